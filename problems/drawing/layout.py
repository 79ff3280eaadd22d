"""Places on a page for items that have only distances."""

from collections.abc import Callable

import numpy as np

from skerry.operators.kernels.arrays import Array

_PIVOTS = 24


def plane_points(size: int, distances_from: Callable[[int], Array]) -> list[list[float]]:
    """Pivot MDS (Brandes and Pich, 2006), which asks for a few rows of distances."""
    rows = [distances_from(0)]
    while len(rows) < min(_PIVOTS, size):
        rows.append(distances_from(int(np.min(rows, axis=0).argmax())))
    squares = (np.array(rows) / (np.max(rows) or 1.0)) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(squares @ squares.T)
    points = squares.T @ vectors[:, :-3:-1] / np.maximum(values[:-3:-1], 1e-12) ** 0.25
    return np.round(1000 * points / (np.abs(points).max() or 1.0), 1).tolist()
