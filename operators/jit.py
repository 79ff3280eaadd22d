"""The three ways in which a function is compiled."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba

from skerry.operators.cache import cache_root, source_key

Function = TypeVar("Function", bound=Callable[..., Any])

_ALWAYS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Called from Python, may allocate, and is cached on disk."""
    folder = cache_root() / "kernels" / source_key(Path(function.__code__.co_filename))
    # Bounds checking is not part of numba's cache key.
    checked = "-checked" if numba.config.BOUNDSCHECK else ""
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, f"{folder}{checked}"
    try:
        return numba.njit(cache=True, nogil=True, **_ALWAYS)(function)
    finally:
        numba.config.CACHE_DIR = users_folder


def routine(function: Function) -> Function:
    """Called from kernels only. It may not allocate, which spares it all reference counting."""
    return numba.njit(_nrt=False, no_cpython_wrapper=True, **_ALWAYS)(function)


def inlined(function: Function) -> Function:
    """A `routine` small enough to be copied into each caller."""
    return numba.njit(_nrt=False, no_cpython_wrapper=True, forceinline=True, **_ALWAYS)(function)
