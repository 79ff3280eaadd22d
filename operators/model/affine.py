"""Vectors that are weighted sums of a model's nodes, from which a model is put together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from skerry.operators.kernels.arrays import Array


@dataclass(frozen=True)
class Affine:
    """The vector `constant`, with `weights[i]` times the value of `sources[i]` added to element
    `rows[i]`. A source from 0 upwards is an inner node, and the source ~p is the position p."""

    rows: Array
    sources: Array
    weights: Array
    constant: Array

    def __len__(self) -> int:
        return len(self.constant)

    @classmethod
    def of_nodes(cls, first: int, count: int) -> "Affine":
        """The values of `count` inner nodes."""
        return cls(np.arange(count), np.arange(count) + first, np.ones(count), np.zeros(count))

    @classmethod
    def of_numbers(cls, numbers: Array) -> "Affine":
        """A vector that depends on nothing."""
        return replace(cls.of_nodes(0, 0), constant=numbers)

    @classmethod
    def stacked(cls, parts: Sequence["Affine"]) -> "Affine":
        """The elements of all parts, one part after another."""
        parts = [cls.of_nodes(0, 0), *parts]
        starts = np.cumsum([0, *map(len, parts)])
        return cls(
            np.concatenate([part.rows + start for part, start in zip(parts, starts)]),
            np.concatenate([part.sources for part in parts]),
            np.concatenate([part.weights for part in parts]),
            np.concatenate([part.constant for part in parts]),
        )

    def plus(self, other: "Affine") -> "Affine":
        """The sum with a vector of the same length."""
        both = Affine.stacked([self, other])
        return replace(both, rows=both.rows % len(self), constant=self.constant + other.constant)

    def times(self, factors: Array) -> "Affine":
        """Each element multiplied by its factor."""
        weights = self.weights * factors[self.rows]
        return replace(self, weights=weights, constant=self.constant * factors)

    def total(self) -> "Affine":
        """The sum of the elements, as a vector of one."""
        rows = np.zeros_like(self.rows)
        return replace(self, rows=rows, constant=self.constant.sum(keepdims=True))
