"""Moves on a spanning `Tree`: an edge enters, and an edge of the cycle that it closes leaves.

The row lists the two ends of each edge. An *end* here is an index into that list, so `end ^ 1` is
the same edge's other end.
"""

import numpy as np

from skerry.operators.encodings.tree import SpanningTree
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import callback, inlined, routine, signed
from skerry.operators.kernels.streams import below
from skerry.operators.kernels.structs import Struct
from skerry.operators.model.layout import Variable
from skerry.operators.model.model import Model
from skerry.operators.moves.neighbourhood import SIMILARITY_UNIT, Move, Neighbourhood
from skerry.operators.moves.picking import NO_POSITION, add_partner, any_partner
from skerry.operators.moves.workspace import Workspace, log_change, value_at

_LEAVING_EDGES = 4  # that count as having tried one entering edge


class TreeState(Struct):
    """The graph's edges, and room for finding a cycle. The pick history knows vertex v as
    `start + v`."""

    start: int
    edges: Array
    degrees: Array
    # For each vertex, the exclusive or of its ends. For a leaf, that is its only end.
    ends_at: Array


@callback
def exchange_edge(work: Workspace, state: TreeState) -> None:
    """Add any edge, and remove any other edge of its cycle."""
    edge = state.edges[below(work.stream, len(state.edges))]
    _add_edge(work, state, edge[0], edge[1], len(state.degrees))


@callback
def move_one_end(work: Workspace, state: TreeState) -> None:
    """Add any edge, and remove an edge of its cycle that touches it."""
    edge = state.edges[below(work.stream, len(state.edges))]
    _add_edge(work, state, edge[0], edge[1], signed(1))


@callback
def restore_edge(work: Workspace, state: TreeState) -> None:
    """Like `move_one_end`, but with an edge that an accepted move has added before."""
    edge = state.edges[below(work.stream, len(state.edges))]
    other = any_partner(work, state.start + edge[0])
    other = edge[1] if other == NO_POSITION else other - state.start
    _add_edge(work, state, edge[0], other, signed(1))


@routine
def _add_edge(work: Workspace, state: TreeState, one: int, other: int, reach: int) -> None:
    """The leaving edge is one of the first `reach` on the path between the two vertices."""
    _peel_to_path(work, state, one, other)
    vertex, goal = (one, other) if below(work.stream, 2) else (other, one)
    end = leaving = steps = 0
    while vertex != goal and steps < reach:
        end = (state.ends_at[vertex] ^ end) ^ 1
        steps += 1
        if below(work.stream, steps) == 0:
            leaving = end
        vertex = value_at(work, state.start + end)
    if steps > 1 or vertex != goal:  # Otherwise the tree has that edge already.
        at = state.start + (leaving & ~1)
        work.trial[at], work.trial[at + 1] = min(one, other), max(one, other)
        log_change(work, at, at + 2)
        work.first_picked, work.second_picked = state.start + one, state.start + other


@inlined
def _peel_to_path(work: Workspace, state: TreeState, one: int, other: int) -> None:
    """Take leaves off the tree until `ends_at` holds only the path between the two vertices."""
    degrees, ends_at = state.degrees, state.ends_at
    for vertex in range(len(degrees)):
        degrees[vertex], ends_at[vertex] = (vertex == one) + (vertex == other), 0
    for end in range(2 * len(degrees) - 2):
        degrees[value_at(work, state.start + end)] += 1
        ends_at[value_at(work, state.start + end)] ^= end
    for vertex in range(len(degrees)):
        while degrees[vertex] == 1:
            degrees[vertex], far_end = 0, ends_at[vertex] ^ 1
            vertex = value_at(work, state.start + far_end)
            degrees[vertex] -= 1
            ends_at[vertex] ^= far_end


@callback
def _on_accept(work: Workspace, state: TreeState) -> None:
    add_partner(work, work.first_picked, work.second_picked)
    add_partner(work, work.second_picked, work.first_picked)


@callback
def _similarity(work: Workspace, state: TreeState) -> int:
    at, gained = work.changes[0, 0], 0
    for other in work.others:
        gained += _has_edge(other[state.start :], work.trial[at], work.trial[at + 1])
        gained -= _has_edge(other[state.start :], work.current[at], work.current[at + 1])
    return gained * SIMILARITY_UNIT


@inlined
def _has_edge(parents: Array, one: float, other: float) -> bool:
    return parents[signed(one)] == other or parents[signed(other)] == one


class TreeNeighbourhood(Neighbourhood):
    """Exchanges of one edge."""

    on_accept, similarity = _on_accept, _similarity

    def __init__(self, variable: Variable, model: Model) -> None:
        super().__init__(variable, model)
        encoding = variable.encoding
        assert isinstance(encoding, SpanningTree)
        self.size = float(_LEAVING_EDGES * len(encoding.ends))
        self.state = TreeState(
            start=variable.start,
            edges=encoding.ends.astype(np.int64),
            degrees=np.zeros(encoding.n, np.int64),
            ends_at=np.zeros(encoding.n, np.int64),
        )

    def moves(self) -> list[Move]:
        return [Move(exchange_edge), Move(move_one_end), Move(restore_edge)]

    def as_other(self, row: Array) -> None:
        """Each vertex's cell gets its parent, with vertex 0 as the root."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import breadth_first_order

        cells, size = row[self.variable.cells], self.variable.encoding.n
        ends = cells.astype(np.int64).reshape(-1, 2).T
        graph = coo_array((np.ones(size - 1), ends), (size, size))
        cells[:size] = breadth_first_order(graph, 0, directed=False)[1]
