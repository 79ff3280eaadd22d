"""Moves on whole numbers: `Integers`, `Bits` and `Choice`."""

import numpy as np

from skerry.operators.encodings.integers import Integers
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import callback, inlined, signed, unsigned
from skerry.operators.kernels.streams import below
from skerry.operators.kernels.structs import Struct
from skerry.operators.model.evaluator import would_violate
from skerry.operators.model.layout import Variable
from skerry.operators.model.model import Model
from skerry.operators.moves.conflicts import conflict_graph
from skerry.operators.moves.neighbourhood import (
    SIMILARITY_UNIT,
    Move,
    Neighbourhood,
    Picker,
    combinations,
)
from skerry.operators.moves.picking import (
    if_constrained,
    if_costs_in_pieces,
    if_in_pieces,
    latest,
    nearby,
    partner,
    pick_another,
    pick_first,
    pick_second,
    recent,
    related,
    remember_picks,
)
from skerry.operators.moves.workspace import Workspace, set_value, shared_cells_gained, value_at

_COUNTED_VALUES = 30  # Steps reach the values of a wider range in about so many tries.
_STEP_SCALES = 24  # A step is at most the whole range, or half of it, or a quarter, and so on.
_SWAP_RETRIES = 3  # for a second position that holds another value


class IntegerState(Struct):
    """The bounds of the values, both included, by position within the variable."""

    start: int
    low: Array
    high: Array
    columns: int  # of a grid
    conflict_starts: Array  # see conflicts.py
    conflicts: Array


@inlined
def set_if_allowed(work: Workspace, state: IntegerState, position: int, value: int) -> None:
    """Give a position a value, unless that is outside its bounds."""
    at = unsigned(position - state.start)
    if state.low[at] <= value <= state.high[at]:
        set_value(work, position, value)


@inlined
def _redraw(work: Workspace, state: IntegerState, position: int) -> None:
    """Give a position any value but its present one."""
    at = unsigned(position - state.start)
    value = state.low[at] + below(work.stream, state.high[at] - state.low[at])
    set_if_allowed(work, state, position, value + (value >= value_at(work, position)))


@inlined
def _random_step(work: Workspace, state: IntegerState, position: int) -> int:
    span = state.high[position - state.start] - state.low[position - state.start]
    size = 1 + below(work.stream, span >> below(work.stream, _STEP_SCALES))
    return size if below(work.stream, 2) else -size


@inlined
def _swap(work: Workspace, state: IntegerState) -> None:
    one, other = pick_first(work), pick_second(work)
    for _ in range(_SWAP_RETRIES):
        if value_at(work, one) == value_at(work, other):
            other = pick_second(work)
    ours, theirs = value_at(work, one), value_at(work, other)
    set_if_allowed(work, state, one, theirs)
    set_if_allowed(work, state, other, ours)


@callback
def redraw(work: Workspace, state: IntegerState) -> None:
    """Give one position another value."""
    _redraw(work, state, pick_first(work))


@callback
def step(work: Workspace, state: IntegerState) -> None:
    """Raise or lower one value, mostly by a little."""
    position = pick_first(work)
    size = _random_step(work, state, position)
    set_if_allowed(work, state, position, value_at(work, position) + size)


@callback
def transfer(work: Workspace, state: IntegerState) -> None:
    """Raise one value by as much as another is lowered."""
    one, other = pick_first(work), pick_second(work)
    size = _random_step(work, state, one)
    set_if_allowed(work, state, one, value_at(work, one) + size)
    set_if_allowed(work, state, other, value_at(work, other) - size)


@callback
def swap(work: Workspace, state: IntegerState) -> None:
    """Let two positions exchange their values."""
    _swap(work, state)


@callback
def swap_and_redraw(work: Workspace, state: IntegerState) -> None:
    """Swap two values, and give one or two more positions another value."""
    _swap(work, state)
    for _ in range(1 + below(work.stream, 2)):
        _redraw(work, state, pick_another(work))


@callback
def swap_chain(work: Workspace, state: IntegerState) -> None:
    """Give a position another value, and mend what that breaks by exchanging those two values at
    the other positions of each newly violated piece, and so on. This is a Kempe chain."""
    first = pick_first(work)
    old = value_at(work, first)
    _redraw(work, state, first)
    both, mended = old + value_at(work, first), 0
    while mended < work.change_count < len(work.changes):
        position = work.changes[mended, 0]
        value, starts = value_at(work, position), state.conflict_starts[position - state.start :]
        mended += 1
        for conflict in state.conflicts[starts[0] : starts[1]]:
            other = signed(conflict.position)
            is_in_the_way = value_at(work, other) == value == work.current[other]
            if not is_in_the_way or work.change_count == len(work.changes):
                continue
            if would_violate(work.evaluator, conflict.piece, work.trial):
                set_if_allowed(work, state, other, both - value)


@callback
def _on_accept(work: Workspace, state: IntegerState) -> None:
    remember_picks(work)


@callback
def _similarity(work: Workspace, state: IntegerState) -> int:
    return shared_cells_gained(work, state.start) * SIMILARITY_UNIT


class IntegerNeighbourhood(Neighbourhood):
    """Changes of one to four values, and chains that mend what they break."""

    on_accept, similarity = _on_accept, _similarity
    state: IntegerState

    def __init__(self, variable: Variable, model: Model) -> None:
        super().__init__(variable, model)
        assert isinstance(variable.encoding, Integers)
        self.encoding = encoding = variable.encoding
        self.size = float(np.minimum(encoding.values, _COUNTED_VALUES).sum())
        starts, conflicts = conflict_graph(variable, model)
        self.state = IntegerState(
            start=variable.start,
            low=encoding.low.copy(),
            high=encoding.high,
            columns=encoding.shape[-1],
            conflict_starts=starts,
            conflicts=conflicts,
        )

    def moves(self) -> list[Move]:
        firsts: list[Picker] = [None, latest, recent, *if_constrained(self.model)]
        costly = if_costs_in_pieces(self.model)
        has_steps = self.encoding.values.max() > 2
        moves = combinations([redraw, step] if has_steps else [redraw], firsts)
        if self.encoding.n > 1:
            moves += combinations([swap], firsts, [recent, partner, *if_in_pieces(self.model)])
            moves += combinations([swap], [None], [None, nearby])
            moves += combinations(
                [swap_and_redraw, transfer] if has_steps else [swap_and_redraw],
                [latest, recent],
                [recent, related] if self.model.tracks_positions else [recent],
            )
        if len(self.state.conflicts):
            moves += combinations([swap_chain], [None, *if_constrained(self.model), *costly])
        return moves + combinations([redraw, swap], costly)
