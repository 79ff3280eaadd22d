"""Minimum vertex cover: the fewest vertices that touch every edge."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from skerry.operators.arrays import Array
from skerry.operators.encodings.integers import Bits
from skerry.operators.jit import inlined, kernel, routine, unsigned
from skerry.operators.streams import new_stream, shuffle_front
from skerry.operators.walk import CompiledWalk, Trip, Walk, copy_into, lenience, toll
from skerry.problems.graphs.graph import Adjacency, Graph
from skerry.problems.graphs.reading import GraphOrigin
from skerry.problems.objectives import Objective
from skerry.problems.problem import Problem


@dataclass(frozen=True, kw_only=True)
class CoverOrigin(GraphOrigin):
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
    def walk(self) -> Walk:
        return CompiledWalk(_anneal, self._links, (0.22, 0.13), 0.007 * self.graph.size)

    def stand_in(self) -> Problem:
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
def _anneal(links: Adjacency, trip: Trip) -> None:
    """Each vertex may leave the cover, which its uncovered neighbours must then join."""
    cover = trip.solution
    worth, blocked, saved = np.empty(len(cover)), np.zeros(len(cover)), 0.0
    for vertex in range(len(cover)):
        worth[vertex] = 1 + toll(trip.tolls, 2 * vertex + 1) - toll(trip.tolls, 2 * vertex)
        if not cover[vertex] and _open_edges(links, cover, vertex):
            cover[vertex] = 1
        if not cover[vertex]:
            _spread(links, blocked, vertex, worth[vertex])
    record = 0.0
    copy_into(cover, trip.best)
    for temperature in trip.temperatures:
        for vertex in range(len(cover)):
            gain = worth[vertex] - blocked[vertex] if cover[vertex] else -worth[vertex]
            if gain + lenience(temperature, trip.stream) >= -1e-9:
                saved += gain
                _toggle(links, cover, worth, blocked, vertex)
        if saved >= record - 1e-9:
            record = saved
            copy_into(cover, trip.best)


@routine
def _toggle(links: Adjacency, cover: Array, worth: Array, blocked: Array, vertex: int) -> None:
    cover[vertex] ^= 1
    if cover[vertex]:
        _spread(links, blocked, vertex, -worth[vertex])
        return
    for link in range(unsigned(links.starts[vertex]), unsigned(links.starts[vertex + 1])):
        neighbour = links.heads[link]
        blocked[neighbour] += worth[vertex]
        if not cover[neighbour]:
            cover[neighbour] = 1
            _spread(links, blocked, neighbour, -worth[neighbour])
