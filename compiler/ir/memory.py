"""Positions in memory, and numbers stored there."""

import math
from typing import Any

import numpy as np

from skerry.compiler.errors import CompileError
from skerry.compiler.failures import OUT_OF_RANGE
from skerry.compiler.ir.arithmetic import MAX_INT, binary, compare, type_of_dtype
from skerry.compiler.ir.context import Fact, PassContext
from skerry.compiler.ir.emitter import alias_class
from skerry.compiler.ir.flow import branch
from skerry.compiler.ir.values import BOOL, FLOAT, INT, ZERO, Number, flag


def position(c: PassContext, index: Number, length: Number) -> Number:
    """An index as Python reads it: from the end if negative, and checked."""
    if length.high <= 0:
        c.fail(OUT_OF_RANGE)

    def is_inside(x: Number) -> Number:
        if x.low >= 0 and x.high < length.low:
            return compare(c, "ge", x, ZERO)
        return flag(c.compute(f"icmp ult i64 {x.code}, {length.code}"))

    def checked(x: Number) -> Number:
        c.check(is_inside(x), OUT_OF_RANGE)
        return x.within(0, length.high - 1)

    def from_end() -> Number:
        return checked(binary(c, "add", index.within(-math.inf, math.inf), length))

    if index.low >= 0:
        return checked(index)
    if index.high < 0:
        return from_end()
    if index.low >= -length.low and index.high < length.low:
        wrapped = c.compute(f"add i64 {index.code}, {length.code}")
        negative = compare(c, "lt", index, ZERO)
        code = c.compute(f"select i1 {negative.code}, i64 {wrapped}, i64 {index.code}")
        return Number(INT, code, 0, length.high - 1)
    return branch(c, is_inside(index), lambda: index.within(0, length.high - 1), from_end, True)


def offset(c: PassContext, index: tuple[Number, ...], strides: tuple[Number, ...]) -> Number:
    """Of checked indices, so it cannot overflow."""
    code = "0"
    for step, stride in zip(index, strides):
        code = c.compute(
            f"add nsw i64 {code}, {c.compute(f'mul nsw i64 {step.code}, {stride.code}')}"
        )
    return Number(INT, code)


def narrowest(item: Number) -> np.dtype[Any]:
    """Narrow tables stay in the processor's cache, and fill wider vectors."""
    if item.kind != INT:
        return np.dtype(bool if item.kind == BOOL else np.float64)
    fitting = (np.dtype(f"i{size}") for size in (1, 2, 4))
    return next((d for d in fitting if _holds(type_of_dtype(d), item)), np.dtype(np.int64))


def _holds(outer: Number, inner: Number) -> bool:
    return outer.low <= inner.low and inner.high <= outer.high


def type_of_items(array: np.ndarray) -> Number:
    item = type_of_dtype(array.dtype)
    if item.kind != INT or not array.size:
        return item
    low, high = int(array.min()), int(array.max())
    if high >= 2**63:
        raise CompileError("a whole number does not fit in 64 bits; use floats or smaller units")
    return item.within(low, high)


def note_size(c: PassContext, item: Number) -> Number:
    if any(MAX_INT < abs(end) < math.inf for end in (item.low, item.high)):
        c.learn(Fact.INTEGERS_ARE_HUGE)
    return item


def _cell(stored: np.dtype[Any]) -> str:
    if stored.kind == "f":
        return "float" if stored.itemsize == 4 else FLOAT
    return f"i{8 * stored.itemsize}"


def address(c: PassContext, base: str, stored: np.dtype[Any], at: Number) -> str:
    return c.compute(f"getelementptr {_cell(stored)}, ptr {base}, i64 {at.code}")


def load(c: PassContext, pointer: str, stored: np.dtype[Any], item: Number, fixed: bool) -> Number:
    cell = _cell(stored)
    note = "!invariant.load !{}" if fixed else alias_class(cell)
    small = (
        item.kind == INT and stored.kind == "i" and item.high < 2 ** (8 * stored.itemsize - 1) - 1
    )
    if small and item.low > -item.high and item.high > item.low:
        note += f", !range !{{{cell} {item.low}, {cell} {item.high + 1}}}"
    code = c.compute(f"load {cell}, ptr {pointer}, align 1, {note}")
    if item.kind == BOOL:
        code = c.compute(f"icmp ne {cell} {code}, 0")
    elif cell != item.kind:
        widen = {"f": "fpext", "i": "sext"}.get(stored.kind, "zext")
        code = c.compute(f"{widen} {cell} {code} to {item.kind}")
    return item.with_registers(iter([code]))


def store(c: PassContext, pointer: str, stored: np.dtype[Any], number: Number) -> None:
    cell, code = _cell(stored), number.code
    if cell != number.kind:
        narrow = {BOOL: "zext", INT: "trunc", FLOAT: "fptrunc"}[number.kind]
        code = c.compute(f"{narrow} {number.kind} {code} to {cell}")
    c.emit(f"store {cell} {code}, ptr {pointer}, {alias_class(cell)}")


class ConstantTable:
    """Numbers worked out before the run."""

    def __init__(self, numbers: Any, item: Number | None = None) -> None:
        numbers = np.asarray(numbers)
        found = type_of_items(numbers)
        if found.kind == BOOL and numbers.size:
            found = found.within(int(numbers.all()), int(numbers.any()))
        like = item or Number(found.kind)
        self.item = Number(found.kind, "undef", found.low, found.high, like.dtype, like.mixed)
        self.array = np.ascontiguousarray(numbers, narrowest(found))

    def at(self, c: PassContext, index: Number) -> Number:
        if note_size(c, self.item).constant is not None:
            return self.item
        stored = self.array.dtype
        return load(c, address(c, c.table(self.array), stored, index), stored, self.item, True)
