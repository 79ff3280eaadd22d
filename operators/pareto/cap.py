"""Keeping an archive within a size without losing ground."""

from collections.abc import Callable

import numpy as np

from skerry.operators.kernels.arrays import Array, evenly_spaced
from skerry.operators.pareto.archive import Archive
from skerry.operators.pareto.density import thin_by_grid
from skerry.operators.pareto.index import covered, index_front


def enforce_cap(
    archive: Archive, cap: int, before: Array, quality: Callable[[Array], float]
) -> None:
    """Thin the archive to `cap` points whose `quality` is at least that of the points `before`.

    If an even spread would be worse, each earlier point stays, or one that dominates it.
    """
    points = archive.points
    if len(points) <= cap:
        return
    rows = thin_by_grid(points, cap)
    if len(before) and quality(points[rows]) < quality(before):
        keep = covered(index_front(before), points, False)
        newcomers = np.flatnonzero(~keep)
        for point in before[~covered(index_front(points[keep]), before, False)]:
            keep[newcomers[(points[newcomers] <= point).all(axis=1).argmax()]] = True
        spare = rows[~keep[rows]]
        keep[spare[evenly_spaced(len(spare), cap - int(keep.sum()))]] = True
        rows = np.flatnonzero(keep)
    archive.retain(rows)
