"""The ways in which a function is compiled.

A `kernel` is called from Python. A `routine` or an `inlined` function is compiled into the kernels
that call it. A `callback` is compiled by itself, and kernels call it by its address.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np

from skerry.operators.kernels.cache import SHORT_CUTS, cache_root, source_key, target_key

if SHORT_CUTS:
    from skerry.operators.kernels import short_cuts

Function = TypeVar("Function", bound=Callable[..., Any])

# An index that is known not to be negative spares numba the test for counting from the end.
unsigned: Callable[[Any], int] = np.uint32  # type: ignore[assignment]
signed: Callable[[Any], int] = np.int64  # type: ignore[assignment]

# LLVM is not safe for threads.
compiler_lock: Any = short_cuts.compiler_lock if SHORT_CUTS else threading.RLock()

_ALWAYS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


@contextmanager
def _cache_for(function: Callable[..., Any]) -> Iterator[None]:
    source = source_key(Path(function.__code__.co_filename))
    folder = cache_root() / "kernels" / target_key() / source
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        yield
    finally:
        numba.config.CACHE_DIR = users_folder


def kernel(function: Function) -> Function:
    """Called from Python, may allocate, and is cached on disk."""
    with _cache_for(function):
        if SHORT_CUTS:
            return short_cuts.cached(function, nogil=True, **_ALWAYS)
        return numba.njit(cache=True, nogil=True, **_ALWAYS)(function)


class Callback:
    """A function that kernels call by its address, with `native.invoke`.

    It takes structs and whole numbers, returns a whole number or nothing, and may not allocate. It
    is compiled when its address is first asked for, and is cached on disk. A kernel that invokes
    it need not know of it, and so is not compiled again for it.
    """

    def __init__(self, function: Callable[..., int | None]) -> None:
        self.function, self.name = function, function.__name__
        self._compiled: dict[Any, Any] = {}

    def address_for(self, *examples: Any) -> int:
        """The address of the machine code for arguments of the same types as the examples."""
        returns = numba.int64 if self.function.__annotations__["return"] else numba.void
        signature = returns(*map(numba.typeof, examples))
        with compiler_lock:
            if signature not in self._compiled:
                self._compiled[signature] = self._compile(signature)
        return self._compiled[signature].address

    def _compile(self, signature: Any) -> Any:
        with _cache_for(self.function):
            if SHORT_CUTS:
                return short_cuts.cached_callback(self.function, signature, error_model="numpy")
            return numba.cfunc(signature, cache=True, error_model="numpy")(self.function)


def callback(function: Callable[..., int | None]) -> Callback:
    """Make a function a `Callback`."""
    return Callback(function)


def _helper(function: Function, **options: Any) -> Function:
    if SHORT_CUTS:
        return short_cuts.helper(function, **options, **_ALWAYS)
    return numba.njit(**options, **_ALWAYS)(function)


def routine(function: Function) -> Function:
    """Called from kernels only. It may not allocate, which spares it all reference counting."""
    return _helper(function)


def inlined(function: Function) -> Function:
    """A `routine` small enough to be copied into each caller."""
    return _helper(function, forceinline=True)


def start_runtime() -> None:
    """Make numba's C helpers known to LLVM, as its first compilation in a process does."""
    if SHORT_CUTS:
        short_cuts.start_runtime()
    else:
        numba.njit(lambda: np.zeros(1))()
