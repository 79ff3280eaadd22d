"""Survivors that keep a least distance, after Segura's best non-penalised replacement."""

from dataclasses import dataclass

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel
from skerry.operators.pareto.ranking import best_first
from skerry.operators.parts import PartContext
from skerry.operators.population import Population
from skerry.operators.selection.niching.least_distance import LEAST_DISTANCE

_PLACES, _ANY_DISTANCE = "places", 1e-12


@dataclass(frozen=True)
class Spaced:
    """In turn the best of those far enough from all who were chosen; failing that, the furthest.
    The residents carry that distance and the number of places; if not, this is plain elitism."""

    def __call__(
        self, residents: Population, newcomers: Population, context: PartContext
    ) -> Population:
        least = float(residents.column(LEAST_DISTANCE).max(initial=0))
        size = int(residents.column(_PLACES).max(initial=0)) or len(residents)
        pool = Population.concat([residents, newcomers])
        rows = best_first(context.scores(pool), pool.violation)
        distances = context.encoding.separations(pool.solutions[rows])
        rows = rows[_spaced(distances, max(least, _ANY_DISTANCE))]
        return with_spacing(pool.take(rows[:size]), size, least)


def with_spacing(members: Population, size: int, least: float) -> Population:
    carried = {_PLACES: float(size), LEAST_DISTANCE: float(least)}
    return members.with_columns(**{name: np.full(len(members), carried[name]) for name in carried})


@kernel
def _spaced(distances: Array, least: float) -> Array:
    """The order in which rows are chosen, if they are listed from the best down."""
    count = len(distances)
    rows, closest = np.empty(count, np.int64), np.full(count, least)
    for place in range(count):
        chosen = 0
        for row in range(count):
            chosen = row if closest[row] > closest[chosen] else chosen
        rows[place], closest[chosen] = chosen, -1.0
        for row in range(count):
            closest[row] = min(closest[row], distances[chosen, row])
    return rows
