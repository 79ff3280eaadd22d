"""AB-cycles: closed walks that take turns between an edge that only tour A has and one that only
tour B has. Exchanging a cycle's edges in A leaves every city with two edges."""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, routine, signed, unsigned
from skerry.operators.kernels.streams import below

NOBODY = 2**32 - 1
MOST_CYCLES = 400
_TABU_PATIENCE, _TABU_TENURE = 12, 10


class Cycles(NamedTuple):
    """Cycle i is `cities[starts[i]:starts[i + 1]]`, and begins with an edge of A. In a directed
    cycle A's edges are walked forwards, and B's backwards."""

    cities: Array
    starts: Array
    unwalked: Array  # [city, 2 * parent + side]: the far end of an edge that the other lacks
    differing: Array  # the cities that have such edges
    path: Array
    left_at: Array  # [city, parent]: where the path leaves the city by that parent's edge, or -1


class Blocks(NamedTuple):
    """For choosing cycles that lie together. Two are in contact where one has the next of A's
    unshared edges after the other's."""

    contacts: Array  # [cycle, cycle]
    owners: Array  # by edge of A: its cycle plus 1
    outside: Array  # by cycle: its contacts with all others
    inside: Array  # by cycle: its contacts with the chosen ones
    chosen: Array
    tabu_until: Array


def new_cycles(size: int) -> Cycles:
    return Cycles(
        np.empty(2 * size, np.uint32),
        np.zeros(MOST_CYCLES + 1, np.int64),
        np.empty((size, 4), np.uint32),
        np.empty(size, np.uint32),
        np.empty(2 * size + 1, np.uint32),
        np.full((size, 2), -1, np.int32),
    )


def new_blocks(size: int) -> Blocks:
    return Blocks(
        np.empty((MOST_CYCLES, MOST_CYCLES), np.int32),
        np.zeros(size, np.int32),
        *np.zeros((4, MOST_CYCLES), np.int32),
    )


@routine
def compare(cycles: Cycles, links: Array, donor: Array, directed: bool) -> tuple[int, int]:
    """Note where A, given by its `links`, differs from B. Returns at how many cities it does, and
    how many of its edges B lacks."""
    count = ends = 0
    before, city = unsigned(donor[-2]), unsigned(donor[-1])
    for position in range(len(donor)):
        after, ahead, behind = unsigned(donor[position]), links[city, 0], links[city, 1]
        same_way = (ahead == after) & (behind == before)
        if not (same_way | ((ahead == before) & (behind == after) & (not directed))):
            row = cycles.unwalked[city]
            if directed:
                row[0], row[1] = NOBODY if ahead == after else ahead, NOBODY
                row[2], row[3] = NOBODY if behind == before else before, NOBODY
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
    """After `compare`, walk at random until `most` cycles have closed. Returns how many did."""
    path, left_at, unwalked = cycles.path, cycles.left_at, cycles.unwalked
    count = last = 0
    while count < most and differing:
        if last == 0:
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
        first = signed(left_at[path[last], last & 1])
        if first >= 0:
            start = cycles.starts[count]
            for at in range(first, last):
                left_at[path[at], at & 1] = -1
                cycles.cities[start + at - first] = path[at + (first & 1)]
            count += 1
            cycles.starts[count], last = start + last - first, first
    for at in range(last):
        left_at[path[at], at & 1] = -1
    return count


@inlined
def _walk_on(unwalked: Array, city: int, parent: int, directed: bool, stream: Array) -> int:
    slot = 2 * parent
    if unwalked[city, slot] == NOBODY:
        slot += 1
    elif unwalked[city, slot + 1] != NOBODY:
        slot += below(stream, 2)
    other, unwalked[city, slot] = unwalked[city, slot], NOBODY
    if not directed:
        unwalked[other, 2 * parent + (unwalked[other, 2 * parent] != city)] = NOBODY
    return other


@inlined
def edge_between(place: Array, one: int, other: int) -> int:
    """The number of a tour's edge: the position of the city that it leaves."""
    low, high = min(place[one], place[other]), max(place[one], place[other])
    return signed(low if high - low == 1 else high)


@routine
def count_contacts(blocks: Blocks, cycles: Cycles, count: int, place: Array) -> None:
    owners, previous, last_edge = blocks.owners, 0, -1
    for cycle in range(count):
        blocks.outside[cycle] = 0
        for other in range(count):
            blocks.contacts[cycle, other] = 0
        for at in range(cycles.starts[cycle], cycles.starts[cycle + 1], 2):
            edge = edge_between(place, cycles.cities[at], cycles.cities[at + 1])
            owners[edge] = cycle + 1
            if edge > last_edge:
                previous, last_edge = cycle, edge
    for edge in range(len(owners)):
        if owners[edge]:
            cycle, owners[edge] = owners[edge] - 1, 0
            if cycle != previous:
                blocks.contacts[cycle, previous] += 1
                blocks.contacts[previous, cycle] += 1
                blocks.outside[cycle] += 1
                blocks.outside[previous] += 1
            previous = cycle


@routine
def choose_block(
    blocks: Blocks, cycles: Cycles, count: int, centre: int, block: Array, stream: Array
) -> tuple[int, int]:
    """Nagata and Kobayashi's block2: a tabu search for cycles around `centre` that have few
    contacts with the rest, and so leave few subtours. Returns their number, and the flips made."""
    chosen, starts = blocks.chosen, cycles.starts
    for cycle in range(count):
        chosen[cycle] = blocks.inside[cycle] = blocks.tabu_until[cycle] = 0
    border = _flip(blocks, count, centre)
    for cycle in range(count):
        smaller = starts[cycle + 1] - starts[cycle] < starts[centre + 1] - starts[centre]
        if smaller and blocks.contacts[centre, cycle] and below(stream, 2):
            border += _flip(blocks, count, cycle)
    least, size, flips, last_gain = border + 1, 0, 0, 0
    while flips - last_gain < _TABU_PATIENCE:
        if border < least:
            least, size, last_gain = border, 0, flips
            for cycle in range(count):
                block[size] = cycle
                size += chosen[cycle]
        flips += 1
        pick, best = -1, NOBODY
        for cycle in range(count):
            if (chosen[cycle] or blocks.inside[cycle]) and cycle != centre:
                change = _change(blocks, cycle)
                if change < best and (flips > blocks.tabu_until[cycle] or border + change < least):
                    pick, best = cycle, change
        if pick >= 0:
            border += _flip(blocks, count, pick)
            blocks.tabu_until[pick] = flips + 1 + below(stream, _TABU_TENURE)
    return size, flips


@inlined
def _change(blocks: Blocks, cycle: int) -> int:
    return (blocks.outside[cycle] - 2 * blocks.inside[cycle]) * (1 - 2 * blocks.chosen[cycle])


@inlined
def _flip(blocks: Blocks, count: int, cycle: int) -> int:
    change, sign = _change(blocks, cycle), 1 - 2 * blocks.chosen[cycle]
    blocks.chosen[cycle] += sign
    for other in range(count):
        blocks.inside[other] += sign * blocks.contacts[cycle, other]
    return change
