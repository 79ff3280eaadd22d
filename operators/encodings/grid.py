"""Tables of whole numbers: rosters and timetables."""

import numpy as np

from skerry.operators.encodings.base import check_count
from skerry.operators.encodings.integers import Integers
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel
from skerry.operators.kernels.streams import below, integers, uniforms

_LONGEST_RUN = 7


class Grid(Integers):
    """`rows` by `columns` numbers, each from 0..values-1, stored row by row."""

    picture = "grid"

    def __init__(self, rows: int, columns: int, values: int) -> None:
        for name, count in (("rows", rows), ("columns", columns), ("values", values)):
            check_count(f"Grid: {name}", count)
        self.rows, self.columns = int(rows), int(columns)
        super().__init__(self.rows * self.columns, values)

    def __repr__(self) -> str:
        return f"Grid({self.rows}, {self.columns}, {self.values[0]})"

    @property
    def shape(self) -> tuple[int, ...]:
        return self.rows, self.columns

    @property
    def rule(self) -> str:
        return f"{self.rows} rows of {self.columns} whole numbers from 0 to {self.values[0] - 1}"

    def crossover(self, first: Array, second: Array, stream: Array) -> Array:
        """Whole rows from either parent for half the pairs, and a run of columns for the rest."""
        count = len(first)
        by_rows = uniforms(stream, count).reshape(count, 1, 1) < 0.5
        rows = uniforms(stream, count * self.rows).reshape(count, self.rows, 1) < 0.5
        ends = integers(stream, 2 * count, self.columns).reshape(2, count, 1, 1)
        columns = np.arange(self.columns)
        run = (ends.min(axis=0) <= columns) & (columns <= ends.max(axis=0))
        return np.where(np.where(by_rows, rows, run).reshape(first.shape), second, first)

    def mutate(self, solutions: Array, stream: Array) -> Array:
        changed = solutions.copy()
        _change_run(changed.reshape(-1, *self.shape), int(self.values[0]), stream)
        return changed


@kernel
def _change_run(grids: Array, values: int, stream: Array) -> None:
    """Swap a run of cells between two rows, or else set it to a new value. Most runs are short."""
    count, rows, columns = grids.shape
    for index in range(count):
        row, other = grids[index, below(stream, rows)], grids[index, below(stream, rows)]
        length = 1 + below(stream, 1 + below(stream, min(columns, _LONGEST_RUN)))
        start, swapped = below(stream, columns - length + 1), False
        if below(stream, 2):
            for column in range(start, start + length):
                swapped |= row[column] != other[column]
                row[column], other[column] = other[column], row[column]
        if not swapped:
            value = (row[start] + 1 + below(stream, values - 1)) % values
            for column in range(start, start + length):
                row[column] = value
