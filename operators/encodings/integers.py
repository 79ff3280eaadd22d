"""Vectors of whole numbers, and of bits."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from skerry.operators.encodings.base import Encoding, check_count, narrowest
from skerry.operators.errors import InputError, require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel
from skerry.operators.kernels.streams import below, uniform, uniforms

_LARGEST = 10**9  # so that the width of a range fits a row's type too

PerPosition = int | Sequence[int] | Array


class Integers(Encoding):
    """n numbers, each from 0..values-1, or else from `low` to `high` with both ends included.
    Each of these is one number, or one for each position.

    Distance counts the positions that differ.
    """

    low: Array
    values: Array  # how many there are at each position

    def __init__(
        self,
        n: int,
        values: PerPosition | None = None,
        *,
        low: PerPosition | None = None,
        high: PerPosition | None = None,
    ) -> None:
        check_count(f"{type(self).__name__}: n", n)
        self.n = int(n)
        if values is not None and low is None and high is None:
            counts = np.ravel(values).tolist()
            require(len(counts) in (1, n), f"Integers: values must be one count or {n} counts")
            for count in set(counts):
                check_count("Integers: values", count)
            self.low, self.values = np.zeros(n, np.int64), np.resize(np.array(counts, np.int64), n)
        elif values is None and high is not None:
            self.low = _bounds("low", 0 if low is None else low, self.n)
            self.values = _bounds("high", high, self.n) - self.low + 1
            at = self.values.argmin()
            require(self.values[at] > 0, f"Integers: low is above high at position {at}")
        else:
            raise InputError("Integers: give either values, or low and high")

    def __repr__(self) -> str:
        if self.low.any():
            return f"Integers({self.n}, low={_brief(self.low)}, high={_brief(self.high)})"
        return f"Integers({self.n}, {_brief(self.values)})"

    @property
    def high(self) -> Array:
        return self.low + self.values - 1

    @property
    def length(self) -> int:
        return self.n

    @property
    def rule(self) -> str:
        if self.low.any():
            low, high = self.low.min(), self.high.max()
            return f"whole numbers within each position's bounds ({low} to {high} at the widest)"
        return f"whole numbers from 0 to below each position's count ({self.values.max()} at most)"

    @property
    def storage(self) -> np.dtype[Any]:
        return narrowest(max(self.high.max() + 1, -self.low.min()))

    @property
    def universe(self) -> int:
        return int(self.values.sum())

    def random(self, count: int, stream: Array) -> Array:
        draws = uniforms(stream, count * self.n).reshape(count, self.n)
        return (draws * self.values).astype(np.int32) + self.low.astype(np.int32)

    def valid(self, solutions: Array) -> Array:
        return np.all((solutions >= self.low) & (solutions <= self.high), axis=1)

    def elements(self, solutions: Array) -> Array:
        return solutions + (np.cumsum(self.values) - self.values - self.low)

    def crossover(self, first: Array, second: Array, stream: Array) -> Array:
        return _mix(first, second, stream)

    def mutate(self, solutions: Array, stream: Array) -> Array:
        low = self.low.astype(np.int32)
        changed = solutions - low
        _disturb(changed, self.values, stream)
        return changed + low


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


def _bounds(name: str, given: PerPosition, n: int) -> Array:
    try:
        bounds = np.array(given, np.float64).ravel()
    except (TypeError, ValueError, OverflowError):
        bounds = np.array([np.nan])
    require(len(bounds) in (1, n), f"Integers: {name} must be one number or {n} numbers")
    require(
        ((bounds == np.floor(bounds)) & (np.abs(bounds) <= _LARGEST)).all(),
        f"Integers: {name} must be whole numbers from {-_LARGEST:,} to {_LARGEST:,}",
    )
    return np.resize(bounds.astype(np.int64), n)


def _brief(numbers: Array) -> Any:
    return int(numbers[0]) if (numbers == numbers[0]).all() else numbers.tolist()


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
