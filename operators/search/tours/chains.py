"""Sequential k-opt moves, as in Lin and Kernighan's search: cut an edge, join its loose end to a
candidate, cut one of that city's edges, and so on while the gain so far stays above a floor.

Nothing is flipped on the way. Only a chain whose closing would pay is checked, in O(k^2), for
whether it leaves one tour. So the same search serves directed tours, and can list moves too.
"""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, routine, signed, unsigned
from skerry.operators.search.tours.weighing import Candidates, Weighed, price

MAX_CUTS = 12


class Ring(NamedTuple):
    """A tour being worked on. Edge e runs from `order[e]` to the next city."""

    order: Array
    place: Array
    spare: Array


class Chain(NamedTuple):
    """Row i describes cut i. See the column numbers below."""

    steps: Array
    gains: Array
    is_cut: Array  # by edge
    breadth: Array  # how many candidates to try after i cuts; 0 ends the chain
    directed: bool
    # Filled in by `closes_up`: the cut edges in tour order, and how their ends are joined. The end
    # before sorted cut r is number 2r, and the end after it 2r + 1.
    cuts: Array
    mates: Array


EDGE, ENTERED_AT_HEAD, ENTRY, EXIT, NEXT_CHOICE, RANK = range(6)


def new_ring(size: int) -> Ring:
    return Ring(*np.empty((3, size), np.uint32))


def new_chain(size: int, breadth: list[int], directed: bool) -> Chain:
    return Chain(
        np.zeros((MAX_CUTS + 1, 6), np.uint32),
        np.zeros(MAX_CUTS + 1),
        np.zeros(size, np.bool_),
        np.array([0, *breadth[: MAX_CUTS - 1], 0]),
        directed,
        np.zeros(MAX_CUTS, np.uint32),
        np.zeros(2 * MAX_CUTS, np.uint32),
    )


@inlined
def load(ring: Ring, tour: Array) -> None:
    for position in range(len(tour)):
        ring.order[position] = tour[position]
        ring.place[unsigned(tour[position])] = position


@inlined
def cut_at(ring: Ring, city: int, city_is_head: int) -> tuple[int, int]:
    """The edge before or after a city, and the city at its other end."""
    position, last = ring.place[city], len(ring.order) - 1
    if city_is_head:
        edge = unsigned(position - 1 if position else last)
        return edge, ring.order[edge]
    return position, ring.order[unsigned(position + 1 if position < last else 0)]


@inlined
def begin(chain: Chain, ring: Ring, weighed: Weighed, city: int, city_is_head: int) -> None:
    edge, loose = cut_at(ring, city, city_is_head)
    first = chain.steps[0]
    first[EDGE], first[ENTERED_AT_HEAD], first[ENTRY], first[EXIT] = edge, city_is_head, city, loose
    chain.is_cut[edge], chain.gains[0], first[NEXT_CHOICE] = True, price(weighed, loose, city), 0


@inlined
def abandon(chain: Chain, cuts: int) -> None:
    for step in range(cuts):
        chain.is_cut[chain.steps[step, EDGE]] = False


@routine
def next_move(
    chain: Chain, ring: Ring, weighed: Weighed, candidates: Candidates, held: int, floor: float
) -> tuple[int, int, float, int]:
    """Go on from `held` cuts, which is 1 after `begin`, to the next move that gains above `floor`.

    Returns the move's number of cuts (0 when there are no more), what to pass as `held` next
    time, the gain, and how many steps were tried.
    """
    steps, gains, is_cut, home = chain.steps, chain.gains, chain.is_cut, chain.steps[0, ENTRY]
    tried = 0
    while held > 0:
        top = unsigned(held - 1)
        loose, choice = steps[top, EXIT], steps[top, NEXT_CHOICE]
        gain = gains[top] - candidates.prices[loose, choice >> 1]
        if gain <= floor or (choice >> 1) >= chain.breadth[top + 1]:
            is_cut[steps[top, EDGE]] = False
            held -= 1
            continue
        city, at_head = candidates.heads[loose, choice >> 1], (choice & 1) | chain.directed
        steps[top, NEXT_CHOICE] = (choice | chain.directed) + 1
        apart = signed(ring.place[city]) - signed(ring.place[loose])
        apart = apart if chain.directed else abs(apart)
        if apart == 1 or apart == (1 - len(is_cut) if chain.directed else len(is_cut) - 1):
            steps[top, NEXT_CHOICE] = (choice | 1) + 1  # The tour has that edge.
            continue
        edge, freed = cut_at(ring, city, at_head)
        if is_cut[edge]:
            continue
        tried += 1
        gain += price(weighed, freed, city)
        step = steps[top + 1]
        step[EDGE], step[ENTERED_AT_HEAD], step[ENTRY], step[EXIT] = edge, at_head, city, freed
        cuts = held + 1
        if chain.breadth[top + 2]:
            is_cut[edge], gains[top + 1], step[NEXT_CHOICE] = True, gain, 0
            held = cuts
        gain -= price(weighed, freed, home)
        if gain > floor and freed != home and closes_up(chain, cuts):
            return cuts, held, gain, tried
    return 0, 0, 0.0, tried


@inlined
def closes_up(chain: Chain, count: int) -> bool:
    """Whether the first `count` cuts, closed back to the first city, leave one tour."""
    steps, mates = chain.steps, chain.mates
    for step in range(count):
        rank = 0
        for other in range(count):
            rank += steps[other, EDGE] < steps[step, EDGE]
        steps[step, RANK], chain.cuts[rank] = rank, steps[step, EDGE]
    for step in range(count):
        following = step + 1 if step + 1 < count else 0
        one = 2 * steps[step, RANK] + 1 - steps[step, ENTERED_AT_HEAD]
        other = 2 * steps[following, RANK] + steps[following, ENTERED_AT_HEAD]
        mates[one], mates[other] = other, one
    end, stretches = signed(mates[_far_end(1, count)]), 1
    while end != 1:
        end, stretches = mates[_far_end(end, count)], stretches + 1
    return stretches == count


@inlined
def _far_end(end: int, count: int) -> int:
    """The other end of the stretch of tour that `end` belongs to."""
    if end & 1:
        return end + 1 if end + 1 < 2 * count else 0
    return end - 1 if end else 2 * count - 1


@routine
def reconnect(ring: Ring, cuts: Array, mates: Array, count: int) -> int:
    """Carry out a move. The longest stretch stays put; returns how many cities were moved."""
    order, size = ring.order, len(ring.order)
    staying, longest = count - 1, signed(cuts[0]) + size - cuts[count - 1]
    for rank in range(count - 1):
        if cuts[rank + 1] - cuts[rank] > longest:
            staying, longest = rank, signed(cuts[rank + 1] - cuts[rank])
    end, moved = signed(mates[_far_end(2 * staying + 1, count)]), 0
    while end != 2 * staying + 1:
        far = _far_end(end, count)
        step = 1 if end & 1 else size - 1
        position, last = (
            (signed(cuts[end >> 1]) + (end & 1)) % size,
            (signed(cuts[far >> 1]) + (far & 1)) % size,
        )
        while True:
            ring.spare[unsigned(moved)] = order[unsigned(position)]
            moved += 1
            if position == last:
                break
            position = position + step if position + step < size else position + step - size
        end = mates[far]
    position = signed(cuts[staying + 1 if staying + 1 < count else 0])
    for at in range(moved):
        position = position + 1 if position + 1 < size else 0
        order[unsigned(position)], ring.place[ring.spare[at]] = ring.spare[at], position
    return moved
