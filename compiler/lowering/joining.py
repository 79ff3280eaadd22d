"""The lattice of types: joining two types, widening, and converting a value to a wider type.

Types are joined where paths meet, and where items are stored in one list. Ranges join to the range
that covers both, a value and None to a Maybe, and captured objects to the union of their columns.
Types with nothing in common join to a TypeConflict.
"""

import math
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from skerry.compiler.errors import Unreachable
from skerry.compiler.ir import memory
from skerry.compiler.ir.arithmetic import as_float, as_int, dtype_of, type_of_dtype
from skerry.compiler.ir.context import Fact, PassContext
from skerry.compiler.ir.flow import branch
from skerry.compiler.ir.values import (
    BOOL,
    FALSE,
    FLOAT,
    INT,
    NONE,
    TRUE,
    UNBOUND,
    Captured,
    LazyArray,
    ListValue,
    Maybe,
    Number,
    StoredArray,
    Transient,
    TupleValue,
    TypeConflict,
    Value,
    constant,
    flag,
)
from skerry.compiler.lowering import arrays, captured, lists

_WIDENING_DELAY = 3  # how often a range may grow before it is taken to be endless
_EITHER = flag("undef")


def join(c: PassContext, one: Any, other: Any) -> Any:
    """The narrowest type that holds both values."""
    if one == other:
        return one
    for a, b in ((one, other), (other, one)):
        if isinstance(a, TypeConflict):
            return a
        if a is UNBOUND or (isinstance(a, Maybe) and a.unbound):
            return _maybe(c, a, b, unbound=True)
    if NONE in (one, other) or isinstance(one, Maybe) or isinstance(other, Maybe):
        return _maybe(c, one, other, unbound=False)
    with c.discarded():
        found = _join_ordered(c, one, other) or _join_ordered(c, other, one)
    return found or TypeConflict(f"both {one.noun} and {other.noun}")


def _maybe(c: PassContext, one: Value, other: Value, unbound: bool) -> Value:
    """The join of two types of which one may be None, or with `unbound` unassigned."""
    held = [
        side.value if isinstance(side, Maybe) and side.unbound == unbound else side
        for side in (one, other)
        if side is not (UNBOUND if unbound else NONE)
    ]
    value = join(c, held[0], held[-1])
    if isinstance(value, Transient):
        return TypeConflict(f"{value.noun} on some paths only")
    return value if isinstance(value, TypeConflict) else Maybe(_EITHER, value, unbound)


def _join_ordered(c: PassContext, one: Value, other: Value) -> Value | None:
    """The join of two types, or None if there is no rule for them in this order."""
    match one, other:
        case Number(), Number():
            return _join_numbers(one, other)
        case Captured(), Captured():
            return Captured(captured.union(one.column, other.column))
        case TupleValue(), TupleValue() if (one.cls, len(one.items)) == (
            other.cls,
            len(other.items),
        ):
            items = tuple(join(c, a, b) for a, b in zip(one.items, other.items))
            conflict = next((item for item in items if isinstance(item, TypeConflict)), None)
            return conflict or replace(one, items=items)
        case TupleValue(), Captured() if (opened := _as_tuple_value(c, other, one)) is not None:
            return join(c, one, opened)
        case TupleValue(), TupleValue() if one.cls is other.cls is tuple:
            return join(c, lists.of(c, one.items), other)
        case ListValue(), ListValue():
            return _merge(c, one, other)
        case ListValue(), TupleValue() if other.cls is tuple:
            return _merge(c, one, lists.of(c, other.items))
        case ListValue(), Captured() if other.column.holds(list, tuple):
            if not one.type.borrowed:
                one.type.borrowed, c.converged = True, False
            c.attempt(lambda: convert(c, other, one))
            return one
        case StoredArray(), StoredArray() if len(one.shape) == len(other.shape):
            return _join_arrays(c, one, other)
        case StoredArray(), Number() if all(size.constant is not None for size in one.shape):
            # As in `total = 0` before `total += array`.
            return _join_arrays(c, one, arrays.empty(c, one.shape, _array_item(other, one)))
    return None


def _array_item(number: Number, array: StoredArray) -> Number:
    """The type of the items when a number is joined with an array."""
    kind = _join_numbers(number, array.item).kind
    return type_of_dtype(dtype_of(array.item if kind == array.item.kind else number))


def _join_numbers(one: Number, other: Number) -> Number:
    kind = next(kind for kind in (FLOAT, INT, BOOL) if kind in (one.kind, other.kind))
    # The narrowest dtype has the strictest checks.
    dtypes = [x.dtype for x in (one, other) if x.dtype is not None and x.kind == kind]
    dtype = min(dtypes, key=lambda found: (found.itemsize, found.kind != "u"), default=None)
    if kind == FLOAT:
        return Number(FLOAT, dtype=dtype, mixed=one.mixed or other.mixed or one.kind != other.kind)
    return Number(kind, "undef", min(one.low, other.low), max(one.high, other.high), dtype)


def _as_tuple_value(c: PassContext, value: Captured, like: TupleValue) -> TupleValue | None:
    """A captured tuple as a TupleValue, or None unless it has as many items as `like`."""
    size = len(like.items)
    if value.column.holds(tuple) and captured.length(c, value).constant == size:
        return replace(like, items=tuple(captured.item(c, value, constant(i)) for i in range(size)))
    return None


def _merge(c: PassContext, one: ListValue, other: ListValue) -> Value:
    """Unify the types of two lists. A list may have aliases, so it cannot be converted instead."""
    kept, gone = sorted((one.type, other.type), key=lambda kind: kind.number)
    if kept is gone:
        return one
    gone.merged = kept
    item = _join_if_known(c, kept.item, gone.item)
    if isinstance(item, TypeConflict):
        gone.merged = None
        return item
    kept.length = _join_if_known(c, kept.length, gone.length)
    kept.item = item
    kept.resized |= gone.resized
    kept.borrowed |= gone.borrowed
    c.converged = False
    return one


def _join_if_known(c: PassContext, one: Value | None, other: Value | None) -> Value | None:
    return join(c, one, other) if one and other else one or other


def _join_arrays(c: PassContext, one: StoredArray, other: StoredArray) -> StoredArray:
    item, stored = _join_numbers(one.item, other.item), one.stored
    if one.item.tag != other.item.tag:
        item = type_of_dtype(np.result_type(dtype_of(one.item), dtype_of(other.item)))
    if one.stored != other.stored or one.item.tag != other.item.tag:
        c.learn(Fact.ARRAYS_STAY_WIDE)
        stored = memory.narrowest(type_of_dtype(dtype_of(item)))
    shape = tuple(map(_join_numbers, one.shape, other.shape))
    strides = tuple(map(_join_numbers, one.strides, other.strides))
    if stored != one.stored or stored != other.stored:  # a copy is made, with strides of its own
        strides = tuple(map(_join_numbers, strides, arrays.dense_strides(c, shape)))
    fixed = one.read_only and other.read_only and one.stored == other.stored == stored
    return StoredArray(shape, item, strides, stored, one.origins | other.origins, "undef", fixed)


def widen(c: PassContext, key: Hashable, old: Value | None, new: Value) -> Value:
    """Join a new type into an old one. If the type under `key` has grown too often already, its
    growing bounds are given up, so that the passes come to an end."""
    joined = new if old is None else join(c, old, new)
    if joined == old:
        return joined
    c.converged = False
    c.inferred.widenings[key] += 1
    return _widened(old, joined) if c.inferred.widenings[key] > _WIDENING_DELAY else joined


def _widened(old: Any, new: Any) -> Any:
    """The new type, with each bound that has moved since the old one pushed to its limit."""
    match old, new:
        case Number(), Number() if new.kind == INT:
            low, high = new.low, new.high
            if low < old.low:
                low = 0 if low >= 0 else -math.inf  # Stopping at zero spares checks of indices.
            if high > old.high:
                high = math.inf
            return replace(new, low=low, high=high)
        case TupleValue(), TupleValue():
            return replace(new, items=tuple(map(_widened, old.items, new.items)))
        case Maybe(), Maybe():
            return replace(new, value=_widened(old.value, new.value))
        case StoredArray(), StoredArray():
            shape = tuple(map(_widened, old.shape, new.shape))
            strides = tuple(map(_widened, old.strides, new.strides))
            return replace(new, shape=shape, strides=strides, item=_widened(old.item, new.item))
    return new


def convert(c: PassContext, value: Any, target: Any) -> Any:
    """Convert a value to the layout of `target`, which is a join of its type with others."""
    match value, target:
        case _, TypeConflict():
            return target
        case Number(), Number():
            if value.kind == target.kind:
                return value
            return as_float(c, value, exactly=True) if target.kind == FLOAT else as_int(c, value)
        case _, Maybe():
            return _to_maybe(c, value, target)
        case Captured(), Captured():
            return captured.moved(c, value, target.column)
        case Captured(), TupleValue():
            return convert(c, _as_tuple_value(c, value, target), target)
        case TupleValue(), TupleValue():
            items = tuple(convert(c, a, b) for a, b in zip(value.items, target.items))
            return replace(target, items=items)
        case TupleValue(), ListValue():
            return lists.of(c, value.items, target)
        case Captured(), ListValue():
            size = captured.length(c, value)
            return lists.tabulate(c, size, lambda index: captured.item(c, value, index), target)
        case Number(), StoredArray():
            return _copied(c, LazyArray(target.shape, value, lambda _: value), target)
        case StoredArray(), StoredArray():
            if value.stored != target.stored or value.item.kind != target.item.kind:
                return _copied(c, value, target)
    if type(value) is not type(target):
        raise Unreachable  # only in a pass whose types are still widening
    return value


def _to_maybe(c: PassContext, value: Value, target: Maybe) -> Maybe:
    if value is (UNBOUND if target.unbound else NONE):
        nothing = (
            "null" if kind == "ptr" else "zeroinitializer" for kind, _ in target.value.parts()
        )
        return Maybe(FALSE, target.value.with_registers(nothing), target.unbound)
    if not isinstance(value, Maybe) or value.unbound != target.unbound:
        return Maybe(TRUE, convert(c, value, target.value), target.unbound)
    if value.value == target.value or isinstance(value.value, Number):
        return replace(value, value=convert(c, value.value, target.value))
    return branch(
        c,
        value.present,
        lambda: Maybe(TRUE, convert(c, value.value, target.value), target.unbound),
        lambda: _to_maybe(c, UNBOUND if target.unbound else NONE, target),
    )


def _copied(c: PassContext, source: StoredArray | LazyArray, target: StoredArray) -> StoredArray:
    """A copy of an array that is stored as `target` is."""
    code = c.allocate(arrays.size_of(c, source.shape), target.stored.itemsize)
    strides = arrays.dense_strides(c, source.shape)
    return arrays.copy(c, source, replace(target, shape=source.shape, strides=strides, code=code))
