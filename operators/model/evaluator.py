"""Incremental evaluation: a move scores only the pieces that it touches, and can be undone.

A move is evaluated in steps:

1. `note_position` is told each changed position, and marks the pieces that read it.
2. `score_objectives` scores those marked pieces that the objectives need.
3. `score_constraints` scores the rest. It may be left out if the move is already lost.
4. `commit` keeps the new values, or `roll_back` restores the old ones.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from skerry.operators.encodings.lists import Lists
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, routine, signed, unsigned
from skerry.operators.kernels.native import address_of, call
from skerry.operators.kernels.structs import Struct
from skerry.operators.model.model import Model
from skerry.operators.model.smooth_maximum import smooth_term
from skerry.operators.model.tables import LISTS_VARIABLE, OF_LIST

_WORD_BYTES = 8
# A value above this that falls to a tiny share of itself has rounded away the rest of its sum.
_HUGE_VALUE, _TINY_SHARE = 1e9, 1e-4


class Evaluator(Struct):
    """The tables of a `Model`, with the values of one solution in its nodes."""

    nodes: Array
    edges: Array
    aggregates: Array
    pieces: Array
    piece_positions: Array
    holders: Array
    objective_pieces: Array
    scope_starts: Array
    scopes: Array
    objectives: int
    constraints: int
    first_position: int
    whole_pieces: int
    tracks_positions: bool
    one_piece_each: bool

    # Where the items of each list are. Whoever holds the lists keeps these up to date.
    lists_variables: Array
    first_list: int  # the position of list 0
    list_addresses: Array
    list_sizes: Array

    # The solution as it was last committed.
    violated: Array  # the nodes of the violated constraints
    violated_count: int = 0
    violation: float = 0.0  # the sum of their values
    penalty: float = 0.0  # the same sum, weighted
    penalty_scale: float = 1.0  # multiplies every penalty weight
    drifted: bool = False  # Sums have lost digits, so the solution must be scored from scratch.

    # The move that is being tried.
    touched: Array  # nodes
    touched_count: int = 0
    marked: Array  # pieces
    marked_count: int = 0
    queued: Array  # aggregates
    queued_count: int = 0
    guidance: float = 0.0  # the change in the terms that only guide the search
    invalid: bool = False  # A function gave NaN or infinity.
    failed_piece: int = -1  # the piece whose function raised, if any did
    calls: int = 0

    # Room for a function's arguments and results.
    integers: Array
    floats: Array
    results: Array


def new_evaluator(model: Model, links: Sequence[tuple[int, int]], margin: float = 0.0) -> Evaluator:
    """An evaluator with no solution yet.

    `links` has the address of each function's machine code and of its data. Each constraint's value
    is raised by `margin` times its tolerance.
    """
    nodes, pieces, layout = model.nodes.copy(), model.pieces.copy(), model.layout
    pieces["address"], pieces["data"] = np.array(links, np.int64).reshape(-1, 2)[model.functions].T
    nodes["constant"][model.objectives :][: model.constraints] += margin * model.tolerances
    lists_variables = [
        (each.start, each.encoding.n, each.encoding.count, each.first_position - layout.length)
        for each in layout.variables
        if isinstance(each.encoding, Lists)
    ]
    longest = max(layout.length, int(pieces["length"].max(initial=0)))
    return Evaluator(
        nodes=nodes,
        edges=model.edges.copy(),
        aggregates=model.aggregates.copy(),
        pieces=pieces,
        piece_positions=model.piece_positions.copy(),
        holders=model.holders.copy(),
        objective_pieces=model.objective_pieces.copy(),
        scope_starts=model.scope_starts.copy(),
        scopes=model.scopes.copy(),
        objectives=model.objectives,
        constraints=model.constraints,
        first_position=model.first_position,
        whole_pieces=model.whole_pieces,
        tracks_positions=model.tracks_positions,
        one_piece_each=model.one_piece_each,
        lists_variables=np.array(lists_variables, LISTS_VARIABLE),
        first_list=layout.length,
        list_addresses=np.zeros(layout.positions - layout.length, np.int64),
        list_sizes=np.zeros(layout.positions - layout.length, np.int64),
        violated=np.zeros(model.constraints, np.uint32),
        touched=np.zeros(len(nodes), np.uint32),
        marked=np.zeros(len(pieces), np.uint32),
        queued=np.zeros(len(model.aggregates), np.uint32),
        integers=np.zeros(longest + 1, np.int64),
        floats=np.zeros(longest + 1),
        results=np.zeros(int(pieces["width"].max(initial=1))),
    )


@inlined
def has_failed(evaluator: Evaluator) -> bool:
    """Whether a user's function has raised since the solution was last scored from scratch."""
    return evaluator.failed_piece >= 0


@inlined
def touch(evaluator: Evaluator, number: int) -> None:
    """Note that a node is about to change."""
    node = evaluator.nodes[number]
    if not node.touched:
        node.touched = 1
        evaluator.touched[unsigned(evaluator.touched_count)] = number
        evaluator.touched_count += 1
    if node.aggregate >= 0 and not evaluator.aggregates[node.aggregate].queued:
        evaluator.aggregates[node.aggregate].queued = True
        evaluator.queued[evaluator.queued_count] = node.aggregate
        evaluator.queued_count += 1


@inlined
def _propagate(evaluator: Evaluator, first: int, last: int, before: float, after: float) -> None:
    """Pass a node's change along a range of its edges."""
    for at in range(first, last):
        edge = evaluator.edges[at]
        touch(evaluator, edge.target)
        target = evaluator.nodes[edge.target]
        target.value = (target.value - edge.weight * before) + edge.weight * after


@inlined
def assign(evaluator: Evaluator, number: int, value: float) -> None:
    """Give an inner node a new value, and update the sums that it is part of."""
    node = evaluator.nodes[number]
    before = node.value
    if value == before:
        return
    if not np.isfinite(value):
        evaluator.invalid = True
        return
    touch(evaluator, number)
    node.value = value
    _propagate(evaluator, node.first_edge, node.last_edge, before, value)
    if node.aggregate >= 0:
        aggregate = evaluator.aggregates[node.aggregate]
        evaluator.guidance += smooth_term(aggregate, value) - smooth_term(aggregate, before)
        was_largest = before >= max(aggregate.peak, evaluator.nodes[aggregate.node].value)
        aggregate.peak = np.inf if was_largest else max(aggregate.peak, value)


@routine
def _update_aggregates(evaluator: Evaluator) -> None:
    nodes = evaluator.nodes
    while evaluator.queued_count:
        evaluator.queued_count -= 1
        aggregate = evaluator.aggregates[evaluator.queued[evaluator.queued_count]]
        if aggregate.is_product:
            value = nodes[aggregate.first].value * nodes[aggregate.first + 1].value
        elif aggregate.peak < np.inf:
            value = max(aggregate.peak, nodes[aggregate.node].value)
        else:
            value = -np.inf
            for number in range(aggregate.first, aggregate.last):
                value = max(value, nodes[number].value)
        aggregate.queued, aggregate.peak = False, -np.inf
        assign(evaluator, aggregate.node, value)


@inlined
def call_piece(evaluator: Evaluator, piece: Any, row: Array) -> bool:
    """Put what a piece's function makes of the row in `results`. Returns whether it raised."""
    length = signed(piece.length)
    if piece.in_place:
        values = address_of(row) + _WORD_BYTES * signed(piece.offset)
    elif piece.kind == OF_LIST:
        number = unsigned(piece.offset - evaluator.first_list)
        values, length = evaluator.list_addresses[number], evaluator.list_sizes[number]
    elif piece.takes_floats:
        values = address_of(evaluator.floats)
        for at in range(length):
            evaluator.floats[at] = row[evaluator.piece_positions[unsigned(piece.first + at)]]
    else:
        values = address_of(evaluator.integers)
        for at in range(length):
            evaluator.integers[at] = row[evaluator.piece_positions[unsigned(piece.first + at)]]
    evaluator.calls += 1
    results = address_of(evaluator.results)
    return call(piece.address, piece.data, values, length, piece.k, results) != 0


@inlined
def score_piece(evaluator: Evaluator, number: int, row: Array) -> None:
    """Call a piece's function, and put the results in its nodes."""
    piece = evaluator.pieces[number]
    if has_failed(evaluator):
        return
    if call_piece(evaluator, piece, row):
        evaluator.failed_piece = number
        return
    for offset in range(piece.width):
        assign(evaluator, unsigned(piece.node + offset), evaluator.results[offset])


@inlined
def would_violate(evaluator: Evaluator, number: int, row: Array) -> bool:
    """Whether a piece that only constraints need would, on that row, make one of them worse and
    leave it violated. No node changes."""
    piece = evaluator.pieces[number]
    if call_piece(evaluator, piece, row):
        return False  # Scoring the move will come upon the failure again.
    node = evaluator.nodes[piece.node]
    for edge in evaluator.edges[node.first_edge : node.last_edge]:
        rise = edge.weight * (evaluator.results[0] - node.value)
        if rise > 0 and evaluator.nodes[edge.target].value + rise > 0:
            return True
    return False


@inlined
def mark(evaluator: Evaluator, number: int) -> None:
    """Note that a piece must be scored again."""
    if not evaluator.pieces[number].marked:
        evaluator.pieces[number].marked = True
        evaluator.marked[unsigned(evaluator.marked_count)] = number
        evaluator.marked_count += 1


@inlined
def position_node(evaluator: Evaluator, position: int) -> Any:
    """The node of a position. There is one only if the evaluator `tracks_positions`."""
    return evaluator.nodes[unsigned(evaluator.first_position + position)]


@inlined
def mark_holders(evaluator: Evaluator, position: int) -> None:
    """Mark the pieces that read a position."""
    node = position_node(evaluator, position)
    for at in range(node.first_holder, node.last_holder):
        mark(evaluator, evaluator.holders[at])


@inlined
def note_position(evaluator: Evaluator, position: int, value: float) -> None:
    """Take in the new value of a cell of the row. Linear constraints get it later."""
    node = position_node(evaluator, position)
    if node.value != value:
        touch(evaluator, unsigned(evaluator.first_position + position))
        _propagate(evaluator, node.first_edge, node.first_constraint_edge, node.value, value)
        node.value = value
        mark_holders(evaluator, position)


@inlined
def score_objectives(evaluator: Evaluator, row: Array) -> None:
    """Bring the objectives up to date with the noted positions."""
    for number in range(evaluator.whole_pieces):
        if not evaluator.pieces[number].constraints_only:
            score_piece(evaluator, unsigned(number), row)
    for at in range(evaluator.marked_count):
        if not evaluator.pieces[evaluator.marked[at]].constraints_only:
            score_piece(evaluator, evaluator.marked[at], row)
    if evaluator.queued_count:
        _update_aggregates(evaluator)


@inlined
def sole_node(evaluator: Evaluator) -> Any:
    """The node of the function that is the whole objective. See `Model.sole_weight`."""
    return evaluator.nodes[evaluator.pieces[0].node]


@inlined
def sole_value(evaluator: Evaluator, row: Array) -> float:
    """What that function makes of the row, without changing any node. NaN if it has no value."""
    if call_piece(evaluator, evaluator.pieces[0], row):
        evaluator.failed_piece = 0
        return np.nan
    return evaluator.results[0] if np.isfinite(evaluator.results[0]) else np.nan


@inlined
def assign_sole_value(evaluator: Evaluator, value: float) -> None:
    """Take in the result of `sole_value`, in place of `score_objectives`."""
    if not has_failed(evaluator):
        assign(evaluator, evaluator.pieces[0].node, value)


@routine
def score_constraints(evaluator: Evaluator, row: Array, limit: float) -> None:
    """Bring the constraints up to date too. This may stop early, once the penalty is certain to
    rise by more than `limit`."""
    for at in range(evaluator.touched_count if evaluator.tracks_positions else 0):
        if evaluator.touched[at] >= evaluator.first_position:
            node = evaluator.nodes[evaluator.touched[at]]
            _propagate(
                evaluator, node.first_constraint_edge, node.last_edge, node.saved, node.value
            )
    for number in range(evaluator.whole_pieces):
        if evaluator.pieces[number].constraints_only:
            score_piece(evaluator, unsigned(number), row)
    may_help = evaluator.marked_count  # So many marked pieces, from the first, may lower it.
    if limit < np.inf and evaluator.one_piece_each:
        may_help = _put_violating_first(evaluator)
    for at in range(evaluator.marked_count):
        piece = evaluator.pieces[evaluator.marked[at]]
        if piece.constraints_only:
            score_piece(evaluator, evaluator.marked[at], row)
            may_stop = at >= may_help and _is_violating(evaluator, piece)
            if may_stop and penalty_change(evaluator)[0] > limit:
                return


@inlined
def _is_violating(evaluator: Evaluator, piece: Any) -> bool:
    """Whether a piece that only constraints need is part of a violated one."""
    first = evaluator.nodes[piece.node].first_edge
    last = evaluator.nodes[unsigned(piece.node + piece.width - 1)].last_edge
    for at in range(first, last):
        if evaluator.nodes[evaluator.edges[at].target].value > 0:
            return True
    return False


@inlined
def _put_violating_first(evaluator: Evaluator) -> int:
    """Move the marked pieces that are violating to the front. Returns how many they are."""
    marked, count = evaluator.marked, 0
    for at in range(evaluator.marked_count if evaluator.violated_count else 0):
        if _is_violating(evaluator, evaluator.pieces[marked[at]]):
            marked[at], marked[count] = marked[count], marked[at]
            count += 1
    return count


@inlined
def penalty_change(evaluator: Evaluator) -> tuple[float, int]:
    """What the move adds to the penalty, and how many constraints it leaves violated."""
    change, violated = 0.0, evaluator.violated_count
    for at in range(evaluator.touched_count):
        node = evaluator.nodes[evaluator.touched[at]]
        if node.penalty_weight > 0:
            change += node.penalty_weight * (max(node.value, 0.0) - max(node.saved, 0.0))
            violated += signed(node.value > 0) - signed(node.saved > 0)
    return change * evaluator.penalty_scale, violated


@inlined
def _end_move(evaluator: Evaluator) -> None:
    for at in range(evaluator.marked_count):
        evaluator.pieces[evaluator.marked[at]].marked = False
    evaluator.touched_count = evaluator.marked_count = 0
    evaluator.guidance, evaluator.invalid = 0.0, False


@inlined
def roll_back(evaluator: Evaluator) -> None:
    """Restore the values from before the move."""
    for at in range(evaluator.touched_count):
        node = evaluator.nodes[evaluator.touched[at]]
        node.value, node.touched = node.saved, 0
    for at in range(evaluator.queued_count):
        aggregate = evaluator.aggregates[evaluator.queued[at]]
        aggregate.queued, aggregate.peak = False, -np.inf
    evaluator.queued_count = 0
    _end_move(evaluator)


@routine
def commit(evaluator: Evaluator) -> None:
    """Keep the values of a move whose objectives and constraints have both been scored."""
    for at in range(evaluator.touched_count):
        node = evaluator.nodes[evaluator.touched[at]]
        if node.penalty_weight > 0:
            _commit_constraint(evaluator, evaluator.touched[at])
        if abs(node.saved) > _HUGE_VALUE and abs(node.value) < _TINY_SHARE * abs(node.saved):
            evaluator.drifted = True
        node.saved, node.touched = node.value, 0
    if not evaluator.violated_count:
        evaluator.violation = evaluator.penalty = 0.0
    _end_move(evaluator)


@inlined
def _commit_constraint(evaluator: Evaluator, number: int) -> None:
    node = evaluator.nodes[number]
    change = max(node.value, 0.0) - max(node.saved, 0.0)
    evaluator.violation += change
    evaluator.penalty += change * node.penalty_weight * evaluator.penalty_scale
    if node.saved <= 0 < node.value:
        node.place = evaluator.violated_count
        evaluator.violated[node.place] = number
        evaluator.violated_count += 1
    elif node.value <= 0 < node.saved:
        evaluator.violated_count -= 1
        last = evaluator.violated[evaluator.violated_count]
        evaluator.violated[node.place], evaluator.nodes[last].place = last, node.place
