"""Vectors of whole numbers, and of bits."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from skerry.operators.encodings.base import Encoding, check_count, narrowest
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel
from skerry.operators.kernels.streams import below, uniform, uniforms


class Integers(Encoding):
    """n numbers, each from 0..values-1. `values` is one count, or a count for each position.

    Distance counts the positions that differ.
    """

    def __init__(self, n: int, values: int | Sequence[int]) -> None:
        check_count(f"{type(self).__name__}: n", n)
        counts = np.ravel(values).tolist()
        require(len(counts) in (1, n), f"Integers: values must be one count or {n} counts")
        for count in set(counts):
            check_count("Integers: values", count)
        self.n = int(n)
        self.values = np.resize(np.array(counts, np.int64), n)

    def __repr__(self) -> str:
        counts = self.values.tolist()
        return f"Integers({self.n}, {counts[0] if len(set(counts)) == 1 else counts})"

    @property
    def length(self) -> int:
        return self.n

    @property
    def rule(self) -> str:
        return f"whole numbers from 0 to below each position's count ({self.values.max()} at most)"

    @property
    def storage(self) -> np.dtype[Any]:
        return narrowest(self.values.max())

    @property
    def universe(self) -> int:
        return int(self.values.sum())

    def random(self, count: int, stream: Array) -> Array:
        draws = uniforms(stream, count * self.n).reshape(count, self.n)
        return (draws * self.values).astype(np.int32)

    def valid(self, solutions: Array) -> Array:
        return np.all((solutions >= 0) & (solutions < self.values), axis=1)

    def elements(self, solutions: Array) -> Array:
        return solutions + (np.cumsum(self.values) - self.values)

    def crossover(self, first: Array, second: Array, stream: Array) -> Array:
        return _mix(first, second, stream)

    def mutate(self, solutions: Array, stream: Array) -> Array:
        changed = solutions.copy()
        _disturb(changed, self.values, stream)
        return changed


class Bits(Integers):
    """n zeros and ones."""

    picture = "bits"

    def __init__(self, n: int) -> None:
        super().__init__(n, 2)

    def __repr__(self) -> str:
        return f"Bits({self.n})"

    @property
    def rule(self) -> str:
        return "zeros and ones"


@kernel
def _mix(first: Array, second: Array, stream: Array) -> Array:
    """Uniform crossover for half the pairs; two-point, which keeps neighbours, for the rest."""
    count, size = first.shape
    children = np.empty((count, size), np.int32)
    for row in range(count):
        scattered = below(stream, 2) == 0
        one, other = below(stream, size + 1), below(stream, size + 1)
        for gene in range(size):
            crosses = below(stream, 2) == 0 if scattered else (gene < one) != (gene < other)
            children[row, gene] = second[row, gene] if crosses else first[row, gene]
    return children


@kernel
def _disturb(solutions: Array, values: Array, stream: Array) -> None:
    """Change at least one gene a row, in place: exchange two, step one, or draw one anew."""
    size = solutions.shape[1]
    for row in range(len(solutions)):
        genes = solutions[row]
        while True:
            gene, other, move = below(stream, size), below(stream, size), uniform(stream)
            mine, theirs, count = genes[gene], genes[other], values[gene]
            if move < 0.4 and mine != theirs and theirs < count and mine < values[other]:
                genes[gene], genes[other] = theirs, mine
            elif move < 0.7:
                genes[gene] = (mine + (1 if below(stream, 2) else count - 1)) % count
            else:
                genes[gene] = (mine + 1 + below(stream, count - 1)) % count
            if uniform(stream) >= 0.3:
                break
