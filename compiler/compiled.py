"""A compiled function, which can be pickled, linked into a process and called.

The C function has this signature:

    int64 f(void* data, void* values, int64 length, int64 k, double* out)

`data` is the data block, which holds the addresses of the function's tables and working memory.
`values` is the row, of `length` cells, and `k` is the number of a piece. The function writes its
results to `out` and returns 0. It returns 1 wherever Python would raise, or might give another
answer. It never changes the row, and it trusts that the row is as the signature describes it.
"""

import ctypes
import functools
import mmap
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from skerry.compiler import backend
from skerry.compiler.errors import SourceLine
from skerry.compiler.failures import Failure
from skerry.compiler.ir.emitter import ARENA_BYTES, FAILURE_SLOT

_POINTER, _INT = ctypes.c_void_p, ctypes.c_int64
C_FUNCTION = ctypes.CFUNCTYPE(_INT, _POINTER, _POINTER, _INT, _INT, _POINTER)
_NO_FAILURE = -1


@dataclass(eq=False)
class Compiled:
    """A function's LLVM text and the tables that it reads.

    It pickles without the user's code, and becomes machine code when it is first linked in a
    process. Only one thread at a time may call it.
    """

    text: str  # the LLVM module
    tables: list[np.ndarray]
    width: int
    floats: bool
    uses_arena: bool = False
    failures: list[tuple[SourceLine | None, Failure]] = field(default_factory=list)
    always_ends: bool = False  # It is known to end on any row, since it has no `while` loop.

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_linked"}

    def link(self) -> tuple[int, int]:
        """The addresses of the C function and of its data block. Both last as long as this
        object."""
        address, block, _ = self._linked
        return address, block.ctypes.data

    @functools.cached_property
    def _linked(self) -> tuple[int, np.ndarray, list[np.ndarray]]:
        """The function's address, its data block, and the arrays that the block points at."""
        # Pages of the arena cost nothing until they are used.
        size = ARENA_BYTES if self.uses_arena else 1
        arena = np.frombuffer(mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE), np.uint8)
        tables = [np.ascontiguousarray(table) for table in self.tables]
        block = np.array(
            [arena.ctypes.data, _NO_FAILURE, *(t.ctypes.data for t in tables)], np.int64
        )
        return backend.load(self.text)[0], block, [arena, *tables]

    def __call__(self, values: Any, k: int = 0) -> np.ndarray | None:
        """Call the C function from Python. The result is None where it returns 1."""
        address, data = self.link()
        values = np.ascontiguousarray(values, np.float64 if self.floats else np.int64)
        out = np.empty(self.width)
        failed = C_FUNCTION(address)(data, values.ctypes.data, values.size, k, out.ctypes.data)
        return None if failed else out

    def last_failure(self) -> tuple[SourceLine | None, Failure]:
        """Where and why the C function last returned 1. Code from numba does not record that."""
        _, block, _ = self._linked
        if block[FAILURE_SLOT] == _NO_FAILURE:
            return None, Failure("an error is raised")
        return self.failures[block[FAILURE_SLOT]]
