"""Primitives for Python's built-in functions, and for the library's lists and hash tables.

A test such as `is_number` gives a constant, so the library can use it to choose code by type: only
the arm that applies is translated.
"""

import functools
import math
from dataclasses import replace

import numba
import numpy as np

from skerry.compiler.errors import Unsupported
from skerry.compiler.ir import arithmetic
from skerry.compiler.ir.arithmetic import as_float, as_int, binary, compare, extreme
from skerry.compiler.ir.context import PassContext
from skerry.compiler.ir.flow import branch
from skerry.compiler.ir.values import (
    BOOL,
    FALSE,
    FLOAT,
    INT,
    MAX_LENGTH,
    NONE,
    ONE,
    ZERO,
    AnyArray,
    Captured,
    FunctionValue,
    GeneratorValue,
    LazySequence,
    ListValue,
    Maybe,
    Number,
    TupleValue,
    Value,
    constant,
)
from skerry.compiler.lowering import attributes, captured, folding, lists, lookups, sequences
from skerry.compiler.lowering.captured import UNKNOWN, static_value
from skerry.compiler.lowering.sequences import item, length, number, sequence, unwrap
from skerry.compiler.lowering.subscripts import FULL_SLICE, as_index, range_length
from skerry.compiler.registry import primitive

_SMALL_KEY_BITS = 10
_SMALL_KEYS = 2**_SMALL_KEY_BITS  # A whole number below this is its own hash.
_HASH_BITS = 30
_MIN_SLOTS, _DEFAULT_SLOTS = 16, 32  # of a new hash table
_FRACTION_SCALE = 2.0**20  # brings a float's fraction into its hash

primitive(len)(lambda c, value: length(c, value).within(0, math.inf))
primitive(bool)(lambda c, value=FALSE: sequences.truth(c, value))
primitive(str)(lambda c, value: folding.tabulate_cases(c, str, [value]))
primitive(ord)(lambda c, value: folding.tabulate_cases(c, ord, [value]))
primitive(chr)(lambda c, value: folding.tabulate_cases(c, chr, [value]))
as_sequence = primitive()(sequence)
is_sized = primitive()(lambda c, value: constant(not isinstance(value, GeneratorValue)))
is_number = primitive()(lambda c, value: constant(isinstance(value, Number)))
is_tuple = primitive()(lambda c, value: constant(sequences.is_tuple(value)))
unwrapped = primitive()(unwrap)
shorten = primitive()(lists.shorten)
append = primitive()(lists.append)


@primitive()
def find(c: PassContext, holder: Captured, key: Value) -> TupleValue:
    """Whether a captured mapping has the key, and its value there."""
    found = lookups.find(c, holder, key)
    return TupleValue((found.present, found.value))


@primitive()
def first_slots(c: PassContext, keys: ListValue) -> Number:
    """The size of a new hash table. Outside loops, keys from a small range get a slot each."""
    key = keys.type.item
    high = len(key.column.objects) if isinstance(key, Captured) else getattr(key, "high", 0)
    if c.depth == 0 and 0 < high < _SMALL_KEYS:
        return constant(max(2 ** int(high).bit_length(), _MIN_SLOTS))
    return constant(_DEFAULT_SLOTS)


@primitive()
def as_sequences(c: PassContext, parts: TupleValue) -> TupleValue:
    return TupleValue(tuple(sequence(c, part) for part in parts.items))


@primitive()
def holds_numbers(c: PassContext, items: Value) -> Number:
    """Whether the items of a sequence are numbers. The result is a constant."""
    with c.discarded():
        index = Number(INT, "undef", 0, max(length(c, items).high - 1, 0))
        return constant(isinstance(unwrap(c, item(c, items, index)), Number))


@primitive(slice)
def _slice(c: PassContext, *given: Value) -> TupleValue:
    ends = [NONE, *given, NONE] if len(given) == 1 else [*given, NONE][:3]
    return replace(
        FULL_SLICE, items=tuple(x if x is NONE else as_index(c, number(c, x)) for x in ends)
    )


@primitive(int)
def _int(c: PassContext, value: Value = ZERO) -> Number:
    if isinstance(value, Captured):
        return folding.tabulate_cases(c, int, [value])
    return as_int(c, number(c, value))


@primitive(float)
def _float(c: PassContext, value: Value = ZERO) -> Number:
    if isinstance(value, Captured):
        return folding.tabulate_cases(c, float, [value])
    return replace(as_float(c, number(c, value)), dtype=None, mixed=False)


@primitive(range, numba.prange)
def _range(c: PassContext, *given: Value) -> LazySequence:
    ends = [as_index(c, number(c, end)) for end in given]
    start, stop, step = [ZERO, *ends, ONE] if len(ends) == 1 else [*ends, ONE][:3]
    c.check(compare(c, "ne", step, ZERO), "the step of a range is zero")
    size = range_length(c, start, stop, step)
    low = min(start.low, stop.low + 1) if step.low < 0 else start.low
    high = max(start.high, stop.high - 1) if step.low < 0 else stop.high - 1

    def at(index: Number) -> Number:
        moved = c.compute(f"mul nsw i64 {index.code}, {step.code}")
        found = Number(INT, c.compute(f"add nsw i64 {start.code}, {moved}"), low, max(low, high))
        if step.constant is None:
            return found
        ends = index.low * step.constant, index.high * step.constant
        return found.within(start.low + min(ends), start.high + max(ends))

    return LazySequence(lambda: size, at)


@primitive(zip)
def _zip(c: PassContext, *given: Value, strict: Value = FALSE) -> LazySequence:
    parts = [sequence(c, part) for part in given]
    if static_value(strict):
        for part in parts[1:]:
            same = compare(c, "eq", length(c, part), length(c, parts[0]))
            c.check(same, "the arguments of zip differ in length")

    def shortest() -> Number:
        sizes = [length(c, part) for part in parts]
        return functools.reduce(functools.partial(extreme, c, "min"), sizes)

    return LazySequence(
        shortest, lambda i: TupleValue(tuple(item(c, part, i) for part in parts)), c.depth
    )


@primitive()
def view(c: PassContext, size: Number, at: Value) -> LazySequence:
    """An iterator over `at(0)`, `at(1)` and so on."""
    return LazySequence(lambda: size, lambda index: c.call(at, index), c.depth)


@primitive()
def item_at(c: PassContext, items: Value, index: Number) -> Value:
    """`items[index]` without a check, for an index that is known to be inside."""
    return item(c, items, index.within(0, length(c, items).high - 1))


@primitive()
def blank(c: PassContext, size: Value) -> ListValue:
    """A new list, whose items must all be set with `fill` before it is read."""
    size = extreme(c, "max", as_index(c, number(c, size)), ZERO)
    return lists.blank(c, arithmetic.check_range(c, size, 0, MAX_LENGTH, "a list is too long"))


@primitive()
def fill(c: PassContext, items: ListValue, index: Number, value: Value) -> Value:
    """Set an item of a blank list."""
    lists.initialise(c, items, index, value)
    return NONE


@primitive()
def set_at(c: PassContext, items: ListValue, index: Number, value: Value) -> Value:
    """`items[index] = value` without a check, for an index that is known to be inside."""
    lists.put(c, items, index, value)
    return NONE


@primitive()
def lesser(c: PassContext, a: Value, b: Value) -> Value:
    return _extreme(c, "min", a, b)


@primitive()
def greater(c: PassContext, a: Value, b: Value) -> Value:
    return _extreme(c, "max", a, b)


def _extreme(c: PassContext, name: str, a: Value, b: Value) -> Value:
    a, b = unwrap(c, a), unwrap(c, b)
    if isinstance(a, Number) and isinstance(b, Number):
        return extreme(c, name, a, b)
    return c.call_helper(f"{name}_of_two", a, b)


@primitive(isinstance)
def _isinstance(c: PassContext, value: Value, classes: Value) -> Number:
    wanted = static_value(classes)
    if wanted is UNKNOWN:
        raise Unsupported("isinstance is compiled only for classes that are named")
    if isinstance(value, Maybe):
        missing = constant(isinstance(None, wanted))
        return branch(
            c, value.present, lambda: c.call(isinstance, value.value, classes), lambda: missing
        )
    if isinstance(value, Captured):
        return captured.derive(c, value, ("is", wanted), lambda thing: isinstance(thing, wanted))
    mixed = isinstance(value, Number) and value.mixed
    if mixed and issubclass(int, wanted) != issubclass(float, wanted):
        raise Unsupported("isinstance is asked of a number that may be an int or a float")
    return constant(issubclass(_class_of(value), wanted))


def _class_of(value: Value) -> type:
    """The class that a value which the function has made would have in Python."""
    if isinstance(value, Number):
        if value.dtype is None:
            return {BOOL: bool, INT: int, FLOAT: float}[value.kind]
        return value.dtype.type
    if isinstance(value, AnyArray):
        return np.ndarray
    if isinstance(value, ListValue):
        return list
    if isinstance(value, TupleValue):
        return value.cls
    return type(None) if value is NONE else object


@primitive(getattr)
def _getattr(c: PassContext, owner: Value, name: Value, *default: Value) -> Value:
    if isinstance(static_value(name), str) and not default:
        return attributes.get(c, owner, static_value(name))
    return folding.tabulate_cases(c, getattr, [owner, name, *default])


@primitive(functools.partial)
def _partial(c: PassContext, function: Value, *leading: Value, **fixed: Value) -> FunctionValue:
    leading = tuple(map(c.materialise, leading))
    return FunctionValue(
        lambda *given, **named: c.call(function, *leading, *given, **(fixed | named))
    )


@primitive()
def hashed(c: PassContext, key: Value) -> Number:
    """The hash of a key, which is not negative. Equal keys, such as 1 and 1.0, have equal ones."""
    if isinstance(key, Maybe):
        return branch(c, key.present, lambda: c.call(hashed, key.value), lambda: ZERO)
    if isinstance(key, Captured) and not key.column.holds(tuple, *captured.NUMBERS):
        return captured.label(c, key)
    if key is NONE:
        return ZERO
    if isinstance(key, Captured | TupleValue | ListValue) and not _is_enum(key):
        items = TupleValue(key.items) if isinstance(key, TupleValue) else key
        return c.call_helper("hash_of_items", items)
    found = number(c, key)
    found = _float_as_key(c, found) if found.kind == FLOAT else as_int(c, found)
    if found.low >= 0 and found.high < _SMALL_KEYS:
        return found
    # Only the high bits are scrambled, so that a small number has one hash whatever its range.
    high_bits = Number(INT, c.compute(f"ashr i64 {found.code}, {_SMALL_KEY_BITS}"))
    scrambled = lookups.fibonacci_hash(c, high_bits, 2**_HASH_BITS)
    low_bits = c.compute(f"and i64 {found.code}, {_SMALL_KEYS - 1}")
    return Number(INT, c.compute(f"xor i64 {scrambled.code}, {low_bits}"), 0, 2**_HASH_BITS - 1)


def _float_as_key(c: PassContext, x: Number) -> Number:
    """A whole number to hash in place of a float. It equals the float if that is whole."""
    whole = c.call_external("llvm.fptosi.sat.i64.f64", INT, *x.parts())
    fraction = binary(c, "sub", x, Number(FLOAT, c.compute(f"sitofp i64 {whole} to double")))
    scaled = binary(c, "mul", replace(fraction, dtype=None), constant(_FRACTION_SCALE))
    extra = c.call_external("llvm.fptosi.sat.i64.f64", INT, *scaled.parts())
    return Number(INT, c.compute(f"xor i64 {whole}, {extra}"))


def _is_enum(key: Value) -> bool:
    return isinstance(key, Captured) and key.column.holds(*captured.NUMBERS)


@primitive()
def combine_hashes(c: PassContext, so_far: Number, code: Number) -> Number:
    """The hash of a sequence, from that of its earlier items and that of the next one."""
    shifted = c.compute(f"shl i64 {so_far.code}, {_HASH_BITS}")
    both = Number(INT, c.compute(f"xor i64 {shifted}, {code.code}"))
    return lookups.fibonacci_hash(c, both, 2**_HASH_BITS)
