import pickle

import numpy as np
import pytest

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import callback, kernel
from skerry.operators.kernels.native import invoke, record
from skerry.operators.kernels.structs import Struct

PARCEL = record(weight=np.float64, count=np.int32)


class Depot(Struct):
    parcels: Array
    visits: int = 0


class Van(Struct):
    depot: Depot
    legs: Array
    load: float = 0.5
    full: bool = False


@callback
def visit(van: Van, times: int) -> int:
    van.depot.visits += times
    return van.legs[1, 2]


@kernel
def drive(van, address):
    for parcel in van.depot.parcels:
        van.load += parcel.weight * parcel.count
    van.full = van.load > 10
    return invoke(address, van, 3)


def a_van():
    depot = Depot(parcels=np.array([(1.5, 2), (4.0, 3)], PARCEL))
    return Van(depot=depot, legs=np.arange(8).reshape(2, 4))


def test_python_kernels_and_callbacks_share_the_fields():
    van = a_van()
    assert drive(van, visit.address_for(van, 0)) == 6
    assert (van.load, van.full, van.depot.visits) == (15.5, True, 3)
    van.legs, van.load = np.arange(6).reshape(2, 3), -20.0
    assert drive(van, visit.address_for(van, 0)) == 5
    assert (van.load, van.full, van.depot.visits) == (-5.0, False, 6)


def test_what_would_corrupt_memory_is_refused():
    van = a_van()
    for legs in (np.zeros((2, 4)), np.arange(8), np.arange(8).reshape(2, 4).T):
        with pytest.raises(TypeError, match="legs"):
            van.legs = legs
    with pytest.raises(TypeError, match="addresses"):
        pickle.dumps(van)
