"""What is done about a failure depends on its kind, and never on the words of a message."""

import numpy as np
import pandas as pd
import pytest

from skerry.compiler.driver import compile_function
from skerry.compiler.errors import NotCompiled
from skerry.compiler.failures import FailureKind
from skerry.compiler.signature import ArrayArgument, Bounds, Signature

THREE = Signature(ArrayArgument((3,), Bounds(0, 4)), 1)
ROW = np.array([4, 0, 1])
COSTS, NAMED = [7, 3], {0: 1, 1: 2}
FRAME = pd.DataFrame({"cost": [5, 3, 8, 1, 9], "name": list("abcde")})
SERIES = pd.Series([5, 3, 8, 1, 9], index=[4, 3, 2, 1, 0])

FAILING = [
    (lambda x: COSTS[x[0]], FailureKind.INDEX),
    (lambda x: np.insert(x, x[0], 1).sum(), FailureKind.INDEX),
    (lambda x: NAMED[x[0]], FailureKind.KEY),
    (lambda x: {x[1]: 2}[x[0]], FailureKind.KEY),
    (lambda x: set(x[1:]).remove(x[0]) or 0, FailureKind.KEY),
    (lambda x: int(x[0]) ** 70, FailureKind.OVERFLOW),
    (lambda x: 1 // int(x[1]), FailureKind.OTHER),
]


@pytest.mark.parametrize(("function", "kind"), FAILING)
def test_a_failure_has_a_kind_that_decides_which_clause_catches_it(function, kind):
    def guarded(x):
        try:
            return function(x)
        except KeyError:
            return -1
        except (IndexError, ValueError):
            return -2

    compiled = compile_function(function, THREE, [])
    assert compiled(ROW) is None
    assert compiled.last_failure()[1].kind is kind
    expected = {FailureKind.KEY: -1, FailureKind.INDEX: -2}.get(kind)
    assert compile_function(guarded, THREE, [])(ROW) == expected


def test_only_an_overflow_gets_the_advice_for_one():
    def parse(x):
        return int(["1", "2", "3", "4", "overflow"][x[0]])

    samples = [(ROW, 0, np.zeros(1))]
    with pytest.raises(NotCompiled, match=r"gives a value; use floats"):
        compile_function(lambda x: int(x[0]) ** 70, THREE, samples)
    with pytest.raises(NotCompiled, match=r"'overflow'.*gives a value$"):
        compile_function(parse, THREE, samples)


def test_only_a_tables_cell_gets_the_advice_for_one():
    class Point64:
        pass

    point = Point64()
    with pytest.raises(NotCompiled, match=r"a int64 and a number; if they are a table's cells"):
        compile_function(lambda x: FRAME.loc[x[0], "cost"] + 1, THREE, [])
    with pytest.raises(NotCompiled, match=r"a Point64 and a number$"):
        compile_function(lambda x: point + 1, THREE, [])


def test_pandas_indexers_and_errstate(agrees):
    def quiet(x):
        with np.errstate(all="ignore"):
            return SERIES.iat[x[0]], SERIES.at[x[0]], x[0] + 2 in SERIES.index

    agrees(quiet)
