"""Iterated k-opt search on one weighted sum: descend, kick, descend, and keep the better tour."""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine, signed, unsigned
from skerry.operators.kernels.streams import below
from skerry.operators.search.tours.chains import (
    ENTRY,
    EXIT,
    Chain,
    Ring,
    abandon,
    begin,
    cut_at,
    next_move,
    reconnect,
)
from skerry.operators.search.tours.weighing import Candidates, Weighed, price

_WALK_STEPS = 12
_STEPS_PER_KICK = 1_000_000
_MOVED_CITIES_PER_STEP = 8  # Moving this many costs about as much as one step of a chain.


class Agenda(NamedTuple):
    """The cities whose don't-look bit is off, as a list of `size[0]` of them."""

    cities: Array
    listed: Array
    size: Array


class Descent(NamedTuple):
    ring: Ring
    chain: Chain
    agenda: Agenda
    weighed: Weighed
    candidates: Candidates
    tolerance: float  # Gains below this are rounding errors.


def new_agenda(size: int, cities: Array) -> Agenda:
    agenda = Agenda(np.zeros(size, np.uint32), np.zeros(size, np.bool_), np.array([len(cities)]))
    agenda.cities[: len(cities)], agenda.listed[cities] = cities, True
    return agenda


@kernel
def iterate(search: Descent, kicks: int, allowed_work: int, stream: Array) -> tuple[int, int]:
    """Work off the agenda, then try `kicks` kicks. Returns the work done, in steps of a chain, and
    the number of kicks. It stops early after `allowed_work`, and can be called again."""
    ring = search.ring
    work = _descend(search, signed(allowed_work))[1]
    order, place = np.empty(len(ring.order), np.uint32), np.empty(len(ring.order), np.uint32)
    _copy(ring.order, order, ring.place, place)
    done = 0
    while done < kicks and work < allowed_work:
        loss = _kick(search, stream)
        gain, steps = _descend(search, signed(_STEPS_PER_KICK))
        if gain - loss > -search.tolerance:
            _copy(ring.order, order, ring.place, place)
        else:
            _copy(order, ring.order, place, ring.place)
        work += steps + 20 + len(order) // 64
        done += 1
    return work, done


@inlined
def _copy(one: Array, into_one: Array, other: Array, into_other: Array) -> None:
    for at in range(len(one)):
        into_one[at] = one[at]
    for at in range(len(one)):
        into_other[at] = other[at]


@inlined
def _note(agenda: Agenda, city: int) -> None:
    if not agenda.listed[city]:
        agenda.cities[agenda.size[0]], agenda.listed[city] = city, True
        agenda.size[0] += 1


@routine
def _descend(search: Descent, allowed_work: int) -> tuple[float, int]:
    ring, chain, agenda = search.ring, search.chain, search.agenda
    total, work = 0.0, 0
    while agenda.size[0] and work < allowed_work:
        city = agenda.cities[0]
        agenda.size[0] -= 1
        agenda.cities[0], agenda.listed[city] = agenda.cities[agenda.size[0]], False
        for city_is_head in range(signed(chain.directed), 2):
            begin(chain, ring, search.weighed, city, city_is_head)
            cuts, held, gain, tried = next_move(
                chain, ring, search.weighed, search.candidates, signed(1), search.tolerance
            )
            work += tried + 1
            if cuts:
                abandon(chain, held)
                work += reconnect(ring, chain.cuts, chain.mates, cuts) // _MOVED_CITIES_PER_STEP
                total += gain
                for step in range(cuts):
                    _note(agenda, chain.steps[step, ENTRY])
                    _note(agenda, chain.steps[step, EXIT])
                break
    return total, work


@routine
def _kick(search: Descent, stream: Array) -> float:
    """A double bridge between four cities a short random walk apart. Returns what it costs."""
    ring, cuts, mates, candidates = (
        search.ring,
        search.chain.cuts,
        search.chain.mates,
        search.candidates,
    )
    city, count = below(stream, len(ring.order)), 0
    while count < 4:
        edge, at = ring.place[city], 0
        while at < count and cuts[at] < edge:
            at += 1
        if at == count or cuts[at] != edge:
            for later in range(count, at, -1):
                cuts[later] = cuts[later - 1]
            cuts[at] = edge
            count += 1
        for _ in range(1 + below(stream, _WALK_STEPS)):
            pick = below(stream, candidates.heads.shape[1])
            known = candidates.prices[city, pick] < np.inf
            city = signed(
                candidates.heads[city, pick] if known else cut_at(ring, unsigned(city), 0)[1]
            )
    loss = 0.0
    for rank in range(4):
        across = (rank + 2) & 3
        tail, head = ring.order[cuts[rank]], cut_at(ring, ring.order[cuts[rank]], 0)[1]
        new_head = cut_at(ring, ring.order[cuts[across]], 0)[1]
        loss += price(search.weighed, tail, new_head) - price(search.weighed, tail, head)
        mates[2 * rank], mates[2 * across + 1] = 2 * across + 1, 2 * rank
        _note(search.agenda, tail)
        _note(search.agenda, head)
    reconnect(ring, cuts, mates, count)
    return loss
