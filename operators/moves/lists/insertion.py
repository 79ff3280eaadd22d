"""Recreate: putting each loose item where it costs least.

Only some places are considered: those beside the item's nearest neighbours, and the ends of a few
lists. Each gets an estimate. Where estimates are not exact, the functions are then called on the
places in order of their estimates, until no estimate beats the best place so far.
"""

import numpy as np

from skerry.operators.kernels.jit import inlined, routine, signed, unsigned
from skerry.operators.kernels.native import record
from skerry.operators.kernels.streams import below, shuffle_front
from skerry.operators.model.evaluator import has_failed
from skerry.operators.moves.lists.state import ListState, insert, locate, score_list
from skerry.operators.moves.lists.terms import estimate_place, inexact_cost, membership_cost
from skerry.operators.moves.workspace import Workspace

PLACE = record(estimate=np.float64, exact=np.float64, list=np.int32, at=np.int32)

_CHANGED_LISTS_TRIED = 6
_EMPTY_LIST_SEARCH = 16  # how many lists are looked at for an empty one
_MOST_SORTED = 200  # More loose items than this go back in random order.
_PLACES_PER_LIST = 4  # before and after a neighbour, and the two ends


def most_places(neighbours_tried: int, random_lists: int) -> int:
    """How many places an insertion may have to hold."""
    return _PLACES_PER_LIST * (neighbours_tried + random_lists + _CHANGED_LISTS_TRIED + 2)


@routine
def recreate(work: Workspace, state: ListState) -> None:
    """Put back all loose items. An optional item that costs more than it earns is left out."""
    for number in state.changed[: state.changed_count]:
        if state.lists[number].unscored:
            score_list(work, state, number)
    _order_loose_items(work, state)
    # Some items are worth a place only together, so at times the first few must take one.
    forced = below(work.stream, state.loose_count + 1) if below(work.stream, 2) else 0
    for at in range(state.loose_count):
        if has_failed(work.evaluator):
            return
        limit = 0.0 if state.optional and at >= forced else np.inf
        _insert_cheapest(work, state, state.loose[at], limit)
    state.loose_count = 0


@inlined
def _order_loose_items(work: Workspace, state: ListState) -> None:
    """Sort them by a random one of the keys, the largest first, or else shuffle them."""
    loose, keys = state.loose, state.sort_keys
    shuffle_front(loose, state.loose_count, state.loose_count, work.stream)
    key = below(work.stream, len(keys) + 1 + len(keys) // 2)
    if key >= len(keys) or state.loose_count >= _MOST_SORTED:
        return
    for at in range(state.loose_count):
        item = loose[at]
        while at and keys[key, loose[at - 1]] < keys[key, item]:
            loose[at] = loose[at - 1]
            at -= 1
        loose[at] = item


@routine
def _insert_cheapest(work: Workspace, state: ListState, item: int, limit: float) -> None:
    """An item that costs `limit` or more everywhere is left out, or else put in a random list."""
    places = state.places[: _list_places(work, state, item)]
    number = state.count if state.optional else below(work.stream, state.count)
    at = state.sizes[number]
    if state.exact:
        if len(places) and places[-1].estimate < limit:  # Each listed place beat those before it.
            number, at = signed(places[-1].list), signed(places[-1].at)
    else:
        for _ in range(min(len(places), state.places_checked)):
            cheapest = 0
            for other in range(len(places)):
                cheapest = other if places[other].estimate < places[cheapest].estimate else cheapest
            place = places[cheapest]
            if place.estimate >= limit:
                break
            place.estimate = np.inf
            cost = place.exact + inexact_cost(work, state, signed(place.list), item, place.at)
            if cost < limit:
                limit, number, at = cost, signed(place.list), signed(place.at)
    insert(state, item, number, at)
    score_list(work, state, number)


@inlined
def _list_places(work: Workspace, state: ListState, item: int) -> int:
    """Fill `places` with the estimates of promising places. Returns how many there are."""
    state.insertions += 1
    by_order, none = state.ordered_terms > 0, len(state.items)
    further_lists = min(state.changed_count, _CHANGED_LISTS_TRIED)
    further_lists += 2 if by_order else state.random_lists
    listed = neighbour = tried = further = 0
    bound = np.inf  # No place with a higher estimate can win.
    least_detour = 0.0  # the least that order has added to an estimate; it may be negative
    while further < further_lists:
        beside = -1
        if tried < state.neighbours_tried and neighbour < state.neighbours.shape[1]:
            number, beside = locate(state, state.neighbours[item, unsigned(neighbour)])
            neighbour += 1
        else:
            number = _further_list(work, state, further)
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
def _further_list(work: Workspace, state: ListState, turn: int) -> int:
    """First an empty list, then those that the move has changed, and then random ones."""
    if turn == 0:
        for _ in range(min(state.count, _EMPTY_LIST_SEARCH)):
            if not state.sizes[state.empty_list]:
                break
            state.empty_list = (state.empty_list + 1) % state.count
        return state.empty_list
    if turn <= min(state.changed_count, _CHANGED_LISTS_TRIED):
        return state.changed[turn - 1]
    return below(work.stream, state.count)
