"""Items from an MDPLIB file, a distance matrix or a table of features."""

import itertools
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from skerry.operators.errors import InputError, require, suggestion
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import uniforms
from skerry.problems.builtin.diversity.features import Features, Scaling, features_of
from skerry.problems.builtin.diversity.problem import Diversity
from skerry.problems.builtin.diversity.space import Metric, Space
from skerry.problems.builtin.diversity.swaps import Measure
from skerry.problems.files.columns import Items
from skerry.problems.files.matrix import read_matrix
from skerry.problems.files.npy import is_npy, read_npy
from skerry.problems.files.numbers import is_number
from skerry.problems.files.repeats import first_of_each
from skerry.problems.files.stream import LARGEST, NumberStream, leading_widths
from skerry.problems.files.table import Table, label_key, read_table
from skerry.problems.files.text import Source
from skerry.problems.loading import Loader

_TITLE_ROWS = 10
_MOST_IN_A_MATRIX, _MOST_GENERATED = 20_000, 1_000_000


@dataclass(frozen=True, kw_only=True)
class DiversityLoader(Loader):
    size: int | None = None
    measures: list[Measure]
    required: list[str] | None = None
    format: Literal["mdplib", "matrix", "features"] | None = None
    label: str | None = None
    columns: list[str] | None = None
    metric: Metric = "euclidean"
    scaling: Scaling = "none"
    items: int = 200
    dimensions: int = 5

    def generate(self, stream: Array) -> Diversity:
        self.within("items", 2, _MOST_GENERATED)
        self.within("dimensions", 1, 100)
        values = uniforms(stream, self.items * self.dimensions).reshape(self.items, -1) * 10
        features = _unnamed(Source(Path("generated")), values)
        usual = min(max(self.items // 10, 2), 100)
        return self._problem(features.space(self.metric, self.scaling), usual)

    def read(self, source: Source) -> Diversity:
        if is_npy(source):
            values = read_npy(source)
            if self.format == "matrix" or (not self.format and _holds_distances(values)):
                return self._problem(_checked(source, values, None))
            source.tell(f"{len(values):,} items", "every column as a feature")
            return self._problem(_unnamed(source, values).space(self.metric, self.scaling))
        if self.format == "mdplib" or (not self.format and _is_mdplib(source)):
            return self._problem(*read_mdplib(source))
        table = read_table(source)
        if self.format == "matrix" or (not self.format and _is_matrix(table)):
            return self._problem(_checked(source, *read_matrix(table)))
        if not (self.format or self.columns) and (space := _untidy_matrix(table)):
            return self._problem(space)
        features = features_of(Items.of(table), self.label, self.columns, self.metric)
        return self._problem(features.space(self.metric, self.scaling))

    def _problem(self, space: Space, usual_size: int | None = None) -> Diversity:
        size, count = usual_size if self.size is None else self.size, len(space)
        if size is None:
            raise InputError(f"give problem.size: how many of the {count:,} items to choose")
        require(
            2 <= size <= count, f"problem.size must be from 2 to the {count:,} items, not {size}"
        )
        require(
            self.measures and len(set(self.measures)) == len(self.measures),
            "problem.measures must list at least one measure, and none twice",
        )
        required = np.unique([_item(name, space) for name in self.required or []])
        require(len(required) <= size, f"problem.required lists more than {size} items")
        return Diversity(space.tabulated(), size, self.measures, required.astype(np.int32))


def read_mdplib(source: Source) -> tuple[Space, int]:
    """`n m`, then `i j distance` for each pair, counted from 0 or from 1."""
    numbers = NumberStream(source)
    count = numbers.whole("the number of items", 2, _MOST_IN_A_MATRIX)
    size = numbers.whole("the subset's size", 0, count)
    pairs = count * (count - 1) // 2
    records = numbers.records(max(pairs, -(-numbers.left // 3)), 3, "the pairs", least=0)
    first = int(records[:, :2].min() >= 1 and records[:, :2].max() >= count)
    one, other = numbers.wholes(records[:, :2], "an item", first, count - 1 + first).T - first
    low, high, values = np.minimum(one, other), np.maximum(one, other), records[:, 2]
    first_of_each(low * count + high, values, "this pair's distance", numbers.fault_among(records))
    matrix = np.full((count, count), np.nan)
    matrix[low, high] = values
    np.fill_diagonal(matrix, 0.0)
    matrix = np.fmax(matrix, matrix.T)
    for pair in np.argwhere(np.isnan(matrix))[:1] + first:
        raise source.error(None, f"there is no distance for the pair {pair[0]} {pair[1]}")
    source.tell(f"{count:,} items", "the format mdplib")
    return Space(matrix), size


def _is_mdplib(source: Source) -> bool:
    widths = leading_widths(source, 5)
    return widths[:1] == [2] and widths.count(3) > (len(widths) - 1) / 2


def _is_matrix(table: Table) -> bool:
    """Square, and with nothing on its diagonal or the same names along both sides."""
    titles = itertools.takewhile(lambda row: not any(row[1:]) and not is_number(row[0]), table.rows)
    height, width = len(table.rows) - len(list(titles)), len(table.rows[0])
    size = min(height, width) - 1
    if size < 1 or abs(height - width) > (size > 1):
        return False
    diagonal = [table.rows[-at][-at] for at in range(1, size + 1)]
    if all(not cell.strip("0.,-") for cell in diagonal):
        return True
    names = {label_key(row[0]) for row in table.rows[-size:]}
    return any(names <= set(map(label_key, row)) for row in table.rows[:-size])


def _untidy_matrix(table: Table) -> Space | None:
    """One whose names are not in the first column, or that has columns of remarks."""
    for at, header in enumerate(table.rows[:_TITLE_ROWS]):
        rows, headings = table.rows[at + 1 :], set(map(label_key, header)) - {""}
        if not 1 < len(rows) < len(header):
            continue
        for cells in zip(*rows):
            names = set(map(label_key, cells))
            if len(names) == len(rows) and names <= headings and not all(map(is_number, cells)):
                try:
                    return _checked(table.source, *read_matrix(table))
                except InputError:
                    table.source.warn(
                        "the columns are named like the rows, but were read as features; "
                        "problem.format=matrix or problem.format=features settles it"
                    )
                    return None
    return None


def _holds_distances(values: Array) -> bool:
    return values.shape[0] == values.shape[1] and not values.diagonal().any()


def _checked(source: Source, matrix: Array, labels: list[str] | None) -> Space:
    if matrix.shape[0] != matrix.shape[1]:
        raise source.error(None, f"a matrix of distances must be square, not {matrix.shape}")
    names = labels or range(len(matrix))
    faults = {
        f"is not from 0 to {LARGEST:g}": ~((matrix >= 0) & (matrix <= LARGEST)),
        "differs from the way back": ~np.isclose(matrix, matrix.T, rtol=1e-6, atol=0),
    }
    for fault, wrong in faults.items():
        for row, column in np.argwhere(wrong)[:1]:
            raise source.error(
                None,
                f"the distance from {names[row]} to {names[column]} {fault}. "
                "If the table holds features, set problem.format=features",
            )
    return Space((matrix + matrix.T) / 2, labels=labels)


def _unnamed(source: Source, values: Array) -> Features:
    return Features(source, values, [str(column) for column in range(values.shape[1])])


def _item(name: str, space: Space) -> int:
    """By its label, or if there are none by its index."""
    if space.labels is None:
        known = name.isdecimal() and int(name) < len(space)
        require(known, f"problem.required: {name!r} is not an index below {len(space):,}")
        return int(name)
    if name not in space.labels:
        hint = suggestion(name, space.labels)[:200]
        raise InputError(f"problem.required: no item is called {name!r}. {hint}")
    return space.labels.index(name)
