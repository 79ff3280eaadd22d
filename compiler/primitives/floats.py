"""Primitives for the functions of floats that LLVM and the C library provide.

The raw functions may give infinity or NaN, as NumPy's do. The stand-ins for the `math` module add a
check, because Python raises there.
"""

import math
from collections.abc import Callable
from typing import Any

from skerry.compiler.ir import arithmetic
from skerry.compiler.ir.arithmetic import as_float, as_int
from skerry.compiler.ir.context import PassContext
from skerry.compiler.ir.values import FLOAT, Number, Value
from skerry.compiler.lowering.sequences import number
from skerry.compiler.registry import primitive

ROUNDING_FUNCTIONS = ("floor", "ceil", "trunc")


def float_function(name: str) -> Callable[..., Number]:
    """The emitter for a call of an LLVM intrinsic or a C function. It adds no check."""

    def emit(c: PassContext, *given: Any) -> Number:
        parts = [part for x in given for part in as_float(c, number(c, x)).parts()]
        return Number(FLOAT, c.call_external(name, FLOAT, *parts))

    return emit


def _of_math(name: str) -> Callable[..., Number]:
    """The emitter for the function of this name in the `math` module."""

    def emit(c: PassContext, *given: Value) -> Number:
        if name in ROUNDING_FUNCTIONS and number(c, given[0]).kind != FLOAT:
            return as_int(c, number(c, given[0]))
        result = FLOAT_FUNCTIONS[name](c, *given)
        if name in ROUNDING_FUNCTIONS:
            return as_int(c, result)
        c.check(arithmetic.is_finite(c, result), f"math.{name} has no finite result")
        return result

    return emit


_OF_LLVM = {
    name: f"llvm.{name}.f64"
    for name in ("sqrt", "fabs", "floor", "ceil", "trunc", "rint", "copysign")
}
_OF_C = [
    "exp",
    "exp2",
    "expm1",
    "log",
    "log2",
    "log10",
    "log1p",
    "cbrt",
    "erf",
    "erfc",
    "fmod",
    "pow",
]
_OF_C += ["sin", "cos", "tan", "asin", "acos", "atan", "atan2", "hypot", "sinh", "cosh", "tanh"]
FLOAT_FUNCTIONS = {name: float_function(_OF_LLVM.get(name, name)) for name in [*_OF_LLVM, *_OF_C]}
rint = primitive()(FLOAT_FUNCTIONS["rint"])
fmod = primitive()(FLOAT_FUNCTIONS["fmod"])
absolute = primitive()(lambda c, value: arithmetic.absolute(c, number(c, value)))


for _name in FLOAT_FUNCTIONS.keys() - {"rint", "log", "hypot"}:
    primitive(getattr(math, _name))(_of_math(_name))
natural_log = primitive()(_of_math("log"))
