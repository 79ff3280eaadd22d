"""The places that are considered for a loose item.

They are those beside the item's nearest neighbours, and the ends of a few lists. Each gets an
estimate of what the item would cost there.
"""

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, routine, unsigned
from skerry.operators.kernels.native import record
from skerry.operators.kernels.streams import below
from skerry.operators.moves.lists.state import ListState, locate
from skerry.operators.moves.lists.terms import estimate_place, membership_cost
from skerry.operators.moves.workspace import Workspace

PLACE = record(estimate=np.float64, exact=np.float64, list=np.int32, at=np.int32)

# How many of the lists that the move has changed are tried. Without order, the room is there.
_CHANGED_BY_ORDER, _CHANGED_WITHOUT_ORDER = 6, 30
_EMPTY_LIST_SEARCH = 16  # how many lists are looked at for an empty one
_PLACES_PER_LIST = 4  # before and after a neighbour, and the two ends


def most_places(neighbours_tried: int, random_lists: int) -> int:
    """How many places an insertion may have to hold."""
    return _PLACES_PER_LIST * (neighbours_tried + random_lists + _CHANGED_WITHOUT_ORDER + 2)


@routine
def list_places(work: Workspace, state: ListState, item: int) -> int:
    """Fill `places` with the estimates of promising places. Returns how many there are."""
    state.insertions += 1
    by_order, none = state.ordered_terms > 0, len(state.items)
    changed = min(state.changed_count, _CHANGED_BY_ORDER if by_order else _CHANGED_WITHOUT_ORDER)
    further_lists = 1 + changed + (1 if by_order else min(state.random_lists, state.count))
    run_start = below(work.stream, state.count)
    listed = neighbour = tried = further = 0
    bound = np.inf  # No place with a higher estimate can win.
    least_detour = 0.0  # the least that order has added to an estimate; it may be negative
    while further < further_lists:
        beside = -1
        if tried < state.neighbours_tried and neighbour < state.neighbours.shape[1]:
            number, beside = locate(state, state.neighbours[item, unsigned(neighbour)])
            neighbour += 1
        else:
            number = _further_list(state, further, changed, run_start)
            further += 1
        if not 0 <= number < state.count:
            continue
        entry, items = state.lists[unsigned(number)], state.contents[unsigned(number)]
        is_new, size = entry.visited != state.insertions, state.sizes[unsigned(number)]
        if is_new:
            entry.visited = state.insertions
            entry.membership_cost = membership_cost(work, state, number, item)
        if entry.membership_cost + least_detour >= bound:
            continue
        tried += 1
        # The places to try; -1 stands for none. A list's ends are tried at its first visit.
        is_beside = by_order and beside >= 0
        before_neighbour = beside if is_beside and beside > 0 else -1
        after_neighbour = beside + 1 if is_beside else -1
        end = size if is_new else -1
        start = 0 if is_new and by_order and size else -1
        for at in (before_neighbour, after_neighbour, end, start):
            if at < 0 or (at > 0 and _was_tried(state, items[unsigned(at - 1)])):
                continue
            before = items[unsigned(at - 1)] if at else none
            after = items[unsigned(at)] if at < size else none
            estimate, exact = estimate_place(work, state, number, item, before, after)
            least_detour = min(least_detour, estimate - entry.membership_cost)
            if estimate < bound and (not listed or below(work.stream, state.blink_period)):
                place = state.places[unsigned(listed)]
                place.list, place.at, place.estimate, place.exact = number, at, estimate, exact
                bound = estimate if state.exact else bound
                listed += 1
    return listed


@inlined
def _was_tried(state: ListState, item: int) -> bool:
    """Whether this insertion has tried the place after an item. From now on it has."""
    entry = state.items[unsigned(item)]
    was_tried, entry.visited = entry.visited == state.insertions, state.insertions
    return was_tried


@inlined
def _further_list(state: ListState, turn: int, changed: int, run_start: int) -> int:
    """First an empty list, then some that the move has changed, and then a run of all lists."""
    if turn == 0:
        for _ in range(min(state.count, _EMPTY_LIST_SEARCH)):
            if not state.sizes[state.empty_list]:
                break
            state.empty_list = (state.empty_list + 1) % state.count
        return state.empty_list
    if turn <= changed:
        return state.changed[turn - 1]
    number = run_start + turn - changed - 1
    return number if number < state.count else number - state.count


@inlined
def cheapest_place(places: Array) -> int:
    """The number of the place with the least estimate."""
    cheapest = 0
    for other in range(len(places)):
        cheapest = other if places[other].estimate < places[cheapest].estimate else cheapest
    return cheapest
