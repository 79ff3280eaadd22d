"""The compiler's description of each value that a function computes at run time.

A value names the LLVM registers that hold it, and says what is known of it at compile time, such as
a number's range or an array's shape. Registers take no part in comparisons, so a value also serves
as a type: equal values have the same layout and the same ranges.
"""

import math
import struct
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

BOOL, INT, FLOAT = "i1", "i64", "double"  # the kinds of number, as LLVM names them
INT64, FLOAT64 = np.dtype(np.int64), np.dtype(np.float64)
Part = tuple[str, str]  # an LLVM type and a register


class Value:
    """A run-time value, or its type. `noun` is what error messages call it."""

    noun = "this value"

    def parts(self) -> list[Part]:
        """The registers that hold the value, each with its LLVM type."""
        return []

    def with_registers(self, registers: Iterator[str]) -> Any:
        """A value of the same type whose parts are held in the next of these registers."""
        return self


@dataclass(frozen=True)
class Number(Value):
    """A bool, a whole number or a float, either Python's own or a NumPy scalar."""

    kind: str
    code: str = field(default="undef", compare=False)  # a register or a literal
    low: float = -math.inf  # the range of a whole number, which spares most checks
    high: float = math.inf
    dtype: np.dtype[Any] | None = field(default=None, compare=False)  # None for Python's own
    mixed: bool = False  # a float that may be an int in Python
    literal: float | None = field(default=None, compare=False)  # of a constant float
    tag: str = field(init=False)  # NumPy holds None equal to float64, so dtypes compare by name
    noun = "a number"

    def __post_init__(self) -> None:
        object.__setattr__(self, "tag", "" if self.dtype is None else self.dtype.str)
        if self.low == self.high:
            object.__setattr__(self, "code", str(int(self.low)))

    @property
    def constant(self) -> Any:
        """The number if it is known at compile time, or else None."""
        if self.low != self.high:
            return self.literal
        return bool(self.low) if self.kind == BOOL else int(self.low)

    def parts(self) -> list[Part]:
        return [(self.kind, self.code)]

    def with_registers(self, registers: Iterator[str]) -> "Number":
        return replace(self, code=next(registers), literal=None)

    def within(self, low: float, high: float) -> "Number":
        """The same number with its range narrowed. Nothing is checked: the caller must know."""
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
    """The bool that is held in a register."""
    return Number(BOOL, code, 0, 1)


ZERO, ONE, TRUE, FALSE = constant(0), constant(1), constant(True), constant(False)
MAX_LENGTH = 2**30  # no list or array has more items


@dataclass(frozen=True)
class TupleValue(Value):
    """A fixed number of values, which may differ in type.

    Besides tuples, it stands for slices, for `**keywords`, and for objects that the function makes.
    These have their own `cls`, and `names` for their items.
    """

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
    """An optional value, which is None unless `present`. With `unbound`, it is instead a variable
    that is unassigned unless `present`."""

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
    """A value that is the only one of its type, such as None, and so needs no register."""

    noun: str


NONE, UNBOUND = Singleton("None"), Singleton("an unassigned variable")


@dataclass(frozen=True)
class TypeConflict(Value):
    """The join of two types that have no common type. It is an error only if it is used."""

    noun: str


@dataclass(eq=False)
class Column:
    """The Python objects from outside the function that one expression may stand for.

    For example, `jobs[i]` may be any of the jobs, and `jobs[i].name` any of their names. A column
    also remembers whatever has been computed from its objects, so that no pass repeats the work.
    """

    objects: list[Any]
    memo: dict[Hashable, Any] = field(default_factory=dict)

    def derived(self, key: Hashable, make: Callable[[], Any]) -> Any:
        """The result of `make`, which is called only the first time for each key."""
        if key not in self.memo:
            self.memo[key] = make()
        return self.memo[key]

    @property
    def classes(self) -> list[type]:
        """The distinct classes of the objects, in order of appearance."""
        return self.derived("classes", lambda: list(dict.fromkeys(map(type, self.objects))))

    def holds(self, *classes: Any) -> bool:
        """Whether every object is an instance of one of the classes."""
        return all(issubclass(cls, classes) for cls in self.classes)


@dataclass(frozen=True)
class Captured(Value):
    """An object from outside the function: a string, record, container, function or module.

    At run time it is only an index into its column.
    """

    column: Column
    index: Number = field(default=ZERO, compare=False)

    @property
    def noun(self) -> str:  # type: ignore[override]
        return f"a {self.column.classes[0].__name__}"

    @property
    def is_static(self) -> bool:
        """Whether it is known at compile time which object this is."""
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
    """The type of all the lists that can meet in one variable. It widens from pass to pass.

    Types that meet are merged as in a union-find structure: `merged` leads to the one that is kept.
    """

    number: int
    item: Value | None = None  # None until an item is stored
    length: Value | None = None
    resized: bool = False  # some of the lists grow or shrink
    borrowed: bool = False  # some are copies of captured lists, so a change would be lost
    merged: "ListType | None" = None


@dataclass(frozen=True, eq=False)
class ListValue(Value):
    """A list that the function makes. Its register points at a header, which holds the length, the
    capacity and the address of the items."""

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
    """A NumPy array in memory, or a view of one. `code` holds the address of its first item."""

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
    """An array that is not stored: `at(index)` emits the code that computes one item.

    The operations of one NumPy expression are thereby fused into a single loop.
    """

    shape: tuple[Number, ...]
    item: Number
    at: Callable[[tuple[Number, ...]], Number]
    noun = "an array"


@dataclass(frozen=True, eq=False)
class LazySequence(Value):
    """A sequence whose items are computed from their positions, such as a range or a zip."""

    length: Callable[[], Number]
    at: Callable[[Number], Value]
    depth: int | None = None  # of an iterator: how many loops were open when it was made
    noun = "a range or an iterator"


@dataclass(frozen=True, eq=False)
class GeneratorValue(Value):
    """A generator. `run(body)` emits its loops, with the consumer's body inlined at each yield.

    `depth` is the number of loops that were open when it was made.
    """

    run: Callable[[Callable[[Value], None]], None]
    depth: int
    noun = "a generator"


@dataclass(frozen=True, eq=False)
class FunctionValue(Value):
    """A closure or a bound method. `emit(*arguments, **keywords)` inlines a call of it."""

    emit: Callable[..., Value]
    noun = "a function"


AnyArray = StoredArray | LazyArray
Transient = (
    LazyArray | LazySequence | GeneratorValue | FunctionValue
)  # these have no parts that could be stored
