"""Choosing a well-spread part of a front."""

import numpy as np

from skerry.operators.kernels.arrays import Array, evenly_spaced, unit_box
from skerry.operators.kernels.jit import inlined, kernel
from skerry.operators.kernels.streams import scramble


def thin_by_grid(points: Array, count: int) -> Array:
    """The sorted rows of `count` points: the best in each objective, then the best of each cell
    of ever finer grids. O(N log N) a grid, so it suits archives."""
    scaled = unit_box(points)
    by_merit = np.argsort(scaled.sum(axis=1), kind="stable")
    chosen = np.zeros(len(points), np.bool_)
    chosen[points.argmin(axis=0)[:count]] = True
    cells = max(count ** (1 / points.shape[1]) / 2, 1.0)
    while room := count - int(chosen.sum()):
        cell = _cell_keys(scaled, cells) if cells < 1e9 else np.arange(len(points))
        leaders = by_merit[np.unique(cell[by_merit], return_index=True)[1]]
        fresh = np.sort(leaders[~np.isin(cell[leaders], cell[chosen])])
        chosen[fresh[evenly_spaced(len(fresh), room)]] = True
        cells *= 2 ** max(1 / (points.shape[1] - 1), 0.5)
    return np.flatnonzero(chosen)


@kernel
def _cell_keys(scaled: Array, cells: float) -> Array:
    keys = np.zeros(len(scaled), np.uint64)
    for row in range(len(scaled)):
        for value in scaled[row]:
            keys[row] = scramble(keys[row] + np.uint64(value * cells + 1))
    return keys


@kernel
def thin_by_shifted_density(points: Array, count: int) -> Array:
    """A mask of `count` points, after dropping one at a time the point that is closest to being
    dominated (shift-based density; Li, Yang and Liu, 2014). O(M N^2), so it suits populations."""
    size = len(points)
    alive = np.empty(size, np.bool_)
    for row in range(size):
        alive[row] = True
    nearest, gap = np.empty(size, np.int64), np.empty(size)
    for row in range(size):
        nearest[row], gap[row] = _closest_threat(points, alive, row)
    for _ in range(size - count):
        dropped = -1
        for row in range(size):
            if alive[row] and (dropped < 0 or gap[row] <= gap[dropped]):
                dropped = row
        alive[dropped] = False
        for row in range(size):
            if alive[row] and nearest[row] == dropped:
                nearest[row], gap[row] = _closest_threat(points, alive, row)
    return alive


@inlined
def _closest_threat(points: Array, alive: Array, row: int) -> tuple[int, float]:
    nearest, least = -1, np.inf
    for other in range(len(points)):
        if alive[other] and other != row:
            gap = 0.0
            for axis in range(points.shape[1]):
                gap += max(points[other, axis] - points[row, axis], 0.0) ** 2
            if gap < least:
                nearest, least = other, gap
    return nearest, least
