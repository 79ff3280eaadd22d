"""The compiler's entry point: it translates a function, and compares the result with Python.

The translator is tried first. numba gets the function only if the translator meets something that
numba may know. Every way of failing ends as NotCompiled, so that the caller can use Python instead.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from skerry.compiler.compiled import Compiled
from skerry.compiler.errors import CompileError, LeftToNumba, NotCompiled, SourceLine, Unsupported
from skerry.compiler.failures import FailureKind
from skerry.compiler.signature import Signature

Sample = tuple[np.ndarray, int, np.ndarray]  # the values, k, and what Python gave
_TOLERANCE = 1e-9
_EXACT_IN_FLOAT = 2**53  # Below this, a float holds every whole number.


def compile_function(function: Any, signature: Signature, samples: Sequence[Sample]) -> Compiled:
    """Compile a function, and check that it gives Python's values for the samples.

    Raises NotCompiled if the function cannot be compiled, or if the two disagree on a sample.
    """
    try:
        compiled = _compile(function, signature)
        _check(compiled, samples)
    except CompileError as error:
        raise NotCompiled(f"{error.place or _place_of(function)}: {error}") from None
    except Exception as error:  # Python can still run what the translator stumbles on
        cause = f"{type(error).__name__}: {error}".partition("\n")[0]
        raise NotCompiled(
            f"{_place_of(function)}: the compiler failed ({cause}); write it with plain loops"
        ) from error
    return compiled


def _compile(function: Any, signature: Signature) -> Compiled:
    # These are slow to import, and a process that only links does not need them.
    from skerry.compiler.frontend.entry import translate
    from skerry.compiler.numba_fallback import numba_text

    try:
        c = translate(function, signature)
    except Unsupported as error:
        written_for_numba = hasattr(function, "py_func")
        if not (written_for_numba or isinstance(error, LeftToNumba)):
            raise
        text = numba_text(function, signature)
        if text is None:
            raise
        return Compiled(text, [], signature.width, signature.floats)
    return Compiled(
        c.text(),
        c.tables,
        signature.width,
        signature.floats,
        c.uses_arena,
        c.failures,
        c.always_ends,
    )


def _check(compiled: Compiled, samples: Sequence[Sample]) -> None:
    """Raises CompileError unless the machine code gives Python's values for every sample."""
    for values, k, expected in samples:
        found, expected = compiled(values, k), np.ravel(expected)
        if found is None:
            place, failure = compiled.last_failure()
            message = f"in machine code {failure.message}, where Python gives a value"
            if failure.kind is FailureKind.OVERFLOW:
                message += "; use floats, int64 or smaller units"
            error = CompileError(message)
            error.place = place
            raise error
        wrong = np.flatnonzero(~agree(found, expected))
        if wrong.size:
            raise CompileError(
                f"machine code gives {found[wrong[0]]:.17g} where Python gave "
                f"{expected[wrong[0]]:.17g}. The likely causes are overflow, float32 data, data "
                "that has changed, or relying on the order of a set or of ties in np.argsort"
            )


def agree(found: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """For each pair of results, whether they agree. Whole numbers must be equal. Others need only
    be close, because NumPy adds floats in another order."""
    close = np.isclose(found, expected, _TOLERANCE, _TOLERANCE, equal_nan=True)
    whole = (
        (found == np.rint(found))
        & (expected == np.rint(expected))
        & (abs(expected) < _EXACT_IN_FLOAT)
    )
    return np.where(whole, found == expected, close)


def _place_of(function: Any) -> SourceLine | str:
    """Where a callable is defined, looking through numba, partials, methods and decorators."""
    for name in ("py_func", "func", "__func__", "__wrapped__"):
        if wrapped := getattr(function, name, None):
            return _place_of(wrapped)
    code = getattr(function, "__code__", None) or getattr(type(function).__call__, "__code__", None)
    return SourceLine(Path(code.co_filename).name, code.co_firstlineno) if code else repr(function)
