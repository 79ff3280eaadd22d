"""One file's cities, and several files' as one set of edge costs."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from skerry.operators.errors import InputError
from skerry.operators.kernels.arrays import Array
from skerry.operators.search.tours.costs import EdgeCosts, Rule, quantum_for, tabulate
from skerry.problems.files.table import label_key

MAX_CITIES = 200_000
MAX_MATRIX_CITIES = 10_000
_LARGEST_VALUE = 1e15
# Beyond this many entries a look-up misses the cache, and computing the distance is as quick.
_TABULATED_ENTRIES = 600_000


@dataclass(frozen=True)
class Cities:
    """Either a `matrix`, or `points` (n x 3) with the `rule` that gives their distances."""

    path: Path
    labels: list[str]
    named: bool = False  # whether the labels are the user's names, or mere numbers
    matrix: Array | None = None
    points: Array | None = None
    rule: Rule = Rule.EUCLIDEAN
    map: Array | None = None  # x and y to draw each city at

    def __post_init__(self) -> None:
        check_size(self.path, None, len(self.labels), self.matrix is not None)
        for values in (self.matrix, self.points):
            if values is not None and not (np.abs(values) <= _LARGEST_VALUE).all():
                row = int(np.argwhere(~(np.abs(values) <= _LARGEST_VALUE))[0, 0])
                cause = f"city {self.labels[row]} has a value that is not a number below 1e15"
                raise InputError.at(self.path, None, cause)


def check_size(path: Path, line: int | None, size: int, as_matrix: bool) -> None:
    limit = MAX_MATRIX_CITIES if as_matrix else MAX_CITIES
    if not 2 <= size <= limit:
        form = "a matrix" if as_matrix else "coordinates"
        raise InputError.at(path, line, f"{size:,} cities; as {form}, 2 to {limit:,} are supported")


def aligned(cities: Cities, first: Cities) -> Cities:
    """`cities` in the order of `first`: by label, or by position if either has only numbers."""
    if len(cities.labels) != len(first.labels):
        cause = f"has {len(cities.labels)} cities, but {first.path} has {len(first.labels)}"
        raise InputError.at(cities.path, None, cause)
    for key in (str, label_key):
        row_of = {key(label): row for row, label in enumerate(cities.labels)}
        rows = [row_of.get(key(label), -1) for label in first.labels]
        if -1 not in rows and len(set(rows)) == len(rows):
            return replace(
                cities,
                labels=first.labels,
                matrix=None if cities.matrix is None else cities.matrix[np.ix_(rows, rows)],
                points=None if cities.points is None else cities.points[rows],
                map=None if cities.map is None else cities.map[rows],
            )
    if cities.named and first.named:
        missing = first.labels[rows.index(min(rows))]
        raise InputError.at(cities.path, None, f"has no city {missing!r}, which {first.path} has")
    return cities


def edge_costs(layers: list[Cities]) -> EdgeCosts:
    """One objective for each of the aligned `layers`."""
    size, count = len(layers[0].labels), len(layers)
    points = np.zeros((size, count, 3))
    for objective, cities in enumerate(layers):
        if cities.points is not None:
            points[:, objective] = cities.points
    rules = np.array([cities.rule for cities in layers], np.int64)
    quanta = np.array([_quantum(cities) for cities in layers])
    costs = EdgeCosts(np.empty((0, 0, count)), points, rules, quanta)
    room = _TABULATED_ENTRIES * (1 if (rules == Rule.ROUNDED).all() else 10)
    if size * size * count > room and all(cities.matrix is None for cities in layers):
        return costs
    matrix = np.empty((size, size, count))
    for objective, cities in enumerate(layers):
        if cities.matrix is None:
            matrix[:, :, objective] = tabulate(costs, objective)
        else:
            matrix[:, :, objective] = np.rint(cities.matrix / quanta[objective]) * quanta[objective]
    return costs._replace(matrix=matrix)


def _quantum(cities: Cities) -> float:
    if cities.matrix is not None:
        largest = float(np.abs(cities.matrix).max())
    elif cities.rule == Rule.EUCLIDEAN and cities.points is not None:
        largest = float(np.ptp(cities.points, axis=0).sum())
    elif cities.rule == Rule.GREAT_CIRCLE:
        largest = 20_100.0
    else:
        return 1.0
    return quantum_for(largest, len(cities.labels))


def numbered(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def in_space(points: Array) -> Array:
    """Points in two or three dimensions as three."""
    return np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
