"""Indices, addresses, loads and stores.

A number in a register is 64 bits wide or a bool. In memory it takes the narrowest type that holds
its range, so a load widens it and a store narrows it.
"""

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
    """Turn a Python index, which counts from the end if negative, into a checked position."""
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
        return checked(binary(c, "add", index, length))

    if index.low >= 0:
        return checked(index)
    if index.high < 0:
        return from_end()
    if index.low >= -length.low and index.high < length.low:
        wrapped = c.compute(f"add i64 {index.code}, {length.code}")
        negative = compare(c, "lt", index, ZERO)
        code = c.compute(f"select i1 {negative.code}, i64 {wrapped}, i64 {index.code}")
        return Number(INT, code, 0, length.high - 1)
    return branch(
        c, is_inside(index), lambda: index.within(0, length.high - 1), from_end, likely=True
    )


def offset(c: PassContext, index: tuple[Number, ...], strides: tuple[Number, ...]) -> Number:
    """An item's distance from the first. The index has been checked, so this cannot overflow."""
    code = "0"
    for step, stride in zip(index, strides):
        term = c.compute(f"mul nsw i64 {step.code}, {stride.code}")
        code = c.compute(f"add nsw i64 {code}, {term}")
    return Number(INT, code)


def narrowest(item: Number) -> np.dtype[Any]:
    """The narrowest dtype that stores such numbers. Narrow tables stay in the processor's cache,
    and more of their items fit in a vector register."""
    if item.kind != INT:
        return np.dtype(bool if item.kind == BOOL else np.float64)
    for dtype in (np.int8, np.int16, np.int32):
        if np.iinfo(dtype).min <= item.low and item.high <= np.iinfo(dtype).max:
            return np.dtype(dtype)
    return np.dtype(np.int64)


def type_of_items(array: np.ndarray) -> Number:
    """The type of an array's items, with the range that they actually have."""
    item = type_of_dtype(array.dtype)
    if item.kind != INT or not array.size:
        return item
    low, high = int(array.min()), int(array.max())
    if high >= 2**63:
        raise CompileError("a whole number does not fit in 64 bits; use floats or smaller units")
    return item.within(low, high)


def note_size(c: PassContext, item: Number) -> Number:
    """Return a number from outside the function, having recorded whether it exceeds MAX_INT."""
    if any(MAX_INT < abs(end) < math.inf for end in (item.low, item.high)):
        c.learn(Fact.INTEGERS_ARE_HUGE)
    return item


def _cell(stored: np.dtype[Any]) -> str:
    """The LLVM type of a stored number."""
    if stored.kind == "f":
        return "float" if stored.itemsize == 4 else FLOAT
    return f"i{8 * stored.itemsize}"


def address(c: PassContext, base: str, stored: np.dtype[Any], at: Number) -> str:
    return c.compute(f"getelementptr {_cell(stored)}, ptr {base}, i64 {at.code}")


def load(
    c: PassContext, pointer: str, stored: np.dtype[Any], item: Number, read_only: bool
) -> Number:
    """Load a number of the type `item`, and tell LLVM its range and what may overwrite it."""
    cell = _cell(stored)
    metadata = "!invariant.load !{}" if read_only else alias_class(cell)
    if item.kind == INT and stored.kind == "i":
        end_fits = item.high < np.iinfo(stored).max  # LLVM's ranges exclude their upper end.
        if end_fits and -item.high < item.low < item.high:
            metadata += f", !range !{{{cell} {item.low}, {cell} {item.high + 1}}}"
    code = c.compute(f"load {cell}, ptr {pointer}, align 1, {metadata}")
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
    """Numbers that are computed at compile time, and looked up at run time.

    If `item` is given, the numbers that are looked up get its dtype and its `mixed` flag.
    """

    def __init__(self, numbers: Any, item: Number | None = None) -> None:
        numbers = np.asarray(numbers)
        found = type_of_items(numbers)
        if found.kind == BOOL and numbers.size:
            found = found.within(int(numbers.all()), int(numbers.any()))
        like = item or Number(found.kind)
        self.item = Number(found.kind, "undef", found.low, found.high, like.dtype, like.mixed)
        self.array = np.ascontiguousarray(numbers, narrowest(found))

    def at(self, c: PassContext, index: Number) -> Number:
        """The number at an index that is known to be inside. If all are equal, nothing is
        loaded."""
        if note_size(c, self.item).constant is not None:
            return self.item
        stored = self.array.dtype
        return load(
            c, address(c, c.table(self.array), stored, index), stored, self.item, read_only=True
        )
