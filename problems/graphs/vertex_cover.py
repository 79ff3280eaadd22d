"""Minimum vertex cover: the fewest vertices that touch every edge."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from skerry.operators.encodings.integers import Bits
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine, unsigned
from skerry.operators.kernels.streams import new_stream, shuffle_front
from skerry.operators.search.local_search import LocalSearch
from skerry.operators.search.sweeps import (
    LARGEST_THRESHOLD,
    Sweeps,
    WalkState,
    copy_into,
    penalty_on,
    threshold,
)
from skerry.problems.graphs.graph import Adjacency, Graph
from skerry.problems.graphs.reading import GraphLoader
from skerry.problems.objectives import Objective
from skerry.problems.problem import Problem

_DENSE_DEGREE = 28
_SWEEPS_BETWEEN_RESTS, _FATIGUE_KEPT = 32, 0.98


class _Cover(NamedTuple):
    links: Adjacency
    tiring: float  # how much less a vertex seems to be worth, for each spell outside the cover


@dataclass(frozen=True, kw_only=True)
class CoverLoader(GraphLoader):
    def pose(self, graph: Graph) -> Problem:
        return VertexCover(graph)


class VertexCover(Problem):
    """The violation is the number of edges left uncovered."""

    name = "vertex_cover"
    objectives = (Objective("cover"),)

    def __init__(self, graph: Graph) -> None:
        self.graph, self.labels, self._links = graph, graph.labels, graph.adjacency()
        self.encoding, self.zeros = Bits(graph.size), [float(graph.size)]

    @property
    def constraint_count(self) -> int:
        return len(self.graph.ends)

    def evaluate(self, solutions: Array) -> Array:
        return solutions.sum(axis=1, keepdims=True, dtype=np.float64)

    def violation(self, solutions: Array) -> Array:
        return _uncovered(self._links, solutions)

    def refine(self, solutions: Array, stream: Array) -> Array:
        repaired = solutions.copy()
        _repair(self._links, repaired, stream)
        return repaired

    @cached_property
    def local_search(self) -> LocalSearch:
        size = self.graph.size
        # In a dense graph few vertices stay out, and a walk would keep coming back to the same few.
        dense = 2 * len(self.graph.ends) >= _DENSE_DEGREE * size
        instance, heat = _Cover(self._links, 0.02 * dense), (0.16 if dense else 0.3, 0.1)
        return Sweeps(_anneal, instance, heat, 0.005 * size, np.zeros(size))

    def small_instance(self) -> Problem:
        return VertexCover(Graph.random(12, 20, new_stream(0)))

    def drawing(self) -> dict[str, Any]:
        return self.graph.drawing("touched")


@inlined
def _open_edges(links: Adjacency, cover: Array, vertex: int) -> int:
    count = 0
    for link in range(unsigned(links.starts[vertex]), unsigned(links.starts[vertex + 1])):
        count += 1 - cover[links.heads[link]]
    return count


@kernel
def _uncovered(links: Adjacency, covers: Array) -> Array:
    counts = np.zeros(len(covers))
    for row in range(len(covers)):
        for vertex in range(covers.shape[1]):
            if not covers[row, vertex]:
                counts[row] += _open_edges(links, covers[row], vertex) / 2
    return counts


@inlined
def _spread(links: Adjacency, values: Array, vertex: int, change: float) -> None:
    for link in range(unsigned(links.starts[vertex]), unsigned(links.starts[vertex + 1])):
        values[links.heads[link]] += change


@kernel
def _repair(links: Adjacency, covers: Array, stream: Array) -> None:
    """Do et al.'s Algorithm 1, in place: in random order, add each vertex that has an uncovered
    edge; then, if any was added, drop each that is not needed."""
    size = covers.shape[1]
    order, open_edges = np.arange(size), np.empty(size)
    for cover in covers:
        for vertex in range(size):
            open_edges[vertex] = 0
        for vertex in range(size):
            if not cover[vertex]:
                _spread(links, open_edges, vertex, 1.0)
        changed = False
        for wanted in (1, 0):
            shuffle_front(order, size, size if wanted or changed else 0, stream)
            for vertex in order[: size if wanted or changed else 0]:
                if cover[vertex] != wanted and (open_edges[vertex] > 0) == wanted:
                    cover[vertex], changed = wanted, True
                    _spread(links, open_edges, vertex, 1.0 - 2 * wanted)


@kernel
def _anneal(instance: _Cover, walk: WalkState) -> None:
    """Each vertex may leave the cover, which its uncovered neighbours must then join."""
    links, cover, fatigue, size = instance.links, walk.solution, walk.memory, len(walk.solution)
    worth, felt, blocked = np.empty(size), np.empty(size), np.empty(size)
    for vertex in range(size):
        worth[vertex] = (
            1 + penalty_on(walk.penalties, 2 * vertex + 1) - penalty_on(walk.penalties, 2 * vertex)
        )
        if not cover[vertex] and _open_edges(links, cover, vertex):
            cover[vertex] = 1
    saved = record = 0.0
    copy_into(cover, walk.best)
    for sweep, temperature in enumerate(walk.temperatures):
        if not sweep or (instance.tiring and not sweep % _SWEEPS_BETWEEN_RESTS):
            for vertex in range(size):
                fatigue[vertex] *= _FATIGUE_KEPT
                fatigue[vertex] += instance.tiring * (1 - cover[vertex])
                felt[vertex], blocked[vertex] = worth[vertex] - fatigue[vertex], 0.0
            for vertex in range(size):
                if not cover[vertex]:
                    _spread(links, blocked, vertex, felt[vertex])
        for vertex in range(size):
            gain = 1e-9 + (felt[vertex] - blocked[vertex] if cover[vertex] else -felt[vertex])
            if gain >= -LARGEST_THRESHOLD * temperature and gain >= -threshold(
                temperature, walk.stream
            ):
                saved += _toggle(links, cover, worth, felt, blocked, vertex)
                if instance.tiring and saved > record + 1e-9:
                    record = saved
                    copy_into(cover, walk.best)
        if saved >= record - 1e-9:
            record = saved
            copy_into(cover, walk.best)


@routine
def _toggle(
    links: Adjacency, cover: Array, worth: Array, felt: Array, blocked: Array, vertex: int
) -> float:
    """Returns the worth that it saves. `blocked` is what a vertex's outside neighbours feel."""
    cover[vertex] ^= 1
    if cover[vertex]:
        _spread(links, blocked, vertex, -felt[vertex])
        return -worth[vertex]
    saved = worth[vertex]
    for link in range(unsigned(links.starts[vertex]), unsigned(links.starts[vertex + 1])):
        neighbour = links.heads[link]
        blocked[neighbour] += felt[vertex]
        if not cover[neighbour]:
            cover[neighbour], saved = 1, saved - worth[neighbour]
            _spread(links, blocked, neighbour, -felt[neighbour])
    return saved
