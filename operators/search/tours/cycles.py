"""Splits the difference between two tours into AB-cycles, and chooses blocks of those.

An AB-cycle is a closed walk that takes turns between an edge that only tour A has and one that only
tour B has. Exchanging a cycle's edges in A leaves every city with two edges, but may leave
subtours. A block is a set of cycles that are exchanged together.
"""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, routine, signed, unsigned
from skerry.operators.kernels.streams import below

# Stands for a missing city in an array of uint32.
NOBODY = 2**32 - 1
# The two sides of a city in an array of links.
NEXT = 0
PREVIOUS = 1

# The most cycles traced for one pair. More offer more children, at a quadratic cost in contacts.
MOST_CYCLES = 400
# The flips without a gain that end the search for a block. More find better blocks, more slowly.
_TABU_PATIENCE = 12
# The longest that a flipped cycle stays tabu. A longer tenure repeats less, and bars more.
_TABU_TENURE = 10


class Cycles(NamedTuple):
    """The AB-cycles of two tours, and the working arrays that trace them.

    Cycle i is `cities[starts[i]:starts[i + 1]]`, and begins with an edge of A. In a directed
    cycle A's edges are walked forwards, and B's backwards. Parent 0 is A, and parent 1 is B.
    """

    cities: Array
    starts: Array
    unwalked: Array  # [city, 2 * parent + side]: the far end of an edge that the other lacks
    differing: Array  # the cities that have such edges
    path: Array  # the walk so far, which leaves its even places by edges of A
    left_at: Array  # [city, parent]: where the path leaves the city by that parent's edge, or -1


class BlockSearch(NamedTuple):
    """The working arrays that choose a block of cycles that lie together.

    Two cycles are in contact where one has the next of A's unshared edges after the other's.
    """

    contacts: Array  # [cycle, cycle]
    owners: Array  # by edge of A: its cycle plus 1
    with_all: Array  # by cycle: its contacts with all others
    with_chosen: Array  # by cycle: its contacts with the chosen ones
    chosen: Array  # by cycle: 1 if it is in the block
    tabu_until: Array  # by cycle


def new_cycles(size: int) -> Cycles:
    """Allocates room for the cycles of two tours of `size` cities."""
    return Cycles(
        cities=np.empty(2 * size, np.uint32),
        starts=np.zeros(MOST_CYCLES + 1, np.int64),
        unwalked=np.empty((size, 4), np.uint32),
        differing=np.empty(size, np.uint32),
        path=np.empty(2 * size + 1, np.uint32),
        left_at=np.full((size, 2), -1, np.int32),
    )


def new_block_search(size: int) -> BlockSearch:
    """Allocates a block search for tours of `size` cities."""
    return BlockSearch(
        contacts=np.empty((MOST_CYCLES, MOST_CYCLES), np.int32),
        owners=np.zeros(size, np.int32),
        with_all=np.zeros(MOST_CYCLES, np.int32),
        with_chosen=np.zeros(MOST_CYCLES, np.int32),
        chosen=np.zeros(MOST_CYCLES, np.int32),
        tabu_until=np.zeros(MOST_CYCLES, np.int32),
    )


@routine
def compare(cycles: Cycles, links: Array, donor: Array, directed: bool) -> tuple[int, int]:
    """Notes where tour A, given by its `links`, differs from tour B, the `donor`.

    Returns at how many cities it does, and how many of its edges B lacks.
    """
    count = ends = 0
    before, city = unsigned(donor[-2]), unsigned(donor[-1])
    for position in range(len(donor)):
        # B runs before, city, after. A runs behind, city, ahead.
        after = unsigned(donor[position])
        ahead, behind = links[city, NEXT], links[city, PREVIOUS]
        # `&` and `|` spare this loop over all cities the branches of `and` and `or`.
        same_way = (ahead == after) & (behind == before)
        opposite_way = (ahead == before) & (behind == after)
        if not (same_way | (opposite_way & (not directed))):
            row = cycles.unwalked[city]
            if directed:
                row[0] = NOBODY if ahead == after else ahead
                row[2] = NOBODY if behind == before else before
                row[1] = row[3] = NOBODY
            else:
                row[0] = NOBODY if (ahead == after) | (ahead == before) else ahead
                row[1] = NOBODY if (behind == after) | (behind == before) else behind
                row[2] = NOBODY if (before == ahead) | (before == behind) else before
                row[3] = NOBODY if (after == ahead) | (after == behind) else after
            ends += signed(row[0] != NOBODY) + signed(row[1] != NOBODY)
            cycles.differing[count] = city
            count += 1
        before, city = city, after
    return count, ends if directed else ends // 2


@routine
def trace(cycles: Cycles, differing: int, most: int, directed: bool, stream: Array) -> int:
    """Walks the edges that `compare` noted until `most` cycles close. Returns how many did."""
    path, left_at, unwalked = cycles.path, cycles.left_at, cycles.unwalked
    count = last = 0
    while count < most and differing:
        if last == 0:  # A new walk starts at a random city that has an edge of A left.
            pick = below(stream, differing)
            path[0] = cycles.differing[pick]
            if unwalked[path[0], 0] == NOBODY and unwalked[path[0], 1] == NOBODY:
                differing -= 1
                cycles.differing[pick] = cycles.differing[differing]
                continue
        city, parent = path[last], last & 1
        left_at[city, parent] = last
        last += 1
        path[last] = _walk_on(unwalked, city, parent, directed, stream)
        # A cycle closes where the path has already left this city by the parent that is due.
        first = signed(left_at[path[last], last & 1])
        if first >= 0:
            start = cycles.starts[count]
            shift = first & 1  # It makes the cycle begin with an edge of A.
            for at in range(first, last):
                left_at[path[at], at & 1] = -1
                cycles.cities[start + at - first] = path[at + shift]
            count += 1
            cycles.starts[count] = start + last - first
            last = first
    for at in range(last):
        left_at[path[at], at & 1] = -1
    return count


@inlined
def _walk_on(unwalked: Array, city: int, parent: int, directed: bool, stream: Array) -> int:
    """Uses up a random one of a parent's unwalked edges at a city, and returns its far end."""
    slot = 2 * parent
    if unwalked[city, slot] == NOBODY:
        slot += 1
    elif unwalked[city, slot + 1] != NOBODY:
        slot += below(stream, 2)
    other = unwalked[city, slot]
    unwalked[city, slot] = NOBODY
    if not directed:
        slot_back = 2 * parent + (unwalked[other, 2 * parent] != city)  # Adding spares a branch.
        unwalked[other, slot_back] = NOBODY
    return other


@inlined
def edge_between(place: Array, one: int, other: int) -> int:
    """Returns the number of a tour's edge, which is the position of the city that it leaves."""
    low, high = min(place[one], place[other]), max(place[one], place[other])
    return signed(low if high - low == 1 else high)


@routine
def count_contacts(search: BlockSearch, cycles: Cycles, count: int, place: Array) -> None:
    """Counts the contacts among the first `count` cycles. `place` gives the positions in A."""
    owners = search.owners
    previous, last_edge = 0, -1  # The tour is closed, so the last edge's cycle precedes the first.
    for cycle in range(count):
        search.with_all[cycle] = 0
        for other in range(count):
            search.contacts[cycle, other] = 0
        for at in range(cycles.starts[cycle], cycles.starts[cycle + 1], 2):
            edge = edge_between(place, cycles.cities[at], cycles.cities[at + 1])
            owners[edge] = cycle + 1
            if edge > last_edge:
                previous, last_edge = cycle, edge
    for edge in range(len(owners)):
        if owners[edge]:
            cycle = owners[edge] - 1
            owners[edge] = 0
            if cycle != previous:
                search.contacts[cycle, previous] += 1
                search.contacts[previous, cycle] += 1
                search.with_all[cycle] += 1
                search.with_all[previous] += 1
            previous = cycle


@routine
def choose_block(
    search: BlockSearch, cycles: Cycles, count: int, centre: int, block: Array, stream: Array
) -> tuple[int, int]:
    """Writes into `block` some cycles around `centre` that have few contacts with the rest, and so
    leave few subtours. Returns their number, and the flips made.

    This is Nagata and Kobayashi's block2: a tabu search that minimises the border, which is the
    number of contacts between the chosen cycles and the others.
    """
    chosen, starts = search.chosen, cycles.starts
    for cycle in range(count):
        chosen[cycle] = search.with_chosen[cycle] = search.tabu_until[cycle] = 0
    border = _flip(search, count, centre)
    for cycle in range(count):
        smaller = starts[cycle + 1] - starts[cycle] < starts[centre + 1] - starts[centre]
        if smaller and search.contacts[centre, cycle] and below(stream, 2):
            border += _flip(search, count, cycle)
    least_border = border + 1
    size = flips = last_gain = 0
    while flips - last_gain < _TABU_PATIENCE:
        if border < least_border:
            least_border, last_gain = border, flips
            size = 0
            for cycle in range(count):  # Writing all and counting some avoids a random branch.
                block[size] = cycle
                size += chosen[cycle]
        flips += 1
        pick, least_change = -1, NOBODY
        for cycle in range(count):
            if (chosen[cycle] or search.with_chosen[cycle]) and cycle != centre:
                change = _border_change(search, cycle)
                if change < least_change and (
                    flips > search.tabu_until[cycle] or border + change < least_border
                ):
                    pick, least_change = cycle, change
        if pick >= 0:
            border += _flip(search, count, pick)
            search.tabu_until[pick] = flips + 1 + below(stream, _TABU_TENURE)
    return size, flips


@inlined
def _direction(search: BlockSearch, cycle: int) -> int:
    """Returns 1 if a flip would add the cycle to the block, and -1 if it would remove it."""
    return 1 - 2 * search.chosen[cycle]


@inlined
def _border_change(search: BlockSearch, cycle: int) -> int:
    """Returns how much flipping a cycle would lengthen the border."""
    return (search.with_all[cycle] - 2 * search.with_chosen[cycle]) * _direction(search, cycle)


@inlined
def _flip(search: BlockSearch, count: int, cycle: int) -> int:
    """Adds a cycle to the block or removes it, and returns the change in the border."""
    change = _border_change(search, cycle)
    direction = _direction(search, cycle)
    search.chosen[cycle] += direction
    for other in range(count):
        search.with_chosen[other] += direction * search.contacts[cycle, other]
    return change
