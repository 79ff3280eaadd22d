"""Weighted sums of objectives."""

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.population import Population

# Steps of this size around a circle always land in one of the widest gaps so far.
GOLDEN_RATIO = (5**0.5 - 1) / 2
# No weight is quite zero, or ties in one objective would be broken at random.
_LEAST_WEIGHT = 1e-5


def weighted_sums(points: Array, weights: Array) -> Array:
    """One sum a point; for a matrix of weights, a row of them for each of its rows.

    Not a matrix product, whose rounding depends on the machine.
    """
    total = np.multiply.outer(weights[..., 0], points[:, 0])
    for objective in range(1, points.shape[1]):
        total += np.multiply.outer(weights[..., objective], points[:, objective])
    return total


def best_under(weights: Array, *populations: Population) -> Population:
    """The least violating, then the least weighted sum; the earliest of equals."""
    pool = Population.concat(populations)
    return pool.take(np.lexsort((weighted_sums(pool.objectives, weights), pool.violation))[:1])


def on_simplex(draws: Array) -> Array:
    """Rows of M - 1 numbers in [0, 1] as M weights. The first number takes weight from the first
    objective, and the weights are denser near the edges, where fronts bend most."""
    weights, left = [], np.ones(len(draws))
    for column, draw in enumerate(draws.T):
        passed_on = draw * draw * (3 - 2 * draw)
        for _ in range((draws.shape[1] - column).bit_length() - 1):
            passed_on = np.sqrt(passed_on)
        weights.append(left * (1 - passed_on))
        left = left * passed_on
    return np.column_stack([*weights, left]) + _LEAST_WEIGHT
