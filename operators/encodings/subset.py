"""Choices of a fixed number of items."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from skerry.operators.encodings.base import Encoding, check_count, narrowest
from skerry.operators.encodings.orderings import random_orderings
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel
from skerry.operators.kernels.streams import below, shuffle_front, uniforms


@dataclass(frozen=True)
class Subset(Encoding):
    """`size` of the items 0..n-1, in any order. Distance counts the items not shared."""

    n: int
    size: int
    picture = "choice"

    def __post_init__(self) -> None:
        check_count("Subset: n", self.n)
        check_count("Subset: size", self.size)
        require(self.size <= self.n, f"Subset: cannot choose {self.size} of {self.n} items")

    @property
    def length(self) -> int:
        return int(self.size)

    @property
    def rule(self) -> str:
        return f"{self.size} different items from 0..{self.n - 1}"

    @property
    def storage(self) -> np.dtype[Any]:
        return narrowest(self.n)

    @property
    def universe(self) -> int:
        return int(self.n)

    def random(self, count: int, stream: Array) -> Array:
        return self.canonical(random_orderings(count, self.universe, self.length, stream))

    def valid(self, solutions: Array) -> Array:
        items = self.canonical(solutions)
        return (items[:, 0] >= 0) & (items[:, -1] < self.n) & (np.diff(items) > 0).all(axis=1)

    def elements(self, solutions: Array) -> Array:
        return solutions.astype(np.int64)

    def distances(self, first: Array, second: Array) -> Array:
        return unshared_items(first, second, self.universe)

    def canonical(self, solutions: Array) -> Array:
        return np.sort(solutions, axis=1)

    def crossover(self, first: Array, second: Array, stream: Array) -> Array:
        return self.blend(first, second, uniforms(stream, len(first)), stream)

    def blend(self, first: Array, second: Array, shares: Array, stream: Array) -> Array:
        """The shared items, and of the rest about `shares` from `second`."""
        return self.canonical(_blend(first, second, shares, self.universe, stream))

    def mutate(self, solutions: Array, stream: Array) -> Array:
        changed = solutions.copy()
        if self.size < self.n:
            _swap_one(changed, self.universe, stream)
        return self.canonical(changed)


@kernel
def unshared_items(first: Array, second: Array, universe: int) -> Array:
    distances = np.empty((len(first), len(second)))
    owner = np.zeros(universe, np.int32)
    for row in range(len(first)):
        for item in first[row]:
            owner[item] = row + 1
        for other in range(len(second)):
            missing = 0
            for item in second[other]:
                missing += owner[item] != row + 1
            distances[row, other] = missing
    return distances


@kernel
def _blend(first: Array, second: Array, shares: Array, universe: int, stream: Array) -> Array:
    count, size = first.shape
    children = np.empty((count, size), np.int32)
    in_first, in_second = np.zeros(universe, np.int32), np.zeros(universe, np.int32)
    leaving, entering = np.empty(size, np.int32), np.empty(size, np.int32)
    for row in range(count):
        for position in range(size):
            children[row, position] = first[row, position]
            in_first[first[row, position]] = row + 1
            in_second[second[row, position]] = row + 1
        differing = offered = 0
        for position in range(size):
            if in_second[first[row, position]] != row + 1:
                leaving[differing] = position
                differing += 1
            if in_first[second[row, position]] != row + 1:
                entering[offered] = second[row, position]
                offered += 1
        swaps = int(shares[row] * differing + 0.5)
        shuffle_front(leaving, differing, swaps, stream)
        shuffle_front(entering, differing, swaps, stream)
        for swap in range(swaps):
            children[row, leaving[swap]] = entering[swap]
    return children


@kernel
def _swap_one(subsets: Array, universe: int, stream: Array) -> None:
    owner = np.zeros(universe, np.int32)
    for row in range(len(subsets)):
        for item in subsets[row]:
            owner[item] = row + 1
        item = below(stream, universe)
        while owner[item] == row + 1:
            item = below(stream, universe)
        subsets[row, below(stream, subsets.shape[1])] = item
