"""Reductions of an array along some of its axes: sums, products, minima and the like.

The order of the loops and the width of a sum are chosen so that LLVM can vectorise them.
"""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from skerry.compiler.ir.arithmetic import as_int, compare, dtype_of, type_of_dtype
from skerry.compiler.ir.context import PassContext
from skerry.compiler.ir.flow import for_each_index
from skerry.compiler.ir.values import FLOAT, INT, ZERO, AnyArray, Number, StoredArray
from skerry.compiler.lowering.arrays import Index, element, empty, initialise, size_of

_MIN_VECTORISED_ROW = 4  # A shorter row of results is computed one result at a time.
_INT32 = np.iinfo(np.int32)


def reduce(
    c: PassContext,
    array: AnyArray,
    axes: Sequence[int],
    combine: Callable[[Number, Number], Number],
    start: Number | None,
    adds: bool = False,
) -> Number | StoredArray:
    """Combine the items along `axes`. `adds` says that `combine` is addition.

    Without `start`, each result must be one of the items, as a minimum is.
    """
    kept = [axis for axis in range(len(array.shape)) if axis not in axes]
    outer = tuple(array.shape[axis] for axis in kept)
    inner = tuple(array.shape[axis] for axis in axes)
    small_sum = _small_sum(array.item, start, inner) if adds and start else None

    def at(outside: Index, inside: Index) -> Number:
        steps = dict(zip([*kept, *axes], outside + inside))
        return element(c, array, tuple(steps[axis] for axis in sorted(steps)))

    def first(outside: Index) -> Number:
        return start or at(outside, (ZERO,) * len(axes))

    def total(outside: Index) -> Number:
        if small_sum and start:
            return _narrow_sum(c, small_sum, start, inner, functools.partial(at, outside))
        name = c.site("total")
        c.variables[name] = first(outside)

        def add(inside: Index) -> None:
            item = at(outside, inside)
            c.variables[name] = combine(c.variables[name], item)  # type: ignore[arg-type]

        for_each_index(c, inner, add)
        return c.variables.pop(name)  # type: ignore[return-value]

    if start is None:
        c.check(compare(c, "gt", size_of(c, inner), ZERO), "an array is empty")
    if not kept:
        return total(())
    result = empty(c, outer, small_sum or _result_type(c, array, start, combine))
    keeps_last_axis = kept[-1] == len(array.shape) - 1
    if outer[-1].high < _MIN_VECTORISED_ROW or not keeps_last_axis:
        for_each_index(c, outer, lambda outside: initialise(c, result, outside, total(outside)))
        return result

    # All results are updated row by row, so that the innermost loop runs along memory.
    def update(inside: Index, outside: Index) -> None:
        initialise(c, result, outside, combine(element(c, result, outside), at(outside, inside)))

    for_each_index(c, outer, lambda outside: initialise(c, result, outside, first(outside)))
    for_each_index(
        c, inner, lambda inside: for_each_index(c, outer, functools.partial(update, inside))
    )
    return result


def _small_sum(item: Number, start: Number, shape: Index) -> Number | None:
    """The type of a sum of whole numbers if 32 bits hold it, or else None."""
    if FLOAT in (item.kind, start.kind):
        return None
    terms = max(math.prod(size.high for size in shape), 1)
    low, high = start.low + min(item.low, 0) * terms, start.high + max(item.high, 0) * terms
    if low < _INT32.min or high > _INT32.max:
        return None
    return Number(INT, "undef", low, high, start.dtype)


def _narrow_sum(
    c: PassContext, bounds: Number, start: Number, shape: Index, at: Callable[[Index], Number]
) -> Number:
    """Add up in 32 bits, so that a vector register holds twice as many terms."""
    cell = c.in_prologue("alloca i32")
    first = c.compute(f"trunc i64 {start.code} to i32")
    c.emit(f"store i32 {first}, ptr {cell}")

    def add(index: Index) -> None:
        term = c.compute(f"trunc i64 {as_int(c, at(index)).code} to i32")
        so_far = c.compute(f"load i32, ptr {cell}")
        total = c.compute(f"add nsw i32 {so_far}, {term}")
        c.emit(f"store i32 {total}, ptr {cell}")

    for_each_index(c, shape, add)
    total = c.compute(f"load i32, ptr {cell}")
    return bounds.with_registers(iter([c.compute(f"sext i32 {total} to i64")]))


def _result_type(
    c: PassContext, array: AnyArray, start: Number | None, combine: Callable[..., Number]
) -> Number:
    if start is None:
        return array.item
    with c.discarded():
        return type_of_dtype(dtype_of(combine(start, array.item)))
