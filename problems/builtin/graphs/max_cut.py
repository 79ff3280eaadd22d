"""Max cut: split the vertices so that the edges between the sides weigh most."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from skerry.operators.encodings.cut import Cut, cut_weights
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine, unsigned
from skerry.operators.kernels.streams import new_stream
from skerry.operators.search.annealer import Annealer
from skerry.operators.search.huge_costs import tamed
from skerry.operators.search.sweeps import WalkState, copy_into, typical
from skerry.problems.builtin.graphs.clusters import CutSweeps
from skerry.problems.builtin.graphs.graph import Adjacency, Graph
from skerry.problems.builtin.graphs.reading import GraphLoader
from skerry.problems.builtin.graphs.screening import (
    AHEAD,
    LONGEST_SPAN,
    LUCK,
    draw_luck,
    list_flagged,
    request_neighbours,
    sum_type,
)
from skerry.problems.objectives import Objective
from skerry.problems.problem import Problem

_FEW_CUTS = 8  # more are weighed faster side by side


@dataclass(frozen=True, kw_only=True)
class CutLoader(GraphLoader):
    def pose(self, graph: Graph) -> Problem:
        return MaxCut(graph)


class _Links(NamedTuple):
    """An adjacency of the vertices that have edges, renumbered so that no edge lies within a span,
    and there by falling degree: the processor can predict a move that is as long as the last."""

    spans: Array  # the first vertex of each, and at last their number
    vertices: Array  # the graph's number for each
    starts: Array
    heads: Array
    edges: Array
    pulls: Array  # each link's weight, or empty if all are 1
    totals: Array  # of each vertex's pulls


class _Spins(NamedTuple):
    """A vertex gains its spin times its field by changing sides."""

    spins: Array  # 1 on side 0, and -1 on side 1
    fields: Array  # the sum of each neighbour's spin times its pull


class MaxCut(Problem):
    name = "max_cut"
    objectives = (Objective("cut", "max"),)

    def __init__(self, graph: Graph, field_type: type | None = None) -> None:
        self.graph, self.labels = graph, graph.labels
        self.encoding = Cut(graph.ends, graph.leaders())
        self.zeros = [float(graph.weights[graph.weights < 0].sum())]
        weights, ordinary = tamed(graph.weights, len(graph.weights))
        strongest = graph.vertex_sums(np.abs(weights)).max()
        self._links = _links(graph, weights, field_type or sum_type(weights, strongest))
        # What a vertex gains or loses in a random cut.
        self._pull = typical(np.sqrt(graph.vertex_sums(ordinary**2)))

    def evaluate(self, solutions: Array) -> Array:
        weigh = _weigh_each if len(solutions) < _FEW_CUTS else cut_weights
        return weigh(solutions, self.graph.ends, self.graph.weights)[:, None]

    @cached_property
    def annealer(self) -> Annealer:
        graph, links, pull = self.graph, self._links, self._pull
        work = 0.0009 * graph.size + 0.0001 * len(graph.ends) + 0.03 * len(links.spans)
        return CutSweeps(_anneal, links, (0.5 * pull, 0.09 * pull), work, graph=graph)

    def small_instance(self) -> Problem:
        return MaxCut(Graph.random(12, 20, new_stream(0)), self._links.totals.dtype.type)

    def drawing(self) -> dict[str, Any]:
        return self.graph.drawing("cut")


@kernel
def _weigh_each(solutions: Array, ends: Array, weights: Array) -> Array:
    totals, sides = np.empty(len(solutions)), np.empty(solutions.shape[1], np.uint8)
    for row in range(len(solutions)):
        copy_into(solutions[row], sides)
        total = 0.0
        for edge in range(len(ends)):
            crossed = sides[unsigned(ends[edge, 0])] ^ sides[unsigned(ends[edge, 1])]
            total += weights[edge] * crossed
        totals[row] = total
    return totals


@kernel
def _colours(links: Adjacency, order: Array) -> Array:
    """Each vertex in turn takes the lowest colour from 1 on that none of its neighbours has."""
    size = len(links.starts) - 1
    colours, barred_for = np.zeros(size, np.uint32), np.full(size + 1, -1)
    for vertex in order:
        for link in range(links.starts[vertex], links.starts[vertex + 1]):
            barred_for[colours[links.heads[link]]] = vertex
        colour = 1
        while barred_for[colour] == vertex:
            colour += 1
        colours[vertex] = colour
    return colours


def _links(graph: Graph, weights: Array, field_type: type) -> _Links:
    plain = graph.adjacency()
    degrees = np.diff(plain.starts)
    vertices = np.argsort(-degrees, kind="stable")[: np.count_nonzero(degrees)]
    colours = _colours(plain, vertices)[vertices]
    vertices = vertices[np.argsort(colours, kind="stable")]
    spans = np.union1d(np.cumsum(np.bincount(colours)), np.arange(0, len(vertices), LONGEST_SPAN))
    del plain
    starts, heads, edges = graph.adjacency(vertices)
    pulls = weights[:0] if (weights == 1).all() else weights[edges]
    totals = graph.vertex_sums(weights)[vertices]
    return _Links(
        spans,
        vertices.astype(np.uint32),
        starts.astype(np.uint32),
        heads,
        edges,
        pulls.astype(field_type),
        totals.astype(field_type),
    )


def _anneal(links: _Links, walk: WalkState) -> None:
    if len(walk.penalties):
        pulls, totals = _charged(links, walk.penalties)
        links = links._replace(pulls=pulls, totals=totals)
    _sweep(links, walk)


@kernel
def _charged(links: _Links, penalties: Array) -> tuple[Array, Array]:
    """The pulls and their totals, less what it costs more to cut each edge than not to."""
    pulls, totals = np.empty(len(links.heads)), np.zeros(len(links.totals))
    for vertex in range(len(totals)):
        for link in range(links.starts[vertex], links.starts[vertex + 1]):
            uncut, weight = 2 * links.edges[link], links.pulls[link] if len(links.pulls) else 1
            pulls[link] = weight - (penalties[uncut + 1] - penalties[uncut])
            totals[vertex] += pulls[link]
    return pulls, totals


@kernel
def _sweep(links: _Links, walk: WalkState) -> None:
    """Offer each vertex the other side. A move costs its degree, and a refusal O(1)."""
    size = len(links.vertices)
    state = _Spins(np.ones(size, np.int8), links.totals.copy())
    for vertex in range(size):
        if walk.solution[links.vertices[vertex]]:
            _flip(links, state, vertex)
    flags, places = np.empty(LONGEST_SPAN, np.uint8), np.empty(LONGEST_SPAN, np.uint32)
    best, gained, record = state.spins.copy(), 0.0, 0.0
    for temperature in walk.temperatures:
        for span in range(len(links.spans) - 1):
            first, end = links.spans[span], links.spans[span + 1]
            _screen(state, first, np.float32(temperature), walk.stream, flags[: end - first])
            count = list_flagged(flags, end - first, places)
            gained += _flip_each(links, state, first, places[:count])
        if gained >= record:
            record = gained
            copy_into(state.spins, best)
    for vertex in range(size):
        walk.solution[links.vertices[vertex]] = state.spins[vertex] < 0
        walk.best[links.vertices[vertex]] = best[vertex] < 0


@inlined
def _screen(
    state: _Spins, first: int, temperature: np.float32, stream: Array, flags: Array
) -> None:
    """Flags the vertices from `first` on that Metropolis's rule lets change sides."""
    spins, fields, luck = state.spins[first:], state.fields[first:], LUCK[draw_luck(stream) :]
    for place in range(len(flags)):
        flags[place] = np.float32(spins[place]) * fields[place] + temperature * luck[place] >= 0


@routine
def _flip_each(links: _Links, state: _Spins, first: int, places: Array) -> float:
    """Returns the gain."""
    gained = 0.0
    for turn in range(len(places)):
        coming = places[unsigned(min(turn + AHEAD, len(places) - 1))]
        request_neighbours(links.starts, links.heads, first + coming)
        vertex = unsigned(first + places[turn])
        gained += state.spins[vertex] * state.fields[vertex]
        _flip(links, state, vertex)
    return gained


@inlined
def _flip(links: _Links, state: _Spins, vertex: int) -> None:
    spin, fields = state.spins[unsigned(vertex)], state.fields
    start, end = links.starts[unsigned(vertex)], links.starts[unsigned(vertex + 1)]
    state.spins[unsigned(vertex)] = -spin
    if len(links.pulls):
        for link in range(start, end):
            fields[links.heads[link]] -= 2 * spin * links.pulls[link]
    else:
        for link in range(start, end):
            fields[links.heads[link]] -= 2 * spin
