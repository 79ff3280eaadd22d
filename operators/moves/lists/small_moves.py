"""Moves that rearrange one or two lists, and leave no item loose."""

from skerry.operators.kernels.jit import callback, inlined, routine, signed
from skerry.operators.kernels.streams import below
from skerry.operators.moves.lists.ruin import pick_item
from skerry.operators.moves.lists.state import (
    ListState,
    index_list,
    insert,
    locate,
    open_list,
    remove,
    saved_span,
)
from skerry.operators.moves.workspace import Workspace

ONE_WAY, AND_TAKE_BACK = range(2)
_NEIGHBOUR_SCALES = 4  # A neighbour is one of the nearest 2, 4, 8 or 16 items.


@inlined
def pick_neighbour(work: Workspace, state: ListState, item: int) -> int:
    """An item that is near the given one."""
    among = min(state.neighbours.shape[1], 2 << below(work.stream, _NEIGHBOUR_SCALES))
    return signed(state.neighbours[item, below(work.stream, among)])


@callback
def swap(work: Workspace, state: ListState) -> None:
    """Let an item change places with a neighbour, or with any item."""
    item = pick_item(work, state)
    other = below(work.stream, len(state.items))
    if below(work.stream, 2):
        other = pick_neighbour(work, state, item)
    (ours, here), (theirs, there) = locate(state, item), locate(state, other)
    open_list(state, ours)
    open_list(state, theirs)
    state.contents[ours, here], state.contents[theirs, there] = other, item
    index_list(state, ours, here)
    index_list(state, theirs, there)


@callback
def relocate(work: Workspace, state: ListState) -> None:
    """Move an item to a random place or, if it is optional, half the time leave it out."""
    item = pick_item(work, state)
    number, place = locate(state, item)
    leave_out = state.optional and below(work.stream, 2)
    target = state.count if leave_out else below(work.stream, state.count)
    remove(state, number, place, signed(1))
    state.loose_count = 0
    insert(state, item, target, below(work.stream, state.sizes[target] + 1))


@callback
def shift_to_nearby_list(work: Workspace, state: ListState) -> None:
    """Move an item to a list with a close number, and by its option take one back. It suits lists
    that stand in a sequence, such as days or stations."""
    item = pick_item(work, state)
    number, place = locate(state, item)
    step = 1 + below(work.stream, 2 << below(work.stream, _NEIGHBOUR_SCALES))
    target = number + step if below(work.stream, 2) else number - step
    if not 0 <= target < state.count:
        return
    at = below(work.stream, state.sizes[target] + 1)
    remove(state, number, place, signed(1))
    if work.option == AND_TAKE_BACK and state.sizes[target]:
        at = below(work.stream, state.sizes[target])
        other = state.contents[target, at]
        remove(state, target, at, signed(1))
        insert(state, other, number, place)
    insert(state, item, target, at)
    state.loose_count = 0


@callback
def reconnect(work: Workspace, state: ListState) -> None:
    """Put an item beside a neighbour, by reversing the stretch between them (2-opt) or, if they
    are in two lists, by exchanging the ends of those (2-opt*)."""
    item = pick_item(work, state)
    ours, here = locate(state, item)
    theirs, there = locate(state, pick_neighbour(work, state, item))
    if state.count in (ours, theirs):
        return
    if ours == theirs:
        side = below(work.stream, 2)  # which of the two stays
        _reverse(state, ours, min(here, there) + side, max(here, there) + side)
    elif below(work.stream, 2):
        _exchange_tails(state, ours, theirs, here + 1, there)
    else:
        _join_heads(state, ours, theirs, here + 1, there + 1)


@callback
def exchange_lists(work: Workspace, state: ListState) -> None:
    """Let two lists exchange all their items, since one list need not score like another."""
    one, other = below(work.stream, state.count), below(work.stream, state.count)
    if one != other:
        _exchange_tails(state, one, other, signed(0), signed(0))


@inlined
def _reverse(state: ListState, number: int, first: int, last: int) -> None:
    open_list(state, number)
    items = state.contents[number]
    for offset in range((last - first) // 2):
        one, other = first + offset, last - 1 - offset
        items[one], items[other] = items[other], items[one]
    index_list(state, number, first)


@routine
def _exchange_tails(state: ListState, ours: int, theirs: int, cut: int, their_cut: int) -> None:
    """Each list keeps its items before its cut, and gets the other's from the cut on."""
    open_list(state, ours)
    open_list(state, theirs)
    for number, keeps, source, first in (
        (ours, cut, theirs, their_cut),
        (theirs, their_cut, ours, cut),
    ):
        tail = state.saved[saved_span(state, source)][first:]
        for at in range(len(tail)):
            state.contents[number, keeps + at] = tail[at]
        state.sizes[number] = keeps + len(tail)
        index_list(state, number, keeps)


@inlined
def _join_heads(state: ListState, ours: int, theirs: int, cut: int, their_cut: int) -> None:
    """Our head goes on with their head backwards, and our tail, backwards, with their tail."""
    open_list(state, ours)
    open_list(state, theirs)
    tail, their_items = (
        state.saved[saved_span(state, ours)][cut:],
        state.saved[saved_span(state, theirs)],
    )
    for at in range(their_cut):
        state.contents[ours, cut + at] = their_items[their_cut - 1 - at]
    for at in range(len(tail)):
        state.contents[theirs, at] = tail[len(tail) - 1 - at]
    for at in range(len(their_items) - their_cut):
        state.contents[theirs, len(tail) + at] = their_items[their_cut + at]
    state.sizes[ours] = cut + their_cut
    state.sizes[theirs] = len(tail) + len(their_items) - their_cut
    index_list(state, ours, cut)
    index_list(state, theirs, signed(0))
