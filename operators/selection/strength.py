"""SPEA2's fitness and archive truncation (Zitzler, Laumanns and Thiele, 2001)."""

import math
from dataclasses import dataclass

import numpy as np

from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array, unit_box
from skerry.operators.kernels.jit import inlined, kernel, routine
from skerry.operators.parts import PartContext
from skerry.operators.population import Population
from skerry.operators.selection.parents import FITNESS


@dataclass(frozen=True)
class Strength:
    """The residents are SPEA2's archive. Density is by the distance to the `neighbour`th nearest
    point, or with null, as published, to the square root of their number. If `scaled`, each
    objective's range counts as 1 in that distance. O(N^2)."""

    neighbour: int | None = 1
    scaled: bool = True

    def __post_init__(self) -> None:
        require(self.neighbour is None or self.neighbour >= 1, "neighbour must be at least 1")

    def __call__(
        self, residents: Population, newcomers: Population, context: PartContext
    ) -> Population:
        pool, size = Population.concat([newcomers, residents]), len(residents)
        scores = context.scores(pool)
        raw = raw_fitness(np.ascontiguousarray(scores.T), pool.violation)
        points = np.nan_to_num(scores, posinf=0.0)
        points = unit_box(points) if self.scaled else points
        squares = _squared_distances(np.ascontiguousarray(points.T))
        nth = min(self.neighbour or math.isqrt(len(pool)), len(pool) - 1) - 1
        nearest = squares.min(axis=1) if nth <= 0 else np.partition(squares, nth)[:, nth]
        fitness = raw + 1 / (np.sqrt(nearest) + 2)
        rows = np.flatnonzero(raw == 0)
        if len(rows) > size:
            among = squares[np.ix_(rows, rows)]
            rows = rows[_truncate(np.sort(among), np.argsort(among, kind="stable"), size)]
        else:
            rows = np.argsort(fitness, kind="stable")[:size]
        return pool.with_columns(**{FITNESS: fitness}).take(rows)


@kernel
def raw_fitness(columns: Array, violation: Array) -> Array:
    """For each point, how many points its dominators dominate. `columns[objective, point]`."""
    size = len(violation)
    raw, beaten, ahead = np.zeros(size), np.empty(size, np.bool_), np.empty(size, np.bool_)
    for row in range(size):
        for other in range(size):
            beaten[other], ahead[other] = violation[row] == violation[other], False
        for values in columns:
            own = values[row]
            for other in range(size):
                beaten[other] &= own <= values[other]
                ahead[other] |= own < values[other]
        strength, own = 0, violation[row]
        for other in range(size):
            beaten[other] = (beaten[other] & ahead[other]) | (own < violation[other])
            strength += beaten[other]
        for other in range(size):
            raw[other] += strength * beaten[other]
    return raw


@kernel
def _squared_distances(columns: Array) -> Array:
    """Infinite from a point to itself."""
    size = columns.shape[1]
    squares = np.zeros((size, size))
    for row in range(size):
        for values in columns:
            own = values[row]
            for other in range(size):
                squares[row, other] += (own - values[other]) ** 2
        squares[row, row] = np.inf
    return squares


@kernel
def _truncate(distances: Array, neighbours: Array, count: int) -> Array:
    """A mask of `count` points, after dropping the most crowded one at a time. Each point's row
    lists the others from the nearest out."""
    alive = np.ones(len(distances), np.bool_)
    for _ in range(len(alive) - count):
        dropped = -1
        for row in range(len(alive)):
            if alive[row] and (dropped < 0 or _closer(distances, neighbours, alive, row, dropped)):
                dropped = row
        alive[dropped] = False
    return alive


@routine
def _closer(distances: Array, neighbours: Array, alive: Array, row: int, other: int) -> bool:
    ours = theirs = -1
    while True:
        ours = _next_alive(neighbours[row], alive, ours)
        theirs = _next_alive(neighbours[other], alive, theirs)
        if max(ours, theirs) == len(alive):
            return False
        if distances[row, ours] != distances[other, theirs]:
            return distances[row, ours] < distances[other, theirs]


@inlined
def _next_alive(neighbours: Array, alive: Array, at: int) -> int:
    at += 1
    while at < len(alive) and not alive[neighbours[at]]:
        at += 1
    return at
