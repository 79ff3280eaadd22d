"""A simple undirected graph, stored by its edges."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from skerry.operators.errors import counted, require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel
from skerry.operators.kernels.streams import integers
from skerry.problems.drawing.layout import plane_points
from skerry.problems.files.repeats import Fault, first_of_each

MAX_VERTICES, MAX_EDGES = 10_000_000, 50_000_000
_DRAWN_EDGES = 8000


class Adjacency(NamedTuple):
    """Vertex v's neighbours are `heads[starts[v]:starts[v + 1]]`, by those rows of the edges."""

    starts: Array
    heads: Array
    edges: Array


@dataclass(frozen=True)
class Graph:
    """Each edge once, with its lower vertex first, in rising order."""

    size: int
    ends: Array
    weights: Array
    labels: list[str] | None = None

    @classmethod
    def of(
        cls,
        size: int,
        ends: Array,
        weights: Array | None = None,
        fault: Fault = lambda row, cause: ValueError(cause),
    ) -> "Graph":
        """Loops are dropped, and an edge that is listed again, either way round, counts once."""
        weights = np.ones(len(ends)) if weights is None else weights
        low, high = np.minimum(*ends.T).astype(np.int64), np.maximum(*ends.T)
        first = first_of_each(low * size + high, weights, "this edge's weight", fault)
        first = first[low[first] != high[first]]
        return cls(
            size, np.column_stack([low[first], high[first]]).astype(np.int32), weights[first]
        )

    @classmethod
    def complete(cls, matrix: Array, labels: list[str] | None = None) -> "Graph":
        rows, columns = np.triu_indices(len(matrix), 1)
        ends = np.column_stack([rows, columns]).astype(np.int32)
        return cls(len(matrix), ends, matrix[rows, columns], labels)

    @classmethod
    def random(cls, size: int, edges: int, stream: Array) -> "Graph":
        """Repeats leave a few edges less than were asked for."""
        ends = integers(stream, 2 * edges, size).reshape(-1, 2)
        ends[:, 1] = (ends[:, 0] + 1 + ends[:, 1] % (size - 1)) % size
        return cls.of(size, ends)

    @property
    def counts(self) -> str:
        return f"{self.size:,} vertices and {counted(len(self.ends), 'edge')}"

    def complement(self) -> "Graph":
        count = self.size * (self.size - 1) // 2 - len(self.ends)
        require(
            count <= MAX_EDGES, f"the complement has {count:,} edges; the limit is {MAX_EDGES:,}"
        )
        absent = ~np.tri(self.size, dtype=np.bool_)
        absent[tuple(self.ends.T)] = False
        return Graph(
            self.size, np.argwhere(absent).astype(np.int32, "C"), np.ones(count), self.labels
        )

    def vertex_sums(self, values: Array) -> Array:
        """For each vertex, the sum of the values of its edges."""
        low, high = (np.bincount(ends, values, self.size) for ends in self.ends.T)
        return low + high

    def adjacency(self, vertices: Array | None = None) -> Adjacency:
        """Given `vertices`, which include all that have edges, each is known by its place there."""
        tails, size = self.ends.ravel(), self.size
        if vertices is not None:
            places, size = np.empty(size, np.int32), len(vertices)
            places[vertices] = np.arange(size)
            tails = places[tails]
        # NumPy, unlike a kernel, asks for huge pages, in which scattered reads are quicker.
        starts, (heads, edges) = np.zeros(size + 2, np.int32), np.empty((2, len(tails)), np.uint32)
        _sort_ends(tails, starts, heads, edges)
        return Adjacency(starts[:-1], heads, edges)

    def leaders(self) -> Array:
        """For each vertex, the first of its connected component."""
        from scipy.sparse.csgraph import connected_components

        components = connected_components(self._sparse(), directed=False)[1]
        return np.unique(components, return_index=True)[1][components]

    def points(self) -> list[list[float]]:
        from scipy.sparse.csgraph import dijkstra

        links = self._sparse()

        def hops(vertex: int) -> Array:
            steps = dijkstra(links, directed=False, indices=vertex, unweighted=True)
            return np.minimum(steps, steps[np.isfinite(steps)].max() + 1)

        return plane_points(self.size, hops)

    def drawing(self, marks: str) -> dict[str, Any]:
        """`marks` says which edges stand out: those that are `cut`, or `touched`."""
        if max(len(self.ends), self.size) > _DRAWN_EDGES:
            return {"kind": "bits"}
        return {
            "kind": "graph",
            "points": self.points(),
            "edges": self.ends.tolist(),
            "marks": marks,
        }

    def _sparse(self) -> Any:
        from scipy.sparse import csr_array

        return csr_array((np.ones(len(self.ends)), tuple(self.ends.T)), (self.size, self.size))


@kernel
def _sort_ends(tails: Array, starts: Array, heads: Array, edges: Array) -> None:
    """A counting sort of the edges' ends, which `tails` lists in pairs."""
    for tail in tails:
        starts[tail + 2] += 1
    for vertex in range(2, len(starts)):
        starts[vertex] += starts[vertex - 1]
    for end, tail in enumerate(tails):
        link = starts[tail + 1]
        heads[link], edges[link], starts[tail + 1] = tails[end ^ 1], end >> 1, link + 1
