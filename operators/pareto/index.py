"""Fast answers to "is this point dominated by any of those?"."""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine

_LEAF_SIZE = 12


class FrontIndex(NamedTuple):
    """Two objectives: a staircase to bisect. Otherwise a k-d tree, stored as a heap, in which
    `corners[node]` is the least value of each objective below that node."""

    points: Array
    corners: Array


def index_front(points: Array) -> FrontIndex:
    """With two objectives, `points` must be non-dominated and sorted by the first."""
    if points.shape[1] == 2 or len(points) == 0:
        return FrontIndex(points, np.empty((0, points.shape[1])))
    leaves = 1 << (len(points) // _LEAF_SIZE).bit_length()
    arranged = points.copy()
    return FrontIndex(arranged, _grow_tree(arranged, leaves))


def lexicographic_order(points: Array) -> Array:
    """Stable. NumPy sorts complex numbers lexicographically, in one pass instead of two."""
    if points.shape[1] == 2:
        return np.argsort(np.ascontiguousarray(points).view(np.complex128)[:, 0], kind="stable")
    return np.lexsort(points.T[::-1])


def non_dominated(points: Array) -> Array:
    """The rows of the distinct non-dominated points, in lexicographic order; first of equals."""
    order = lexicographic_order(points)
    ordered = points.take(order, axis=0)
    keep = np.ones(len(points), np.bool_)
    if points.shape[1] <= 2:
        keep[1:] = ordered[1:, -1] < np.minimum.accumulate(ordered[:-1, -1])
    else:
        keep[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
        keep[keep] = ~covered(index_front(ordered[keep]), ordered[keep], True)
    return order[keep]


@kernel
def covered(index: FrontIndex, points: Array, strictly: bool) -> Array:
    """For each point, `covers`."""
    answers = np.empty(len(points), np.bool_)
    for row in range(len(points)):
        answers[row] = covers(index, points[row], strictly)
    return answers


@inlined
def covers(index: FrontIndex, point: Array, strictly: bool) -> bool:
    """Whether an indexed point is nowhere worse than `point` (and, if `strictly`, not equal)."""
    points = index.points
    if len(points) == 0:
        return False
    if points.shape[1] != 2:
        return _tree_covers(points, index.corners, point, strictly)
    step, size = 0, len(points)
    while size > 1:
        half = size >> 1
        step += half if points[step + half, 0] <= point[0] else 0
        size -= half
    return _no_worse(points, step, point, strictly)


@inlined
def _no_worse(points: Array, row: int, point: Array, strictly: bool) -> bool:
    better = not strictly
    for axis in range(len(point)):
        if points[row, axis] > point[axis]:
            return False
        better |= points[row, axis] < point[axis]
    return better


@routine
def _tree_covers(points: Array, corners: Array, point: Array, strictly: bool) -> bool:
    leaves = len(corners) >> 1
    node = 1
    while True:
        if _no_worse(corners, node, point, strictly):
            if node < leaves:
                node *= 2
                continue
            start = (node - leaves) * len(points)
            for row in range(start // leaves, (start + len(points)) // leaves):
                if _no_worse(points, row, point, strictly):
                    return True
        while node & 1:
            node >>= 1
        if node == 0:
            return False
        node += 1


@kernel
def _grow_tree(points: Array, leaves: int) -> Array:
    """Arrange the points in place, halving on each axis in turn. O(N log N)."""
    count, axes = points.shape
    parts = 1
    axis = 0
    while parts < leaves:
        for part in range(parts):
            middle = (2 * part + 1) * count // (2 * parts)
            _split_at(points, part * count // parts, middle, (part + 1) * count // parts - 1, axis)
        parts *= 2
        axis = (axis + 1) % axes
    corners = np.empty((2 * leaves, axes))
    for node in range(2 * leaves - 1, 0, -1):
        for axis in range(axes):
            least = np.inf
            if node < leaves:
                least = min(corners[2 * node, axis], corners[2 * node + 1, axis])
            else:
                start = (node - leaves) * count
                for row in range(start // leaves, (start + count) // leaves):
                    least = min(least, points[row, axis])
            corners[node, axis] = least
    return corners


@routine
def _split_at(points: Array, first: int, middle: int, last: int, axis: int) -> None:
    """Quickselect: no row before `middle` is larger on `axis` than a row after it."""
    while first < last:
        pivot = points[middle, axis]
        low, high = first, last
        while low <= high:
            while points[low, axis] < pivot:
                low += 1
            while points[high, axis] > pivot:
                high -= 1
            if low <= high:
                for each in range(points.shape[1]):
                    points[low, each], points[high, each] = points[high, each], points[low, each]
                low += 1
                high -= 1
        if high < middle:
            first = low
        if middle < low:
            last = high
