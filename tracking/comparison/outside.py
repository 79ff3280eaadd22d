"""Fronts that other tools wrote: a point a line, as plain text or CSV."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.problems.files.columns import Items
from skerry.problems.files.numbers import is_number
from skerry.problems.files.table import Table, label_key, read_table
from skerry.problems.files.text import Source

_RUN_HEADINGS = ("run", "seed", "set")


@dataclass(frozen=True)
class OutsideFile:
    table: Table
    header: list[str] | None

    @classmethod
    def read(cls, path: Path) -> "OutsideFile":
        table = read_table(Source(path))
        numeric = [any(map(is_number, row)) for row in table.rows]
        if not any(numeric):
            raise table.source.error(None, "holds no points")
        first = numeric.index(True)
        if (
            first
            and sum(map(bool, table.rows[first - 1])) >= sum(map(bool, table.rows[first])) - 1 > 0
        ):
            table = table.from_row(first - 1)
            return cls(table, table.rows[0])
        return cls(table.from_row(first), None)

    def runs(self, names: list[str] | None) -> list[Array]:
        """One array a run, with a column for each of `names` if they are known. Runs are told
        apart by a column headed run, seed or set, or without a header by blank lines."""
        headings = [label_key(heading) for heading in self.header or [""] * len(self.table.rows[0])]
        first = 1 if self.header else 0
        columns = self._objective_columns(headings, names)
        values = self.table.numbers(first, columns)
        self._warn_of_guesses(headings, columns, names)
        if self.header:
            splitter = next((at for at, h in enumerate(headings) if h in _RUN_HEADINGS), None)
            owners = np.array(
                ["" if splitter is None else row[splitter] for row in self.table.rows[1:]]
            )
            return [values[owners == owner] for owner in dict.fromkeys(owners.tolist())]
        return np.split(values, np.flatnonzero(np.diff(self.table.lines) > 1) + 1)

    def _warn_of_guesses(
        self, headings: list[str], columns: list[int], names: list[str] | None
    ) -> None:
        items, source = Items.at(self.table, 0, bool(self.header)), self.table.source
        splitters = [at for at, heading in enumerate(headings) if heading in _RUN_HEADINGS]
        items.warn_of_others(columns + splitters[:1], "; no objective has such a name")
        if (
            self.header
            and names
            and [headings[at] for at in columns] != list(map(label_key, names))
        ):
            source.warn(f"{items.named(columns)} are taken for {', '.join(names)}, in that order")

    def _objective_columns(self, headings: list[str], names: list[str] | None) -> list[int]:
        if names and all(label_key(name) in headings for name in names):
            return [headings.index(label_key(name)) for name in names]
        columns = [at for at, heading in enumerate(headings) if heading not in _RUN_HEADINGS]
        cells = [row[columns[0]] for row in self.table.rows[bool(self.header) :]]
        counts = any(cells == [str(start + row) for row in range(len(cells))] for start in (0, 1))
        if counts and len(columns) == (len(names) + 1 if names else max(len(columns), 3)):
            columns = columns[1:]  # row numbers
        if names and len(columns) != len(names):
            cause = f"{len(columns)} columns, but the runs have {len(names)} objectives"
            raise self.table.source.error(self.table.lines[0], f"{cause}: {', '.join(names)}")
        return columns
