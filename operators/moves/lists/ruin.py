"""Ruin: moves that take items out of their lists. They are put back when the move is completed."""

from skerry.operators.kernels.jit import callback, inlined, signed
from skerry.operators.kernels.streams import below, uniform
from skerry.operators.moves.lists.state import LOOSE, ListState, locate, remove
from skerry.operators.moves.picking import pick_first
from skerry.operators.moves.workspace import Workspace

_LONG_LIST = 4  # times the longest string
_LONG_LIST_PERIOD = 3  # A long list may pass by again, so it loses a further string one time in 3.
_LONGEST_EMPTIED = 100  # Putting back more items takes too long for its slight chance.
_TOP_FAVOURITES = 8
_GAP_SCALES = 3  # A split string's gap is at most the rest of the list, or a half, or a quarter.


@inlined
def pick_item(work: Workspace, state: ListState) -> int:
    """An item of the list that the move's first picker gives, or without a picker any item."""
    if work.first_picker:
        number = pick_first(work) - state.first_position
        if state.sizes[number]:
            return state.contents[number, below(work.stream, state.sizes[number])]
    return below(work.stream, len(state.items))


@callback
def remove_strings(work: Workspace, state: ListState) -> None:
    """Remove a string of items from each of a few lists that pass near one item.

    The move's option says how many items that should be on average. Items nearby that were left
    out become loose too.
    """
    seed, mean = pick_item(work, state), work.option
    seed_size = state.sizes[locate(state, seed)[0]]
    usual_size = max(len(state.items) / state.count, seed_size / 2, 2.0)
    longest = min(usual_size, state.longest_string, mean)
    # Christiaens and Vanden Berghe's equations 6 and 7
    strings = 1 + int(uniform(work.stream) * (4 * mean / (1 + longest) - 1))
    left_out = 1 + below(work.stream, mean)
    is_long = seed_size > _LONG_LIST * state.longest_string
    for turn in range(-1, state.neighbours.shape[1]):
        number, place = locate(state, seed if turn < 0 else signed(state.neighbours[seed, turn]))
        if number == state.count and left_out:
            remove(state, number, place, signed(1))
            left_out -= 1
        elif 0 <= number < state.count and (
            not state.lists[number].changed
            or (is_long and not below(work.stream, _LONG_LIST_PERIOD))
        ):
            _remove_string(work, state, number, place, longest)
            strings -= 1
            if not strings:
                return


@inlined
def _remove_string(
    work: Workspace, state: ListState, number: int, place: int, longest: float
) -> None:
    """Remove a string around a place. Half the time it is split by a gap of items that stay."""
    size = state.sizes[number]
    length = min(1 + int(uniform(work.stream) * min(size, longest)), size)
    gap = 0
    if 1 < length < size and below(work.stream, 2):
        gap = 1 + below(work.stream, (size - length) >> below(work.stream, _GAP_SCALES))
    first = min(max(place - below(work.stream, length + gap), 0), size - length - gap)
    head = 1 + below(work.stream, length - 1) if gap else length
    remove(state, number, first + head + gap, length - head)
    remove(state, number, first, head)


@callback
def empty_list(work: Workspace, state: ListState) -> None:
    """Remove all items of one list, unless it is long."""
    _empty(state, locate(state, pick_item(work, state))[0])


@inlined
def _empty(state: ListState, number: int) -> None:
    if 0 <= number < state.count and state.sizes[number] < _LONGEST_EMPTIED:
        remove(state, number, signed(0), state.sizes[number])


@callback
def open_empty_list(work: Workspace, state: ListState) -> None:
    """Remove the items that an empty list suits best, and let them have it for nothing. No one
    item would pay a list's fixed cost. Half the time, one of their lists is emptied too."""
    number = below(work.stream, state.count)
    for _ in range(state.count):
        number = (number + 1) % state.count if state.sizes[number] else number
    if state.sizes[number]:
        return
    state.sponsored = state.empty_list = number
    favourites = state.favourites[number]
    source = locate(state, favourites[below(work.stream, min(len(favourites), _TOP_FAVOURITES))])[0]
    count = 1 + below(work.stream, min(2 * state.sizes[source], len(favourites)))
    if below(work.stream, 2):
        _empty(state, source)
    for item in favourites[:count]:
        own, place = locate(state, item)
        if own != LOOSE:
            remove(state, own, place, signed(1))


@callback
def remove_all(work: Workspace, state: ListState) -> None:
    """Remove every item, so that the lists are built from nothing."""
    for number in range(state.count + 1):
        remove(state, number, signed(0), state.sizes[number])
