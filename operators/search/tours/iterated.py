"""Iterated local search on one weighted sum of edge costs.

A descent makes the first improving k-opt move from each active city, and activates the cities that
the move touches. Each iteration then kicks the tour with a local double bridge, descends again,
and keeps the result unless it is worse.
"""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine, signed, unsigned
from skerry.operators.kernels.streams import below
from skerry.operators.search.tours.chains import (
    ENTRY,
    EXIT,
    ArrayTour,
    Chain,
    abandon,
    begin,
    cut_at,
    next_move,
    reconnect,
)
from skerry.operators.search.tours.weighing import Candidates, Weighed, weighted_cost

# The longest random walk between a kick's cuts. Longer ones escape further, and need more repair.
_LONGEST_WALK = 12
# The most steps of the descent after one kick. It only guards against one that never ends.
_MOST_REPAIR_STEPS = 1_000_000
# Work is counted in steps of a chain. Shifting this many cities takes about as long as one step.
_MOVED_CITIES_PER_STEP = 8
# Saving or restoring this many cities takes about as long as one step.
_COPIED_CITIES_PER_STEP = 64
# A kick itself takes about as long as this many steps.
_STEPS_PER_KICK = 20

_DOUBLE_BRIDGE_CUTS = 4


class ActiveCities(NamedTuple):
    """The cities whose don't-look bit is off. They are the first `size[0]` of `cities`."""

    cities: Array
    is_active: Array  # by city
    size: Array


class Descent(NamedTuple):
    """The state of a search, which `iterate` changes in place."""

    tour: ArrayTour
    chain: Chain
    active: ActiveCities
    weighed: Weighed
    candidates: Candidates
    tolerance: float  # Gains below this are rounding errors.


def new_active_cities(size: int, cities: Array) -> ActiveCities:
    """Returns a list with room for `size` cities, in which the given ones are active."""
    active = ActiveCities(
        np.zeros(size, np.uint32), np.zeros(size, np.bool_), np.array([len(cities)])
    )
    active.cities[: len(cities)] = cities
    active.is_active[cities] = True
    return active


@kernel
def iterate(search: Descent, kicks: int, allowed_work: int, stream: Array) -> tuple[int, int]:
    """Descends from the active cities, and then tries `kicks` kicks.

    Returns the work done, in steps of a chain, and the number of kicks. It stops early after
    `allowed_work`, and can be called again.
    """
    tour = search.tour
    size = len(tour.order)
    _, work = _descend(search, signed(allowed_work))
    best_order, best_place = np.empty(size, np.uint32), np.empty(size, np.uint32)
    _copy(tour.order, best_order)
    _copy(tour.place, best_place)
    done = 0
    while done < kicks and work < allowed_work:
        loss = _kick(search, stream)
        gain, steps = _descend(search, signed(_MOST_REPAIR_STEPS))
        if gain - loss > -search.tolerance:
            _copy(tour.order, best_order)
            _copy(tour.place, best_place)
        else:
            _copy(best_order, tour.order)
            _copy(best_place, tour.place)
        work += steps + _STEPS_PER_KICK + size // _COPIED_CITIES_PER_STEP
        done += 1
    return work, done


@inlined
def _copy(source: Array, target: Array) -> None:
    for at in range(len(source)):
        target[at] = source[at]


@inlined
def _activate(active: ActiveCities, city: int) -> None:
    """Adds a city to the list, unless it is there already."""
    if not active.is_active[city]:
        active.is_active[city] = True
        active.cities[active.size[0]] = city
        active.size[0] += 1


@inlined
def _pop(active: ActiveCities) -> int:
    """Removes and returns the first city of the list. The last one takes its place."""
    city = active.cities[0]
    active.size[0] -= 1
    active.cities[0] = active.cities[active.size[0]]
    active.is_active[city] = False
    return city


@routine
def _descend(search: Descent, allowed_work: int) -> tuple[float, int]:
    """Makes improving moves while cities are active and work is left. Returns gain and work."""
    tour, chain, active = search.tour, search.chain, search.active
    first_side = 1 if chain.directed else 0  # A directed chain can only begin at an edge's head.
    total_gain, work = 0.0, 0
    while active.size[0] and work < allowed_work:
        city = _pop(active)
        for city_is_head in range(first_side, 2):
            begin(chain, tour, search.weighed, city, city_is_head)
            cuts, held, gain, tried = next_move(
                chain, tour, search.weighed, search.candidates, signed(1), search.tolerance
            )
            work += tried + 1
            if cuts:
                abandon(chain, held)
                work += reconnect(tour, chain.cuts, chain.mates, cuts) // _MOVED_CITIES_PER_STEP
                total_gain += gain
                for step in range(cuts):
                    _activate(active, chain.steps[step, ENTRY])
                    _activate(active, chain.steps[step, EXIT])
                break
    return total_gain, work


@routine
def _kick(search: Descent, stream: Array) -> float:
    """Makes a double bridge between four cities a short random walk apart. Returns its cost."""
    tour, weighed = search.tour, search.weighed
    cuts, mates = search.chain.cuts, search.chain.mates
    city = below(stream, len(tour.order))
    count = 0
    while count < _DOUBLE_BRIDGE_CUTS:
        count = _insert_cut(cuts, count, tour.place[city])
        city = _random_walk(search, city, stream)
    loss = 0.0
    for rank in range(_DOUBLE_BRIDGE_CUTS):
        opposite = (rank + 2) % _DOUBLE_BRIDGE_CUTS
        tail = tour.order[cuts[rank]]
        head = _successor(tour, tail)
        new_head = _successor(tour, tour.order[cuts[opposite]])
        loss += weighted_cost(weighed, tail, new_head) - weighted_cost(weighed, tail, head)
        mates[2 * rank], mates[2 * opposite + 1] = 2 * opposite + 1, 2 * rank
        _activate(search.active, tail)
        _activate(search.active, head)
    reconnect(tour, cuts, mates, count)
    return loss


@inlined
def _insert_cut(cuts: Array, count: int, edge: int) -> int:
    """Inserts an edge among `count` sorted cuts, unless it is one. Returns their new number."""
    at = 0
    while at < count and cuts[at] < edge:
        at += 1
    if at < count and cuts[at] == edge:
        return count
    for later in range(count, at, -1):
        cuts[later] = cuts[later - 1]
    cuts[at] = edge
    return count + 1


@inlined
def _random_walk(search: Descent, city: int, stream: Array) -> int:
    """Returns where a few random candidate edges lead. An empty slot stands for the tour's edge."""
    candidates = search.candidates
    for _ in range(1 + below(stream, _LONGEST_WALK)):
        pick = below(stream, candidates.heads.shape[1])
        if candidates.costs[city, pick] < np.inf:
            city = signed(candidates.heads[city, pick])
        else:
            city = signed(_successor(search.tour, unsigned(city)))
    return city


@inlined
def _successor(tour: ArrayTour, city: int) -> int:
    return cut_at(tour, city, 0)[1]
