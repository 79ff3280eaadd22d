"""What a function takes and returns, as far as the compiler needs to know.

The C function receives a row: a flat array of int64 or float64 cells. An argument description says
how the Python function's argument is built from those cells. The compiler trusts the description
and leaves out every check that it makes unnecessary, so a row that breaks it is not safe to pass.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple


class Bounds(NamedTuple):
    """The least and the greatest of some whole numbers."""

    low: float = -math.inf
    high: float = math.inf


@dataclass(frozen=True)
class ArrayArgument:
    """An array of a fixed shape, of whole numbers within `bounds`, or of floats without them."""

    shape: tuple[int, ...]
    bounds: Bounds | None

    @property
    def length(self) -> int:
        return math.prod(self.shape)


@dataclass(frozen=True)
class RunArgument:
    """One array of varying length: the cells before the first separator, or all `length` of them.

    Its items are distinct, and lie in 0..separator-1.
    """

    length: int
    separator: int

    @property
    def bounds(self) -> Bounds:
        return Bounds(0, self.separator - 1)


@dataclass(frozen=True)
class RunsArgument:
    """A list of `count` arrays, each ended by a separator, within `length` cells.

    The items of an array are distinct, and lie in 0..separator-1. Compiled code reads the cells
    only up to the last of the `count` separators, so those after it may hold anything. It does not
    assume that every item is in some array: with items missing from all of them, it gives Python's
    value for those arrays or fails cleanly. A caller can thus score a partly built solution.
    """

    length: int
    separator: int
    count: int

    @property
    def bounds(self) -> Bounds:
        return Bounds(0, self.separator - 1)


@dataclass(frozen=True)
class OptionArgument:
    """One of `options`, which may be any Python objects. A single cell holds its index."""

    options: tuple[Any, ...]
    length = 1

    @property
    def bounds(self) -> Bounds:
        return Bounds(0, len(self.options) - 1)


FieldArgument = ArrayArgument | RunArgument | RunsArgument | OptionArgument


@dataclass(frozen=True)
class RecordArgument:
    """An object with an attribute for each field. The fields lie one after another in the row."""

    fields: dict[str, FieldArgument]

    @property
    def length(self) -> int:
        return sum(field.length for field in self.fields.values())


Argument = FieldArgument | RecordArgument


@dataclass(frozen=True)
class PieceArguments:
    """The two arguments of `f(values, k)`: the whole row, whose length may differ from call to
    call, and a number that is not negative."""

    bounds: Bounds  # of the values, unless they are floats
    longest: int = 0  # the most values in one call, or 0 if that is not known
    lengths_vary: bool = False  # otherwise, most calls have `longest` values


@dataclass(frozen=True)
class Signature:
    """How a function is called, and how many numbers it returns."""

    argument: Argument | PieceArguments
    width: int  # how many numbers the function returns
    batch: bool = False  # the function takes a batch of arguments, and gets a batch of one
    floats: bool = False  # the row's cells are float64 rather than int64
