"""Moves on an ordering: a `Permutation` or a `Tour`.

They also serve `Lists` of which nothing is known list by list, as one ordering of the items and
the separators between the lists.
"""

import numpy as np

from skerry.operators.encodings.lists import Lists
from skerry.operators.encodings.tour import Tour
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import callback, inlined, signed, unsigned
from skerry.operators.kernels.streams import below
from skerry.operators.kernels.structs import Struct
from skerry.operators.model.layout import Variable
from skerry.operators.model.model import Model
from skerry.operators.moves.neighbourhood import SIMILARITY_UNIT, Move, Neighbourhood, combinations
from skerry.operators.moves.picking import (
    NO_POSITION,
    add_partner,
    any_partner,
    if_constrained,
    if_costs_in_pieces,
    nearby,
    pick_first,
    pick_second,
)
from skerry.operators.moves.workspace import (
    Workspace,
    changed_span,
    log_change,
    set_value,
    shared_cells_gained,
    value_at,
)

# The options of a move: the first item goes to the second one's position, or beside that item.
TO_POSITION, BESIDE_ITEM = range(2)
_BLOCK_SCALES = 4  # A block has at most 3, 5, 9 or 17 items.


class OrderingState(Struct):
    """Where the ordering lies in the row. The pick history knows item i as `start + i`."""

    start: int
    length: int
    directed: bool  # whether a link from a to b differs from a link from b to a


@callback
def former_neighbour(work: Workspace, first: int) -> int:
    """Pick the position of an item that an accepted move has put beside the first one."""
    other = any_partner(work, work.first_position + value_at(work, first))
    return NO_POSITION if other == NO_POSITION else signed(work.history.places[unsigned(other)])


@callback
def swap(work: Workspace, state: OrderingState) -> None:
    """Let two items change places."""
    one, other = pick_first(work), pick_second(work)
    if work.option == BESIDE_ITEM:
        other += 1 if below(work.stream, 2) else -1
    if state.start <= other < state.start + work.positions:
        low, high = min(one, other), max(one, other)
        at_low, at_high = value_at(work, low), value_at(work, high)
        set_value(work, low, at_high)
        set_value(work, high, at_low)


@callback
def reverse(work: Workspace, state: OrderingState) -> None:
    """Reverse the stretch between two items, which is the 2-opt move of a tour."""
    one, other = pick_first(work), pick_second(work)
    first, last = min(one, other), max(one, other) + 1
    if work.option == BESIDE_ITEM:  # Either of the two stays, and the other comes beside it.
        if below(work.stream, 2):
            first += 1
        else:
            last -= 1
    if last - first > 1:
        _copy_reversed(work.current[first:last], work.trial[first:last])
        log_change(work, first, last)


@callback
def shift(work: Workspace, state: OrderingState) -> None:
    """Take one item out, and put it in elsewhere."""
    _shift(work, signed(1))


@callback
def shift_block(work: Workspace, state: OrderingState) -> None:
    """Move a few items that stand together, half the time in reverse order (Or-opt)."""
    _shift(work, 2 + below(work.stream, 2 << below(work.stream, _BLOCK_SCALES)))


@inlined
def _shift(work: Workspace, count: int) -> None:
    """Move up to `count` items from the first picked position to the second."""
    source, target = pick_first(work), pick_second(work)
    forwards = source < target
    if work.option == BESIDE_ITEM and below(work.stream, 2):  # Stop short of that item.
        target += -1 if forwards else 1
    first, last = (source, target + 1) if forwards else (target, source + 1)
    size = last - first
    if size < 2:
        return
    old, new, count = work.current[first:last], work.trial[first:last], min(count, size - 1)
    if forwards:
        block, new_block = old[:count], new[size - count :]
        _copy(old[count:], new)
    else:
        block, new_block = old[size - count :], new[:count]
        _copy(old[: size - count], new[count:])
    if count > 1 and below(work.stream, 2):
        _copy_reversed(block, new_block)
    else:
        _copy(block, new_block)
    log_change(work, first, last)


@inlined
def _copy(source: Array, target: Array) -> None:
    for at in range(len(source)):
        target[at] = source[at]


@inlined
def _copy_reversed(source: Array, target: Array) -> None:
    for at in range(len(source)):
        target[at] = source[unsigned(len(source) - 1 - at)]


@callback
def _on_accept(work: Workspace, state: OrderingState) -> None:
    """Note where the items now are, and which became neighbours at the ends of the change."""
    for at in range(work.change_count):
        for position in range(work.changes[at, 0], work.changes[at, 1]):
            work.history.places[unsigned(state.start + value_at(work, position))] = position
    for position in changed_span(work, state.start):
        if state.start < position < state.start + work.positions:
            before = state.start + value_at(work, position - 1)
            after = state.start + value_at(work, position)
            add_partner(work, before, after)
            add_partner(work, after, before)


@callback
def _similarity_by_position(work: Workspace, state: OrderingState) -> int:
    return shared_cells_gained(work, state.start) * SIMILARITY_UNIT


@callback
def _similarity_by_links(work: Workspace, state: OrderingState) -> int:
    first, last = changed_span(work, state.start)
    first = max(first - 1, last - state.length)  # The link into the stretch changes too.
    gained = _shared_links(work, state, work.trial, first, last)
    return (gained - _shared_links(work, state, work.current, first, last)) * SIMILARITY_UNIT


@inlined
def _shared_links(work: Workspace, state: OrderingState, row: Array, first: int, last: int) -> int:
    """How often the others have one of the links that leave these positions of the cycle."""
    shared, end = 0, state.start + state.length
    for position in range(first, last):
        tail = signed(row[position if position >= state.start else end - 1])
        head = signed(row[position + 1 if position + 1 < end else state.start])
        for successors in work.others:
            backwards = not state.directed and successors[state.start + head] == tail
            shared += successors[state.start + tail] == head or backwards
    return shared


def write_successors(cells: Array) -> None:
    """Replace an ordering by the item that follows each item, as on a cycle."""
    items, successors = cells.astype(np.int64), np.full(len(cells) + 1, -1)
    successors[items] = np.roll(items, -1)
    cells[:] = successors[:-1]


class OrderingNeighbourhood(Neighbourhood):
    """Swaps, reversals and shifts."""

    on_accept = _on_accept

    def __init__(self, variable: Variable, model: Model) -> None:
        super().__init__(variable, model)
        encoding, directed = variable.encoding, True
        self.first_position, self.size = variable.start, float(encoding.length**2)
        if isinstance(encoding, Tour):
            directed = encoding.directed
        elif isinstance(encoding, Lists):
            directed = encoding.ordered
            self.positions -= not encoding.optional  # The last separator must stay last.
        self._by_links = isinstance(encoding, Tour | Lists)
        self.similarity = _similarity_by_links if self._by_links else _similarity_by_position
        self.state = OrderingState(start=variable.start, length=encoding.length, directed=directed)

    def moves(self) -> list[Move]:
        changes, firsts = (
            [swap, reverse, shift, shift_block],
            [None, *if_constrained(self.model), *if_costs_in_pieces(self.model)],
        )
        moves = combinations(changes, firsts, [None, nearby], [TO_POSITION])
        return moves + combinations(changes, firsts, [former_neighbour], [BESIDE_ITEM])

    def load(self, work: Workspace) -> None:
        start, cells = self.variable.start, self.variable.cells
        items = work.current[cells].astype(np.int64)
        work.history.places[start + items] = np.arange(start, cells.stop)

    def as_other(self, row: Array) -> None:
        if self._by_links:
            write_successors(row[self.variable.cells])
