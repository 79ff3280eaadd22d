"""What an expression stands for while it is translated.

A value names the registers that hold it, and says what is known of it. Registers take no part in
comparisons, so a value also serves as a type: equal values have the same layout and ranges.
"""

import math
import struct
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

BOOL, INT, FLOAT = "i1", "i64", "double"
INT64, FLOAT64 = np.dtype(np.int64), np.dtype(np.float64)
Part = tuple[str, str]  # an LLVM type and a register


class Value:
    noun = "this value"

    def parts(self) -> list[Part]:
        return []

    def with_registers(self, registers: Iterator[str]) -> Any:
        """A value of this type, with a register for each of its parts."""
        return self


@dataclass(frozen=True)
class Number(Value):
    kind: str
    code: str = field(default="undef", compare=False)
    low: float = -math.inf  # the range of a whole number, which spares most checks
    high: float = math.inf
    dtype: np.dtype[Any] | None = field(default=None, compare=False)  # None for Python's own
    mixed: bool = False  # a float that may be an int in Python
    literal: float | None = field(default=None, compare=False)
    tag: str = field(init=False)  # NumPy holds None equal to float64, so dtypes compare by name
    noun = "a number"

    def __post_init__(self) -> None:
        object.__setattr__(self, "tag", "" if self.dtype is None else self.dtype.str)
        if self.low == self.high:
            object.__setattr__(self, "code", str(int(self.low)))

    @property
    def constant(self) -> Any:
        """None unless it is known before the run."""
        if self.low != self.high:
            return self.literal
        return bool(self.low) if self.kind == BOOL else int(self.low)

    def parts(self) -> list[Part]:
        return [(self.kind, self.code)]

    def with_registers(self, registers: Iterator[str]) -> "Number":
        return replace(self, code=next(registers), literal=None)

    def within(self, low: float, high: float) -> "Number":
        low, high = max(low, self.low), min(high, self.high)
        return replace(self, low=low, high=max(low, high))


def constant(number: Any) -> Number:
    dtype = number.dtype if isinstance(number, np.generic) else None
    if isinstance(number, float | np.floating):
        code = "0x" + struct.pack(">d", number).hex()
        return Number(FLOAT, code, dtype=dtype, literal=float(number))
    kind = BOOL if isinstance(number, bool | np.bool_) else INT
    return Number(kind, "", int(number), int(number), dtype)


def flag(code: str) -> Number:
    return Number(BOOL, code, 0, 1)


ZERO, ONE, TRUE, FALSE = constant(0), constant(1), constant(True), constant(False)
MAX_LENGTH = 2**30  # no list or array has more items


@dataclass(frozen=True)
class TupleValue(Value):
    """Also a record made inside the function, which has a class and names for its items."""

    items: tuple[Value, ...]
    names: tuple[str, ...] = ()
    cls: type = tuple

    @property
    def noun(self) -> str:  # type: ignore[override]
        return f"a {self.cls.__name__}"

    def parts(self) -> list[Part]:
        return [part for item in self.items for part in item.parts()]

    def with_registers(self, registers: Iterator[str]) -> "TupleValue":
        return replace(self, items=tuple(item.with_registers(registers) for item in self.items))


@dataclass(frozen=True)
class Maybe(Value):
    """A value or None. If `unbound`, a variable that may not have been assigned."""

    present: Number
    value: Value
    unbound: bool = False

    def parts(self) -> list[Part]:
        return self.present.parts() + self.value.parts()

    def with_registers(self, registers: Iterator[str]) -> "Maybe":
        return Maybe(
            self.present.with_registers(registers),
            self.value.with_registers(registers),
            self.unbound,
        )


@dataclass(frozen=True)
class Singleton(Value):
    noun: str


NONE, UNBOUND = Singleton("None"), Singleton("an unassigned variable")


@dataclass(frozen=True)
class TypeConflict(Value):
    """Two types that have no common one. It is an error only if it is used."""

    noun: str


@dataclass(eq=False)
class Column:
    """Python objects from outside the function, with all that was worked out from them."""

    objects: list[Any]
    memo: dict[Hashable, Any] = field(default_factory=dict)

    def derived(self, key: Hashable, make: Callable[[], Any]) -> Any:
        if key not in self.memo:
            self.memo[key] = make()
        return self.memo[key]

    @property
    def classes(self) -> list[type]:
        return self.derived("classes", lambda: list(dict.fromkeys(map(type, self.objects))))

    def holds(self, *classes: Any) -> bool:
        return all(issubclass(cls, classes) for cls in self.classes)


@dataclass(frozen=True)
class Captured(Value):
    """One object of a column: a string, record, container, function or module."""

    column: Column
    index: Number = field(default=ZERO, compare=False)

    @property
    def noun(self) -> str:  # type: ignore[override]
        return f"a {self.column.classes[0].__name__}"

    @property
    def is_static(self) -> bool:
        return len(self.column.objects) == 1

    @property
    def first(self) -> Any:
        return self.column.objects[0]

    def parts(self) -> list[Part]:
        return self.index.parts()

    def with_registers(self, registers: Iterator[str]) -> "Captured":
        return Captured(self.column, Number(INT, next(registers), 0, len(self.column.objects) - 1))


@dataclass(eq=False)
class ListType:
    """Shared by all lists that can meet in one variable. It widens from pass to pass."""

    number: int
    item: Value | None = None
    length: Value | None = None
    resized: bool = False
    borrowed: bool = False  # some are copies of captured lists, so a change would be lost
    merged: "ListType | None" = None


@dataclass(frozen=True, eq=False)
class ListValue(Value):
    """Points at a length, a capacity and the address of the items."""

    origin: ListType
    code: str = "undef"
    noun = "a list"

    @property
    def type(self) -> ListType:
        found = self.origin
        while found.merged:
            found = found.merged
        return found

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ListValue) and self.type is other.type

    def parts(self) -> list[Part]:
        return [("ptr", self.code)]

    def with_registers(self, registers: Iterator[str]) -> "ListValue":
        return ListValue(self.origin, next(registers))


CAPTURED = -1  # the origin of an array that belongs to the user


@dataclass(frozen=True)
class StoredArray(Value):
    shape: tuple[Number, ...]
    item: Number
    strides: tuple[Number, ...]  # in items
    stored: np.dtype[Any]  # often narrower than the item's dtype
    origins: frozenset[int]  # the sites that may have made it
    code: str = field(compare=False)
    read_only: bool = False  # nothing writes to it during a call
    source: Any = field(default=None, compare=False)  # the array itself, if it is known
    noun = "an array"

    def parts(self) -> list[Part]:
        return [("ptr", self.code), *TupleValue(self.shape + self.strides).parts()]

    def with_registers(self, registers: Iterator[str]) -> "StoredArray":
        code = next(registers)
        shape = tuple(size.with_registers(registers) for size in self.shape)
        strides = tuple(stride.with_registers(registers) for stride in self.strides)
        return replace(self, code=code, shape=shape, strides=strides, source=None)


@dataclass(frozen=True, eq=False)
class LazyArray(Value):
    """An array that is not stored. It lasts for one expression, whose loops are thereby fused."""

    shape: tuple[Number, ...]
    item: Number
    at: Callable[[tuple[Number, ...]], Number]
    noun = "an array"


@dataclass(frozen=True, eq=False)
class LazySequence(Value):
    """A sequence whose items are computed, such as a range or a zip."""

    length: Callable[[], Number]
    at: Callable[[Number], Value]
    depth: int | None = None  # of an iterator: how many loops were open when it was made
    noun = "a range or an iterator"


@dataclass(frozen=True, eq=False)
class GeneratorValue(Value):
    """`run(body)` emits the generator's loops, with the consumer's body at each yield."""

    run: Callable[[Callable[[Value], None]], None]
    depth: int
    noun = "a generator"


@dataclass(frozen=True, eq=False)
class FunctionValue(Value):
    """`emit(*arguments, **keywords)` inlines a call."""

    emit: Callable[..., Value]
    noun = "a function"


AnyArray = StoredArray | LazyArray
Transient = (
    LazyArray | LazySequence | GeneratorValue | FunctionValue
)  # these have no parts that could be stored
