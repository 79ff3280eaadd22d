"""The tournament that jMetal gives SPEA2 by default."""

from dataclasses import dataclass

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import integers
from skerry.operators.parts import PartContext
from skerry.operators.population import Population


@dataclass(frozen=True)
class DominanceTournament:
    """Of two different individuals, the less violating, the one that dominates, or else either."""

    def __call__(self, population: Population, count: int, context: PartContext) -> Array:
        size, scores, violation = len(population), context.scores(population), population.violation
        one = integers(context.stream, count, size)
        other = (one + 1 + integers(context.stream, count, size - 1)) % size
        ours, theirs = scores[one], scores[other]
        dominated = (theirs <= ours).all(axis=1) & (theirs < ours).any(axis=1)
        level = violation[other] == violation[one]
        return np.where(np.where(level, dominated, violation[other] < violation[one]), other, one)
