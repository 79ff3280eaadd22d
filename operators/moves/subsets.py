"""Moves on a `Subset`. They change the items' flags, which is what pieces see.

The sorted items in the row are kept up to date only if something reads them, since that costs a
move the size of the subset.
"""

import numpy as np

from skerry.operators.encodings.subset import Subset
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import callback, inlined
from skerry.operators.kernels.streams import below
from skerry.operators.kernels.structs import Struct
from skerry.operators.model.layout import Variable
from skerry.operators.model.model import Model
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
    partner,
    pick_first,
    pick_second,
    recent,
    remember_picks,
)
from skerry.operators.moves.workspace import Workspace, log_change, set_value, value_at

_PARTNERS_TRIED = 4
_RETRIES = 4  # of the second picker, for an item on the other side


class SubsetState(Struct):
    """The chosen items of the current solution. A move changes each flag at most once."""

    start: int  # of the sorted items in the row, which are padded with the number of items
    first_flag: int
    least: int
    most: int
    items: Array  # all items, the chosen ones first
    places: Array  # of each item in `items`
    chosen: int = 0


@callback
def add_or_drop(work: Workspace, state: SubsetState) -> None:
    """Choose one more item, or one less."""
    position = pick_first(work)
    is_chosen = value_at(work, position)
    if state.chosen != (state.least if is_chosen else state.most):
        set_value(work, position, 1 - is_chosen)


@callback
def exchange(work: Workspace, state: SubsetState) -> None:
    """Choose one item in place of another."""
    if not 0 < state.chosen < len(state.items):
        return
    one, other = pick_first(work), pick_second(work)
    is_chosen = value_at(work, one)
    for _ in range(_RETRIES if work.second_picker else 0):
        if value_at(work, other) == is_chosen:
            other = pick_second(work)
    if value_at(work, other) == is_chosen:
        other = work.second_picked = _any_flag(work, state, not is_chosen)
    set_value(work, one, 1 - is_chosen)
    set_value(work, other, is_chosen)


@inlined
def _any_flag(work: Workspace, state: SubsetState, chosen: bool) -> int:
    """The position of the flag of a random item that is chosen, or of one that is not."""
    first, last = (0, state.chosen) if chosen else (state.chosen, len(state.items))
    return state.first_flag + state.items[first + below(work.stream, last - first)]


@callback
def _complete(work: Workspace, state: SubsetState) -> int:
    if work.needs_row and work.change_count:
        cells, padding = work.trial[state.start : state.start + state.most], len(state.items)
        for position in work.changes[: work.change_count, 0]:
            if not value_at(work, position):
                _replace_sorted(cells, position - state.first_flag, padding)
        for position in work.changes[: work.change_count, 0]:
            if value_at(work, position):
                _replace_sorted(cells, padding, position - state.first_flag)
        log_change(work, state.start, state.start + state.most)
    return work.change_count


@inlined
def _replace_sorted(cells: Array, old: int, new: int) -> None:
    """Put `new` in the place of the first `old`, and keep the cells sorted."""
    at = 0
    while cells[at] != old:
        at += 1
    while at + 1 < len(cells) and cells[at + 1] < new:
        cells[at] = cells[at + 1]
        at += 1
    while at > 0 and cells[at - 1] > new:
        cells[at] = cells[at - 1]
        at -= 1
    cells[at] = new


@callback
def _on_accept(work: Workspace, state: SubsetState) -> None:
    for position in work.changes[: work.change_count, 0]:
        if position >= state.first_flag:
            # The item goes to the border between chosen and other items, which then moves past it.
            item, entered = position - state.first_flag, value_at(work, position)
            border = state.chosen if entered else state.chosen - 1
            displaced, place = state.items[border], state.places[item]
            state.items[place], state.places[displaced] = displaced, place
            state.items[border], state.places[item] = item, border
            state.chosen += 1 if entered else -1
    remember_picks(work)


@callback
def _similarity(work: Workspace, state: SubsetState) -> int:
    gained = 0
    for position in work.changes[: work.change_count, 0]:
        for other in work.others:
            if position >= state.first_flag and other[position]:
                gained += 1 if value_at(work, position) else -1
    return gained * SIMILARITY_UNIT


class SubsetNeighbourhood(Neighbourhood):
    """Exchanges of one item for another and, if the size may vary, changes of one item."""

    complete, on_accept, similarity = _complete, _on_accept, _similarity
    state: SubsetState

    def __init__(self, variable: Variable, model: Model) -> None:
        super().__init__(variable, model)
        assert isinstance(variable.encoding, Subset)
        self.encoding = encoding = variable.encoding
        self.positions = encoding.n
        # Where pieces relate the items, the pickers try only a few partners for each.
        partners = min(encoding.most, _PARTNERS_TRIED) if len(model.holders) else encoding.most
        partners = 1 if encoding.varies else partners
        self.size = float(encoding.n * partners)
        self._flags = slice(variable.first_position, variable.first_position + encoding.n)
        self.state = SubsetState(
            start=variable.start,
            first_flag=variable.first_position,
            least=encoding.least,
            most=encoding.most,
            items=np.arange(encoding.n),
            places=np.arange(encoding.n),
        )

    def moves(self) -> list[Move]:
        firsts: list[Picker] = [None, latest, recent, *if_constrained(self.model)]
        moves = combinations([add_or_drop], firsts) if self.encoding.varies else []
        seconds = [None, recent, partner, *if_in_pieces(self.model)]
        costly = if_costs_in_pieces(self.model)
        moves += combinations([exchange], firsts, seconds)
        return moves + combinations([exchange], costly, [*costly, recent])

    def load(self, work: Workspace) -> None:
        flags, state = work.current[self._flags], self.state
        state.items[:] = np.argsort(flags == 0, kind="stable")
        state.places[state.items] = np.arange(len(flags))
        state.chosen = int(np.count_nonzero(flags))

    def store(self, work: Workspace, current: Array, best: Array) -> None:
        for row in (current, best):
            items, cells = np.flatnonzero(row[self._flags]), row[self.variable.cells]
            cells[: len(items)], cells[len(items) :] = items, self.encoding.n
