"""NSGA-III's replacement (Deb and Jain, 2014)."""

from dataclasses import dataclass

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel
from skerry.operators.kernels.streams import below
from skerry.operators.pareto.directions import reference_directions
from skerry.operators.pareto.ranking import best_first, ranks
from skerry.operators.parts import PartContext
from skerry.operators.population import Population

_OFF_AXIS = 1e6
_ON_AXIS = 1e-3  # Nearer than this, the lesser value along the axis decides.


@dataclass(frozen=True)
class ReferenceNiches:
    """Whole Pareto layers while they fit. The rest go to the directions that have fewest members.
    There are as many directions as places."""

    def __call__(
        self, residents: Population, newcomers: Population, context: PartContext
    ) -> Population:
        pool, size = Population.concat([newcomers, residents]), len(residents)
        scores = context.scores(pool)
        rank = ranks(scores, pool.violation)
        last = np.partition(rank, size - 1)[size - 1]
        rows = np.flatnonzero(rank <= last)
        if scores.shape[1] == 1 or pool.violation[rows].any():
            return pool.take(best_first(scores, pool.violation)[:size])
        directions = reference_directions(size, scores.shape[1])
        niches, distances = _nearest(_normalised(scores[rows], rank[rows] == 0), directions)
        stays = rank[rows] < last
        _fill_niches(stays, niches, distances, size, context.stream)
        return pool.take(rows[stays])


def _normalised(points: Array, leading: Array) -> Array:
    """From the ideal point, in units of where the plane through the extreme points cuts each axis.
    Where that plane is no use, the worst values of the leading layer stand in."""
    points = points - points.min(axis=0)
    worst = points[leading].max(axis=0)
    worst = np.where(worst > 0, worst, np.maximum(points.max(axis=0), 1e-300))
    points = points / worst
    front = points[leading]
    weights = np.where(np.eye(len(worst)), 1.0, _OFF_AXIS)
    snapped = np.where(front < _ON_AXIS, 0.0, front)
    extremes = front[(snapped[None] * weights[:, None]).max(axis=2).argmin(axis=1)]
    slopes = _solved(extremes)
    return points * np.maximum(slopes, 1.0) if (slopes > 0).all() else points


@kernel
def _solved(matrix: Array) -> Array:
    """x for `matrix @ x = 1`, or zeros. LAPACK's rounding would depend on the machine."""
    size, right = len(matrix), np.ones(len(matrix))
    for pivot in range(size):
        if abs(matrix[pivot, pivot]) < 1e-9:
            return np.zeros(size)
        for row in range(size):
            if row != pivot:
                factor = matrix[row, pivot] / matrix[pivot, pivot]
                right[row] -= factor * right[pivot]
                for column in range(size):
                    matrix[row, column] -= factor * matrix[pivot, column]
    for row in range(size):
        right[row] /= matrix[row, row]
    return right


@kernel
def _nearest(points: Array, directions: Array) -> tuple[Array, Array]:
    """For each point the nearest of the lines, and its squared distance from that."""
    niches, longest = np.zeros(len(points), np.int64), np.full(len(points), -1.0)
    columns, along = points.T.copy(), np.empty(len(points))  # for loops that run on vectors
    for niche in range(len(directions)):
        length = 0.0
        for axis, weight in enumerate(directions[niche]):
            length, column = length + weight * weight, columns[axis]
            for row in range(len(points)):
                along[row] = (along[row] if axis else 0.0) + column[row] * weight
        for row in range(len(points)):
            square = along[row] * along[row] / length
            niches[row] = niche if square > longest[row] else niches[row]
            longest[row] = max(square, longest[row])
    for row in range(len(points)):
        longest[row] = -longest[row]
        for value in points[row]:
            longest[row] += value * value
    return niches, longest


@kernel
def _fill_niches(stays: Array, niches: Array, distances: Array, size: int, stream: Array) -> None:
    """An empty niche takes its nearest candidate, and any other a random one."""
    members, waiting = np.zeros(size, np.int64), np.zeros(size, np.int64)
    free = size
    for row in range(len(stays)):
        members[niches[row]] += stays[row]
        waiting[niches[row]] += not stays[row]
        free -= stays[row]
    for _ in range(free):
        niche, ties = -1, 0
        for other in range(size):
            if waiting[other] and (niche < 0 or members[other] <= members[niche]):
                ties = ties + 1 if niche >= 0 and members[other] == members[niche] else 1
                niche = other if below(stream, ties) == 0 else niche
        chosen, skipped = -1, below(stream, waiting[niche])
        for row in range(len(stays)):
            if niches[row] == niche and not stays[row]:
                nearer = chosen < 0 or distances[row] < distances[chosen]
                chosen = row if (skipped == 0 if members[niche] else nearer) else chosen
                skipped -= 1
        stays[chosen] = True
        members[niche] += 1
        waiting[niche] -= 1
