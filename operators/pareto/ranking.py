"""Non-dominated sorting and crowding (Deb et al., 2002)."""

from collections.abc import Callable

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel
from skerry.operators.pareto.index import lexicographic_order


def pareto_layers(points: Array) -> Array:
    """Each point's layer, from 0. O(N log N) for one or two objectives."""
    order = lexicographic_order(points)
    return (_sweep_layers if points.shape[1] <= 2 else _search_layers)(points, order)


def ranks(
    points: Array, violation: Array, layers: Callable[[Array], Array] = pareto_layers
) -> Array:
    """The layers of the feasible points, followed by a rank for each level of violation."""
    if not np.count_nonzero(violation):
        return layers(points)
    feasible = violation == 0
    result = np.unique(violation, return_inverse=True)[1].astype(np.int64) + len(points)
    result[feasible] = layers(points[feasible])
    return result


def crowding(points: Array, rank: Array) -> Array:
    """Each point's crowding distance among those of its rank."""
    return _crowding(points, rank, np.argsort(points.T, axis=1, kind="stable"))


def standings(points: Array, violation: Array) -> Array:
    """One number a point, lower being better: its rank, less a fraction for its elbow room."""
    rank = ranks(points, violation)
    return rank if points.shape[1] == 1 else rank + 0.5 / (1 + crowding(points, rank))


def best_first(points: Array, violation: Array) -> Array:
    if points.shape[1] == 1:
        return np.lexsort((points[:, 0], violation))
    return np.argsort(standings(points, violation), kind="stable")


def losses(points: Array, violation: Array) -> Array:
    """One objective as one finite number a point, the infeasible beyond the worst feasible."""
    values, feasible = points[:, 0], violation == 0
    if feasible.all():
        return values
    finite = np.isfinite(violation)
    beyond = np.where(finite, violation, violation[finite].max(initial=0) + 1)
    return np.where(feasible, values, (values[feasible].max() if feasible.any() else 0) + beyond)


@kernel
def crowded_ranks(points: Array) -> Array:
    """As `standings`, for points of two objectives in lexicographic order."""
    orders = np.empty((2, len(points)), np.int64)
    for row in range(len(points)):  # Within a layer, one objective rises as the other falls.
        orders[0, row], orders[1, row] = row, len(points) - 1 - row
    layers = _sweep_layers(points, orders[0])
    return layers + 0.5 / (1 + _crowding(points, layers, orders))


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
    size, axes = points.shape
    layer_of, columns = np.empty(size, np.int64), np.empty((axes, size))
    layers, depths = np.empty(size, np.int64), np.empty(size, np.int64)
    for position in range(size):
        repeats = position > 0
        for axis in range(axes):
            columns[axis, position] = points[order[position], axis]
            repeats = repeats and columns[axis, position] == columns[axis, position - 1]
        # Earlier points are no worse on the first axis. These loops run on vectors.
        for earlier in range(position):
            depths[earlier] = layers[earlier] + 1
        for axis in range(1, axes):
            column, value = columns[axis], columns[axis, position]
            for earlier in range(position):
                depths[earlier] = depths[earlier] if column[earlier] <= value else 0
        layer = 0
        for earlier in range(position):
            layer = max(layer, depths[earlier])
        layer_of[order[position]] = layers[position] = layers[position - 1] if repeats else layer
    return layer_of


@kernel
def _crowding(points: Array, rank: Array, orders: Array) -> Array:
    """One pass for each objective serves all ranks at once."""
    size = len(points)
    distance, before = np.zeros(size), np.empty(size, np.int64)
    first, last = np.empty(2 * size + 1, np.int64), np.empty(2 * size + 1, np.int64)
    for axis in range(points.shape[1]):
        for row in range(size):
            first[rank[row]] = last[rank[row]] = -1
        for row in orders[axis]:
            before[row], last[rank[row]] = last[rank[row]], row
            if before[row] < 0:
                first[rank[row]] = row
        for row in range(size):
            middle, ends = before[row], (first[rank[row]], last[rank[row]])
            span = points[ends[1], axis] - points[ends[0], axis]
            if row == ends[0] or row == ends[1]:
                distance[row] = np.inf
            if middle >= 0 and before[middle] >= 0 and 0 < span < np.inf:
                distance[middle] += (points[row, axis] - points[before[middle], axis]) / span
    return distance
