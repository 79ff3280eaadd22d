"""The ways in which a move picks its positions.

A picker is a callback that takes the workspace and the position that was picked first, and returns
a position. If it has none to offer within the move's variable, any position there is drawn instead.
"""

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import Callback, callback, inlined, routine, signed, unsigned
from skerry.operators.kernels.native import invoke
from skerry.operators.kernels.streams import below
from skerry.operators.model.evaluator import position_node
from skerry.operators.model.model import Model
from skerry.operators.moves.workspace import PickHistory, Workspace

NO_POSITION = -1
PARTNERS = 8  # that are remembered for each position
_LATEST_MOVES = 32
_COSTLY_TRIES = 100  # More find a costly piece where those are rarer, and make the move slower.
_NEARBY_SCALES = 4  # A nearby position is at most 2, 4, 8 or 16 away.


def new_history(length: int) -> PickHistory:
    """The history of a search that has made no move yet, on rows of that length."""
    return PickHistory(
        partners=np.full((length, PARTNERS), NO_POSITION, np.int32),
        places=np.zeros(length, np.int32),
        recent=np.full(length + 1, NO_POSITION, np.int32),
        entered=np.zeros(length, np.int32),
    )


def if_constrained(model: Model) -> list[Callback]:
    """The picker `in_violated_constraint`, if the model tells where constraints lie."""
    return [in_violated_constraint] if len(model.scopes) else []


def if_costs_in_pieces(model: Model) -> list[Callback]:
    """The picker `in_costly_piece`, if the objectives have pieces over positions."""
    return [in_costly_piece] if len(model.objective_pieces) > 1 else []


def if_in_pieces(model: Model) -> list[Callback]:
    """The picker `related`, if the model tells which positions are scored together."""
    return [related] if model.tracks_positions else []


@inlined
def _pick(work: Workspace, picker: int, first: int) -> int:
    if picker:
        position = invoke(picker, work, first)
        if work.first_position <= position < work.first_position + work.positions:
            return position
    return work.first_position + below(work.stream, work.positions)


@inlined
def pick_first(work: Workspace) -> int:
    """A position of the move's variable, by the move's first picker."""
    work.first_picked = work.second_picked = _pick(work, work.first_picker, NO_POSITION)
    return work.first_picked


@inlined
def pick_another(work: Workspace) -> int:
    """One more position by the first picker, which the history does not take note of."""
    return _pick(work, work.first_picker, NO_POSITION)


@inlined
def pick_second(work: Workspace) -> int:
    """A position to go with the first, by the move's second picker. It may be the same one."""
    work.second_picked = _pick(work, work.second_picker, work.first_picked)
    return work.second_picked


@inlined
def _from_ring(work: Workspace, most_age: int) -> int:
    recent = work.history.recent
    slot = work.history.newest - below(work.stream, min(most_age, len(recent)))
    return recent[unsigned(slot + len(recent) if slot < 0 else slot)]


@callback
def latest(work: Workspace, first: int) -> int:
    """A position of one of the last few accepted moves."""
    return _from_ring(work, _LATEST_MOVES)


@callback
def recent(work: Workspace, first: int) -> int:
    """A position of an accepted move, going back about half as many moves as there are cells."""
    return _from_ring(work, len(work.history.recent) // 2 + _LATEST_MOVES)


@callback
def nearby(work: Workspace, first: int) -> int:
    """A position a few cells before or after the first."""
    step = 1 + below(work.stream, 2 << below(work.stream, _NEARBY_SCALES))
    return first + step if below(work.stream, 2) else first - step


@callback
def partner(work: Workspace, first: int) -> int:
    """A position that an accepted move has changed together with the first."""
    return any_partner(work, first)


@inlined
def any_partner(work: Workspace, key: int) -> int:
    """One of the partners of a position or an item, or `NO_POSITION`."""
    return signed(work.history.partners[unsigned(key), unsigned(below(work.stream, PARTNERS))])


@inlined
def _any_of(values: Array, first: int, last: int, stream: Array) -> int:
    if first == last:
        return NO_POSITION
    return signed(values[unsigned(first + below(stream, last - first))])


@inlined
def _in_constraint(work: Workspace, node: int) -> int:
    evaluator = work.evaluator
    starts = evaluator.scope_starts[node - evaluator.objectives :]
    return _any_of(evaluator.scopes, starts[0], starts[1], work.stream)


@callback
def in_violated_constraint(work: Workspace, first: int) -> int:
    """A position that a violated constraint depends on."""
    evaluator = work.evaluator
    if not evaluator.violated_count:
        return NO_POSITION
    return _in_constraint(work, evaluator.violated[below(work.stream, evaluator.violated_count)])


@callback
def in_costly_piece(work: Workspace, first: int) -> int:
    """A position of a piece that adds more to the objectives than a random other one does."""
    evaluator = work.evaluator
    usual = _cost_of_piece(work, below(work.stream, len(evaluator.objective_pieces)))
    for _ in range(_COSTLY_TRIES):
        choice = below(work.stream, len(evaluator.objective_pieces))
        if _cost_of_piece(work, choice) > usual:
            piece = evaluator.pieces[evaluator.objective_pieces[choice].piece]
            return _any_of(evaluator.piece_positions, piece.first, piece.last, work.stream)
    return NO_POSITION


@inlined
def _cost_of_piece(work: Workspace, choice: int) -> float:
    entry = work.evaluator.objective_pieces[unsigned(choice)]
    return entry.weight * work.evaluator.nodes[entry.node].value


@callback
def related(work: Workspace, first: int) -> int:
    """A position that shares a piece or a linear constraint with the first."""
    evaluator, node = work.evaluator, position_node(work.evaluator, first)
    constraints = signed(node.last_edge - node.first_constraint_edge)
    pieces = signed(node.last_holder - node.first_holder)
    if not constraints + pieces:
        return NO_POSITION
    choice = below(work.stream, constraints + pieces)
    if choice < constraints:
        return _in_constraint(work, evaluator.edges[node.first_constraint_edge + choice].target)
    piece = evaluator.pieces[evaluator.holders[node.first_holder + choice - constraints]]
    return _any_of(evaluator.piece_positions, piece.first, piece.last, work.stream)


@inlined
def add_partner(work: Workspace, key: int, other: int) -> None:
    """Let `other` take the place of a random partner of `key`, unless it is one already."""
    partners, known = work.history.partners[unsigned(key)], key == other
    for slot in range(PARTNERS):
        known |= partners[slot] == other
    if not known:
        partners[below(work.stream, PARTNERS)] = other


@inlined
def _add_recent(history: PickHistory, position: int) -> None:
    # A few positions that keep changing must not fill the ring.
    age = history.newest - history.entered[position]
    if not 0 <= age < min(_LATEST_MOVES, len(history.recent) // 4):
        history.newest = (history.newest + 1) % len(history.recent)
        history.recent[history.newest], history.entered[position] = position, history.newest


@routine
def remember_picks(work: Workspace) -> None:
    """Add the two positions of an accepted move to the history."""
    first, second = work.first_picked, work.second_picked
    _add_recent(work.history, first)
    add_partner(work, first, second)
    _add_recent(work.history, second)
    add_partner(work, second, first)
