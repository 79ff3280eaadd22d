"""The three ways in which a function is compiled."""

import threading
from collections.abc import Callable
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


def kernel(function: Function) -> Function:
    """Called from Python, may allocate, and is cached on disk."""
    source = source_key(Path(function.__code__.co_filename))
    folder = cache_root() / "kernels" / target_key() / source
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        if SHORT_CUTS:
            return short_cuts.cached(function, nogil=True, **_ALWAYS)
        return numba.njit(cache=True, nogil=True, **_ALWAYS)(function)
    finally:
        numba.config.CACHE_DIR = users_folder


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
