"""Finding a key in a captured dict, set or other collection.

A key is turned into whole numbers, which are the digits of one mixed-radix code. Where the stored
keys' codes are close together, the code indexes a dense table. Otherwise it is looked up in a hash
table with linear probing. Both kinds of table are built at compile time.
"""

import enum
import math
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from skerry.compiler.errors import Unsupported
from skerry.compiler.ir.arithmetic import MAX_INT, as_int, binary, both, compare, select
from skerry.compiler.ir.context import PassContext
from skerry.compiler.ir.flow import JoinPoint, branch, loop
from skerry.compiler.ir.memory import ConstantTable
from skerry.compiler.ir.values import (
    FALSE,
    FLOAT,
    INT,
    NONE,
    TRUE,
    ZERO,
    AnyArray,
    Captured,
    Column,
    Maybe,
    Number,
    TupleValue,
    Value,
    constant,
)
from skerry.compiler.lowering import captured

_MULTIPLIER = 0x9E3779B97F4A7C15  # 2**64 divided by the golden ratio
# A dense table may have this many cells, and some more for each key.
_DENSE_CELLS, _DENSE_CELLS_PER_KEY = 2**16, 4
_EMPTY = -1  # the code in a free slot of a hash table
_LOW_BITS = 2  # A float's bits make two digits, since as one they would exceed MAX_INT.


class _KeyForm(enum.Enum):
    """How a key becomes digits. The form of a tuple is the tuple of its items' forms, and that of
    an optional key is OPTIONAL paired with the form of its value."""

    NONE = enum.auto()  # no digit
    INT = enum.auto()  # the number itself
    FLOAT = enum.auto()  # its high bits, and its low bits
    LABEL = enum.auto()  # the number under which the object is interned
    OPTIONAL = enum.auto()  # whether it is present


def find(c: PassContext, holder: Captured, key: Value) -> Maybe:
    """Look a key up. The result is a mapping's value for the key, or the key's first position in
    another collection, and is absent if the key is missing."""
    fixed = captured.static_value(key)
    if (
        fixed is not captured.UNKNOWN
        and isinstance(fixed, Hashable)
        and holder.column.holds(Mapping)
    ):
        # The other keys, whose values may be of any type, play no part.
        present, values, _ = captured.tabulated(
            holder.column, ("under", fixed), lambda table: table.get(fixed, captured.UNKNOWN)
        )
        return Maybe(present.at(c, holder.index), captured.choose(c, values, holder.index))
    form, digits = _digits(c, key)
    index: _KeyTable = holder.column.derived(
        ("index", form), lambda: _KeyTable(c, holder.column, form)
    )
    if not index.values.objects:
        return Maybe(FALSE, NONE)
    code, inside = ZERO, TRUE
    for digit, low, high in zip([holder.index, *digits], index.lows, index.highs):
        fits = both(
            c, compare(c, "ge", digit, constant(low)), compare(c, "le", digit, constant(high))
        )
        inside = both(c, inside, fits)
        digit = select(c, fits, digit, constant(low)).within(low, high)
        code = binary(c, "mul", code, constant(high - low + 1))
        code = binary(c, "add", code, binary(c, "sub", digit, constant(low)))
    slot = code if index.codes is None else _probe(c, index.codes, code)
    return Maybe(both(c, inside, index.present.at(c, slot)), captured.choose(c, index.values, slot))


def _digits(c: PassContext, key: Value) -> tuple[Hashable, list[Number]]:
    """The form of a key, and its digits."""
    if isinstance(key, Number) and key.kind == FLOAT:
        without_negative_zero = c.compute(f"fadd double {key.code}, 0.0")
        bits = c.compute(f"bitcast double {without_negative_zero} to i64")
        bound, mask = 2 ** (63 - _LOW_BITS), 2**_LOW_BITS - 1
        high = Number(INT, c.compute(f"ashr i64 {bits}, {_LOW_BITS}"), -bound, bound)
        low = Number(INT, c.compute(f"and i64 {bits}, {mask}"), 0, mask)
        return _KeyForm.FLOAT, [high, low]
    if isinstance(key, Number):
        return _KeyForm.INT, [as_int(c, key)]
    if isinstance(key, Captured):
        return _KeyForm.LABEL, [captured.label(c, key)]
    if isinstance(key, TupleValue) and issubclass(key.cls, tuple):
        parts = [_digits(c, item) for item in key.items]
        return tuple(form for form, _ in parts), [digit for _, some in parts for digit in some]
    if isinstance(key, Maybe):
        form, digits = _digits(c, key.value)
        present = as_int(c, key.present)
        digits = [select(c, key.present, digit, ZERO) for digit in digits]
        return (_KeyForm.OPTIONAL, form), [present, *digits]
    if key is NONE:
        return _KeyForm.NONE, []
    if isinstance(key, AnyArray):
        raise Unsupported("a table is indexed by an array; call .to_numpy() on it beforehand")
    raise Unsupported(f"{key.noun} is used as a key; use numbers, strings or tuples of them")


def _width(form: Any) -> int:
    """How many digits a key of this form has."""
    if isinstance(form, tuple):
        return sum(map(_width, form))
    return {_KeyForm.NONE: 0, _KeyForm.FLOAT: 2}.get(form, 1)


def _stored_digits(c: PassContext, key: Any, form: Any) -> list[int] | None:
    """The digits of a stored key, or None if no key of this form can equal it."""
    if form is _KeyForm.LABEL:
        labels = c.inferred.labels
        return [labels.setdefault(captured.label_key(key), len(labels))]
    if form is _KeyForm.NONE:
        return [] if key is None else None
    if form in (_KeyForm.INT, _KeyForm.FLOAT):
        if not isinstance(key, captured.NUMBERS) or key != key:
            return None
        if form is _KeyForm.FLOAT:
            return list(divmod(int(np.float64(key + 0.0).view(np.int64)), 2**_LOW_BITS))
        return [int(key)] if abs(float(key)) < 2**63 and key == int(key) else None
    if form and form[0] is _KeyForm.OPTIONAL:
        if key is None:
            return [0] * _width(form)
        return None if (digits := _stored_digits(c, key, form[1])) is None else [1, *digits]
    if not isinstance(key, tuple) or len(key) != len(form):
        return None
    parts: list[Any] = [_stored_digits(c, part, inner) for part, inner in zip(key, form)]
    return None if None in parts else [digit for part in parts for digit in part]


def _entries(c: PassContext, column: Column, form: Hashable) -> tuple[np.ndarray, list[Any]]:
    """The digits of every stored key, and the values. Each key has a row, whose first digit is the
    index of its collection in the column."""
    entries: dict[tuple[int, ...], Any] = {}
    for number, holder in enumerate(column.objects):
        pairs = holder.items() if isinstance(holder, Mapping) else zip(holder, range(len(holder)))
        for key, value in pairs:
            if (digits := _stored_digits(c, key, form)) is not None:
                entries.setdefault((number, *digits), value)
    return np.array(list(entries), np.int64), list(entries.values())


def _integer_pair_entries(column: Column, form: Hashable) -> tuple[np.ndarray, list[Any]] | None:
    """A faster `_entries` for one dict whose keys are all pairs of whole numbers. It returns None
    for any other column."""
    table = column.objects[0]
    if (
        len(column.objects) > 1
        or not isinstance(table, dict)
        or form != (_KeyForm.INT, _KeyForm.INT)
    ):
        return None
    if not all(type(key) is tuple and len(key) == 2 for key in table):
        return None
    if not {type(part) for key in table for part in key} <= {int, np.int64}:
        return None
    keys = np.array(list(table))
    return (np.insert(keys, 0, 0, axis=1), list(table.values())) if keys.dtype == np.int64 else None


class _KeyTable:
    """The entries of a column's collections, arranged for keys of one form.

    `values` and `present` have a cell for each slot. `codes` holds the code in each slot of a hash
    table, and is None for a dense table. `lows` and `highs` bound each digit.
    """

    def __init__(self, c: PassContext, column: Column, form: Hashable) -> None:
        keys, found = _integer_pair_entries(column, form) or _entries(c, column, form)
        self.values, self.codes = Column([]), None
        if not found:
            return
        self.lows, self.highs = keys.min(axis=0).tolist(), keys.max(axis=0).tolist()
        sizes = [high - low + 1 for low, high in zip(self.lows, self.highs)]
        cells = math.prod(sizes)
        if cells > MAX_INT:
            raise Unsupported("the keys of this table are too far apart; number them from 0")
        slots = np.ravel_multi_index(tuple((keys - self.lows).T), sizes).tolist()
        if cells > _DENSE_CELLS + _DENSE_CELLS_PER_KEY * len(found):
            cells = 2 ** (2 * len(found)).bit_length()  # so that it is less than half full
            codes, slots = _scatter(slots, cells)
            self.codes = ConstantTable(codes)
        values = found[:1] * cells
        for slot, value in zip(slots, found):
            values[slot] = value
        self.values = Column(values)
        self.present = ConstantTable(np.bincount(slots, minlength=cells) > 0)


def _scatter(codes: list[int], cells: int) -> tuple[list[int], list[int]]:
    """A hash table of the codes, and the slot that each has in it."""
    table, slots = [_EMPTY] * cells, []
    for code in codes:
        slot = (code * _MULTIPLIER % 2**64) >> _shift_for(cells)
        while table[slot] != _EMPTY:
            slot = (slot + 1) % cells
        table[slot] = code
        slots.append(slot)
    return table, slots


def _shift_for(cells: int) -> int:
    """The shift that leaves of 64 bits a number below `cells`, which is a power of two."""
    return 64 - (cells - 1).bit_length()


def fibonacci_hash(c: PassContext, code: Number, cells: int) -> Number:
    """Hash a number to one below `cells`, a power of two, by the top bits of a wrapping product."""
    product = c.compute(f"mul i64 {code.code}, {_MULTIPLIER - 2**64}")
    return Number(INT, c.compute(f"lshr i64 {product}, {_shift_for(cells)}"), 0, cells - 1)


def _probe(c: PassContext, codes: ConstantTable, code: Number) -> Number:
    """The slot of the hash table that holds the code, or a free slot if none does."""
    cells = len(codes.array)
    end, name = JoinPoint(c), c.site("slot")
    c.variables[name] = fibonacci_hash(c, code, cells)

    def step() -> None:
        slot: Any = c.variables[name]
        held = codes.at(c, slot)
        done = binary(c, "or", compare(c, "eq", held, code), compare(c, "lt", held, ZERO))
        branch(c, done, lambda: end.jump(slot))
        c.variables[name] = binary(
            c, "and", binary(c, "add", slot, constant(1)), constant(cells - 1)
        )

    loop(c, step)
    return end.merge()
