"""Where each variable of an encoding lies in the row that the search works on.

The working row starts with the solution as it is stored. Behind that, each `Subset` has a flag for
each of its items. A *position* is what a piece can depend on: a cell of the working row or, from
the row's length upwards, one whole list of a `Lists` variable.
"""

from dataclasses import dataclass

import numpy as np

from skerry.operators.encodings.base import Encoding
from skerry.operators.encodings.lists import Lists
from skerry.operators.encodings.subset import Subset
from skerry.operators.encodings.variables import Variables
from skerry.operators.kernels.arrays import Array


@dataclass(frozen=True)
class Variable:
    """One part of `Variables`, or else the whole encoding."""

    encoding: Encoding
    start: int  # where its stored form begins in the row
    first_position: int  # the first of the positions that its pieces see

    @property
    def cells(self) -> slice:
        """Its stored form in the row."""
        return slice(self.start, self.start + self.encoding.length)


class RowLayout:
    """The variables of an encoding, and the conversion between solutions and working rows."""

    def __init__(self, encoding: Encoding) -> None:
        parts = list(encoding.parts.values()) if isinstance(encoding, Variables) else [encoding]
        self.encoding = encoding
        self.dtype = np.float64 if encoding.dtype == np.float64 else np.int64
        self.length = encoding.length + sum(p.n for p in parts if isinstance(p, Subset))
        self.variables: list[Variable] = []
        start, next_flag, next_list = 0, encoding.length, self.length
        for part in parts:
            first_position = start
            if isinstance(part, Subset):
                first_position, next_flag = next_flag, next_flag + part.n
            elif isinstance(part, Lists):
                # The items that are left out count as one more list.
                first_position, next_list = next_list, next_list + part.count + 1
            self.variables.append(Variable(part, start, first_position))
            start += part.length
        self.positions = next_list

    def working(self, solutions: Array) -> Array:
        """The working row of each solution."""
        rows = np.zeros((len(solutions), self.length), self.dtype)
        rows[:, : solutions.shape[1]] = solutions
        for variable in self.variables:
            if isinstance(variable.encoding, Subset):
                items = rows[:, variable.cells]
                items.sort(axis=1)
                row, place = np.nonzero(items < variable.encoding.n)
                rows[row, variable.first_position + items[row, place].astype(np.int64)] = 1
        return rows

    def solutions(self, rows: Array) -> Array:
        """The solution in each working row, in the spelling that results have."""
        return self.encoding.canonical(rows[:, : self.encoding.length].astype(self.encoding.dtype))
