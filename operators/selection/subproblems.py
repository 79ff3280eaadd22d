"""MOEA/D's replacement: each direction keeps whoever does best along it."""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel, routine

_LEAST_WEIGHT = 1e-6


class Subproblems(NamedTuple):
    directions: Array
    penalty: float  # for straying from a direction; 0 for Tchebycheff's function


@kernel
def hand_over(subproblems: Subproblems, points: Array, violation: Array, circles: Array) -> Array:
    """The row that holds each direction, once each child has met the directions of its circle.
    `points` are measured from the ideal point: a member for each direction, then the children."""
    size = len(subproblems.directions)
    holders = np.arange(size)
    for child in range(size, len(points)):
        for direction in circles[child - size]:
            holder = holders[direction]
            if violation[child] != violation[holder]:
                wins = violation[child] < violation[holder]
            else:
                cost = _cost(subproblems, direction, points[child])
                wins = cost <= _cost(subproblems, direction, points[holder])
            if wins:
                holders[direction] = child
    return holders


@routine
def _cost(subproblems: Subproblems, direction: int, point: Array) -> float:
    weights = subproblems.directions[direction]
    largest, along, length, square = -np.inf, 0.0, 0.0, 0.0
    for axis in range(len(point)):
        largest = max(largest, max(weights[axis], _LEAST_WEIGHT) * point[axis])
        along += weights[axis] * point[axis]
        length += weights[axis] * weights[axis]
        square += point[axis] * point[axis]
    if not subproblems.penalty:
        return largest
    along /= np.sqrt(length)
    return along + subproblems.penalty * np.sqrt(max(square - along * along, 0.0))
