"""Distances between items: from a matrix, or from their features as needed."""

from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel

Metric = Literal["euclidean", "manhattan", "cosine", "hamming", "jaccard", "gower"]
_EUCLIDEAN, _MANHATTAN, _COSINE, _HAMMING, _JACCARD, _GOWER = range(6)
_TABULATED_ITEMS = 2000


@dataclass(frozen=True)
class Space:
    """`features[feature, item]` are ready for the metric: of length 1 for the cosine; for Gower's
    from 0 to 1, or whole numbers for categories, or NaN where missing."""

    matrix: Array | None = None
    features: Array | None = None
    metric: Metric = "euclidean"
    labels: list[str] | None = None

    def __len__(self) -> int:
        return len(self.features.T if self.features is not None else np.asarray(self.matrix))

    def tabulated(self) -> "Space":
        if self.matrix is not None or len(self) > _TABULATED_ITEMS:
            return self
        return replace(self, matrix=self.between(np.arange(len(self))), features=None)

    def between(self, rows: Array, columns: Array | None = None) -> Array:
        """From some items to some others, or to all."""
        if self.features is None:
            assert self.matrix is not None
            return self.matrix[rows] if columns is None else self.matrix[np.ix_(rows, columns)]
        theirs = self.features if columns is None else self.features.take(columns, axis=1)
        ours = np.ascontiguousarray(self.features.take(rows, axis=1).T)
        return _distances(ours, theirs, get_args(Metric).index(self.metric))


@kernel
def _distances(items: Array, features: Array, metric: int) -> Array:
    """One feature at a time across all others, which the compiler can vectorise."""
    size = features.shape[1]
    distances, counted = np.zeros((len(items), size)), np.empty(size)
    for row in range(len(items)):
        totals = distances[row]
        for other in range(size):
            counted[other] = 0.0
        for feature in range(len(features)):
            own, values = items[row, feature], features[feature]
            if metric in (_EUCLIDEAN, _COSINE):
                for other in range(size):
                    totals[other] += (own - values[other]) ** 2
            elif metric == _MANHATTAN:
                for other in range(size):
                    totals[other] += abs(own - values[other])
            elif metric == _GOWER:
                for other in range(size):
                    gap = abs(own - values[other])
                    totals[other] += min(gap, 1.0) if gap == gap else 0.0
                    counted[other] += gap == gap
            else:
                for other in range(size):
                    totals[other] += own != values[other]
                    counted[other] += (own != 0) | (values[other] != 0)
        for other in range(size):
            if metric == _EUCLIDEAN:
                totals[other] = np.sqrt(totals[other])
            elif metric == _COSINE:
                totals[other] /= 2
            elif metric in (_JACCARD, _GOWER):
                totals[other] /= max(counted[other], 1.0)
    return distances
