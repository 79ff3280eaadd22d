"""The three ways in which a function is compiled."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from skerry.operators.kernels.cache import cache_root, source_key

Function = TypeVar("Function", bound=Callable[..., Any])

# An index that is known not to be negative spares numba the test for counting from the end.
unsigned: Callable[[Any], int] = np.uint32  # type: ignore[assignment]
signed: Callable[[Any], int] = np.int64  # type: ignore[assignment]

_ALWAYS = {"error_model": "numpy", "no_cfunc_wrapper": True}


class _QuickCache(FunctionCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba would first import all that it needs to compile, which takes a second."""
        rtsys.initialize(context)
        return self._load_overload(signature, context)


def kernel(function: Function) -> Function:
    """Called from Python, may allocate, and is cached on disk."""
    compiled = numba.njit(nogil=True, **_ALWAYS)(function)
    if numba.config.DISABLE_JIT:
        return compiled
    folder = cache_root() / "kernels" / source_key(Path(function.__code__.co_filename))
    # Bounds checking is not part of numba's cache key.
    checked = "-checked" if numba.config.BOUNDSCHECK else ""
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, f"{folder}{checked}"
    try:
        compiled._cache = _QuickCache(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    return compiled


def routine(function: Function) -> Function:
    """Called from kernels only. It may not allocate, which spares it all reference counting."""
    return numba.njit(_nrt=False, no_cpython_wrapper=True, **_ALWAYS)(function)


def inlined(function: Function) -> Function:
    """A `routine` small enough to be copied into each caller."""
    return numba.njit(_nrt=False, no_cpython_wrapper=True, forceinline=True, **_ALWAYS)(function)
