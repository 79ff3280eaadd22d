"""The built-in functions that cannot be written in terms of others."""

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
    found = lookups.find(c, holder, key)
    return TupleValue((found.present, found.value))


@primitive()
def first_slots(c: PassContext, keys: ListValue) -> Number:
    """The size of a new hash table. Keys from a small range get a slot each."""
    key = keys.type.item
    high = len(key.column.objects) if isinstance(key, Captured) else getattr(key, "high", 0)
    small = c.depth == 0 and 0 < high < 2**10
    return constant(max(2 ** int(high).bit_length(), 16) if small else 32)


@primitive()
def as_sequences(c: PassContext, parts: TupleValue) -> TupleValue:
    return TupleValue(tuple(sequence(c, part) for part in parts.items))


@primitive()
def holds_numbers(c: PassContext, items: Value) -> Number:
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
    """With no check, for an index that is known to be inside."""
    return item(c, items, index.within(0, length(c, items).high - 1))


@primitive()
def blank(c: PassContext, size: Value) -> ListValue:
    """A list whose items must all be set before it is read."""
    size = extreme(c, "max", as_index(c, number(c, size)), ZERO)
    return lists.blank(c, arithmetic.check_range(c, size, 0, MAX_LENGTH, "a list is too long"))


@primitive()
def fill(c: PassContext, items: ListValue, index: Number, value: Value) -> Value:
    """Set an item of a blank list."""
    lists.initialise(c, items, index, value)
    return NONE


@primitive()
def set_at(c: PassContext, items: ListValue, index: Number, value: Value) -> Value:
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
    if isinstance(value, Number):
        if value.mixed and issubclass(int, wanted) != issubclass(float, wanted):
            raise Unsupported("isinstance is asked of a number that may be an int or a float")
        cls = (
            {BOOL: bool, INT: int, FLOAT: float}[value.kind]
            if value.dtype is None
            else value.dtype.type
        )
    else:
        cls = (
            np.ndarray
            if isinstance(value, AnyArray)
            else list
            if isinstance(value, ListValue)
            else getattr(value, "cls", type(None) if value is NONE else object)
        )
    return constant(issubclass(cls, wanted))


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
    """Equal keys get equal numbers. A small whole number is its own."""
    if isinstance(key, Maybe):
        return branch(c, key.present, lambda: c.call(hashed, key.value), lambda: ZERO)
    if isinstance(key, Captured) and not key.column.holds(tuple, *captured.NUMBERS):
        return captured.label(c, key)
    if key is NONE:
        return ZERO
    if isinstance(key, Captured | TupleValue | ListValue) and not _is_enum(key):
        return c.call_helper(
            "hash_of_items", TupleValue(key.items) if isinstance(key, TupleValue) else key
        )
    found = number(c, key)
    if found.kind == FLOAT:
        code = c.call_external("llvm.fptosi.sat.i64.f64", INT, *found.parts())
        fraction = binary(c, "sub", found, Number(FLOAT, c.compute(f"sitofp i64 {code} to double")))
        scaled = binary(c, "mul", replace(fraction, dtype=None), constant(2.0**20))
        extra = c.call_external("llvm.fptosi.sat.i64.f64", INT, *scaled.parts())
        found = Number(INT, c.compute(f"xor i64 {code}, {extra}"))
    found = as_int(c, found)
    if found.low >= 0 and found.high < 2**10:
        return found
    mixed = lookups.fibonacci_hash(c, Number(INT, c.compute(f"ashr i64 {found.code}, 10")), 34)
    return Number(
        INT,
        c.compute(f"xor i64 {mixed.code}, {c.compute(f'and i64 {found.code}, 1023')}"),
        0,
        MAX_LENGTH - 1,
    )


def _is_enum(key: Value) -> bool:
    return isinstance(key, Captured) and key.column.holds(*captured.NUMBERS)


@primitive()
def combine_hashes(c: PassContext, so_far: Number, code: Number) -> Number:
    return lookups.fibonacci_hash(
        c,
        Number(INT, c.compute(f"xor i64 {c.compute(f'shl i64 {so_far.code}, 30')}, {code.code}")),
        34,
    )
