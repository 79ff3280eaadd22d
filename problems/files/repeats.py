"""Entries that a file gives more than once."""

from collections.abc import Callable

import numpy as np

from skerry.operators.kernels.arrays import Array

Fault = Callable[[int, str], Exception]  # from an entry's number and a cause


def first_of_each(keys: Array, values: Array, what: str, fault: Fault) -> Array:
    """The entries at which keys first appear, by rising key. A repeat must repeat the value."""
    _, first, same = np.unique(keys, return_index=True, return_inverse=True)
    for at in np.flatnonzero(values != values[first][same])[:1]:
        raise fault(at, f"{what} was {values[first[same[at]]]:g} before")
    return first
