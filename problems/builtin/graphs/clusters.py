"""Partition crossover for cuts: a connected set of vertices on which two cuts differ can change
sides whatever the other such sets do."""

from dataclasses import dataclass

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel, unsigned
from skerry.operators.kernels.union_find import root_of
from skerry.operators.search.sweeps import Sweeps
from skerry.problems.builtin.graphs.graph import Graph

_LARGEST_SHARE = 0.1  # of the vertices; a larger cluster would only make a copy of the other cut


@dataclass(kw_only=True)
class CutSweeps(Sweeps):
    graph: Graph
    child_sweeps, child_coldness = 500, (0.25, 0.65)

    def borrow(self, solution: Array, others: Array) -> Array:
        return _with_better_clusters(solution, others, self.graph.ends, self.graph.weights)


@kernel
def _with_better_clusters(cut: Array, others: Array, ends: Array, weights: Array) -> Array:
    """Takes from each other cut, and from its mirror image, the clusters that gain. O(edges)."""
    sides, size = cut.copy(), len(cut)
    differs, roots = np.empty(size, np.int8), np.empty(size, np.uint32)
    gains, sizes = np.empty(size), np.empty(size, np.int64)
    for turn in range(2 * len(others)):
        for vertex in range(size):
            differs[vertex] = sides[vertex] ^ others[turn // 2, vertex] ^ (turn & 1)
            roots[vertex], gains[vertex], sizes[vertex] = vertex, 0.0, 1
        for edge in range(len(ends)):
            one, other = unsigned(ends[edge, 0]), unsigned(ends[edge, 1])
            if differs[one] & differs[other]:
                joined = root_of(roots, one)
                roots[joined] = root_of(roots, other)
            else:
                gain = weights[edge] * (1 - 2 * (sides[one] ^ sides[other]))
                gains[one] += gain
                gains[other] += gain
        for vertex in range(size):
            root = roots[vertex] = root_of(roots, unsigned(vertex))
            if root != vertex:
                gains[root] += gains[vertex]
                sizes[root] += 1
        for vertex in range(size):
            root = roots[vertex]
            if differs[vertex] and gains[root] > 0 and sizes[root] <= _LARGEST_SHARE * size:
                sides[vertex] ^= 1
    return sides
