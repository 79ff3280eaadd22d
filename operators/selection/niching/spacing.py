"""Survivors that keep a least distance, after Segura's best non-penalised replacement."""

from dataclasses import dataclass

import numpy as np

from skerry.operators.encodings.base import Encoding
from skerry.operators.kernels.arrays import Array
from skerry.operators.pareto.ranking import best_first
from skerry.operators.parts import PartContext
from skerry.operators.population import Population
from skerry.operators.selection.niching.least_distance import LEAST_DISTANCE


@dataclass(frozen=True)
class Spaced:
    """For migrants, under the least distance that the residents carry."""

    def __call__(
        self, residents: Population, newcomers: Population, context: PartContext
    ) -> Population:
        least = float(residents.column(LEAST_DISTANCE).max(initial=0))
        pool = Population.concat([residents, newcomers])
        return spaced(pool, context.scores(pool), len(residents), least, context.encoding)


def spaced(
    pool: Population, scores: Array, size: int, least: float, encoding: Encoding
) -> Population:
    """In turn the best of those far enough from all who were chosen; failing that, the furthest."""
    rows: list[int] = []
    waiting = best_first(scores, pool.violation)
    closest = np.full(len(pool), np.inf)
    while len(rows) < size and len(waiting):
        apart = (closest[waiting] >= least) & (closest[waiting] > 0)
        place = apart.argmax() if apart.any() else closest[waiting].argmax()
        rows.append(waiting[place])
        waiting = np.delete(waiting, place)
        closest = np.minimum(
            closest, encoding.distances(pool.solutions[rows[-1:]], pool.solutions)[0]
        )
    return pool.take(np.array(rows, np.int64)).with_columns(
        **{LEAST_DISTANCE: np.full(len(rows), least)}
    )
