"""Vectors of bounded real numbers."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from skerry.operators.encodings.base import Encoding, check_count, hash_sets
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel
from skerry.operators.kernels.streams import below, uniform, uniforms

_BINS = 16
_CROSSOVER_INDEX = 15.0
_MUTATION_INDEX = 20.0


class Real(Encoding):
    """n numbers between `low` and `high`: one bound each, or one for each position.

    Distance is Euclidean, with each position scaled to [0, 1].
    """

    dtype = np.float64

    def __init__(
        self, n: int, low: float | Sequence[float] = 0.0, high: float | Sequence[float] = 1.0
    ) -> None:
        check_count("Real: n", n)
        require({np.size(low), np.size(high)} <= {1, n}, f"Real: give one bound or {n} bounds")
        self.n = int(n)
        self.low, self.high = (np.resize(np.array(b, np.float64), n) for b in (low, high))
        self._span = self.high - self.low
        require(
            (np.isfinite(self._span) & (self._span > 0)).all(),
            "Real: bounds must be finite, with low below high",
        )

    def __repr__(self) -> str:
        return f"Real({self.n}, {self.low.tolist()}, {self.high.tolist()})"

    @property
    def length(self) -> int:
        return self.n

    @property
    def rule(self) -> str:
        return "numbers within their bounds"

    @property
    def storage(self) -> np.dtype[Any]:
        return np.dtype(np.float64)

    @property
    def universe(self) -> int:
        return self.n * _BINS

    def random(self, count: int, stream: Array) -> Array:
        draws = uniforms(stream, count * self.n).reshape(count, self.n)
        return np.minimum(self.low + draws * self._span, self.high)

    def valid(self, solutions: Array) -> Array:
        return np.all((solutions >= self.low) & (solutions <= self.high), axis=1)

    def elements(self, solutions: Array) -> Array:
        """The bin of each position: what entropy is measured on."""
        bins = ((solutions - self.low) / self._span * _BINS).astype(np.int64)
        return np.minimum(bins, _BINS - 1) + np.arange(self.n) * _BINS

    def keys(self, solutions: Array) -> Array:
        return hash_sets(solutions.view(np.int64) + np.arange(self.n) * 0x2545F4914F6CDD1D)

    def distances(self, first: Array, second: Array) -> Array:
        return _euclidean(first / self._span, second / self._span)

    @property
    def diameter(self) -> float:
        return float(np.sqrt(self.n))

    def spread(self, groups: Array, weights: Array | None = None) -> Array:
        """Euclidean distances do not add up by position, so this takes every pair."""
        scaled, total = groups / self._span, np.zeros(len(groups))
        for member in range(1, groups.shape[1]):
            steps = scaled[:, :member] - scaled[:, member, None]
            total += np.sqrt((steps * steps).sum(axis=2)).sum(axis=1)
        return total

    def crossover(self, first: Array, second: Array, stream: Array) -> Array:
        return np.clip(_simulated_binary(first, second, stream), self.low, self.high)

    def mutate(self, solutions: Array, stream: Array) -> Array:
        steps = _polynomial_steps(len(solutions), self.n, stream)
        return np.clip(solutions + steps * self._span, self.low, self.high)


@kernel
def _euclidean(first: Array, second: Array) -> Array:
    distances = np.empty((len(first), len(second)))
    for row in range(len(first)):
        for other in range(len(second)):
            total = 0.0
            for gene in range(first.shape[1]):
                total += (first[row, gene] - second[other, gene]) ** 2
            distances[row, other] = np.sqrt(total)
    return distances


@kernel
def _simulated_binary(first: Array, second: Array, stream: Array) -> Array:
    """Deb and Agrawal's SBX on about half the genes."""
    children = np.empty(first.shape)
    for row in range(len(first)):
        for gene in range(first.shape[1]):
            value, other = first[row, gene], second[row, gene]
            if below(stream, 2):
                draw = uniform(stream)
                spread = (2 * draw if draw < 0.5 else 0.5 / (1 - draw)) ** (
                    1 / (_CROSSOVER_INDEX + 1)
                )
                side = 1 if below(stream, 2) else -1
                value = (value + other + side * spread * (value - other)) / 2
            children[row, gene] = value
    return children


@kernel
def _polynomial_steps(count: int, size: int, stream: Array) -> Array:
    """Polynomial mutation of each gene with chance 1/n, as shares of its range."""
    steps = np.zeros((count, size))
    for row in range(count):
        for gene in range(size):
            if below(stream, size) == 0:
                step = 1 - uniform(stream) ** (1 / (_MUTATION_INDEX + 1))
                steps[row, gene] = step if below(stream, 2) else -step
    return steps
