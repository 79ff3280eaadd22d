"""Non-dominated sorting and crowding (Deb et al., 2002)."""

from collections.abc import Callable

import numpy as np

from skerry.operators.arrays import Array
from skerry.operators.jit import kernel
from skerry.operators.pareto.index import lexicographic_order


def pareto_layers(points: Array) -> Array:
    """Each point's layer, from 0. O(N log N) for one or two objectives."""
    order = lexicographic_order(points)
    return (_sweep_layers if points.shape[1] <= 2 else _search_layers)(points, order)


def ranks(
    points: Array, violation: Array, layers: Callable[[Array], Array] = pareto_layers
) -> Array:
    """The layers of the feasible points, followed by a rank for each level of violation."""
    if not violation.any():
        return layers(points)
    feasible = violation == 0
    result = np.unique(violation, return_inverse=True)[1].astype(np.int64) + len(points)
    result[feasible] = layers(points[feasible])
    return result


def crowding(points: Array, rank: Array) -> Array:
    """Each point's crowding distance among those of its rank."""
    distance = np.zeros(len(points))
    for values in np.ascontiguousarray(points.T):
        _add_gaps(distance, values, rank, np.lexsort((values, rank)))
    return distance


def best_first(points: Array, violation: Array) -> Array:
    """The rows by rank, and within a rank the least crowded first."""
    if points.shape[1] == 1:
        return np.lexsort((points[:, 0], violation))
    rank = ranks(points, violation)
    return np.lexsort((-crowding(points, rank), rank))


@kernel
def _sweep_layers(points: Array, order: Array) -> Array:
    layer_of = np.empty(len(points), np.int64)
    lowest = np.empty(len(points))
    layers, previous = 0, -1
    for row in order:
        value = points[row, -1]
        if (
            previous >= 0
            and points[previous, 0] == points[row, 0]
            and points[previous, -1] == value
        ):
            layer_of[row] = layer_of[previous]
            continue
        low, high = 0, layers
        while low < high:
            middle = (low + high) >> 1
            if lowest[middle] <= value:
                low = middle + 1
            else:
                high = middle
        layer_of[row], lowest[low] = low, value
        layers, previous = max(layers, low + 1), row
    return layer_of


@kernel
def _search_layers(points: Array, order: Array) -> Array:
    """A point lies one layer below the deepest point that dominates it. O(M N^2)."""
    layer_of = np.empty(len(points), np.int64)
    for position in range(len(order)):
        row, layer = order[position], 0
        for earlier in range(position - 1, -1, -1):
            other = order[earlier]
            if layer_of[other] >= layer:
                no_worse, better = True, False
                for axis in range(points.shape[1]):
                    no_worse &= points[other, axis] <= points[row, axis]
                    better |= points[other, axis] < points[row, axis]
                if no_worse and better:
                    layer = layer_of[other] + 1
        layer_of[row] = layer
    return layer_of


@kernel
def _add_gaps(distance: Array, values: Array, rank: Array, order: Array) -> None:
    first = 0
    while first < len(order):
        last = first
        while last + 1 < len(order) and rank[order[last + 1]] == rank[order[first]]:
            last += 1
        span = values[order[last]] - values[order[first]]
        distance[order[first]] = distance[order[last]] = np.inf
        if 0 < span < np.inf:
            for at in range(first + 1, last):
                distance[order[at]] += (values[order[at + 1]] - values[order[at - 1]]) / span
        first = last + 1
