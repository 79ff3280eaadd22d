"""Closed tours."""

from dataclasses import dataclass

import numpy as np

from skerry.operators.encodings.orderings import disturb, order_crossover
from skerry.operators.encodings.permutation import Permutation
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel, unsigned
from skerry.operators.kernels.streams import scramble


@dataclass(frozen=True)
class Tour(Permutation):
    """The cities 0..n-1 on a cycle. Distance counts the edges that two tours do not share.

    Where a tour starts does not matter; its direction matters only if `directed`.
    """

    directed: bool = False

    @property
    def city_bits(self) -> int:
        """An edge's id is its first city shifted by this many bits, plus its second."""
        return max(self.length - 1, 1).bit_length()

    @property
    def universe(self) -> int:
        return 4**self.city_bits

    def elements(self, solutions: Array) -> Array:
        return _edges(solutions, self.city_bits, self.directed)

    def keys(self, solutions: Array) -> Array:
        return _hash_edges(solutions, self.directed)

    def distances(self, first: Array, second: Array) -> Array:
        return _unshared_edges(first, second, self.directed)

    def separations(self, solutions: Array) -> Array:
        return self.distances(solutions, solutions)

    def canonical(self, solutions: Array) -> Array:
        return _from_city_zero(solutions, self.directed)

    def crossover(self, first: Array, second: Array, stream: Array) -> Array:
        return order_crossover(first, second, *self.segments(len(first), stream))

    def mutate(self, solutions: Array, stream: Array) -> Array:
        changed = solutions.copy()
        disturb(changed, 0.1 if self.directed else 0.7, 0.0, stream)
        return changed


@kernel
def _edges(tours: Array, city_bits: int, directed: bool) -> Array:
    count, size = tours.shape
    edges = np.empty((count, size), np.int64)
    for row in range(count):
        tail = tours[row, size - 1]
        for position in range(size):
            head = tours[row, position]
            forward, backward = (tail << city_bits) | head, (head << city_bits) | tail
            edges[row, position] = forward if directed else min(forward, backward)
            tail = head
    return edges


@kernel
def _hash_edges(tours: Array, directed: bool) -> Array:
    """A sum over edges of the product of two random words: one multiplication an edge."""
    size = tours.shape[1]
    words, keys = np.empty((2, size), np.uint64), np.empty(len(tours), np.uint64)
    for city in range(size):
        words[0, city] = scramble(np.uint64(city + 1)) | np.uint64(1)
        words[1, city] = scramble(words[0, city]) if directed else words[0, city]
    for row in range(len(tours)):
        key, tail = np.uint64(0), unsigned(tours[row, size - 1])
        for position in range(size):
            head = unsigned(tours[row, position])
            key += words[0, tail] * words[1, head]
            tail = head
        keys[row] = key
    return keys


@kernel
def _unshared_edges(first: Array, second: Array, directed: bool) -> Array:
    size = first.shape[1]
    distances = np.empty((len(first), len(second)))
    after = np.empty(size, np.int32)
    for row in range(len(first)):
        for position in range(size):
            after[first[row, position - 1]] = first[row, position]
        for other in range(len(second)):
            shared = 0
            tail = second[other, size - 1]
            for head in second[other]:
                shared += (after[tail] == head) | ((after[head] == tail) & (not directed))
                tail = head
            distances[row, other] = size - shared
    return distances


@kernel
def _from_city_zero(tours: Array, directed: bool) -> Array:
    count, size = tours.shape
    turned = np.empty((count, size), np.int32)
    for row in range(count):
        at = 0
        while tours[row, at] != 0:
            at += 1
        forward = directed or tours[row, (at + 1) % size] <= tours[row, at - 1]
        step = 1 if forward else size - 1
        for position in range(size):
            turned[row, position] = tours[row, at]
            at = at + step if at + step < size else at + step - size
    return turned
