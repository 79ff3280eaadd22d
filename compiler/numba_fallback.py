"""Compiling with numba the functions that the translator cannot read.

The function and its helpers are cloned with bounds checks turned on, and wrapped so that they have
the same C signature as translated code. numba freezes captured data into the code, so the data are
part of the key in the cache.
"""

import hashlib
import pickle
import warnings
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

from skerry.compiler import backend
from skerry.compiler.errors import CompileError
from skerry.compiler.frontend import purity
from skerry.compiler.frontend.source import fingerprint
from skerry.compiler.ir.emitter import ENTRY
from skerry.compiler.signature import (
    ArrayArgument,
    OptionArgument,
    PieceArguments,
    RecordArgument,
    RunArgument,
    RunsArgument,
    Signature,
)

_OPTIONS = {"boundscheck": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_UNCHANGING_MODULES = ("numpy", "math", "cmath", "operator", "numba")
_IMPURE_SYMBOLS = {
    "_random_state": "it is random, so a solution has no one score; draw the numbers beforehand",
    "@numba_gil_ensure": "it prints or calls back into Python; take that out of the function",
}
# numba's functions return a status, and leave their result and their error behind pointers.
_WRAPPER = """
define i64 @{entry}(ptr %data, ptr %values, i64 %length, i64 %k, ptr %out) {{
  %result = alloca ptr
  %error = alloca ptr
  %status = call i32 @"{name}"(ptr %result, ptr %error, ptr %values, i64 %length, i64 %k, ptr %out)
  %raised = icmp ne i32 %status, 0
  %answer = zext i1 %raised to i64
  ret i64 %answer
}}
"""


def numba_text(function: Any, signature: Signature) -> str | None:
    """The function's LLVM text, or None if numba cannot compile it either."""
    if isinstance(signature.argument, OptionArgument | RecordArgument):
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            cloner = _FunctionCloner()
            score = _entry(cloner.function(function), signature)
            if cloner.is_complete:
                key = repr((cloner.digest.hexdigest(), signature))
                text = backend.cached(key, lambda: _text(score, signature))
            else:
                text = _text(score, signature)
    except Exception:
        return None
    for symbol, reason in _IMPURE_SYMBOLS.items():
        if symbol.encode() in text:
            raise CompileError(reason)
    return text.decode()


class _FunctionCloner:
    """Makes numba functions that check bounds from a function and its helpers.

    It turns captured lists into arrays, which numba can freeze, and hashes all the code and data
    that it meets.
    """

    def __init__(self) -> None:
        self.digest = hashlib.sha256()
        self.is_complete = True  # whether the digest covers all that the function reads
        self._open: list[FunctionType] = []  # the functions that are being cloned

    def function(self, function: Any) -> Any:
        """A numba function with the same code, and with clones of its globals, cells and
        defaults."""
        function = getattr(function, "py_func", function)
        if function in self._open:
            raise CompileError("endless recursion would crash")
        self._open.append(function)
        code, outside = function.__code__, function.__globals__
        self.digest.update(repr(fingerprint(code)).encode())
        names = {name: self._value(outside[name]) for name in _names(code) if name in outside}
        cells = tuple(CellType(self._value(c.cell_contents)) for c in function.__closure__ or ())
        defaults = tuple(map(self._value, function.__defaults__ or ()))
        self._open.pop()
        return numba.njit(**_OPTIONS)(FunctionType(code, names, None, defaults or None, cells))

    def _value(self, thing: Any) -> Any:
        """What a clone gets in place of an object from outside the function."""
        if hasattr(thing, "py_func") or (
            isinstance(thing, FunctionType) and not purity.is_foreign(thing)
        ):
            return self.function(thing)
        if isinstance(thing, list):
            thing = np.array(thing)
        if isinstance(thing, ModuleType):
            self.is_complete &= thing.__name__.partition(".")[0] in _UNCHANGING_MODULES
            self.digest.update(thing.__name__.encode())
        else:
            self.digest.update(pickle.dumps(thing))
        return thing


def _names(code: CodeType) -> list[str]:
    """The names that a code object, or any nested in it, may look up as globals."""
    inner = (part for part in code.co_consts if isinstance(part, CodeType))
    return [*code.co_names, *(name for part in inner for name in _names(part))]


def _entry(function: Any, signature: Signature) -> Any:
    """A numba function with the C function's parameters, apart from the data block."""
    call_on_row = numba.njit(**_OPTIONS)(_adapter(function, signature))
    width = signature.width

    def score(values: Any, length: Any, k: Any, out: Any) -> Any:
        result = np.asarray(call_on_row(numba.carray(values, length), k))
        if result.size != width:
            raise ValueError
        for index, number in enumerate(result.flat):
            out[index] = number
        return 0

    return numba.njit(**_OPTIONS)(score)


def _adapter(function: Any, signature: Signature) -> Any:
    """A function of the row and `k` that calls the user's. It passes a copy of the cells, in case
    the user's function writes to them."""
    match signature.argument:
        case PieceArguments():
            return lambda row, k: function(row.copy(), k)
        case ArrayArgument(shape=shape):
            full_shape = (1, *shape) if signature.batch else shape
            return lambda row, k: function(row.copy().reshape(full_shape))
        case RunArgument(separator=separator):
            return lambda row, k: function(row[: np.count_nonzero(row < separator)].copy())
        case RunsArgument(separator=separator, count=count):
            return _runs_adapter(function, separator, count)


def _runs_adapter(function: Any, separator: int, count: int) -> Any:
    def call_on_runs(row: Any, k: Any) -> Any:
        starts = np.zeros(count + 1, np.int64)
        for run in range(count):
            end = starts[run]
            while row[end] != separator:
                end += 1
            starts[run + 1] = end + 1
        cells = row[: starts[count]].copy()
        return function([cells[starts[run] : starts[run + 1] - 1] for run in range(count)])

    return call_on_runs


def _text(score: Any, signature: Signature) -> bytes:
    """numba's LLVM text for `score`, with a wrapper that gives it the C function's signature."""
    types = numba.types
    values = types.CPointer(types.float64 if signature.floats else types.int64)
    parameters = (values, types.int64, types.int64, types.CPointer(types.float64))
    score.compile(parameters)
    result = score.overloads[parameters]
    if result.library.has_dynamic_globals:
        raise CompileError("it holds addresses of this process")
    wrapper = _WRAPPER.format(entry=ENTRY, name=result.fndesc.mangled_name)
    return (result.library.get_llvm_str() + wrapper).encode()
