"""Solutions and what is known about them, as parallel arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from skerry.operators.kernels.arrays import Array

if TYPE_CHECKING:
    import pyarrow as pa

_FIXED_COLUMNS = ("solution", "objectives", "violation")


@dataclass(frozen=True)
class Population:
    """Row i of every array describes individual i. Treat the arrays as read-only.

    Objectives are all minimised. A violation of 0 is feasible, and infinity marks a solution
    whose evaluation was not a number. Extra columns are float64, a number or a row of them each.
    """

    solutions: Array
    objectives: Array
    violation: Array
    columns: dict[str, Array] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.violation)

    def take(self, rows: Array) -> "Population":
        """The given rows, by index or by mask."""
        if rows.dtype == np.bool_:
            rows = rows.nonzero()[0]
        return Population(
            self.solutions.take(rows, axis=0),
            self.objectives.take(rows, axis=0),
            self.violation.take(rows),
            {name: column.take(rows, axis=0) for name, column in self.columns.items()},
        )

    def column(self, name: str) -> Array:
        """An extra column; zeros if it is absent."""
        return self.columns[name] if name in self.columns else np.zeros(len(self))

    def with_columns(self, **columns: Array) -> "Population":
        return replace(self, columns=self.columns | columns)

    def bare(self) -> "Population":
        return replace(self, columns={})

    def without(self, *names: str) -> "Population":
        return replace(self, columns={k: v for k, v in self.columns.items() if k not in names})

    @staticmethod
    def concat(parts: Sequence["Population"]) -> "Population":
        """The parts in order. A column that some part lacks is zero there."""
        if len(parts) == 1:
            return parts[0]
        names = dict.fromkeys(name for part in parts for name in part.columns)
        return Population(
            np.concatenate([part.solutions for part in parts]),
            np.concatenate([part.objectives for part in parts]),
            np.concatenate([part.violation for part in parts]),
            {name: np.concatenate([part.column(name) for part in parts]) for name in names},
        )

    def to_arrow(self) -> "pa.Table":
        import pyarrow as pa

        arrays = dict(zip(_FIXED_COLUMNS, (self.solutions, self.objectives, self.violation)))
        return pa.table({name: _to_arrow(array) for name, array in (arrays | self.columns).items()})

    @staticmethod
    def from_arrow(table: "pa.Table") -> "Population":
        arrays = {name: _from_arrow(table[name]) for name in table.column_names}
        solutions, objectives, violation = map(arrays.pop, _FIXED_COLUMNS)
        return Population(solutions, objectives, violation, arrays)


def _to_arrow(array: Array) -> "pa.Array":
    import pyarrow as pa

    flat = pa.array(array.ravel())
    return flat if array.ndim == 1 else pa.FixedSizeListArray.from_arrays(flat, array.shape[1])


def _from_arrow(column: "pa.ChunkedArray") -> Array:
    if not hasattr(column.type, "list_size"):
        return column.to_numpy().copy()
    values = column.combine_chunks().flatten().to_numpy()
    return values.reshape(len(column), column.type.list_size).copy()
