"""Splits of a graph's vertices into two sides."""

import numpy as np

from skerry.operators.encodings.base import hash_sets
from skerry.operators.encodings.integers import Bits
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, unsigned


class Cut(Bits):
    """A side for each vertex. Distance counts the edges that one cut crosses and the other does
    not, so swapping the sides changes nothing.

    `leaders` gives each vertex one vertex of its connected component.
    """

    def __init__(self, ends: Array, leaders: Array) -> None:
        super().__init__(len(leaders))
        self.ends, self._leaders = ends, leaders

    def __repr__(self) -> str:
        return f"Cut({self.n}, {len(self.ends)} edges)"

    @property
    def width(self) -> int:
        return len(self.ends)

    @property
    def universe(self) -> int:
        return 2 * self.width

    def elements(self, solutions: Array) -> Array:
        """Edge e is element 2 e + 1 where it is cut, and 2 e where it is not."""
        return _crossings(solutions, self.ends)

    def keys(self, solutions: Array) -> Array:
        return hash_sets(super().elements(self.canonical(solutions)))

    def canonical(self, solutions: Array) -> Array:
        return solutions ^ solutions.take(self._leaders, axis=1)

    def distances(self, first: Array, second: Array) -> Array:
        rows = _packed_crossings(first, self.ends)
        return _differing_bits(
            rows, rows if second is first else _packed_crossings(second, self.ends)
        )

    def spread(self, groups: Array, weights: Array | None = None) -> Array:
        if weights is not None or groups.shape[1] > 62:
            return super().spread(groups, weights)
        return _spread_by_words(groups, self.ends)

    def crossover(self, first: Array, second: Array, stream: Array) -> Array:
        """With the second parent's sides named so that it agrees most with the first."""
        mirrored = 2 * np.count_nonzero(first != second, axis=1) > self.n
        return super().crossover(first, second ^ mirrored[:, None], stream)


def cut_weights(solutions: Array, ends: Array, weights: Array) -> Array:
    """The weight of the edges that each solution cuts."""
    return _cut_weights(np.ascontiguousarray(solutions.T, np.uint8), ends, weights)


@kernel
def _cut_weights(sides: Array, ends: Array, weights: Array) -> Array:
    """`sides[vertex, solution]`, so that the inner loop runs across solutions."""
    totals = np.zeros(sides.shape[1])
    for edge in range(len(ends)):
        one, other, weight = unsigned(ends[edge, 0]), unsigned(ends[edge, 1]), weights[edge]
        for row in range(len(totals)):
            totals[row] += weight if sides[one, row] != sides[other, row] else 0.0
    return totals


@kernel
def _crossings(solutions: Array, ends: Array) -> Array:
    elements = np.empty((len(solutions), len(ends)), np.int64)
    for row in range(len(solutions)):
        sides = solutions[row]
        for edge in range(len(ends)):
            crossed = sides[unsigned(ends[edge, 0])] ^ sides[unsigned(ends[edge, 1])]
            elements[row, edge] = 2 * edge + crossed
    return elements


@kernel
def _packed_crossings(solutions: Array, ends: Array) -> Array:
    """A bit for each edge, 56 to a word. One pass over the edges serves eight solutions."""
    words = np.empty((len(solutions), (len(ends) + 55) // 56), np.int64)
    sides, crossed = np.empty(solutions.shape[1], np.uint8), np.zeros(56 * words.shape[1], np.uint8)
    eights = crossed.view(np.int64)
    for first in range(0, len(solutions), 8):
        rows = min(8, len(solutions) - first)
        for row in range(rows):
            for vertex in range(len(sides)):
                sides[vertex] = (sides[vertex] if row else 0) | solutions[
                    first + row, vertex
                ] << row
        for edge in range(len(ends)):
            crossed[edge] = sides[unsigned(ends[edge, 0])] ^ sides[unsigned(ends[edge, 1])]
        for at in range(words.shape[1]):
            for row in range(rows):
                word = 0
                for part in range(7):
                    word |= (eights[unsigned(7 * at + part)] >> row & 0x0101010101010101) << part
                words[first + row, at] = word
    return words


@kernel
def _differing_bits(first: Array, second: Array) -> Array:
    counts = np.empty((len(first), len(second)))
    for row in range(len(first)):
        for other in range(len(second)):
            count = 0
            for at in range(first.shape[1]):
                count += _ones(first[row, at] ^ second[other, at])
            counts[row, other] = count
    return counts


@kernel
def _spread_by_words(groups: Array, ends: Array) -> Array:
    """A vertex's sides in all of a group's cuts are the bits of one word."""
    count, size, vertices = groups.shape
    spreads, words = np.empty(count), np.zeros(vertices, np.int64)
    for group in range(count):
        for member in range(size):
            for vertex in range(vertices):
                words[vertex] = (words[vertex] << 1 if member else 0) | groups[
                    group, member, vertex
                ]
        total = 0
        for edge in range(len(ends)):
            cutting = _ones(words[unsigned(ends[edge, 0])] ^ words[unsigned(ends[edge, 1])])
            total += cutting * (size - cutting)
        spreads[group] = total
    return spreads


@inlined
def _ones(word: int) -> int:
    word -= (word >> 1) & 0x5555555555555555
    word = (word & 0x3333333333333333) + ((word >> 2) & 0x3333333333333333)
    return (((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101) >> 56
