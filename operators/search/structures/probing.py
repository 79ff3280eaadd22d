"""Calls a user's function on chosen solutions, and compares the values with a model's."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from skerry.operators.encodings.base import Encoding
from skerry.operators.kernels.arrays import Array

# Larger batches spend less time between calls, and take more memory.
_GENES_PER_BATCH = 2**20
# A looser tolerance forgives more rounding in the function, and accepts more near misses.
_RELATIVE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Probe:
    """A function of valid solutions, and how often a detection may call it."""

    encoding: Encoding
    values: Callable[[Array], Array]  # returns a row for each solution
    allowance: float
    rng: np.random.Generator

    def in_batches(self, solutions_for: Callable[[Array], Array], queries: Array) -> Array:
        """Returns the values of one solution for each query.

        A query is a short description from which `solutions_for` builds the solution. They are
        built a batch at a time, since all of them together may not fit in memory.
        """
        count = math.ceil(len(queries) * self.encoding.length / _GENES_PER_BATCH)
        batches = np.array_split(queries, max(count, 1))
        return np.concatenate([self.values(solutions_for(batch)) for batch in batches])


def agree(one: Array, other: Array | float, scale: Array | float | None = None) -> bool:
    """Tells whether two arrays are equal but for rounding in numbers as large as `scale`.

    The default scale is the largest magnitude in each column of `other`.
    """
    if scale is None:
        scale = np.abs(other).max(axis=0, initial=0)
    return bool((np.abs(one - other) <= _RELATIVE_TOLERANCE * scale).all())
