"""Sums, minima and the like, along axes of an array."""

import functools
import math
from collections.abc import Callable, Sequence

from skerry.compiler.ir.arithmetic import as_int, compare, dtype_of, type_of_dtype
from skerry.compiler.ir.context import PassContext
from skerry.compiler.ir.flow import for_each_index
from skerry.compiler.ir.values import FLOAT, INT, ZERO, AnyArray, Number, StoredArray
from skerry.compiler.lowering.arrays import Index, element, empty, initialise, size_of


def reduce(
    c: PassContext,
    array: AnyArray,
    axes: Sequence[int],
    combine: Callable[[Number, Number], Number],
    start: Number | None,
    adds: bool = False,
) -> Number | StoredArray:
    """Without `start`, the result is one of the items, as a minimum is."""
    kept = [axis for axis in range(len(array.shape)) if axis not in axes]
    outer, inner = (tuple(array.shape[axis] for axis in group) for group in (kept, axes))

    def at(outside: Index, inside: Index) -> Number:
        steps = dict(zip([*kept, *axes], outside + inside))
        return element(c, array, tuple(steps[axis] for axis in sorted(steps)))

    def first(outside: Index) -> Number:
        return start or at(outside, (ZERO,) * len(axes))

    def total(outside: Index) -> Number:
        if adds and start and (bounds := _small_sum(array.item, start, inner)):
            return _narrow_sum(c, bounds, start, inner, functools.partial(at, outside))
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
    bounds = _small_sum(array.item, start, inner) if adds and start else None
    result = empty(
        c, outer, bounds or (_sum_type(array, start, combine, c) if start else array.item)
    )
    if outer[-1].high < 4 or kept[-1] != len(array.shape) - 1:
        for_each_index(c, outer, lambda outside: initialise(c, result, outside, total(outside)))
        return result

    # Row by row, so that the innermost loop runs along memory.
    def update(inside: Index, outside: Index) -> None:
        initialise(c, result, outside, combine(element(c, result, outside), at(outside, inside)))

    for_each_index(c, outer, lambda outside: initialise(c, result, outside, first(outside)))
    for_each_index(
        c, inner, lambda inside: for_each_index(c, outer, functools.partial(update, inside))
    )
    return result


def _small_sum(item: Number, start: Number, shape: Index) -> Number | None:
    """The range of a sum of whole numbers, if 32 bits hold it."""
    if FLOAT in (item.kind, start.kind):
        return None
    terms = max(math.prod(size.high for size in shape), 1)
    low, high = start.low + min(item.low, 0) * terms, start.high + max(item.high, 0) * terms
    return (
        Number(INT, "undef", low, high, start.dtype) if low >= -(2**31) and high < 2**31 else None
    )


def _narrow_sum(
    c: PassContext, bounds: Number, start: Number, shape: Index, at: Callable[[Index], Number]
) -> Number:
    """A vector holds twice as many of these."""
    cell = c.in_prologue("alloca i32")
    c.emit(f"store i32 {c.compute(f'trunc i64 {start.code} to i32')}, ptr {cell}")

    def add(index: Index) -> None:
        term = c.compute(f"trunc i64 {as_int(c, at(index)).code} to i32")
        total = c.compute(f"add nsw i32 {c.compute(f'load i32, ptr {cell}')}, {term}")
        c.emit(f"store i32 {total}, ptr {cell}")

    for_each_index(c, shape, add)
    return bounds.with_registers(
        iter([c.compute(f"sext i32 {c.compute(f'load i32, ptr {cell}')} to i64")])
    )


def _sum_type(
    array: AnyArray, start: Number, combine: Callable[..., Number], c: PassContext
) -> Number:
    with c.discarded():
        return type_of_dtype(dtype_of(combine(start, array.item)))
