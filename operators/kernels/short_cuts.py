"""Private parts of numba that make compiling and loading quicker. Only for releases in
`cache.SHORT_CUTS`; all that is here has a public way round."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.ccallback import CFunc
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from numba.core.types.misc import unliteral

compiler_lock = global_compiler_lock


def start_runtime() -> None:
    from numba.core.registry import cpu_target

    rtsys.initialize(cpu_target.target_context)


class _QuickCache(FunctionCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba would first import all that it needs to compile, which takes a second."""
        rtsys.initialize(context)
        return self._load_overload(signature, context)


def cached(function: Callable[..., Any], **options: Any) -> Any:
    compiled = numba.njit(**options)(function)
    compiled._cache = _QuickCache(function)
    return compiled


def cached_callback(function: Callable[..., Any], signature: Any, **options: Any) -> Any:
    compiled: Any = CFunc(
        function, (signature.args, signature.return_type), {}, options | {"_nrt": False}
    )
    compiled._cache = _QuickCache(function)
    compiled.compile()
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


def helper(function: Callable[..., Any], **options: Any) -> Any:
    options |= {"_nrt": False, "no_cpython_wrapper": True}
    compiled = numba.njit(pipeline_class=_HelperCompiler, **options)(function)
    # numba would compile it anew for each constant that it is called with.
    template = compiled.get_call_template
    compiled.get_call_template = lambda types, named: template(tuple(map(unliteral, types)), named)
    return compiled
