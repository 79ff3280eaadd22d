"""Slices, and NumPy's rules for indexing an array.

Indexing has two steps. Numbers and slices select a view, which only changes the address, the shape
and the strides. Index arrays and masks (NumPy's advanced indexing) then select items of that view.
"""

import itertools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from skerry.compiler.errors import Unsupported
from skerry.compiler.failures import OUT_OF_RANGE
from skerry.compiler.ir.arithmetic import as_float, as_int, binary, compare, extreme, select
from skerry.compiler.ir.context import PassContext
from skerry.compiler.ir.flow import for_each_index
from skerry.compiler.ir.memory import position
from skerry.compiler.ir.values import (
    BOOL,
    FLOAT,
    NONE,
    ONE,
    ZERO,
    AnyArray,
    Number,
    Singleton,
    StoredArray,
    TupleValue,
    Value,
    constant,
)
from skerry.compiler.lowering import arrays
from skerry.compiler.lowering.arrays import Index, Operand

ELLIPSIS = Singleton("...")
FULL_SLICE = TupleValue((NONE, NONE, NONE), ("start", "stop", "step"), slice)


def is_slice(value: Value) -> bool:
    return isinstance(value, TupleValue) and value.cls is slice


def as_index(c: PassContext, number: Number) -> Number:
    """A number as an index or a count. A float is accepted only if Python may hold an int."""
    if number.kind != FLOAT:
        return as_int(c, number)
    reason = "a float is used where a whole number is needed"
    if not number.mixed:
        c.fail(reason)
    rounded = as_int(c, number)
    c.check(compare(c, "eq", as_float(c, rounded), number), reason)
    return rounded


def range_length(c: PassContext, start: Number, stop: Number, step: Number) -> Number:
    """`len(range(start, stop, step))`."""
    span = binary(c, "sub", stop, start)
    if step.constant != 1:
        # Division that rounds up: -(-span // step).
        quotient = binary(c, "floordiv", binary(c, "sub", ZERO, span), step)
        span = binary(c, "sub", ZERO, quotient)
    return extreme(c, "max", span, ZERO)


def resolve(c: PassContext, cut: Any, length: Number) -> tuple[Number, Number, Number]:
    """The first position, the number of items and the step of a slice of a sequence."""
    start, stop, step = cut.items
    step = ONE if step is NONE else step
    if step.low <= 0 <= step.high:
        c.check(compare(c, "gt", step, ZERO), "a slice's step is not positive")
        step = step.within(1, step.high)
    if start is NONE and stop is NONE and step.constant == 1:
        return ZERO, length, ONE
    forward = step.low > 0
    least, most = (ZERO, length) if forward else (constant(-1), binary(c, "sub", length, ONE))

    def clamped(end: Any, default: Number) -> Number:
        if end is NONE:
            return default
        end = select(c, compare(c, "lt", end, ZERO), binary(c, "add", end, length), end)
        return extreme(c, "min", extreme(c, "max", end, least), most)

    start = clamped(start, least if forward else most)
    stop = clamped(stop, most if forward else least)
    return start, range_length(c, start, stop, step).within(0, length.high), step


def _expanded(c: PassContext, array: AnyArray, keys: list[Any]) -> list[Any]:
    """The keys with `...` written out as slices, and with masks turned into index arrays."""
    used = sum(_axes_used(key) for key in keys)
    if used > len(array.shape):
        c.fail("an array has fewer axes than indices")
    if ELLIPSIS not in keys:
        keys = [*keys, ELLIPSIS]
    expanded: list[Any] = []
    for key in keys:
        if key is ELLIPSIS:
            expanded += [FULL_SLICE] * (len(array.shape) - used)
        elif isinstance(key, AnyArray) and key.item.kind == BOOL:
            axis = sum(earlier is not NONE for earlier in expanded)
            for size, own in zip(key.shape, array.shape[axis:]):
                c.check(compare(c, "eq", size, own), OUT_OF_RANGE)
            expanded += c.call_helper("nonzero", key).items
        elif isinstance(key, Number) and key.kind == BOOL:
            raise Unsupported("an array is indexed by True or False; write int(...) around it")
        else:
            expanded.append(key)
    return expanded


def _axes_used(key: Value) -> int:
    if isinstance(key, AnyArray) and key.item.kind == BOOL:
        return len(key.shape)
    return 0 if key is NONE or key is ELLIPSIS else 1


def _view(
    c: PassContext, array: StoredArray, keys: list[Any]
) -> tuple[StoredArray, dict[int, AnyArray]]:
    """The view that the numbers and slices among the keys select, and the index arrays that remain,
    each under the axis of the view that it indexes."""
    axes = iter(zip(array.shape, array.strides))
    shape: list[Number] = []
    corner, strides, left = [], [], {}
    for key in keys:
        size, stride = (ONE, ZERO) if key is NONE else next(axes)
        if isinstance(key, Number):
            corner.append(position(c, as_index(c, key), size))
            continue
        if is_slice(key):
            start, size, step = resolve(c, key, size)
            stride = stride if step.constant == 1 else binary(c, "mul", stride, step)
            corner.append(start)
        elif key is not NONE:
            left[len(shape)] = key
            corner.append(ZERO)
        shape.append(size)
        strides.append(stride)
    code = arrays.pointer_to(c, array, tuple(corner))
    return replace(array, shape=tuple(shape), strides=tuple(strides), code=code, source=None), left


def _selection(
    c: PassContext, array: AnyArray, keys: list[Any]
) -> tuple[StoredArray, Index, Callable[[Index], Index] | None]:
    """A view, the shape of what the keys select, and a function from an index into the selection
    to an index into the view. The function is None if the selection is the view itself."""
    groups = itertools.groupby(keys, lambda key: isinstance(key, Operand))
    adjacent = sum(is_advanced for is_advanced, _ in groups) == 1
    keys = _expanded(c, array, keys)
    view, index_arrays = _view(c, arrays.stored(c, array), keys)
    if not index_arrays:
        return view, view.shape, None
    common = arrays.common_shape(c, [key.shape for key in index_arrays.values()])
    others = [axis for axis in range(len(view.shape)) if axis not in index_arrays]
    # NumPy leaves the axes of adjacent index arrays in place, and otherwise puts them first.
    before = min(index_arrays) if adjacent else 0
    sizes = tuple(view.shape[axis] for axis in others)

    def locate(index: Index) -> Index:
        after = before + len(common)
        steps = dict(zip(others, index[:before] + index[after:]))
        for axis, key in index_arrays.items():
            step = arrays.broadcast_element(c, key, common, index[before:after])
            steps[axis] = position(c, as_index(c, step), view.shape[axis])
        return tuple(steps[axis] for axis in sorted(steps))

    return view, sizes[:before] + common + sizes[before:], locate


def get(c: PassContext, array: AnyArray, keys: list[Any]) -> Value:
    """`array[keys]`, which is a number, a view or a lazy array."""
    view, shape, locate = _selection(c, array, keys)
    if locate is None:
        return view if shape else arrays.element(c, view, ())
    return arrays.lazy(c, shape, lambda index: arrays.element(c, view, locate(index)))


def put(
    c: PassContext,
    array: AnyArray,
    keys: list[Any],
    source: Operand,
    combine: Callable[[Number, Number], Number] | None = None,
) -> None:
    """`array[keys] = source`. With `combine`, each item is combined with the one that is there, as
    by `np.add.at`."""
    array = arrays.stored(c, array)
    arrays.note_write(c, array)

    def detached(value: Any) -> Any:
        """A copy of an array that the assignment might change while it is being read."""
        apart = isinstance(value, StoredArray) and not value.origins & array.origins
        return arrays.copy(c, value) if isinstance(value, AnyArray) and not apart else value

    source = detached(source)
    view, shape, locate = _selection(c, array, [detached(key) for key in keys])
    padded = arrays.check_fits(c, source, shape)

    def assign(index: Index) -> None:
        item = arrays.broadcast_element(
            c, source, padded, (ZERO,) * (len(padded) - len(shape)) + index
        )
        index = locate(index) if locate else index
        if combine:
            item = combine(arrays.element(c, view, index), item)
        arrays.initialise(c, view, index, item)

    for_each_index(c, shape, assign)
