"""The lists that the function makes.

A list is the address of a header, which holds its length, its capacity and the address of its
items. All items have one type, which widens as items are stored, and each takes one word for each
of its parts. A full list moves to new memory of twice the size.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

from skerry.compiler.errors import Unsupported, side_effect
from skerry.compiler.failures import OUT_OF_RANGE
from skerry.compiler.ir.arithmetic import binary, compare, extreme
from skerry.compiler.ir.context import PassContext
from skerry.compiler.ir.emitter import alias_class
from skerry.compiler.ir.flow import branch, for_range
from skerry.compiler.ir.values import (
    INT,
    MAX_LENGTH,
    ONE,
    ListType,
    ListValue,
    Number,
    Transient,
    TypeConflict,
    Value,
    constant,
)

_LENGTH, _CAPACITY, _ITEMS = range(3)  # the words of the header
_HEADER_WORDS = 3
_WORD_BYTES = 8
_FIRST_CAPACITY = 16


def new_type(c: PassContext) -> ListValue:
    """The type of the lists that are made at this site."""
    site = c.site("list")
    return ListValue(c.inferred.lists.setdefault(site, ListType(site)))


def blank(c: PassContext, size: Number, like: ListValue | None = None) -> ListValue:
    """A new list whose items are yet to be set. With `like`, it shares that list's type."""
    made = ListValue((like or new_type(c)).origin, c.allocate(constant(_HEADER_WORDS), _WORD_BYTES))
    kind = made.type
    kind.length = c.widen((kind, "length"), kind.length, Number(INT, "", size.low, size.high))
    room = extreme(c, "max", size, constant(_FIRST_CAPACITY)) if kind.resized else size
    _set_field(c, made, _LENGTH, size.code)
    _set_field(c, made, _CAPACITY, room.code)
    _set_field(c, made, _ITEMS, c.allocate(room, _item_bytes(made)))
    return made


def of(c: PassContext, items: Sequence[Value], like: ListValue | None = None) -> ListValue:
    """A new list of these items."""
    made = blank(c, constant(len(items)), like)
    for index, item in enumerate(items):
        initialise(c, made, constant(index), item)
    return made


def tabulate(
    c: PassContext, size: Number, item: Callable[[Number], Value], like: ListValue | None = None
) -> ListValue:
    """A new list of `item(i)` for i in range(size)."""
    made = blank(c, size, like)
    for_range(c, size, lambda index: initialise(c, made, index, item(index)))
    return made


def length(c: PassContext, items: ListValue) -> Number:
    known: Any = items.type.length
    if items.type.resized or known is None:
        known = Number(INT, "", 0, MAX_LENGTH)
    return known.with_registers(iter([_field(c, items, _LENGTH)])).within(0, MAX_LENGTH)


def get(c: PassContext, items: ListValue, index: Number) -> Value:
    """The item at an index that is known to be inside."""
    item = items.type.item
    if item is None:
        c.fail(OUT_OF_RANGE)
    cells = _cells(c, items, index)
    note = alias_class(f"items {items.type.number}")
    return item.with_registers(
        iter([c.compute(f"load {kind}, ptr {cell}, {note}") for kind, cell in cells])
    )


def admit(c: PassContext, items: ListValue, item: Value) -> None:
    """Widen the type of the items so that it holds this one."""
    if isinstance(joined := c.join(items.type.item or item, item), TypeConflict):
        raise Unsupported(f"a container holds {joined.noun}; keep to one kind of item in each")
    items.type.item = c.widen((items.type, "item"), items.type.item, item)


def initialise(c: PassContext, items: ListValue, index: Number, item: Value) -> None:
    """Store an item, without recording that as a change to the list."""
    item = c.materialise(item)
    if isinstance(item, Transient):
        raise Unsupported(f"{item.noun} is kept in a container; keep lists or numbers there")
    admit(c, items, item)
    parts = c.convert(item, items.type.item or item).parts()
    for (kind, cell), (_, code) in zip(_cells(c, items, index), parts):
        c.emit(f"store {kind} {code}, ptr {cell}, {alias_class(f'items {items.type.number}')}")


def put(c: PassContext, items: ListValue, index: Number, item: Value) -> None:
    """Replace the item at an index that is known to be inside."""
    _note_change(c, items, resized=False)
    initialise(c, items, index, item)


def append(c: PassContext, items: ListValue, item: Value) -> None:
    _note_change(c, items, resized=True)
    size = length(c, items)

    def grow() -> None:
        room = binary(c, "add", size, size)
        moved = c.allocate(room.within(0, math.inf), _item_bytes(items))
        used = c.compute(f"mul i64 {size.code}, {_item_bytes(items)}")
        c.copy_bytes(moved, _field(c, items, _ITEMS), used)
        _set_field(c, items, _ITEMS, moved)
        _set_field(c, items, _CAPACITY, room.code)

    has_room = compare(c, "lt", size, Number(INT, _field(c, items, _CAPACITY)))
    branch(c, has_room, lambda: None, grow, likely=True)
    initialise(c, items, size, item)
    _set_field(c, items, _LENGTH, binary(c, "add", size, ONE).code)


def shorten(c: PassContext, items: ListValue, size: Number) -> None:
    _note_change(c, items, resized=True)
    _set_field(c, items, _LENGTH, size.code)


def _note_change(c: PassContext, items: ListValue, resized: bool) -> None:
    """Record that a list is changed. One that may be from outside the function must not be."""
    kind = items.type
    if kind.borrowed:
        raise side_effect("this may change a list from outside the function")
    if resized and not kind.resized:
        kind.resized, c.converged = True, False


def _item_bytes(items: ListValue) -> int:
    parts = items.type.item.parts() if items.type.item else []
    return _WORD_BYTES * max(len(parts), 1)


def _cells(c: PassContext, items: ListValue, index: Number) -> list[tuple[str, str]]:
    """The LLVM type and the address of each part of an item."""
    parts = items.type.item.parts() if items.type.item else []
    start = f"[{len(parts)} x i64], ptr {_field(c, items, _ITEMS)}, i64 {index.code}"
    return [
        (kind, c.compute(f"getelementptr inbounds {start}, i64 {number}"))
        for number, (kind, _) in enumerate(parts)
    ]


def _header(c: PassContext, items: ListValue, field: int) -> tuple[str, str]:
    """The LLVM type of a word of the header, and the operands for a load or a store of it."""
    cell = c.compute(f"getelementptr inbounds i64, ptr {items.code}, i64 {field}")
    note = alias_class(f"field {field} of {items.type.number}")
    return "ptr" if field == _ITEMS else INT, f"ptr {cell}, {note}"


def _field(c: PassContext, items: ListValue, field: int) -> str:
    kind, cell = _header(c, items, field)
    return c.compute(f"load {kind}, {cell}")


def _set_field(c: PassContext, items: ListValue, field: int, code: str) -> None:
    kind, cell = _header(c, items, field)
    c.emit(f"store {kind} {code}, {cell}")
