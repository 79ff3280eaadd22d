"""Which functions from Python and its packages a compiled function may call.

A function is judged by its module and its name. It may be impure, and so refused; pure, and so fit
to be called at compile time; or foreign, which means that its source is not to be translated.
"""

import builtins
import sysconfig
from types import FunctionType
from typing import Any

import numpy as np

from skerry.compiler.errors import CompileError, LeftToNumba, Unsupported

_RANDOM = "is random, so a solution has no one score; draw the numbers once, before the function"
_CLOCK = "reads the clock, so a solution has no one score; take it out of the function"
_OUTPUT = "is input or output, which is a side effect; take it out of the function"
_IMPURE_MODULES = {
    **dict.fromkeys(("random", "_random", "secrets", "uuid", "numpy.random"), _RANDOM),
    **dict.fromkeys(("time", "timeit"), _CLOCK),
    **dict.fromkeys(("os", "posix", "io", "_io", "sys", "pathlib", "subprocess"), _OUTPUT),
    **dict.fromkeys(("logging", "warnings", "_warnings", "socket", "shutil", "sqlite3"), _OUTPUT),
}
_IMPURE_NAMES = {
    **dict.fromkeys(("print", "input", "open", "breakpoint"), _OUTPUT),
    **dict.fromkeys(("save", "savez", "savez_compressed", "savetxt", "tofile", "memmap"), _OUTPUT),
    **dict.fromkeys(("load", "loadtxt", "genfromtxt", "fromfile"), _OUTPUT),
    **dict.fromkeys(("now", "today", "utcnow"), _CLOCK),
}
# A new array costs less than a copy of a table.
_NOT_FOLDED = (np.zeros, np.ones, np.empty, np.full, np.zeros_like, np.empty_like, np.seterr)
_PURE_MODULES = ("numpy.", "math.", "statistics.", "scipy.spatial.", "scipy.special.")
_FOREIGN_PACKAGES = ("numpy", "scipy", "pandas", "networkx", "numba", "sklearn", "torch")
_STANDARD_LIBRARY = sysconfig.get_path("stdlib")


def _module(function: Any) -> str:
    """The name of the module that a function, or the class of a bound method, comes from."""
    owner = getattr(function, "__self__", None)
    if owner is not None and not isinstance(owner, type(builtins)):
        return (owner if isinstance(owner, type) else type(owner)).__module__
    if isinstance(function, FunctionType) and function.__module__ in ("builtins", None):
        return "__main__"  # It was made by `exec`.
    return getattr(function, "__module__", None) or type(function).__module__


def _name(function: Any) -> str:
    return getattr(function, "__name__", type(function).__name__)


def check(function: Any) -> None:
    """Raises CompileError if the function is random, reads the clock, or does input or output."""
    module, name = _module(function), _name(function)
    for impure, reason in _IMPURE_MODULES.items():
        if module == impure or module.startswith(f"{impure}."):
            raise CompileError(f"{name}() {reason}")
    if module.partition(".")[0] in ("builtins", "numpy", "datetime") and name in _IMPURE_NAMES:
        raise CompileError(f"{name}() {_IMPURE_NAMES[name]}")


def is_foldable(function: Any) -> bool:
    """Whether a call on known arguments may be made once, before the run."""
    if any(function is other for other in _NOT_FOLDED):
        return False
    if any(function is pure for pure in (sum, min, max, str, ord, chr)):
        return True
    if hasattr(function, "py_func") or _name(function) == "at":  # ufunc.at writes to any array
        return False
    return f"{_module(function)}.".startswith(_PURE_MODULES)


def is_foreign(function: FunctionType) -> bool:
    """Whether a function belongs to the standard library or a large package. Such code is not
    translated, because an error inside it would mean nothing to the user."""
    package = _module(function).partition(".")[0]
    file = function.__code__.co_filename
    standard = file.startswith(_STANDARD_LIBRARY) and "-packages" not in file
    return standard or package in _FOREIGN_PACKAGES


def unknown(function: Any) -> Unsupported:
    """The error for a call of a function that has no stand-in."""
    package = _module(function).partition(".")[0].lstrip("_")
    name = _name(function) if package == "builtins" else f"{package}'s {_name(function)}"
    kind = LeftToNumba if package in ("numpy", "math", "cmath", "numba") else Unsupported
    return kind(f"{name}() is not compiled; work it out before the function, or write it as a loop")
