"""Python's operators, on values of any type.

Each function chooses by the types of the operands, in much the order that Python would: numbers,
special methods, arrays, then strings and containers. Operators have the names that they have in the
`operator` module.
"""

import operator
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from skerry.compiler.errors import Unsupported, side_effect
from skerry.compiler.failures import MISSING_KEY
from skerry.compiler.ir import arithmetic
from skerry.compiler.ir.arithmetic import both, negation
from skerry.compiler.ir.context import PassContext
from skerry.compiler.ir.flow import branch
from skerry.compiler.ir.memory import position
from skerry.compiler.ir.values import (
    BOOL,
    FALSE,
    FLOAT,
    NONE,
    ONE,
    TRUE,
    ZERO,
    AnyArray,
    Captured,
    LazySequence,
    ListValue,
    Maybe,
    Number,
    Singleton,
    StoredArray,
    TupleValue,
    Value,
    constant,
)
from skerry.compiler.lowering import arrays, captured, folding, lists, lookups, subscripts
from skerry.compiler.lowering.sequences import (
    is_tuple,
    item,
    length,
    number,
    sequence,
    special_method,
    truth,
    unwrap,
)
from skerry.compiler.lowering.subscripts import as_index, is_slice

_MAX_UNROLLED_COMPARISONS = 8
_MIRRORED = {"lt": "gt", "le": "ge", "gt": "lt", "ge": "le", "eq": "eq", "ne": "ne"}


def holds(value: Value, *classes: Any) -> bool:
    """Whether the value is a captured object that is an instance of one of the classes."""
    return isinstance(value, Captured) and value.column.holds(*classes)


def _is_list_like(value: Value) -> bool:
    return isinstance(value, ListValue) or is_tuple(value) or holds(value, list, tuple)


def _number_or_object(c: PassContext, value: Value) -> Any:
    """The value, which must not be None. A captured number, such as an IntEnum's, is converted."""
    return number(c, value) if holds(value, *captured.NUMBERS) else unwrap(c, value)


def operand(c: PassContext, value: Value) -> Any:
    """The value as NumPy would read it: a number or an array."""
    value = unwrap(c, value)
    if isinstance(value, Number | AnyArray):
        return value
    if holds(value, *captured.NUMBERS):
        return number(c, value)
    return unwrap(c, folding.fold(c, np.array, [value], {}) or c.call_helper("array_of", value))


def binary(c: PassContext, name: str, a: Value, b: Value) -> Any:
    """Apply an arithmetic, bitwise or comparison operator."""
    if name in ("eq", "ne") and not (isinstance(a, AnyArray) or isinstance(b, AnyArray)):
        same = _equal(c, a, b)
        return same if name == "eq" else replace(negation(c, same), dtype=same.dtype)
    a, b = _number_or_object(c, a), _number_or_object(c, b)
    if isinstance(a, Number) and isinstance(b, Number):
        return arithmetic.binary(c, name, a, b)
    if method := special_method(a, f"__{name}__"):
        return c.call(method, a, b)
    if method := special_method(b, f"__{_MIRRORED.get(name, 'r' + name)}__"):
        return c.call(method, b, a)
    if name == "matmul" and hasattr(captured.static_value(a), "tocsr"):
        rows = captured.derive(c, a, "rows", lambda matrix: matrix.tocsr())
        return c.call_helper("sparse_product", rows, b)
    if name == "matmul":
        return c.call(np.matmul, a, b)
    function = getattr(operator, f"__{name}__")
    if isinstance(a, AnyArray) or isinstance(b, AnyArray) or holds(a, np.ndarray):
        return folding.fold(c, function, [a, b], {}) or arrays.elementwise(
            c,
            lambda x, y: arithmetic.binary(c, name, x, y, ieee=True),
            operand(c, a),
            operand(c, b),
        )
    if holds(a, str) or holds(b, str):
        return folding.tabulate_cases(c, function, [a, b])
    if holds(a, set, frozenset, type({}.keys())):
        return binary(c, name, c.call(set, a), b)
    if name == "add" and is_tuple(a) and is_tuple(b):
        return TupleValue(a.items + b.items)
    if name == "mul" and (isinstance(a, Number) or isinstance(b, Number)):
        items, times = (b, a) if isinstance(a, Number) else (a, b)
        return c.call_helper("repeated", items, times)
    if _is_list_like(a) and _is_list_like(b):
        if name == "add":
            return c.call_helper("concatenated", a, b)
        if name in _MIRRORED:
            return arithmetic.compare(c, name, _order(c, a, b), ZERO)
    message = f"this operator is not compiled for {a.noun} and {b.noun}"
    if _may_be_table_cell(a) or _may_be_table_cell(b):
        message += (
            "; if they are a table's cells, take its column with .to_numpy() before the function"
        )
    raise Unsupported(message)


def _may_be_table_cell(value: Value) -> bool:
    """Whether it is a NumPy number among other objects, as in a DataFrame that also holds text."""
    return isinstance(value, Captured) and isinstance(
        value.first, np.int64 | np.uint64 | np.float64
    )


def _pairs(c: PassContext, a: Value, b: Value) -> list[tuple[Value, Value]] | None:
    """The items side by side, if both values are short tuples of one length, or else None."""
    size = length(c, a).constant
    if (
        size is None
        or size != length(c, b).constant
        or size > _MAX_UNROLLED_COMPARISONS
        or ListValue in (type(a), type(b))
    ):
        return None
    return [(item(c, a, constant(i)), item(c, b, constant(i))) for i in range(size)]


def _order(c: PassContext, a: Value, b: Value) -> Number:
    """Compare two sequences. The result is negative, zero or positive as a <, == or > b."""

    def from_pair(pairs: list[tuple[Value, Value]]) -> Number:
        if not pairs:
            return ZERO
        return branch(
            c,
            truth(c, _equal(c, *pairs[0])),
            lambda: from_pair(pairs[1:]),
            lambda: c.call_helper("order_of_unequal", *pairs[0]),
        )

    pairs = _pairs(c, a, b)
    return c.call_helper("order_of_sequences", a, b) if pairs is None else from_pair(pairs)


def _compare_optional(
    c: PassContext, test: Callable[..., Number], one: Maybe, other: Value
) -> Number:
    """Apply `==` or `is` to a value that may be None."""
    return branch(
        c, one.present, lambda: test(c, one.value, other), lambda: identical(c, other, NONE)
    )


def _equal(c: PassContext, a: Any, b: Any) -> Number:
    """`a == b`, where neither is an array."""
    if isinstance(a, Maybe):
        return _compare_optional(c, _equal, a, b)
    if isinstance(b, Maybe):
        return _compare_optional(c, _equal, b, a)
    if a is NONE or b is NONE:
        return constant(a is b)
    a, b = _number_or_object(c, a), _number_or_object(c, b)
    if isinstance(a, Number) and isinstance(b, Number):
        return arithmetic.compare(c, "eq", a, b)
    if method := special_method(a, "__eq__"):
        return truth(c, c.call(method, a, b))
    if method := special_method(b, "__eq__"):
        return truth(c, c.call(method, b, a))
    if isinstance(a, Captured) and isinstance(b, Captured):
        if a.is_static or b.is_static:
            return folding.tabulate_cases(c, operator.eq, [a, b])
        return arithmetic.compare(c, "eq", captured.label(c, a), captured.label(c, b))
    if _is_list_like(a) and _is_list_like(b):
        if (pairs := _pairs(c, a, b)) is None:
            return c.call_helper("equal_sequences", a, b)
        same = TRUE
        for pair in pairs:
            same = both(c, same, truth(c, _equal(c, *pair)))
        return same
    if any(isinstance(x, Number) and holds(y, str, tuple) for x, y in ((a, b), (b, a))):
        return FALSE
    raise Unsupported(f"== is not compiled for {a.noun} and {b.noun}")


def identical(c: PassContext, a: Any, b: Any) -> Number:
    """`a is b`."""
    if a is NONE or b is NONE:
        other = b if a is NONE else a
        if isinstance(other, Maybe):
            return negation(c, other.present)
        if other is not NONE:
            unwrap(c, other)  # A value of conflicting types is an error.
        return constant(other is NONE)
    if isinstance(a, Maybe):
        return _compare_optional(c, identical, a, b)
    if isinstance(b, Maybe):
        return _compare_optional(c, identical, b, a)
    if isinstance(a, Captured) and isinstance(b, Captured):
        return arithmetic.compare(c, "eq", captured.label(c, a, id), captured.label(c, b, id))
    if all(isinstance(x, Number) and x.kind == BOOL and x.dtype is None for x in (a, b)):
        return arithmetic.compare(c, "eq", a, b)
    raise Unsupported(f"`is` is not compiled for {a.noun} and {b.noun}; use ==")


def unary(c: PassContext, name: str, value: Value) -> Any:
    """`+value`, `-value` or `~value`."""

    def apply(x: Number) -> Number:
        if name == "pos":
            return arithmetic.binary(c, "mul", x, ONE)
        if x.kind == BOOL and x.dtype is not None:
            if name == "neg":
                c.fail("NumPy does not negate booleans")
            return replace(negation(c, x), dtype=x.dtype)
        if x.kind == FLOAT and name == "neg":
            return arithmetic.binary(c, "mul", x, constant(-1))
        return arithmetic.binary(c, "sub", ZERO if name == "neg" else constant(-1), x)

    if method := special_method(value, f"__{name}__"):
        return c.call(method, value)
    if isinstance(value, AnyArray):
        return arrays.elementwise(c, apply, value)
    return apply(number(c, value))


def contains(c: PassContext, holder: Value, key: Value) -> Number:
    """`key in holder`."""
    holder = unwrap(c, holder)
    if method := special_method(holder, "__contains__"):
        return truth(c, c.call(method, holder, key))
    if holds(holder, str):
        return folding.tabulate_cases(c, operator.contains, [holder, key])
    if isinstance(holder, Captured):
        holder = captured.as_mapping(c, holder)
        captured.check_collection(holder)
        return lookups.find(c, holder, key).present
    if isinstance(holder, AnyArray):
        return truth(c, c.call(np.any, binary(c, "eq", holder, key)))
    return c.call_helper("contains", holder, key)


def array_keys(c: PassContext, key: Any) -> list[Any]:
    """An array's subscript as a list of numbers, arrays, slices, None and `...`."""
    if holds(key, tuple):
        key = TupleValue(
            tuple(item(c, key, constant(i)) for i in range(length(c, key).constant or 0))
        )
    parts = key.items if is_tuple(key) else [key]
    return [
        part if isinstance(part, Singleton) or is_slice(part) else operand(c, part)
        for part in parts
    ]


def get_item(c: PassContext, holder: Value, key: Any) -> Any:
    """`holder[key]`."""
    holder = unwrap(c, holder)
    if method := special_method(holder, "__getitem__"):
        return c.call(method, holder, key)
    if isinstance(holder, AnyArray):
        return subscripts.get(c, holder, array_keys(c, key))
    if captured.static_value(holder) is np.r_ or captured.static_value(holder) is np.c_:
        name = "row_of_parts" if captured.static_value(holder) is np.r_ else "columns_of_parts"
        return c.call_helper(name, key if is_tuple(key) else TupleValue((key,)))
    if isinstance(holder, Captured):
        if holds(holder, Mapping):
            return _look_up(c, holder, key)
        if (fixed := captured.static_value(key)) is not captured.UNKNOWN and not is_slice(key):
            return captured.derive(c, holder, ("at", repr(fixed)), lambda thing: thing[fixed])
        if holds(mapping := captured.as_mapping(c, holder), Mapping):
            return _look_up(c, mapping, key)
        if holds(holder, np.ndarray) and is_tuple(key):
            for part in key.items:
                holder = get_item(c, holder, number(c, part))
            return holder
        if holds(holder, np.ndarray) and isinstance(key, AnyArray):
            raise Unsupported("an array of strings or objects is indexed by an array; use a loop")
        if holds(holder, str) and is_slice(key):
            return folding.tabulate_cases(c, operator.getitem, [holder, key])
    items = sequence(c, holder)
    if not is_slice(key):
        return item(c, items, position(c, as_index(c, number(c, key)), length(c, items)))
    if is_tuple(items) and (fixed := captured.static_value(key)) is not captured.UNKNOWN:
        return TupleValue(items.items[fixed])
    start, size, step = subscripts.resolve(c, key, length(c, items))

    def at(index: Number) -> Value:
        moved = arithmetic.binary(c, "add", start, arithmetic.binary(c, "mul", index, step))
        return item(c, items, moved.within(0, length(c, items).high - 1))

    return (
        LazySequence(lambda: size, at)
        if isinstance(items, LazySequence)
        else lists.tabulate(c, size, at)
    )


def _look_up(c: PassContext, holder: Captured, key: Value) -> Value:
    """`holder[key]` for a captured mapping."""
    found = lookups.find(c, holder, key)
    if holder.column.holds(Counter):
        return branch(c, found.present, lambda: found.value, lambda: ZERO)
    if holder.column.holds(defaultdict):
        factory = captured.derive(c, holder, "factory", lambda table: table.default_factory)
        return branch(c, found.present, lambda: found.value, lambda: _default(c, factory))
    c.check(found.present, MISSING_KEY)
    return found.value


def _default(c: PassContext, factory: Value) -> Value:
    """The value of a captured defaultdict for a missing key. Python would keep a new container in
    the dict, so one is treated as captured, and cannot be changed."""
    if isinstance(factory, Captured) and factory.is_static and factory.first in (list, set, dict):
        return captured.derive(c, factory, "default", lambda make: make())
    return c.call(factory)


def set_item(c: PassContext, holder: Value, key: Value, value: Value) -> None:
    """`holder[key] = value`."""
    holder = unwrap(c, holder)
    if method := special_method(holder, "__setitem__"):
        c.call(method, holder, key, c.materialise(value))
    elif isinstance(holder, AnyArray):
        subscripts.put(c, holder, array_keys(c, key), operand(c, value))
    elif isinstance(holder, Captured):
        raise side_effect(f"this writes to {holder.noun} from outside the function")
    elif not isinstance(holder, ListValue):
        c.fail(f"{holder.noun} cannot be assigned to")
    elif is_slice(key):
        start, size, step = subscripts.resolve(c, key, length(c, holder))
        c.call_helper("assign_slice", holder, start, size, step, value)
    else:
        lists.put(c, holder, position(c, as_index(c, number(c, key)), length(c, holder)), value)


def in_place(c: PassContext, name: str, target: Value, value: Value) -> Value:
    """Apply an augmented assignment such as `+=`, and return the target's new value."""
    target = unwrap(c, target)
    if method := special_method(target, f"__i{name}__"):
        return c.call(method, target, value)
    if holds(target, list, set, dict):
        raise side_effect(f"this changes {target.noun} from outside the function")
    if isinstance(target, ListValue):
        return c.call_helper(f"list_i{name}", target, value)
    result = binary(c, name, target, value)
    if not isinstance(target, StoredArray):
        return result
    if result.item.kind == FLOAT and target.item.kind != FLOAT:
        c.fail("NumPy cannot store floats in an array of whole numbers")
    subscripts.put(c, target, [], result)
    return target
