"""Minimum vertex cover: the fewest vertices that touch every edge."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from skerry.operators.encodings.integers import Bits
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine, unsigned
from skerry.operators.kernels.streams import new_stream, shuffle_front
from skerry.operators.search.annealer import Annealer
from skerry.operators.search.sweeps import Sweeps, WalkState, copy_into
from skerry.problems.builtin.graphs.graph import Adjacency, Graph
from skerry.problems.builtin.graphs.reading import GraphLoader
from skerry.problems.builtin.graphs.screening import (
    AHEAD,
    LONGEST_SPAN,
    LUCK,
    draw_luck,
    list_flagged,
    prefetch,
    request_neighbours,
    sum_type,
)
from skerry.problems.objectives import Objective
from skerry.problems.problem import Problem

_DENSE_DEGREE = 28
_SWEEPS_BETWEEN_RESTS, _FATIGUE_KEPT = 32, 0.98
# A vertex that a move within its own span makes willing waits a sweep, so spans are many.
_SPANS, _SHORTEST_SPAN = 16, 64


class _Cover(NamedTuple):
    links: Adjacency
    worth: Array  # what each vertex saves by leaving the cover
    tiring: float  # how much less a vertex seems to be worth, for each spell outside the cover


class _Standing(NamedTuple):
    cover: Array
    felt: Array  # each vertex's worth, less its fatigue
    blocked: Array  # the sum of `felt` over its neighbours outside the cover


class _AdjacencyLists(NamedTuple):
    """Room to work in."""

    flags: Array  # as long as a span
    places: Array
    vertices: Array


@dataclass(frozen=True, kw_only=True)
class CoverLoader(GraphLoader):
    weighted = False

    def pose(self, graph: Graph) -> Problem:
        return VertexCover(graph)


class VertexCover(Problem):
    """The violation is the number of edges left uncovered."""

    name = "vertex_cover"
    objectives = (Objective("cover"),)

    def __init__(self, graph: Graph, worth_type: type | None = None) -> None:
        self.graph, self.labels, self._links = graph, graph.labels, graph.adjacency()
        self.encoding, self.zeros = Bits(graph.size), [float(graph.size)]
        # In a dense graph few vertices stay out, and a walk would keep coming back to the same few.
        self._dense = 2 * len(graph.ends) >= _DENSE_DEGREE * graph.size
        # Within a span, a vertex that joins the cover and leaves again counts twice.
        counts = sum_type(np.ones(1), 2 * np.diff(self._links.starts).max())
        self._worth_type = worth_type or (np.float64 if self._dense else counts)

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
    def annealer(self) -> Annealer:
        size, heat = self.graph.size, (0.16 if self._dense else 0.3, 0.1)
        instance = _Cover(self._links, np.ones(size, self._worth_type), 0.02 * self._dense)
        work = (0.004 if self._dense else 0.002) * size
        return Sweeps(_anneal, instance, heat, work, np.zeros(size))

    def small_instance(self) -> Problem:
        return VertexCover(Graph.random(12, 20, new_stream(0)), self._worth_type)

    def drawing(self) -> dict[str, Any]:
        return self.graph.drawing("touched")


@inlined
def _request_coming(links: Adjacency, vertices: Array, turn: int) -> None:
    last = len(vertices) - 1
    prefetch(links.starts, vertices[unsigned(min(turn + 2 * AHEAD, last))])
    request_neighbours(links.starts, links.heads, vertices[unsigned(min(turn + AHEAD, last))])


@routine
def _read(solution: Array, cover: Array, vertices: Array) -> int:
    """Copies the solution into `cover`, lists those outside it, and returns their number."""
    count = 0
    for vertex in range(len(solution)):
        cover[vertex], vertices[unsigned(count)] = solution[vertex], vertex
        count += 1 - solution[vertex]
    return count


@inlined
def _open_edges(links: Adjacency, cover: Array, vertex: int) -> int:
    count = 0
    for link in range(unsigned(links.starts[vertex]), unsigned(links.starts[vertex + 1])):
        count += 1 - cover[links.heads[link]]
    return count


@kernel
def _uncovered(links: Adjacency, solutions: Array) -> Array:
    counts, size = np.zeros(len(solutions)), solutions.shape[1]
    cover, vertices = np.empty(size, np.uint8), np.empty(size, np.uint32)
    for row in range(len(solutions)):
        outside = vertices[: _read(solutions[row], cover, vertices)]
        for turn in range(len(outside)):
            _request_coming(links, outside, turn)
            counts[row] += _open_edges(links, cover, outside[turn]) / 2
    return counts


@inlined
def _spread(links: Adjacency, values: Array, vertex: int, change: float) -> None:
    for link in range(unsigned(links.starts[vertex]), unsigned(links.starts[vertex + 1])):
        values[links.heads[link]] += change


@routine
def _spread_each(links: Adjacency, state: _Standing, vertices: Array, sign: int) -> None:
    for turn in range(len(vertices)):
        _request_coming(links, vertices, turn)
        _spread(links, state.blocked, vertices[turn], sign * state.felt[vertices[turn]])


@kernel
def _repair(links: Adjacency, solutions: Array, stream: Array) -> None:
    """Do et al.'s Algorithm 1, in place: in random order, add each vertex that has an uncovered
    edge; then, if any was added, drop each that is not needed."""
    size = solutions.shape[1]
    cover, vertices = np.empty(size, np.uint8), np.empty(size, np.uint32)
    for solution in solutions:
        outside, count = vertices[: _read(solution, cover, vertices)], 0
        for turn in range(len(outside)):
            _request_coming(links, outside, turn)
            vertices[count] = outside[turn]
            count += _open_edges(links, cover, outside[turn]) > 0
        if count:
            shuffle_front(vertices, count, count, stream)
            _cover_if_needed(links, cover, vertices[:count])
            count = list_flagged(cover, size, vertices)
            shuffle_front(vertices, count, count, stream)
            _cover_if_needed(links, cover, vertices[:count])
            copy_into(cover, solution)


@routine
def _cover_if_needed(links: Adjacency, cover: Array, vertices: Array) -> None:
    """Each in turn is in the cover if, and only if, it has a neighbour outside."""
    for turn in range(len(vertices)):
        _request_coming(links, vertices, turn)
        vertex, needed = vertices[turn], False
        for link in range(unsigned(links.starts[vertex]), unsigned(links.starts[vertex + 1])):
            if not cover[links.heads[link]]:
                needed = True
                break
        cover[vertex] = needed


def _anneal(instance: _Cover, walk: WalkState) -> None:
    if len(walk.penalties):
        instance = instance._replace(worth=1 + walk.penalties[1::2] - walk.penalties[::2])
    _sweep(instance, walk)


@kernel
def _sweep(instance: _Cover, walk: WalkState) -> None:
    """Each vertex may leave the cover, which its uncovered neighbours must then join."""
    size = len(walk.solution)
    span = min(max(size // (_SPANS * _SHORTEST_SPAN), 1) * _SHORTEST_SPAN, LONGEST_SPAN)
    state = _Standing(np.empty(size, np.uint8), instance.worth.copy(), instance.worth.copy())
    lists = _AdjacencyLists(
        np.empty(span, np.uint8), np.empty(span, np.uint32), np.empty(size + span, np.uint32)
    )
    outside = lists.vertices[: _read(walk.solution, state.cover, lists.vertices)]
    _cover_if_needed(instance.links, state.cover, outside)
    best, saved, record = state.cover.copy(), 0.0, 0.0
    for sweep, temperature in enumerate(walk.temperatures):
        if not sweep or (instance.tiring and not sweep % _SWEEPS_BETWEEN_RESTS):
            _tire(instance, state, walk.memory, lists.vertices)
        for first in range(0, size, span):
            luck = LUCK[draw_luck(walk.stream) :]
            saved += _offer_span(instance, state, first, np.float32(temperature), luck, lists)
            if instance.tiring and saved > record + 1e-9:
                record = saved
                copy_into(state.cover, best)
        if saved >= record - 1e-9:
            record = saved
            copy_into(state.cover, best)
    copy_into(state.cover, walk.solution)
    copy_into(best, walk.best)


@routine
def _tire(instance: _Cover, state: _Standing, fatigue: Array, vertices: Array) -> None:
    """Those outside the cover grow tired and the others rest; `blocked` is added up anew."""
    cover, felt, blocked = state
    for vertex in range(len(cover)):
        blocked[vertex] = 0
    if instance.tiring:
        for vertex in range(len(cover)):
            fatigue[vertex] *= _FATIGUE_KEPT
            fatigue[vertex] += instance.tiring * (1 - cover[vertex])
            felt[vertex] = instance.worth[vertex] - fatigue[vertex]
    _spread_each(instance.links, state, vertices[: _read(cover, cover, vertices)], 1)


@routine
def _offer_span(
    instance: _Cover,
    state: _Standing,
    first: int,
    heat: np.float32,
    luck: Array,
    lists: _AdjacencyLists,
) -> float:
    """Returns the worth that it saves. Those who must join the cover go on blocking their
    neighbours until the span ends, so that nothing waits for their lists to come from memory."""
    (links, worth, _), (flags, places, joined) = instance, lists
    cover = state.cover[first : first + len(flags)]
    felt, blocked = state.felt[first:], state.blocked[first:]
    for place in range(len(cover)):
        flags[place] = _willing(cover[place], felt[place], blocked[place], heat * luck[place])
    count, waiting, saved = list_flagged(flags, len(cover), places), 0, 0.0
    for turn in range(count):
        coming = places[unsigned(min(turn + AHEAD, count - 1))]
        request_neighbours(links.starts, links.heads, first + coming)
        place = places[turn]
        if not _willing(cover[place], felt[place], blocked[place], heat * luck[place]):
            continue
        vertex, change = unsigned(first + place), felt[place]
        cover[place] ^= 1
        if cover[place]:
            saved -= worth[vertex]
            _spread(links, state.blocked, vertex, -change)
            continue
        saved, earlier = saved + worth[vertex], waiting
        for link in range(unsigned(links.starts[vertex]), unsigned(links.starts[vertex + 1])):
            joined[unsigned(waiting)] = neighbour = links.heads[link]
            state.blocked[neighbour] += change
            waiting += 1 - state.cover[neighbour]
        for neighbour in joined[earlier:waiting]:
            state.cover[neighbour], saved = 1, saved - worth[neighbour]
    _spread_each(links, state, joined[:waiting], -1)
    return saved


@inlined
def _willing(covers: int, felt: float, blocked: float, threshold: float) -> bool:
    loss = np.float32(blocked - felt) if covers else np.float32(felt)
    return bool(loss <= threshold + np.float32(1e-9))
