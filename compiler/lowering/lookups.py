"""Finding a key in captured dicts and sets.

The parts of a key are the digits of one number. That number indexes a dense table where the keys
are close together, and an open-addressed one where they are not.
"""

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

_MULTIPLIER = 0x9E3779B97F4A7C15
_DENSE_CELLS = 2**16


def find(c: PassContext, holder: Captured, key: Value) -> Maybe:
    """What a mapping has under the key, or where a collection has it first."""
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
    """How a key is built, and a whole number for each of its parts."""
    if isinstance(key, Number) and key.kind == FLOAT:
        positive_zero = c.compute(f"fadd double {key.code}, 0.0")
        bits = c.compute(f"bitcast double {positive_zero} to i64")
        return "float", [
            Number(INT, c.compute(f"ashr i64 {bits}, 2"), -(2**61), 2**61),
            Number(INT, c.compute(f"and i64 {bits}, 3"), 0, 3),
        ]
    if isinstance(key, Number):
        return "int", [as_int(c, key)]
    if isinstance(key, Captured):
        return "label", [captured.label(c, key)]
    if isinstance(key, TupleValue) and issubclass(key.cls, tuple):
        parts = [_digits(c, item) for item in key.items]
        return tuple(form for form, _ in parts), [digit for _, some in parts for digit in some]
    if isinstance(key, Maybe):
        form, digits = _digits(c, key.value)
        return ("maybe", form), [
            as_int(c, key.present),
            *(select(c, key.present, d, ZERO) for d in digits),
        ]
    if key is NONE:
        return "none", []
    if isinstance(key, AnyArray):
        raise Unsupported("a table is indexed by an array; call .to_numpy() on it beforehand")
    raise Unsupported(f"{key.noun} is used as a key; use numbers, strings or tuples of them")


def _width(form: Any) -> int:
    if isinstance(form, tuple):
        return sum(map(_width, form))
    return {"none": 0, "float": 2}.get(form, 1)


def _stored_digits(c: PassContext, key: Any, form: Any) -> list[int] | None:
    """The digits of a stored key; None if no key of this form can equal it."""
    if form == "label":
        labels = c.inferred.labels
        return [labels.setdefault(captured.label_key(key), len(labels))]
    if form == "none":
        return [] if key is None else None
    if form in ("int", "float"):
        if not isinstance(key, captured.NUMBERS) or key != key:
            return None
        if form == "float":
            return list(divmod(int(np.float64(key + 0.0).view(np.int64)), 4))
        return [int(key)] if abs(float(key)) < 2**63 and key == int(key) else None
    if form[:1] == ("maybe",):
        if key is None:
            return [0] * _width(form)
        return None if (digits := _stored_digits(c, key, form[1])) is None else [1, *digits]
    if not isinstance(key, tuple) or len(key) != len(form):
        return None
    parts: list[Any] = [_stored_digits(c, part, inner) for part, inner in zip(key, form)]
    return None if None in parts else [digit for part in parts for digit in part]


def _entries(c: PassContext, column: Column, form: Hashable) -> tuple[np.ndarray, list[Any]]:
    """A row of digits for each key, led by the number of its holder, and the values."""
    entries: dict[tuple[int, ...], Any] = {}
    for number, holder in enumerate(column.objects):
        pairs = holder.items() if isinstance(holder, Mapping) else zip(holder, range(len(holder)))
        for key, value in pairs:
            if (digits := _stored_digits(c, key, form)) is not None:
                entries.setdefault((number, *digits), value)
    return np.array(list(entries), np.int64), list(entries.values())


def _integer_pair_entries(column: Column, form: Hashable) -> tuple[np.ndarray, list[Any]] | None:
    """The same, much sooner, for one dict whose keys are all pairs of whole numbers."""
    table = column.objects[0]
    if len(column.objects) > 1 or not isinstance(table, dict) or form != ("int", "int"):
        return None
    if not all(type(key) is tuple and len(key) == 2 for key in table):
        return None
    if not {type(part) for key in table for part in key} <= {int, np.int64}:
        return None
    keys = np.array(list(table))
    return (np.insert(keys, 0, 0, axis=1), list(table.values())) if keys.dtype == np.int64 else None


class _KeyTable:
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
        if cells > _DENSE_CELLS + 4 * len(found):
            cells = 2 ** (2 * len(found)).bit_length()
            codes, slots = _scatter(slots, cells)
            self.codes = ConstantTable(codes)
        values = found[:1] * cells
        for slot, value in zip(slots, found):
            values[slot] = value
        self.values = Column(values)
        self.present = ConstantTable(np.bincount(slots, minlength=cells) > 0)


def _scatter(codes: list[int], cells: int) -> tuple[list[int], list[int]]:
    table, slots = [-1] * cells, []
    for code in codes:
        slot = (code * _MULTIPLIER % 2**64) >> (65 - cells.bit_length())
        while table[slot] >= 0:
            slot = (slot + 1) % cells
        table[slot] = code
        slots.append(slot)
    return table, slots


def fibonacci_hash(c: PassContext, code: Number, shift: int) -> Number:
    """Fibonacci hashing: the top bits of a product that wraps around."""
    product = c.compute(f"mul i64 {code.code}, {_MULTIPLIER - 2**64}")
    return Number(INT, c.compute(f"lshr i64 {product}, {shift}"), 0, 2 ** (64 - shift) - 1)


def _probe(c: PassContext, codes: ConstantTable, code: Number) -> Number:
    """The slot that holds the code, or an empty one."""
    cells = len(codes.array)
    end, name = JoinPoint(c), c.site("slot")
    c.variables[name] = fibonacci_hash(c, code, 65 - cells.bit_length())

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
