"""The three ways in which a function is compiled."""

from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.runtime import rtsys
from numba.core.types.misc import unliteral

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


class _Unbuilt(JITCodeLibrary):
    """numba would optimise each helper with all that it calls, and make machine code of it, only
    for every caller to do so again. This leaves both to the kernel."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda name, environment: None)


class _HelperCompiler(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _Unbuilt(self.state.targetctx.codegen(), "helper")
        return super().define_pipelines()


def _helper(function: Function, **options: bool) -> Function:
    options |= {"_nrt": False, "no_cpython_wrapper": True}
    compiled = numba.njit(pipeline_class=_HelperCompiler, **options, **_ALWAYS)(function)
    # numba would compile it anew for each constant that it is called with.
    template = getattr(compiled, "get_call_template", None)
    compiled.get_call_template = lambda types, named: template(tuple(map(unliteral, types)), named)  # type: ignore[misc]
    return compiled


def routine(function: Function) -> Function:
    """Called from kernels only. It may not allocate, which spares it all reference counting."""
    return _helper(function)


def inlined(function: Function) -> Function:
    """A `routine` small enough to be copied into each caller."""
    return _helper(function, forceinline=True)
