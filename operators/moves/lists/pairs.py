"""Putting back two items that must share a list, such as a pickup and its delivery.

This is branch and bound. The places for the first item are taken in order of their estimates, and
what it costs there alone is a bound for the two. The second item goes somewhere after it.
"""

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, routine, signed, unsigned
from skerry.operators.kernels.streams import below
from skerry.operators.moves.lists.places import cheapest_place, list_places
from skerry.operators.moves.lists.state import ListState, insert, score_list
from skerry.operators.moves.lists.terms import (
    cost_of_list,
    estimate_place,
    inexact_cost,
    membership_change,
)
from skerry.operators.moves.workspace import Workspace

_SECOND_PLACES_CHECKED = 4  # for each place of the first item


@routine
def insert_pair(work: Workspace, state: ListState, first: int, second: int, limit: float) -> None:
    """Two items that cost `limit` or more everywhere are left out, or else put in a random list."""
    places = state.places[: list_places(work, state, first)]
    number = state.count if state.optional else below(work.stream, state.count)
    first_at, second_at = state.sizes[number], state.sizes[number] + 1
    # What the second item earns, such as a prize, is not in the first one's estimates.
    gain = min(membership_change(work, state, signed(0), second), 0.0)
    for _ in range(min(len(places), state.places_checked)):
        place = places[cheapest_place(places)]
        if place.estimate + gain >= limit:
            break
        place.estimate, own = np.inf, signed(place.list)
        alone = place.exact + inexact_cost(work, state, own, first, place.at, False)
        if alone + gain < limit:
            cost, at = _place_second(
                work, state, own, place.at, first, second, limit - alone - gain
            )
            if cost < limit:
                limit, number, first_at, second_at = cost, own, signed(place.at), at
    insert(state, first, number, first_at)
    insert(state, second, number, second_at)
    score_list(work, state, number)


@inlined
def _place_second(
    work: Workspace,
    state: ListState,
    number: int,
    first_at: int,
    first: int,
    second: int,
    room: float,
) -> tuple[float, int]:
    """The cost of both items, and the second's place, among those estimated to add under `room`."""
    items, size = state.contents[unsigned(number)], state.sizes[unsigned(number)]
    estimates, base = state.estimates, state.lists[number].membership_cost
    last = size if state.ordered_terms else first_at
    for at in range(first_at, last + 1):  # It goes before the item that is now at `at`.
        before = items[at - 1] if at > first_at else first
        after = items[at] if at < size else len(state.items)
        estimates[at] = estimate_place(work, state, number, second, before, after)[0] - base
    least, best = np.inf, first_at + 1
    for _ in range(_SECOND_PLACES_CHECKED):
        at = first_at
        for other in range(first_at, last + 1):
            at = other if estimates[other] < estimates[at] else at
        if estimates[at] >= room:
            break
        estimates[at] = np.inf
        _with_both(items[:size], first, first_at, second, at, state.candidate)
        cost = cost_of_list(work, state, number, state.candidate, size + 2)
        if cost < least:
            least, best = cost, at + 1
    return least, best


@inlined
def _with_both(
    items: Array, first: int, first_at: int, second: int, second_at: int, result: Array
) -> None:
    for at in range(len(items)):
        result[unsigned(at + (at >= first_at) + (at >= second_at))] = items[at]
    result[first_at], result[second_at + 1] = first, second
