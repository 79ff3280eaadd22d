"""Finds and makes sequential k-opt moves, as in Lin and Kernighan's search.

A chain cuts an edge, joins its loose end to a candidate, cuts one of that city's edges, and so on
while the gain so far stays above a floor. The chains from one edge are searched depth first.

Nothing is flipped on the way. Only a chain whose closing would pay is checked, in O(k^2), for
whether it leaves one tour. So the same search serves directed tours, and can list moves too.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, routine, signed, unsigned
from skerry.operators.search.tours.weighing import Candidates, Weighed, weighted_cost

# The most edges that one move can cut. It only sizes arrays: a chain's breadth sets its depth.
MAX_CUTS = 12

# The columns of `Chain.steps`.
EDGE = 0  # the edge that is cut
ENTERED_AT_HEAD = 1  # whether the chain arrives at that edge's head, rather than its tail
ENTRY = 2  # the city at which the chain arrives
EXIT = 3  # the edge's other city, which is left loose
NEXT_CHOICE = 4  # twice the next candidate to try, plus 1 to enter its edge at the head
RANK = 5  # the edge's place among the cut ones, in tour order
_COLUMNS = 6


class ArrayTour(NamedTuple):
    """A tour that is being changed. Edge e runs from `order[e]` to the next city."""

    order: Array
    place: Array  # by city: its position in `order`
    spare: Array  # room for the cities that a move shifts


class Chain(NamedTuple):
    """The stack of the depth-first search. Row i of `steps` and `gains` describes cut i."""

    steps: Array
    gains: Array  # the edges cut so far, less the edges added
    is_cut: Array  # by edge
    breadth: Array  # how many candidates to try after i cuts; 0 ends the chain
    directed: bool
    # Filled in by `closes_up`: the cut edges in tour order, and how their ends are joined. The end
    # before sorted cut r is number 2r, and the end after it 2r + 1.
    cuts: Array
    mates: Array


def new_array_tour(size: int) -> ArrayTour:
    """Allocates a tour of `size` cities, which has yet to be loaded."""
    return ArrayTour(*np.empty((3, size), np.uint32))


def new_chain(size: int, breadth: Sequence[int], directed: bool) -> Chain:
    """Allocates a chain that tries `breadth[i]` candidates for the edge after cut i."""
    return Chain(
        steps=np.zeros((MAX_CUTS + 1, _COLUMNS), np.uint32),
        gains=np.zeros(MAX_CUTS + 1),
        is_cut=np.zeros(size, np.bool_),
        breadth=np.array([0, *breadth[: MAX_CUTS - 1], 0]),
        directed=directed,
        cuts=np.zeros(MAX_CUTS, np.uint32),
        mates=np.zeros(2 * MAX_CUTS, np.uint32),
    )


@inlined
def load(tour: ArrayTour, cities: Array) -> None:
    """Makes the tour visit `cities` in order."""
    for position in range(len(cities)):
        tour.order[position] = cities[position]
        tour.place[unsigned(cities[position])] = position


@inlined
def cut_at(tour: ArrayTour, city: int, city_is_head: int) -> tuple[int, int]:
    """Returns the edge before or after a city, and the city at its other end."""
    position, last = tour.place[city], len(tour.order) - 1
    if city_is_head:
        edge = unsigned(position - 1 if position else last)
        return edge, tour.order[edge]
    return position, tour.order[unsigned(position + 1 if position < last else 0)]


@inlined
def begin(chain: Chain, tour: ArrayTour, weighed: Weighed, city: int, city_is_head: int) -> None:
    """Starts a chain by cutting the edge before or after a city."""
    edge, loose = cut_at(tour, city, city_is_head)
    _write_step(chain.steps[0], edge, city_is_head, city, loose)
    chain.steps[0, NEXT_CHOICE] = 0
    chain.is_cut[edge] = True
    chain.gains[0] = weighted_cost(weighed, loose, city)


@inlined
def _write_step(step: Array, edge: int, at_head: int, entry: int, loose: int) -> None:
    step[EDGE] = edge
    step[ENTERED_AT_HEAD] = at_head
    step[ENTRY] = entry
    step[EXIT] = loose


@inlined
def abandon(chain: Chain, cuts: int) -> None:
    """Takes back the cuts that a chain still holds, so that another can begin."""
    for step in range(cuts):
        chain.is_cut[chain.steps[step, EDGE]] = False


@routine
def next_move(
    chain: Chain, tour: ArrayTour, weighed: Weighed, candidates: Candidates, held: int, floor: float
) -> tuple[int, int, float, int]:
    """Goes on from `held` cuts, which is 1 after `begin`, to the next move that beats `floor`.

    Returns the move's number of cuts (0 when there are no more), what to pass as `held` next
    time, the gain, and how many steps were tried.
    """
    steps, gains, is_cut = chain.steps, chain.gains, chain.is_cut
    home = steps[0, ENTRY]
    tried = 0
    while held > 0:
        top = unsigned(held - 1)
        loose, choice = steps[top, EXIT], steps[top, NEXT_CHOICE]
        candidate = choice >> 1
        gain = gains[top] - candidates.costs[loose, candidate]
        if gain <= floor or candidate >= chain.breadth[top + 1]:
            is_cut[steps[top, EDGE]] = False  # Later candidates are no cheaper, so it backtracks.
            held -= 1
            continue
        city = candidates.heads[loose, candidate]
        # A directed edge can only be entered at its head. Setting the low bit skips the other
        # choice, and spares this hottest loop a branch.
        at_head = (choice & 1) | chain.directed
        steps[top, NEXT_CHOICE] = (choice | chain.directed) + 1
        if _has_edge(tour, len(is_cut), loose, city, chain.directed):
            steps[top, NEXT_CHOICE] = (choice | 1) + 1  # It skips to the next candidate.
            continue
        edge, freed = cut_at(tour, city, at_head)
        if is_cut[edge]:
            continue
        tried += 1
        gain += weighted_cost(weighed, freed, city)
        step = steps[top + 1]
        _write_step(step, edge, at_head, city, freed)
        cuts = held + 1
        if chain.breadth[top + 2]:  # The chain may go deeper, so it holds this cut.
            is_cut[edge] = True
            gains[top + 1] = gain
            step[NEXT_CHOICE] = 0
            held = cuts
        gain -= weighted_cost(weighed, freed, home)
        if gain > floor and freed != home and closes_up(chain, cuts):
            return cuts, held, gain, tried
    return 0, 0, 0.0, tried


@inlined
def _has_edge(tour: ArrayTour, size: int, tail: int, head: int, directed: bool) -> bool:
    """Tells whether a tour of `size` cities has the edge from `tail` to `head`."""
    apart = signed(tour.place[head]) - signed(tour.place[tail])
    apart = apart if directed else abs(apart)
    across_the_ends = 1 - size if directed else size - 1
    return apart == 1 or apart == across_the_ends


@inlined
def closes_up(chain: Chain, count: int) -> bool:
    """Tells whether the first `count` cuts, closed back to the first city, leave one tour.

    It fills in the chain's `cuts` and `mates` on the way.
    """
    steps, mates = chain.steps, chain.mates
    for step in range(count):
        rank = 0
        for other in range(count):
            rank += steps[other, EDGE] < steps[step, EDGE]
        steps[step, RANK], chain.cuts[rank] = rank, steps[step, EDGE]
    for step in range(count):
        following = step + 1 if step + 1 < count else 0
        exit_end = 2 * steps[step, RANK] + 1 - steps[step, ENTERED_AT_HEAD]
        entry_end = 2 * steps[following, RANK] + steps[following, ENTERED_AT_HEAD]
        mates[exit_end], mates[entry_end] = entry_end, exit_end
    # There is one tour if the walk from end 1 passes through every segment before it returns.
    end = signed(mates[_far_end(1, count)])
    segments = 1
    while end != 1:
        end = mates[_far_end(end, count)]
        segments += 1
    return segments == count


@inlined
def _far_end(end: int, count: int) -> int:
    """Returns the other end of the segment that `end` belongs to. An odd end begins its segment."""
    if end & 1:
        return end + 1 if end + 1 < 2 * count else 0
    return end - 1 if end else 2 * count - 1


@inlined
def _position_of(end: int, cuts: Array, size: int) -> int:
    """Returns the position of the city at an end: just before its cut, or just after it."""
    return (signed(cuts[end >> 1]) + (end & 1)) % size


@routine
def reconnect(tour: ArrayTour, cuts: Array, mates: Array, count: int) -> int:
    """Carries out a move, and returns how many cities it shifted.

    The longest segment stays put. The others are copied out in their new order, and then back.
    """
    order, size = tour.order, len(tour.order)
    staying = count - 1  # Segment r follows cut r, and the last one wraps around.
    longest = signed(cuts[0]) + size - cuts[count - 1]
    for rank in range(count - 1):
        if cuts[rank + 1] - cuts[rank] > longest:
            staying, longest = rank, signed(cuts[rank + 1] - cuts[rank])
    end = signed(mates[_far_end(2 * staying + 1, count)])
    moved = 0
    while end != 2 * staying + 1:
        far = _far_end(end, count)
        step = 1 if end & 1 else size - 1  # forwards or backwards, modulo the size
        position, last = _position_of(end, cuts, size), _position_of(far, cuts, size)
        while True:
            tour.spare[unsigned(moved)] = order[unsigned(position)]
            moved += 1
            if position == last:
                break
            position = position + step if position + step < size else position + step - size
        end = mates[far]
    position = signed(cuts[staying + 1 if staying + 1 < count else 0])
    for at in range(moved):
        position = position + 1 if position + 1 < size else 0
        city = tour.spare[at]
        order[unsigned(position)] = city
        tour.place[city] = position
    return moved
