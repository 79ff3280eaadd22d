"""NumPy arrays: storing them, reading their items, broadcasting and reshaping.

An elementwise operation emits no loop. It gives a LazyArray, whose items are computed by whichever
loop finally stores or reduces it. A stored array knows the sites that may have made it (its
`origins`), which is how writes are traced to the arrays that they may change.
"""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from skerry.compiler.errors import side_effect
from skerry.compiler.ir import memory
from skerry.compiler.ir.arithmetic import (
    binary,
    cast,
    check_range,
    compare,
    dtype_of,
    select,
    type_of_dtype,
)
from skerry.compiler.ir.context import Fact, PassContext
from skerry.compiler.ir.flow import for_each_index
from skerry.compiler.ir.values import (
    CAPTURED,
    INT,
    MAX_LENGTH,
    ONE,
    ZERO,
    AnyArray,
    LazyArray,
    Number,
    StoredArray,
    constant,
)

Index = tuple[Number, ...]
Operand = Number | StoredArray | LazyArray
SHAPES_DIFFER = "the shapes of two arrays do not match"
_SHARED_BYTES = 2**20  # A captured array that is larger than this is not copied.


def shape_of(operand: Operand) -> Index:
    return () if isinstance(operand, Number) else operand.shape


def item_of(operand: Operand) -> Number:
    return operand if isinstance(operand, Number) else operand.item


def size_of(c: PassContext, shape: Index) -> Number:
    """The number of items in an array of this shape."""
    return functools.reduce(functools.partial(binary, c, "mul"), shape, ONE)


def dense_strides(c: PassContext, shape: Index) -> Index:
    """The strides, in items, of a contiguous array in row-major order."""
    return tuple(size_of(c, shape[axis + 1 :]) for axis in range(len(shape)))


def pointer_to(c: PassContext, array: StoredArray, index: Index) -> str:
    return memory.address(c, array.code, array.stored, memory.offset(c, index, array.strides))


def element(c: PassContext, array: Operand, index: Index) -> Number:
    """The item at an index that is known to be inside. A number is its own only item."""
    if isinstance(array, Number):
        return array
    if isinstance(array, LazyArray):
        return array.at(index)
    return memory.load(c, pointer_to(c, array, index), array.stored, array.item, array.read_only)


def row(c: PassContext, array: AnyArray, index: Number) -> StoredArray | LazyArray:
    """`array[index]`, for an array of several axes and an index that is known to be inside."""
    if isinstance(array, LazyArray):
        return LazyArray(array.shape[1:], array.item, lambda rest: array.at((index, *rest)))
    code = pointer_to(c, array, (index,))
    return replace(array, shape=array.shape[1:], strides=array.strides[1:], code=code, source=None)


def lazy(c: PassContext, shape: Index, at: Callable[[Index], Number]) -> Number | LazyArray:
    """The lazy array whose items `at` computes, or a single number if the shape has no axes."""

    def typed(index: Index) -> Number:
        number = at(index)
        return replace(number, dtype=dtype_of(number), mixed=False)

    if not shape:
        return typed(())
    with c.discarded():
        item = typed(tuple(Number(INT, "undef", 0, max(size.high - 1, 0)) for size in shape))
    return LazyArray(shape, item.with_registers(iter(["undef"])), typed)


def empty(c: PassContext, shape: Index, item: Number) -> StoredArray:
    """Allocate an array. Unless it is written to later, it keeps the range of `item`, and is stored
    as narrowly as that allows."""
    site = c.site("array")
    if c.knows(Fact.ARRAY_IS_WRITTEN, site):
        item = type_of_dtype(dtype_of(item))
    stored = memory.narrowest(
        type_of_dtype(dtype_of(item)) if c.knows(Fact.ARRAYS_STAY_WIDE) else item
    )
    code = c.allocate(size_of(c, shape), stored.itemsize)
    return StoredArray(shape, item, dense_strides(c, shape), stored, frozenset([site]), code)


def initialise(c: PassContext, array: StoredArray, index: Index, number: Number) -> None:
    """Store an item, without recording that as a write to the array."""
    memory.store(c, pointer_to(c, array, index), array.stored, cast(c, number, array.item.dtype))


def copy(c: PassContext, source: AnyArray, into: StoredArray | None = None) -> StoredArray:
    """Copy an array into `into`, or else into a new one."""
    made = into or empty(c, source.shape, source.item)
    for_each_index(
        c, made.shape, lambda index: initialise(c, made, index, element(c, source, index))
    )
    return made


def stored(c: PassContext, array: AnyArray) -> StoredArray:
    return array if isinstance(array, StoredArray) else copy(c, array)


def copied_if_written(
    c: PassContext, array: StoredArray, make_copy: Callable[[], StoredArray] | None = None
) -> StoredArray:
    """The array itself, or a copy if an earlier pass found a write to it.

    This protects the function's argument, and arrays that were computed at compile time.
    """
    site = c.site("borrowed")
    if c.knows(Fact.ARRAY_IS_WRITTEN, site):
        return make_copy() if make_copy else copy(c, array)
    return replace(array, origins=frozenset([site]))


def is_written(c: PassContext, array: StoredArray) -> bool:
    """Whether a write has been found that may reach the array's memory."""
    return any(c.knows(Fact.ARRAY_IS_WRITTEN, origin) for origin in array.origins)


def note_write(c: PassContext, array: StoredArray) -> None:
    """Record that an array is written to. One from outside the function must not be."""
    if CAPTURED in array.origins:
        raise side_effect("this writes to an array from outside the function")
    c.array_writes += 1
    for origin in array.origins:
        c.learn(Fact.ARRAY_IS_WRITTEN, origin)


def common_shape(c: PassContext, shapes: Sequence[Index]) -> Index:
    """The shape to which NumPy broadcasts these shapes, with a check that they fit."""

    def common(one: Number, other: Number) -> Number:
        if one.constant == 1 or one.code == other.code:
            return other
        if other.constant == 1:
            return one
        size = select(c, compare(c, "eq", one, ONE), other, one)
        fits = binary(c, "or", compare(c, "eq", other, size), compare(c, "eq", other, ONE))
        c.check(fits, SHAPES_DIFFER)
        return next((side for side in (one, other) if side.low > 1), size)

    rank = max(map(len, shapes))
    padded = [(ONE,) * (rank - len(shape)) + shape for shape in shapes]
    return tuple(functools.reduce(common, sizes) for sizes in zip(*padded))


def broadcast_element(c: PassContext, array: Operand, shape: Index, index: Index) -> Number:
    """The item at `index` of the array when it is broadcast to `shape`."""
    own = shape_of(array)
    skipped = len(shape) - len(own)
    steps = [
        step if size.code == full.code else select(c, compare(c, "eq", size, ONE), ZERO, step)
        for size, full, step in zip(own, shape[skipped:], index[skipped:])
    ]
    return element(c, array, tuple(steps))


def elementwise(c: PassContext, function: Callable[..., Number], *operands: Operand) -> Any:
    """The lazy array of a function of numbers, applied to the broadcast operands."""
    shape = common_shape(c, [shape_of(operand) for operand in operands])
    return lazy(
        c, shape, lambda index: function(*(broadcast_element(c, x, shape, index) for x in operands))
    )


def check_fits(c: PassContext, source: Operand, shape: Index) -> Index:
    """Check that `source` can be assigned to this shape. Returns the shape to broadcast it to."""
    own = shape_of(source)
    padded = (ONE,) * (len(own) - len(shape)) + shape
    for size, full in zip(own[::-1], padded[::-1]):
        fits = binary(c, "or", compare(c, "eq", size, full), compare(c, "eq", size, ONE))
        c.check(fits, SHAPES_DIFFER)
    return padded


def reshape(c: PassContext, array: AnyArray, shape: Index) -> StoredArray:
    """`np.reshape`, in which one size may be -1. An array that is not contiguous is copied."""
    size = size_of(c, array.shape)
    given = size_of(c, tuple(part for part in shape if part.constant != -1))
    shape = tuple(
        binary(c, "floordiv", size, given) if part.constant == -1 else part for part in shape
    )
    shape = tuple(check_range(c, part, 0, MAX_LENGTH, SHAPES_DIFFER) for part in shape)
    c.check(compare(c, "eq", size, size_of(c, shape)), SHAPES_DIFFER)
    array = stored(c, array)
    steps = zip(array.shape, array.strides, dense_strides(c, array.shape))
    if not all(part.constant == 1 or own.code == dense.code for part, own, dense in steps):
        array = copy(c, array)
        if is_written(c, array):
            c.fail("a reshaped array is written to, and may be a view")
    return replace(array, shape=shape, strides=dense_strides(c, shape), source=None)


class ConstantArray:
    """A NumPy array from outside the function, as a table that compiled code reads.

    A small array is copied to the narrowest type that holds it. A large one is shared with its
    owner.
    """

    def __init__(self, source: np.ndarray) -> None:
        self.source = source
        self.item = memory.type_of_items(source)
        self.shared = source.nbytes > _SHARED_BYTES and source.dtype.isnative
        self._tables: dict[bool, np.ndarray] = {}  # by whether arrays stay wide
        if self.shared and self.item.kind == INT:
            # Its owner can still change it, so no bounds check may rest on its range.
            bits = int(max(-self.item.low, self.item.high)).bit_length()
            size = min(2**bits, np.iinfo(np.int64).max)
            self.item = replace(self.item, low=-size, high=size)

    def value(self, c: PassContext) -> StoredArray:
        table = self._table(c.knows(Fact.ARRAYS_STAY_WIDE))
        return StoredArray(
            shape=tuple(map(constant, table.shape)),
            item=memory.note_size(c, self.item),
            strides=tuple(constant(math.prod(table.shape[a + 1 :])) for a in range(table.ndim)),
            stored=table.dtype,
            origins=frozenset([CAPTURED]),
            code=c.table(table),
            read_only=True,
            source=self.source,
        )

    def _table(self, wide: bool) -> np.ndarray:
        if wide not in self._tables:
            if self.shared:
                self._tables[wide] = np.ascontiguousarray(self.source)
            else:
                dtype = memory.narrowest(type_of_dtype(self.source.dtype) if wide else self.item)
                self._tables[wide] = np.array(self.source, dtype, order="C")
        return self._tables[wide]
