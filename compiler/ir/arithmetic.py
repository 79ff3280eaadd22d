"""Arithmetic on single numbers, which either gives Python's answer or fails a check.

Every whole number has a range, which each operation propagates by interval arithmetic. A check for
overflow is emitted only where the range does not rule it out. A whole number whose range is not
known is kept within ±MAX_INT. Adding a small number to it then needs no check, because it would
take 2**32 such additions in one call to overflow.
"""

import math
import operator
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from skerry.compiler.errors import Unsupported
from skerry.compiler.failures import OVERFLOW, Failure
from skerry.compiler.ir.context import Fact, PassContext
from skerry.compiler.ir.flow import branch
from skerry.compiler.ir.values import (
    BOOL,
    FLOAT,
    FLOAT64,
    INT,
    INT64,
    ONE,
    ZERO,
    Number,
    constant,
    flag,
)

MAX_INT = 2**62
_SMALL = 2**30  # A number up to this size is added without a check.
_EXACT = 2**53  # Up to here, a float holds every whole number.
_MAX_FOLDED_EXPONENT = 1024  # Python would take long over greater powers and shifts.
_MAX_UNROLLED_POWER = 8
_MAX_SHIFTS = {"lshift": 62, "rshift": 63}
_FLOAT_INSTRUCTIONS = {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}
_INEXACT = "a whole number is too large to mix with floats"

_BY_ZERO = "a division by zero"
_PYTHON_ZEROS = {BOOL: False, INT: 0, FLOAT: 0.0}
COMPARISONS = {"lt": "olt", "le": "ole", "gt": "ogt", "ge": "oge", "eq": "oeq", "ne": "une"}


def kind_of(dtype: np.dtype[Any]) -> str:
    """Whether the numbers of a dtype are held as BOOL, INT or FLOAT."""
    if dtype.kind not in "biuf" or (dtype.kind == "f" and dtype.itemsize not in (4, 8)):
        raise Unsupported(f"arrays of {dtype} are not compiled; use integers or float64")
    return {"b": BOOL, "f": FLOAT}.get(dtype.kind, INT)


def type_of_dtype(dtype: np.dtype[Any]) -> Number:
    """The type of all numbers of a dtype."""
    kind = kind_of(dtype)
    if kind == INT and dtype.itemsize < 8:
        return Number(INT, "undef", int(np.iinfo(dtype).min), int(np.iinfo(dtype).max), dtype)
    low = 0 if dtype.kind in "bu" else -math.inf
    return Number(kind, "undef", low, 1 if kind == BOOL else math.inf, dtype)


def dtype_of(number: Number) -> np.dtype[Any]:
    """The dtype that the number would have in an array."""
    return np.result_type(_PYTHON_ZEROS[number.kind]) if number.dtype is None else number.dtype


def promoted(*numbers: Number) -> np.dtype[Any] | None:
    """The dtype of an operation on these numbers, or None if they are all Python's own."""
    if all(number.dtype is None for number in numbers):
        return None
    return np.result_type(*(_PYTHON_ZEROS[n.kind] if n.dtype is None else n.dtype for n in numbers))


def as_int(c: PassContext, x: Number) -> Number:
    """Python's `int(x)`."""
    if x.kind == BOOL:
        return Number(INT, c.compute(f"zext i1 {x.code} to i64"), x.low, x.high)
    if x.kind == INT:
        return replace(x, dtype=None)
    if x.constant is not None and abs(x.constant) < MAX_INT:
        return constant(int(x.constant))
    c.check(compare(c, "lt", absolute(c, x), constant(float(MAX_INT))), OVERFLOW)
    return Number(INT, c.compute(f"fptosi double {x.code} to i64"))


def as_float(c: PassContext, x: Number, exactly: bool = False) -> Number:
    """The number as a float. With `exactly`, a whole number that would be rounded fails."""
    if x.kind == FLOAT:
        return x
    if x.constant is not None:
        return constant(float(x.constant))
    x = as_int(c, x)
    if exactly:
        x = check_range(c, x, -_EXACT, _EXACT, _INEXACT)
    return Number(FLOAT, c.compute(f"sitofp i64 {x.code} to double"))


def as_bool(c: PassContext, x: Number) -> Number:
    return replace(x if x.kind == BOOL else compare(c, "ne", x, ZERO), dtype=None)


def cast(c: PassContext, x: Number, dtype: np.dtype[Any] | None) -> Number:
    """Convert a number to a dtype as NumPy does, but fail where NumPy would wrap around."""
    if dtype is None:
        return x
    target = type_of_dtype(dtype)
    if target.kind == INT:
        x = check_range(c, as_int(c, x), target.low, target.high, OVERFLOW)
    elif target.kind == BOOL:
        x = as_bool(c, x)
    else:
        x = as_float(c, x)
        if dtype.itemsize == 4:  # A float32 is held as a double that has been rounded.
            single = c.compute(f"fptrunc double {x.code} to float")
            x = Number(FLOAT, c.compute(f"fpext float {single} to double"))
    return replace(x, dtype=dtype, mixed=False)


def check_range(
    c: PassContext, x: Number, low: float, high: float, reason: Failure | str
) -> Number:
    """Check that low <= x <= high, and return x with that range."""
    if x.high < low or x.low > high:
        c.fail(reason)
    if x.low < low and x.high > high:
        shifted = c.compute(f"sub i64 {x.code}, {low}")
        c.check(flag(c.compute(f"icmp ule i64 {shifted}, {high - low}")), reason)
    elif x.low < low:
        c.check(compare(c, "ge", x, constant(low)), reason)
    elif x.high > high:
        c.check(compare(c, "le", x, constant(high)), reason)
    return x.within(low, high)


def compare(c: PassContext, name: str, a: Number, b: Number) -> Number:
    """Compare two numbers. The result is a constant if their ranges decide it."""
    dtype = None if a.dtype is None and b.dtype is None else np.dtype(bool)
    if FLOAT in (a.kind, b.kind):
        a, b = (cast(c, as_float(c, x), _narrow_float(a, b)) for x in (a, b))
        if a.constant is not None and b.constant is not None:
            return replace(constant(getattr(operator, name)(a.constant, b.constant)), dtype=dtype)
        return Number(
            BOOL, c.compute(f"fcmp {COMPARISONS[name]} double {a.code}, {b.code}"), 0, 1, dtype
        )
    a, b = as_int(c, a), as_int(c, b)
    low, high = a.low - b.high, a.high - b.low
    possible_signs = {-1: low < 0, 0: low <= 0 <= high, 1: high > 0}  # of a - b
    answers = {_apply(name, sign, 0) for sign, possible in possible_signs.items() if possible}
    if len(answers) == 1:
        return replace(constant(answers.pop()), dtype=dtype)
    test = name if name in ("eq", "ne") else f"s{name}"
    return Number(BOOL, c.compute(f"icmp {test} i64 {a.code}, {b.code}"), 0, 1, dtype)


def _narrow_float(a: Number, b: Number) -> np.dtype[Any] | None:
    """The dtype in which NumPy compares the two, if that is float32."""
    dtype = promoted(a, b)
    return dtype if dtype is not None and dtype.itemsize == 4 else None


def negation(c: PassContext, x: Number) -> Number:
    return Number(BOOL, c.compute(f"xor i1 {x.code}, 1"), 1 - x.high, 1 - x.low)


def both(c: PassContext, a: Number, b: Number) -> Number:
    return binary(c, "and", a, b)


def select(c: PassContext, condition: Number, a: Number, b: Number) -> Number:
    """`a if condition else b` without a branch, for numbers that are already computed."""
    if condition.constant is not None:
        return a if condition.constant else b
    target = c.join(a, b)
    a, b = c.convert(a, target), c.convert(b, target)
    code = c.compute(f"select i1 {condition.code}, {a.kind} {a.code}, {b.kind} {b.code}")
    return target.with_registers(iter([code]))


def extreme(c: PassContext, name: str, a: Number, b: Number) -> Number:
    """Python's `min` or `max` of two numbers."""
    if a.kind != INT or b.kind != INT:
        return select(c, compare(c, "lt" if name == "min" else "gt", b, a), b, a)
    pick = min if name == "min" else max
    code = c.call_external(f"llvm.s{name}.i64", INT, *a.parts(), *b.parts())
    return Number(INT, code, pick(a.low, b.low), pick(a.high, b.high), c.join(a, b).dtype)


def absolute(c: PassContext, x: Number) -> Number:
    if x.kind == FLOAT:
        return x.with_registers(iter([c.call_external("llvm.fabs.f64", FLOAT, *x.parts())]))
    if x.low >= 0:
        return x
    return extreme(c, "max", x, binary(c, "sub", ZERO, x)).within(0, math.inf)


def binary(c: PassContext, name: str, a: Number, b: Number, ieee: bool = False) -> Number:
    """Apply the operator that has this name in the `operator` module.

    With `ieee`, a float may become infinite or NaN, as in NumPy, where Python would raise.
    """
    if name in COMPARISONS:
        return compare(c, name, a, b)
    dtype = promoted(a, b)
    if a.kind == b.kind == BOOL:
        if dtype is not None:  # NumPy's booleans stay booleans.
            name = {"add": "or", "mul": "and"}.get(name, name)
        if name in ("and", "or", "xor"):
            ends = [_apply(name, x, y) for x in (a.low, a.high) for y in (b.low, b.high)]
            code = c.compute(f"{name} i1 {a.code}, {b.code}")
            return Number(BOOL, code, min(ends), max(ends), dtype)
        if dtype is not None and name == "sub":
            c.fail("NumPy does not subtract booleans")
    if dtype is None and (folded := _folded(name, a.constant, b.constant)):
        return folded
    if FLOAT in (a.kind, b.kind) or name == "truediv" or (name == "pow" and b.high < 0):
        return _binary_on_floats(c, name, a, b, ieee)
    result = _INTEGER_OPERATIONS[name](c, name, as_int(c, a), as_int(c, b))
    return cast(c, result, INT64 if dtype is not None and dtype.kind not in "iu" else dtype)


def _binary_on_floats(c: PassContext, name: str, a: Number, b: Number, ieee: bool) -> Number:
    dtype = promoted(a, b)
    if dtype is not None and dtype.kind != "f":
        if name == "pow":
            c.fail("NumPy refuses a negative power of a whole number")
        dtype = FLOAT64
    x, y = (cast(c, as_float(c, side), dtype) for side in (a, b))
    mixed = name != "truediv" and all(side.mixed or side.kind != FLOAT for side in (a, b))
    result = cast(c, _float_operation(c, name, x, y, ieee), dtype)
    if mixed and name in ("mul", "pow"):  # In Python this may be an int, with every digit exact.
        size = absolute(c, result)
        large = compare(c, "gt", size, constant(float(_EXACT)))
        finite = compare(c, "lt", size, constant(math.inf))
        c.check(negation(c, both(c, large, finite)), _INEXACT)
    return replace(result, mixed=mixed)


def _apply(name: str, a: Any, b: Any) -> Any:
    return getattr(operator, f"__{name}__")(a, b)


def _folded(name: str, a: Any, b: Any) -> Number | None:
    """The result for two constants, or None if it must be left to run time."""
    if a is None or b is None or (name in ("pow", "lshift") and abs(b) > _MAX_FOLDED_EXPONENT):
        return None
    try:
        result = _apply(name, a, b)
    except (ArithmeticError, TypeError, ValueError):
        return None
    fits = isinstance(result, float) or (isinstance(result, int) and abs(result) <= MAX_INT)
    return constant(result) if fits else None


def _float_operation(c: PassContext, name: str, a: Number, b: Number, ieee: bool) -> Number:
    if name in ("floordiv", "mod") or (name == "truediv" and not ieee):
        c.check(compare(c, "ne", b, ZERO), _BY_ZERO)
    if name in _FLOAT_INSTRUCTIONS:
        return Number(FLOAT, c.compute(f"{_FLOAT_INSTRUCTIONS[name]} double {a.code}, {b.code}"))
    if name in ("floordiv", "mod"):
        return c.call_helper(f"float_{name}", replace(a, dtype=None), replace(b, dtype=None))
    if name != "pow":
        c.fail("a bitwise operation on floats")
    if b.constant == 2:
        result = Number(FLOAT, c.compute(f"fmul double {a.code}, {a.code}"))
    elif b.constant == 0.5:
        result = Number(FLOAT, c.call_external("llvm.sqrt.f64", FLOAT, *a.parts()))
    else:
        result = Number(FLOAT, c.call_external("pow", FLOAT, *a.parts(), *b.parts()))
    if not ieee:
        c.check(is_finite(c, result), "a power is not a finite real number")
    return result


def is_finite(c: PassContext, x: Number) -> Number:
    return compare(c, "lt", absolute(c, as_float(c, x)), constant(math.inf))


def _result_range(name: str, a: Number, b: Number) -> tuple[float, float]:
    if name == "add":
        return a.low + b.low, a.high + b.high
    if name == "sub":
        return a.low - b.high, a.high - b.low
    # Zero times an infinite bound is zero here, and not NaN.
    ends = [x * y if x and y else 0 for x in (a.low, a.high) for y in (b.low, b.high)]
    is_square = a.code == b.code
    return (0 if is_square else min(ends)), max(ends)


def _add_sub_mul(c: PassContext, name: str, a: Number, b: Number) -> Number:
    """Add, subtract or multiply whole numbers, with the cheapest overflow check that is safe."""
    low, high = _result_range(name, a, b)
    bounded = low >= -MAX_INT and high <= MAX_INT
    low = -math.inf if low < -MAX_INT else min(low, MAX_INT)
    high = math.inf if high > MAX_INT else max(high, -MAX_INT)
    smaller_operand = min(max(-x.low, x.high) for x in (a, b))
    small_step = smaller_operand <= (1 if name == "mul" else _SMALL)
    huge = c.knows(Fact.INTEGERS_ARE_HUGE)
    if bounded or (small_step and not huge):
        return Number(INT, c.compute(f"{name} nsw i64 {a.code}, {b.code}"), low, high)
    if huge or name == "mul":
        intrinsic = f"llvm.s{name}.with.overflow.i64"
        pair = c.call_external(intrinsic, "{i64, i1}", *a.parts(), *b.parts())
        overflowed = flag(c.compute(f"extractvalue {{i64, i1}} {pair}, 1"))
        c.check(negation(c, overflowed), OVERFLOW)
        code = c.compute(f"extractvalue {{i64, i1}} {pair}, 0")
    else:
        code = c.compute(f"{name} i64 {a.code}, {b.code}")
    if not huge:
        check_range(c, Number(INT, code), -MAX_INT, MAX_INT - 1, OVERFLOW)
    return Number(INT, code, low, high)


def _division(c: PassContext, name: str, a: Number, b: Number) -> Number:
    """`a // b` or `a % b` of whole numbers."""
    c.check(compare(c, "ne", b, ZERO), _BY_ZERO)
    if a.low >= 0 and b.low >= 0:
        return _unsigned_division(c, name, a, b)
    if c.knows(Fact.INTEGERS_ARE_HUGE):  # The least int64 divided by -1 would trap.
        c.check(compare(c, "gt", a, constant(-(2**63))), OVERFLOW)
    # The processor rounds towards zero and Python rounds down. They differ if there is a remainder
    # whose sign is not the divisor's.
    rest = c.compute(f"srem i64 {a.code}, {b.code}")
    sign_bits = c.compute(f"xor i64 {rest}, {b.code}")
    signs_differ = c.compute(f"icmp slt i64 {sign_bits}, 0")
    has_rest = c.compute(f"icmp ne i64 {rest}, 0")
    adjust = c.compute(f"and i1 {signs_differ}, {has_rest}")
    if name == "mod":
        correction = c.compute(f"select i1 {adjust}, i64 {b.code}, i64 0")
        code = c.compute(f"add i64 {rest}, {correction}")
        return Number(INT, code, min(b.low + 1, 0), max(b.high - 1, 0))
    quotient = c.compute(f"sdiv i64 {a.code}, {b.code}")
    correction = c.compute(f"zext i1 {adjust} to i64")
    size = max(-a.low, a.high)
    return Number(INT, c.compute(f"sub i64 {quotient}, {correction}"), -size, size)


def _unsigned_division(c: PassContext, name: str, a: Number, b: Number) -> Number:
    instruction = "urem" if name == "mod" else "udiv"
    if max(a.high, b.high) < 2**32:  # The narrow division is faster.
        x, y = (c.compute(f"trunc i64 {side.code} to i32") for side in (a, b))
        narrow = c.compute(f"{instruction} i32 {x}, {y}")
        code = c.compute(f"zext i32 {narrow} to i64")
    else:
        code = c.compute(f"{instruction} i64 {a.code}, {b.code}")
    if name == "mod":
        return Number(INT, code, 0, min(a.high, b.high - 1))
    return Number(INT, code, 0, math.inf if a.high == math.inf else a.high // max(b.low, 1))


def _modulo(c: PassContext, name: str, a: Number, b: Number) -> Number:
    """`a % b`, without a division where `a` is known or likely to be small."""
    if b.low > 0 and a.low >= 0 and a.high < 2 * b.low:  # as in (i + 1) % n
        wrapped = select(c, compare(c, "lt", a, b), a, _add_sub_mul(c, "sub", a, b))
        return wrapped.within(0, b.high - 1)
    if b.low > 0 and b.constant is None:
        inside = flag(c.compute(f"icmp ult i64 {a.code}, {b.code}"))
        return branch(c, inside, lambda: a.within(0, b.high - 1), lambda: _division(c, name, a, b))
    return _division(c, name, a, b)


def _power(c: PassContext, _: str, a: Number, b: Number) -> Number:
    if b.constant is None or b.constant > _MAX_UNROLLED_POWER:
        return c.call_helper("whole_power", a, check_range(c, b, 0, math.inf, "a negative power"))
    result = ONE
    for step in range(b.constant):
        result = _add_sub_mul(c, "mul", result, a) if step else a
    return result


def _bitwise(c: PassContext, name: str, a: Number, b: Number) -> Number:
    code = c.compute(f"{name} i64 {a.code}, {b.code}")
    if name == "and" and max(a.low, b.low) >= 0:
        return Number(INT, code, 0, min(x.high for x in (a, b) if x.low >= 0))
    high = max(a.high, b.high)
    high = (1 << int(high).bit_length()) - 1 if high < MAX_INT else math.inf
    return Number(INT, code, 0, high) if min(a.low, b.low) >= 0 else Number(INT, code)


def _shift(c: PassContext, name: str, a: Number, b: Number) -> Number:
    b = check_range(c, b, 0, _MAX_SHIFTS[name], OVERFLOW)
    if name == "rshift":
        return Number(INT, c.compute(f"ashr i64 {a.code}, {b.code}"), min(a.low, 0), max(a.high, 0))
    return _add_sub_mul(
        c, "mul", a, Number(INT, c.compute(f"shl i64 1, {b.code}"), 2**b.low, 2**b.high)
    )


_INTEGER_OPERATIONS: dict[str, Callable[[PassContext, str, Number, Number], Number]] = {
    **dict.fromkeys(("add", "sub", "mul"), _add_sub_mul),
    **dict.fromkeys(("and", "or", "xor"), _bitwise),
    **dict.fromkeys(("lshift", "rshift"), _shift),
    "floordiv": _division,
    "mod": _modulo,
    "pow": _power,
}
