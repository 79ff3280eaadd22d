"""Functions that the translator cannot read, given to numba as they are.

numba freezes captured data into the code, so the data are part of the key in the cache.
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
from skerry.compiler.frontend.entry import array_shape
from skerry.compiler.frontend.source import fingerprint
from skerry.compiler.ir.emitter import ENTRY
from skerry.compiler.signature import Call
from skerry.operators.encodings.choice import Choice
from skerry.operators.encodings.lists import Lists
from skerry.operators.encodings.variables import Variables

_OPTIONS = {"boundscheck": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_FIXED_MODULES = ("numpy", "math", "cmath", "operator", "numba")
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


def numba_text(function: Any, call: Call) -> str | None:
    """LLVM's text, or None if numba refuses too."""
    if not call.piece and isinstance(call.encoding, Choice | Variables):
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            copier = _FunctionCloner()
            score = _entry(copier.function(function), call)
            key = repr((copier.digest.hexdigest(), type(call.encoding), call.encoding.shape, call))
            text = (
                backend.cached(key, lambda: _text(score, call))
                if copier.is_complete
                else _text(score, call)
            )
    except Exception:
        return None
    for symbol, reason in _IMPURE_SYMBOLS.items():
        if symbol.encode() in text:
            raise CompileError(reason)
    return text.decode()


class _FunctionCloner:
    """Copies of a function and its helpers that check bounds, and that have arrays for lists."""

    def __init__(self) -> None:
        self.digest = hashlib.sha256()
        self.is_complete = True  # whether the digest covers all that the function reads
        self._open: list[FunctionType] = []

    def function(self, function: Any) -> Any:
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
        if hasattr(thing, "py_func") or (
            isinstance(thing, FunctionType) and not purity.is_foreign(thing)
        ):
            return self.function(thing)
        if isinstance(thing, list):
            thing = np.array(thing)
        if isinstance(thing, ModuleType):
            self.is_complete &= thing.__name__.partition(".")[0] in _FIXED_MODULES
            self.digest.update(thing.__name__.encode())
        else:
            self.digest.update(pickle.dumps(thing))
        return thing


def _names(code: CodeType) -> list[str]:
    inner = (part for part in code.co_consts if isinstance(part, CodeType))
    return [*code.co_names, *(name for part in inner for name in _names(part))]


def _entry(function: Any, call: Call) -> Any:
    encoding, width = call.encoding, call.width
    n, shape = encoding.n, array_shape(encoding, call.batch)

    def of_piece(row: Any, k: Any) -> Any:
        return function(row, k)

    def of_array(row: Any, k: Any) -> Any:
        return function(row.reshape(shape))

    def of_subset(row: Any, k: Any) -> Any:
        return function(row[: np.count_nonzero(row < n)])

    def of_lists(row: Any, k: Any) -> Any:
        ends = np.flatnonzero(row == n)
        return function([row[ends[i - 1] + 1 if i else 0 : ends[i]] for i in range(len(ends))])

    padded = (
        of_lists if isinstance(encoding, Lists) else getattr(encoding, "varies", 0) and of_subset
    )
    apply = numba.njit(**_OPTIONS)(of_piece if call.piece else padded or of_array)

    def score(values: Any, length: Any, k: Any, out: Any) -> Any:
        result = np.asarray(apply(numba.carray(values, length).copy(), k))
        if result.size != width:
            raise ValueError
        for index, number in enumerate(result.flat):
            out[index] = number
        return 0

    return numba.njit(**_OPTIONS)(score)


def _text(score: Any, call: Call) -> bytes:
    types = numba.types
    values = types.CPointer(types.float64 if call.floats else types.int64)
    signature = (values, types.int64, types.int64, types.CPointer(types.float64))
    score.compile(signature)
    result = score.overloads[signature]
    if result.library.has_dynamic_globals:
        raise CompileError("it holds addresses of this process")
    wrapper = _WRAPPER.format(entry=ENTRY, name=result.fndesc.mangled_name)
    return (result.library.get_llvm_str() + wrapper).encode()
