"""Orderings in which positions matter."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from skerry.operators.encodings.base import Encoding, check_count, narrowest
from skerry.operators.encodings.orderings import (
    displacements,
    disturb,
    order_crossover,
    partially_mapped_crossover,
    random_orderings,
)
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import integers


@dataclass(frozen=True)
class Permutation(Encoding):
    """The items 0..n-1 in some order. Distance counts the positions that differ."""

    n: int
    picture = "order"

    def __post_init__(self) -> None:
        check_count(f"{type(self).__name__}: n", self.n)

    @property
    def length(self) -> int:
        return int(self.n)

    @property
    def rule(self) -> str:
        return f"each of 0..{self.n - 1} exactly once"

    @property
    def storage(self) -> np.dtype[Any]:
        return narrowest(self.n)

    @property
    def universe(self) -> int:
        return self.length**2

    def random(self, count: int, stream: Array) -> Array:
        return random_orderings(count, self.length, self.length, stream)

    def valid(self, solutions: Array) -> Array:
        return (np.sort(solutions, axis=1) == np.arange(self.n)).all(axis=1)

    def elements(self, solutions: Array) -> Array:
        return solutions + np.arange(0, self.universe, self.n)

    def separations(self, solutions: Array) -> Array:
        """The sum of the items' displacements, since one shift changes many positions."""
        return displacements(solutions)

    def segments(self, count: int, stream: Array) -> tuple[Array, Array]:
        """Starts and lengths of what children keep. Mostly long, since filling in breaks much."""
        starts, *lengths = integers(stream, 4 * count, self.n).reshape(4, -1)
        return starts, np.maximum(np.maximum(*lengths[:2]), lengths[2])

    def crossover(self, first: Array, second: Array, stream: Array) -> Array:
        """OX for half the pairs, since order may be what counts, and PMX for position."""
        starts, lengths = self.segments(len(first), stream)
        half = len(first) // 2
        pairs = (first, second, starts, lengths)
        return np.concatenate(
            [
                partially_mapped_crossover(*(part[:half] for part in pairs)),
                order_crossover(*(part[half:] for part in pairs)),
            ]
        )

    def mutate(self, solutions: Array, stream: Array) -> Array:
        changed = solutions.copy()
        disturb(changed, 0.5, 0.2, stream)
        return changed
