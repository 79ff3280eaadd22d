"""Gives the cost of each edge under each objective.

Costs are read from a matrix, or computed from coordinates on demand where a matrix would be too
large. Either way they are rounded so that their sums are exact.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine, unsigned

EARTH_RADIUS_KM = 6371.0088
# TSPLIB defines its geographical distances with this radius.
_TSPLIB_EARTH_RADIUS_KM = 6378.388
# The bits after the leading one in a float64.
_MANTISSA_BITS = 52
# A sum may hold this many edges besides a tour's, as it does in the middle of a move.
_SPARE_EDGES = 8


class Rule(IntEnum):
    """How two points give a distance. The first eight are TSPLIB's, and give whole numbers."""

    ROUNDED = 0
    CEILING = 1
    MANHATTAN = 2
    MAXIMUM = 3
    PSEUDO_EUCLIDEAN = 4
    GEOGRAPHICAL = 5
    CRYSTAL_1 = 6
    CRYSTAL_2 = 7
    EUCLIDEAN = 8
    GREAT_CIRCLE = 9


class EdgeCosts(NamedTuple):
    """Costs from `matrix[tail, head, objective]`, or if empty, `points[city, objective, xyz]`.

    Costs are multiples of the objective's `quantum`, chosen so that float64 adds them exactly:
    a tour's length does not depend on the order of the sum or on the moves that led to it.
    """

    matrix: Array
    points: Array
    rules: Array
    quanta: Array


def quantum_for(largest: float, cities: int) -> float:
    """Returns the power of two to which fractional costs are rounded.

    It is about n * 4e-16 of the largest cost.
    """
    _, exponent = math.frexp(max(largest, 1e-200) * (cities + _SPARE_EDGES))
    return 2.0 ** (exponent - _MANTISSA_BITS)


@inlined
def edge_cost(costs: EdgeCosts, tail: int, head: int, objective: int) -> float:
    """Returns the cost of the edge from `tail` to `head` under one objective."""
    if len(costs.matrix):
        return costs.matrix[unsigned(tail), unsigned(head), unsigned(objective)]
    points = costs.points
    if costs.rules[objective] == Rule.ROUNDED.value:  # The commonest rule is spared a call.
        dx = points[tail, objective, 0] - points[head, objective, 0]
        dy = points[tail, objective, 1] - points[head, objective, 1]
        dz = points[tail, objective, 2] - points[head, objective, 2]
        return float(int(math.sqrt(dx * dx + dy * dy + dz * dz) + 0.5))
    quantum = costs.quanta[objective]
    length = _distance(points[tail, objective], points[head, objective], costs.rules[objective])
    return np.rint(length / quantum) * quantum


@routine
def _distance(one: Array, other: Array, rule: int) -> float:
    """Returns the distance between two points under any rule but ROUNDED."""
    dx, dy, dz = abs(one[0] - other[0]), abs(one[1] - other[1]), abs(one[2] - other[2])
    squared = dx * dx + dy * dy + dz * dz
    if rule == Rule.EUCLIDEAN.value:
        return math.sqrt(squared)
    if rule == Rule.GREAT_CIRCLE.value:  # Points are on the unit sphere.
        return 2 * EARTH_RADIUS_KM * math.asin(min(math.sqrt(squared) / 2, 1.0))
    if rule == Rule.CEILING.value:
        return np.ceil(math.sqrt(squared))
    if rule == Rule.PSEUDO_EUCLIDEAN.value:
        return np.ceil(math.sqrt(squared / 10))
    if rule == Rule.MANHATTAN.value:
        return np.floor(dx + dy + dz + 0.5)
    if rule == Rule.MAXIMUM.value:
        return np.floor(max(dx, dy, dz) + 0.5)
    if rule == Rule.GEOGRAPHICAL.value:  # Points are latitude and longitude in radians.
        across = math.cos(dy)
        cosine = ((1 + across) * math.cos(dx) - (1 - across) * math.cos(one[0] + other[0])) / 2
        return np.floor(_TSPLIB_EARTH_RADIUS_KM * math.acos(max(min(cosine, 1.0), -1.0)) + 1)
    # The crystal rules are TSPLIB's XRAY1 and XRAY2: the time that the slowest of three motors
    # takes, of which the first turns full circle.
    dx = min(dx, abs(dx - 360))
    if rule == Rule.CRYSTAL_2.value:
        dx, dy, dz = dx / 1.25, dy / 1.5, dz / 1.15
    return np.floor(100 * max(dx, dy, dz) + 0.5)


@kernel
def tabulate(costs: EdgeCosts, objective: int) -> Array:
    """Computes one objective's full matrix from its coordinates, with a zero diagonal."""
    size = len(costs.points)
    matrix = np.zeros((size, size))
    for tail in range(size):
        for head in range(tail):
            matrix[tail, head] = matrix[head, tail] = edge_cost(costs, tail, head, objective)
    return matrix


@kernel
def tour_lengths(costs: EdgeCosts, tours: Array) -> Array:
    """Returns the length of each tour under each objective."""
    count = len(costs.rules)
    lengths = np.empty((len(tours), count))
    for row in range(len(tours)):
        # Two objectives a pass: their costs share a cache line, and the sums do not wait.
        for objective in range(0, count, 2):
            next_one = min(objective + 1, count - 1)
            length = next_length = 0.0
            tail = tours[row, -1]
            for position in range(tours.shape[1]):
                head = tours[row, position]
                length += edge_cost(costs, tail, head, objective)
                next_length += edge_cost(costs, tail, head, next_one)
                tail = head
            lengths[row, objective], lengths[row, next_one] = length, next_length
    return lengths
