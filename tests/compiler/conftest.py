import warnings

import numpy as np
import pytest

from skerry.compiler.driver import compile_function
from skerry.operators import Integers
from skerry.operators.kernels.streams import new_stream
from skerry.problems.custom.signatures import signature_of


def python_value(function, *arguments):
    """None if Python raises."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return np.array(function(*arguments), float).ravel()
    except Exception:
        return None


@pytest.fixture
def agrees():
    """Compile without samples, so that only the translation is tested, and compare with Python."""

    def agrees(function, encoding=None, batch=False, raises=False):
        encoding = encoding or Integers(8, 5)
        floats = encoding.dtype is np.float64
        rows = encoding.random(60, new_stream(1)).astype(float if floats else np.int64)
        given = [encoding.arguments(row[None]) if batch else encoding.argument(row) for row in rows]
        expected = [python_value(function, argument) for argument in given]
        failed = [values is None for values in expected]
        assert any(failed) == raises and not all(failed), "the test does not show what it should"
        width = len(expected[failed.index(False)])
        compiled = compile_function(
            function, signature_of(encoding, width, batch=batch, floats=floats), []
        )
        for row, values in zip(rows, expected):
            before = row.copy()
            found = compiled(row)
            assert (row == before).all()
            if values is None or len(values) != width:
                assert found is None, row
            else:
                assert found is not None, (row, compiled.last_failure())
                np.testing.assert_allclose(found, values, rtol=1e-12, atol=1e-12, err_msg=str(row))
        return compiled

    return agrees
