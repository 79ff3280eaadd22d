"""A user's function as a C function.

    int64 f(void* data, void* values, int64 length, int64 k, double* out)

It writes the function's values to `out` and returns 0. It returns 1 wherever Python would raise, or
might give another answer. It never changes `values`, and it trusts that they come from a solution
of the encoding.
"""

import ctypes
import functools
import mmap
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from skerry.compiler import backend
from skerry.compiler.errors import CompileError, LeftToNumba, NotCompiled, SourceLine, Unsupported
from skerry.compiler.failures import Failure, FailureKind
from skerry.compiler.ir.emitter import ARENA_BYTES, FAILURE_SLOT
from skerry.compiler.signature import Signature

Sample = tuple[np.ndarray, int, np.ndarray]  # the values, k, and what Python gave
_POINTER, _INT = ctypes.c_void_p, ctypes.c_int64
_SIGNATURE = ctypes.CFUNCTYPE(_INT, _POINTER, _POINTER, _INT, _INT, _POINTER)
_TOLERANCE = 1e-9


@dataclass(eq=False)
class Compiled:
    """It pickles without the user's code. One thread at a time may call it."""

    text: str  # LLVM's
    tables: list[np.ndarray]
    width: int
    floats: bool
    uses_arena: bool = False
    failures: list[tuple[SourceLine | None, Failure]] = field(default_factory=list)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_linked"}

    def link(self) -> tuple[int, int]:
        """The addresses of the C function and of its data block, which lives as long as this."""
        address, block, _ = self._linked
        return address, block.ctypes.data

    @functools.cached_property
    def _linked(self) -> tuple[int, np.ndarray, list[np.ndarray]]:
        # Pages of the arena cost nothing until they are used.
        size = ARENA_BYTES if self.uses_arena else 1
        arena = np.frombuffer(mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE), np.uint8)
        tables = [np.ascontiguousarray(table) for table in self.tables]
        block = np.array([arena.ctypes.data, -1, *(t.ctypes.data for t in tables)], np.int64)
        return backend.load(self.text)[0], block, [arena, *tables]

    def __call__(self, values: Any, k: int = 0) -> np.ndarray | None:
        """One call from Python. None where the C function returns 1."""
        address, data = self.link()
        values = np.ascontiguousarray(values, np.float64 if self.floats else np.int64)
        out = np.empty(self.width)
        failed = _SIGNATURE(address)(data, values.ctypes.data, values.size, k, out.ctypes.data)
        return None if failed else out

    def last_failure(self) -> tuple[SourceLine | None, Failure]:
        """Where and why the C function last returned 1."""
        number = self._linked[1][FAILURE_SLOT]
        return self.failures[number] if number >= 0 else (None, Failure("an error is raised"))


def compile_function(function: Any, signature: Signature, samples: Sequence[Sample]) -> Compiled:
    """Raises NotCompiled, also if the machine code and Python disagree on a sample."""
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
    # A worker only links, so it is spared these imports.
    from skerry.compiler.frontend.entry import translate
    from skerry.compiler.numba_fallback import numba_text

    try:
        c = translate(function, signature)
    except Unsupported as error:
        hopeful = isinstance(error, LeftToNumba) or hasattr(function, "py_func")
        if not hopeful or (text := numba_text(function, signature)) is None:
            raise
        return Compiled(text, [], signature.width, signature.floats)
    return Compiled(c.text(), c.tables, signature.width, signature.floats, c.uses_arena, c.failures)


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
    """Whole numbers must be equal, and others close. NumPy adds floats in another order."""
    close = np.isclose(found, expected, _TOLERANCE, _TOLERANCE, equal_nan=True)
    whole = (found == np.rint(found)) & (expected == np.rint(expected)) & (abs(expected) < 2**53)
    return np.where(whole, found == expected, close)


def _place_of(function: Any) -> SourceLine | str:
    inner = (
        getattr(function, name, None) for name in ("py_func", "func", "__func__", "__wrapped__")
    )
    if wrapped := next(filter(None, inner), None):
        return _place_of(wrapped)
    code = getattr(function, "__code__", None) or getattr(type(function).__call__, "__code__", None)
    return SourceLine(Path(code.co_filename).name, code.co_firstlineno) if code else repr(function)
