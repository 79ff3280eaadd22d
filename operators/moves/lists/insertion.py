"""Recreate: putting each loose item where it costs least.

Where the estimates of its places are not exact, the functions are called on the places in order of
their estimates, until no estimate beats the best place so far.
"""

import numpy as np

from skerry.operators.kernels.jit import inlined, routine, signed
from skerry.operators.kernels.streams import below, shuffle_front
from skerry.operators.model.evaluator import has_failed
from skerry.operators.moves.lists.pairs import insert_pair
from skerry.operators.moves.lists.places import cheapest_place, list_places
from skerry.operators.moves.lists.state import (
    LOOSE,
    NO_MATE,
    ListState,
    insert,
    locate,
    remove,
    score_list,
)
from skerry.operators.moves.lists.terms import inexact_cost
from skerry.operators.moves.workspace import Workspace

_MOST_SORTED = 200  # More loose items than this go back in random order.


@routine
def recreate(work: Workspace, state: ListState) -> None:
    """Put back all loose items. An optional item that costs more than it earns is left out."""
    _loosen_mates(state)
    for number in state.changed[: state.changed_count]:
        if state.lists[number].unscored:
            score_list(work, state, number)
    _order_loose_items(work, state)
    # Some items are worth a place only together, so at times the first few must take one.
    forced = below(work.stream, state.loose_count + 1) if below(work.stream, 2) else 0
    for at in range(state.loose_count):
        if has_failed(work.evaluator):
            return
        item, limit = state.loose[at], 0.0 if state.optional and at >= forced else np.inf
        if state.items[item].mate == NO_MATE:
            _insert_cheapest(work, state, item, limit)
        elif state.items[item].leads:
            insert_pair(work, state, item, signed(state.items[item].mate), limit)
    state.loose_count = 0


@inlined
def _loosen_mates(state: ListState) -> None:
    for at in range(state.loose_count):
        mate = state.items[state.loose[at]].mate
        if mate != NO_MATE and state.items[mate].list != LOOSE:
            number, place = locate(state, mate)
            remove(state, number, place, signed(1))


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
    places = state.places[: list_places(work, state, item)]
    number = state.count if state.optional else below(work.stream, state.count)
    at = state.sizes[number]
    if state.exact:
        if len(places) and places[-1].estimate < limit:  # Each listed place beat those before it.
            number, at = signed(places[-1].list), signed(places[-1].at)
    else:
        for _ in range(min(len(places), state.places_checked)):
            place = places[cheapest_place(places)]
            if place.estimate >= limit:
                break
            place.estimate = np.inf
            cost = place.exact + inexact_cost(work, state, signed(place.list), item, place.at, True)
            if cost < limit:
                limit, number, at = cost, signed(place.list), signed(place.at)
    insert(state, item, number, at)
    score_list(work, state, number)
