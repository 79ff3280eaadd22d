"""A child of edge assembly crossover: tour A with the edges of some AB-cycles exchanged, and the
subtours that this leaves joined again.

A child is only a list of changes. Its subtours are sets of segments of A, so it costs about as
much as its smaller subtours have cities, however long the tour is.
"""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, routine, signed, unsigned
from skerry.operators.kernels.union_find import root_of
from skerry.operators.search.tours.costs import EdgeCosts, edge_cost
from skerry.operators.search.tours.cycles import NOBODY, Cycles, edge_between
from skerry.operators.search.tours.weighing import Candidates

_SMALL_SUBTOUR = 16
TAIL, HEAD, ADDED = range(3)


class Child(NamedTuple):
    order: Array  # of A
    place: Array  # in A
    links: Array  # [city, 0 for the next city and 1 for the previous], with the changes made
    changes: Array  # rows of TAIL, HEAD and whether the edge is ADDED or removed
    # Segment i of A ends at position cuts[i]. Those of one subtour have the same root.
    cuts: Array
    roots: Array
    sizes: Array  # by root
    segment_at: Array  # by position, for the ends of segments
    subtour: Array  # the cities of the one that is being joined to another
    within: Array  # by city: whether it is among them
    longest: Array  # by city: at least the cost of its dearer edge


class Geography(NamedTuple):
    costs: EdgeCosts
    near: Candidates
    directed: bool
    slack: float  # how much a child may lose on the way, in the hope that a join gains it back


def new_child(size: int) -> Child:
    order, place, cuts, roots, sizes, segment_at, subtour = np.empty((7, size), np.uint32)
    links, changes = np.empty((size, 2), np.uint32), np.empty((4 * size, 3), np.uint32)
    within = np.zeros(size, np.bool_)
    return Child(
        order,
        place,
        links,
        changes,
        cuts,
        roots,
        sizes,
        segment_at,
        subtour,
        within,
        np.empty(size),
    )


@routine
def begin_as(child: Child, tour: Array, costs: EdgeCosts) -> None:
    before = unsigned(tour[-1])
    behind = edge_cost(costs, unsigned(tour[-2]), before, 0)
    for position in range(len(tour)):
        city = unsigned(tour[position])
        child.order[position], child.place[city] = city, position
        child.links[before, 0], child.links[city, 1] = city, before
        ahead = edge_cost(costs, before, city, 0)
        child.longest[before] = max(behind, ahead)
        before, behind = city, ahead


@routine
def write_tour(child: Child, tour: Array) -> None:
    city, before = unsigned(0), child.links[0, 1]
    for position in range(len(tour)):
        tour[position] = city
        city, before = unsigned(child.links[city, 0] ^ child.links[city, 1] ^ before), city


@inlined
def relink(links: Array, tail: int, head: int, added: int) -> None:
    """Each end takes its usual side if it can, which in a directed tour it always can."""
    old_head, old_tail = (NOBODY, NOBODY) if added else (signed(head), signed(tail))
    links[tail, unsigned(links[tail, 0] != old_head)] = head if added else NOBODY
    links[head, unsigned(links[head, 1] == old_tail)] = tail if added else NOBODY


@inlined
def _change(child: Child, count: int, tail: int, head: int, added: int) -> int:
    row = child.changes[count]
    row[TAIL], row[HEAD], row[ADDED] = tail, head, added
    relink(child.links, tail, head, added)
    return count + 1


@routine
def undo(child: Child, changes: int) -> None:
    order, last = child.order, len(child.order) - 1
    for row in range(changes):
        for end in range(2 - 2 * signed(child.changes[row, ADDED])):
            city = child.changes[row, end]
            position = signed(child.place[city])
            child.links[city, 0] = order[position + 1 if position < last else 0]
            child.links[city, 1] = order[position - 1]


@routine
def cycle_gain(cycles: Cycles, cycle: int, costs: EdgeCosts, objective: int) -> float:
    cities, gain = cycles.cities, 0.0
    before = cities[cycles.starts[cycle + 1] - 1]
    for at in range(cycles.starts[cycle], cycles.starts[cycle + 1], 2):
        gain += edge_cost(costs, cities[at], cities[at + 1], objective)
        gain -= edge_cost(costs, cities[at], before, objective)
        before = cities[at + 1]
    return gain


@routine
def assemble(
    child: Child, cycles: Cycles, block: Array, gain: float, geography: Geography
) -> tuple[float, int, int]:
    """Exchange the edges of the cycles in `block`, which gains `gain`, and join the subtours,
    smallest first. Returns the gain that is left, the number of changes, and how many cities were
    looked at. It gives up, with no gain, once joining costs all of that."""
    segments, subtours = exchange(child, cycles, block)
    changes, looked_at = 2 * segments, 0
    for row in child.changes[segments:changes]:
        cost = edge_cost(geography.costs, row[TAIL], row[HEAD], 0)
        for end in range(2):
            child.longest[row[end]] = max(child.longest[row[end]], cost)
    for joins in range(subtours - 1, 0, -1):
        root, size = _list_smallest(child, segments)
        most = gain + geography.slack * (joins > 1)
        loss, city, beside, other, beside_other = _cheapest_join(child, size, most, geography)
        for at in range(size):
            child.within[child.subtour[at]] = False
        looked_at += size + segments // 4
        if loss >= most:
            return 0.0, changes, looked_at
        gain -= loss
        changes = _change(child, changes, city, beside, 0)
        changes = _change(child, changes, beside_other, other, 0)
        changes = _change(child, changes, city, other, 1)
        changes = _change(child, changes, beside_other, beside, 1)
        segment = 0
        while segment < segments and child.cuts[segment] < child.place[other]:
            segment += 1
        _unite(child, root, segment if segment < segments else 0)
    return gain, changes, looked_at


@routine
def exchange(child: Child, cycles: Cycles, block: Array) -> tuple[int, int]:
    """Returns the numbers of segments and of subtours. There are two changes for each segment."""
    cities, starts, cuts, count = cycles.cities, cycles.starts, child.cuts, 0
    for cycle in block:
        for at in range(starts[cycle], starts[cycle + 1], 2):
            edge, slot = edge_between(child.place, cities[at], cities[at + 1]), count
            while slot and cuts[slot - 1] > edge:
                cuts[slot] = cuts[slot - 1]
                slot -= 1
            cuts[slot] = edge
            count = _change(child, count, cities[at], cities[at + 1], 0)
    segments = count
    for cycle in block:
        before = cities[starts[cycle + 1] - 1]
        for at in range(starts[cycle], starts[cycle + 1], 2):
            count = _change(child, count, cities[at], before, 1)
            before = cities[at + 1]
    return segments, _find_subtours(child, segments)


@inlined
def _find_subtours(child: Child, segments: int) -> int:
    size, cuts = len(child.order), child.cuts
    previous = signed(cuts[segments - 1]) - size
    for segment in range(segments):
        child.roots[segment], child.sizes[segment] = segment, cuts[segment] - previous
        child.segment_at[previous + 1] = child.segment_at[cuts[segment]] = segment
        previous = signed(cuts[segment])
    subtours = segments
    for row in range(segments, 2 * segments):
        one = child.segment_at[child.place[child.changes[row, TAIL]]]
        other = child.segment_at[child.place[child.changes[row, HEAD]]]
        subtours -= _unite(child, signed(one), signed(other))
    return subtours


@inlined
def _unite(child: Child, one: int, other: int) -> int:
    one, other = root_of(child.roots, one), root_of(child.roots, other)
    if one == other:
        return 0
    child.roots[one] = other
    child.sizes[other] += child.sizes[one]
    return 1


@inlined
def _list_smallest(child: Child, segments: int) -> tuple[int, int]:
    root, size = -1, 0
    for segment in range(segments):
        if child.roots[segment] == segment and (
            root < 0 or child.sizes[segment] < child.sizes[root]
        ):
            root = segment
    previous = signed(child.cuts[segments - 1]) - len(child.order)
    for segment in range(segments):
        if root_of(child.roots, segment) == root:
            for position in range(previous + 1, signed(child.cuts[segment]) + 1):
                city = child.order[position]
                child.subtour[unsigned(size)], child.within[city] = city, True
                size += 1
        previous = signed(child.cuts[segment])
    return root, size


@routine
def _cheapest_join(
    child: Child, size: int, least: float, geography: Geography
) -> tuple[float, int, int, int, int]:
    """The exchange of two edges that joins the listed subtour to another at the least loss, if
    that is below `least`: a city of each, to be linked, and the cities that they part from."""
    costs, links, within, longest = geography.costs, child.links, child.within, child.longest
    heads, prices, directed = geography.near.heads, geography.near.prices, geography.directed
    best = (least, unsigned(0), unsigned(0), unsigned(0), unsigned(0))
    for at in range(size):
        city = child.subtour[at]
        for choice in range(heads.shape[1]):
            other, price = heads[city, choice], prices[city, choice]
            if price == np.inf:
                break
            if within[other]:
                continue
            # One of the two new edges must cost less than an old one plus half the loss.
            if size > _SMALL_SUBTOUR and price - best[0] / 2 >= max(longest[city], longest[other]):
                continue
            for side in range(2 - directed):
                beside = links[city, side]
                opened = price - edge_cost(costs, city, beside, 0)
                for other_side in range(signed(directed), 2):
                    beside_other = links[other, other_side]
                    loss = opened + edge_cost(costs, beside_other, beside, 0)
                    loss -= edge_cost(costs, beside_other, other, 0)
                    if loss < best[0]:
                        best = (loss, city, beside, other, beside_other)
    return best
