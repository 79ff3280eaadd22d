"""Max coverage: a limited number of vertices that, with their neighbours, are as many as can be."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from skerry.operators.encodings.integers import Bits
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel, routine, unsigned
from skerry.operators.kernels.streams import below, new_stream, shuffle_front
from skerry.operators.search.annealer import Annealer
from skerry.operators.search.sweeps import (
    LARGEST_THRESHOLD,
    Sweeps,
    WalkState,
    copy_into,
    penalty_on,
    threshold,
)
from skerry.problems.builtin.graphs.graph import Graph
from skerry.problems.builtin.graphs.reading import GraphLoader
from skerry.problems.objectives import Objective
from skerry.problems.problem import Problem

_WINDOW = 1024


@dataclass(frozen=True, kw_only=True)
class CoverageLoader(GraphLoader):
    size: int = 10
    weighted = False

    def pose(self, graph: Graph) -> Problem:
        require(
            1 <= self.size <= graph.size,
            f"problem.size must be from 1 to the {graph.size:,} vertices, not {self.size}",
        )
        return MaxCoverage(graph, self.size)


class _CoverageInstance(NamedTuple):
    """Vertex v covers `covered[starts[v]:starts[v + 1]]`: itself and its neighbours."""

    starts: Array
    covered: Array
    most: int


class MaxCoverage(Problem):
    """The violation is the number of vertices chosen beyond the limit."""

    name = "max_coverage"
    objectives = (Objective("coverage", "max"),)
    zeros = (0.0,)

    def __init__(self, graph: Graph, most: int) -> None:
        self.graph, self.labels, self.encoding = graph, graph.labels, Bits(graph.size)
        starts, heads, _ = graph.adjacency()
        covered = np.insert(heads, starts[:-1], np.arange(graph.size))
        self._reach = _CoverageInstance(starts + np.arange(len(starts)), covered, most)

    def evaluate(self, solutions: Array) -> Array:
        return _coverage(self._reach, solutions)[:, None]

    def violation(self, solutions: Array) -> Array:
        return np.maximum(solutions.sum(axis=1, dtype=np.float64) - self._reach.most, 0.0)

    def refine(self, solutions: Array, stream: Array) -> Array:
        repaired = solutions.copy()
        _trim(repaired, self._reach.most, stream)
        return repaired

    @cached_property
    def annealer(self) -> Annealer:
        size, most = self.graph.size, self._reach.most
        reach = len(self._reach.covered) / size
        own = max(min(reach, size / most) / 3, 1.0)  # about how many only one member covers
        work = most * (0.002 * min(size, _WINDOW) + 0.002 * own * reach) + 0.001 * size
        return Sweeps(_anneal, self._reach, (0.35 * own**0.5, 0.15 * own**0.5), work)

    def small_instance(self) -> Problem:
        return MaxCoverage(Graph.random(12, 20, new_stream(0)), 3)

    def drawing(self) -> dict[str, Any]:
        return self.graph.drawing("touched")


@kernel
def _coverage(reach: _CoverageInstance, solutions: Array) -> Array:
    counts, seen_in = np.empty(len(solutions)), np.zeros(solutions.shape[1], np.int32)
    for row in range(len(solutions)):
        count = 0
        for vertex in range(len(seen_in)):
            if solutions[row, vertex]:
                for covered in reach.covered[reach.starts[vertex] : reach.starts[vertex + 1]]:
                    count += seen_in[covered] != row + 1
                    seen_in[covered] = row + 1
        counts[row] = count
    return counts


@kernel
def _trim(solutions: Array, most: int, stream: Array) -> None:
    """In place: random vertices go until no more than `most` are left."""
    members = np.empty(solutions.shape[1] + 1, np.int64)
    for chosen in solutions:
        _keep_at_most(chosen, most, members, stream)


@routine
def _keep_at_most(chosen: Array, most: int, members: Array, stream: Array) -> int:
    """Lists those that stay in `members`, and returns their number."""
    count = 0
    for vertex in range(len(chosen)):
        members[count] = vertex
        count += chosen[vertex]
    if count > most:
        shuffle_front(members, count, most, stream)
        for vertex in members[most:count]:
            chosen[vertex] = 0
    return min(count, most)


@kernel
def _anneal(reach: _CoverageInstance, walk: WalkState) -> None:
    """Each member in turn gives way to the vertex that gains most, with some luck."""
    chosen, size = walk.solution, len(walk.solution)
    members, times, gains = np.empty(size + 1, np.int64), np.zeros(size, np.int32), np.empty(size)
    count = _keep_at_most(chosen, reach.most, members, walk.stream)
    for vertex in range(size):
        charge = penalty_on(walk.penalties, 2 * vertex + 1) - penalty_on(walk.penalties, 2 * vertex)
        gains[vertex] = reach.starts[vertex + 1] - reach.starts[vertex] - charge
    for vertex in members[:count]:
        _shift(reach, times, gains, vertex, 1)
    gained = record = 0.0
    copy_into(chosen, walk.best)
    for temperature in walk.temperatures:
        for place in range(reach.most):
            left = members[place] if place < count else -1
            if left >= 0:
                _shift(reach, times, gains, left, -1)
                chosen[left], gained = 0, gained - gains[left]
            entering = _luckiest(gains, chosen, left, temperature, walk.stream)
            chosen[entering], members[place], gained = 1, entering, gained + gains[entering]
            _shift(reach, times, gains, entering, 1)
            count = max(count, place + 1)
            if gained > record and size <= _WINDOW:
                record = gained
                copy_into(chosen, walk.best)
        if gained >= record:
            record = gained
            copy_into(chosen, walk.best)


@routine
def _luckiest(gains: Array, chosen: Array, left: int, temperature: float, stream: Array) -> int:
    """Among the vertex that `left` and a random stretch of those not chosen."""
    best = left
    most = gains[left] + threshold(temperature, stream) if left >= 0 else -np.inf
    vertex, seen = below(stream, len(gains)), 0
    while seen < min(len(gains), _WINDOW) or best < 0:
        if gains[unsigned(vertex)] + LARGEST_THRESHOLD * temperature >= most and not chosen[vertex]:
            felt = gains[vertex] + threshold(temperature, stream)
            if felt >= most:
                best, most = vertex, felt
        vertex, seen = vertex + 1 if vertex + 1 < len(gains) else 0, seen + 1
    return best


@routine
def _shift(reach: _CoverageInstance, times: Array, gains: Array, vertex: int, step: int) -> None:
    for covered in reach.covered[reach.starts[vertex] : reach.starts[vertex + 1]]:
        times[covered] += step
        if times[covered] == (step > 0):
            for link in range(unsigned(reach.starts[covered]), unsigned(reach.starts[covered + 1])):
                gains[reach.covered[link]] -= step
