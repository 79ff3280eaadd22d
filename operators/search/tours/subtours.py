"""Builds a child of edge assembly crossover.

It exchanges the edges of some AB-cycles in tour A, and joins the subtours that this leaves, each by
the cheapest exchange of two edges.

A child is only a list of changes. Its subtours are sets of segments of A, so it costs about as
much as its smaller subtours have cities, however long the tour is.
"""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, routine, signed, unsigned
from skerry.operators.kernels.union_find import root_of
from skerry.operators.search.tours.costs import EdgeCosts, edge_cost
from skerry.operators.search.tours.cycles import NEXT, NOBODY, PREVIOUS, Cycles, edge_between
from skerry.operators.search.tours.weighing import Candidates

# Subtours up to this size try every join. Larger ones skip unlikely joins, which is faster.
_SMALL_SUBTOUR = 16
# Work is counted in cities looked at. Scanning this many segments takes about as long as one.
_SEGMENTS_PER_CITY = 4

# The columns of `AssemblyChild.changes`.
TAIL = 0
HEAD = 1
ADDED = 2  # holds _ADD or _REMOVE
CHANGE_COLUMNS = 3

_REMOVE = 0
_ADD = 1


class AssemblyChild(NamedTuple):
    """Tour A with some edges changed, and the working arrays that find its subtours."""

    order: Array  # of A
    place: Array  # in A
    links: Array  # [city, NEXT or PREVIOUS], with the changes made
    changes: Array  # rows of TAIL, HEAD and whether the edge is ADDED or removed
    # Segment i of A ends at position cuts[i]. Those of one subtour have the same root.
    cuts: Array
    roots: Array
    sizes: Array  # by root
    segment_at: Array  # by position, for the ends of segments
    subtour: Array  # the cities of the one that is being joined to another
    within: Array  # by city: whether it is among them
    longest: Array  # by city: at least the cost of its dearer edge


class JoinSettings(NamedTuple):
    """What joining subtours needs to know of the instance."""

    costs: EdgeCosts
    near: Candidates  # the edges by which a join may leave a subtour
    directed: bool
    slack: float  # how much a child may lose on the way, in the hope that a join gains it back


def new_child(size: int) -> AssemblyChild:
    """Allocates a child of `size` cities, which `begin_as` then fills."""
    return AssemblyChild(
        order=np.empty(size, np.uint32),
        place=np.empty(size, np.uint32),
        links=np.empty((size, 2), np.uint32),
        # Each edge of A may be exchanged, and each two of those may need a join of four changes.
        changes=np.empty((4 * size, CHANGE_COLUMNS), np.uint32),
        cuts=np.empty(size, np.uint32),
        roots=np.empty(size, np.uint32),
        sizes=np.empty(size, np.uint32),
        segment_at=np.empty(size, np.uint32),
        subtour=np.empty(size, np.uint32),
        within=np.zeros(size, np.bool_),
        longest=np.empty(size),
    )


@routine
def begin_as(child: AssemblyChild, tour: Array, costs: EdgeCosts) -> None:
    """Makes `tour` the parent A, and the child an unchanged copy of it."""
    before = unsigned(tour[-1])
    behind = edge_cost(costs, unsigned(tour[-2]), before, 0)
    for position in range(len(tour)):
        city = unsigned(tour[position])
        child.order[position], child.place[city] = city, position
        child.links[before, NEXT], child.links[city, PREVIOUS] = city, before
        ahead = edge_cost(costs, before, city, 0)
        child.longest[before] = max(behind, ahead)
        before, behind = city, ahead


@routine
def write_tour(child: AssemblyChild, tour: Array) -> None:
    """Writes the child's cities in order from city 0. The child must be one tour."""
    links = child.links
    city, before = unsigned(0), links[0, PREVIOUS]
    for position in range(len(tour)):
        tour[position] = city
        # Either link may lead back. Exclusive or cancels that one, without a random branch.
        following = unsigned(links[city, NEXT] ^ links[city, PREVIOUS] ^ before)
        before, city = city, following


@inlined
def relink(links: Array, tail: int, head: int, added: int) -> None:
    """Adds an edge to the links, or removes it.

    Each end takes its usual side if it can, which in a directed tour it always can.
    """
    old_head, old_tail = (NOBODY, NOBODY) if added else (signed(head), signed(tail))
    # Each comparison gives NEXT or PREVIOUS, without a random branch.
    tail_side = unsigned(links[tail, NEXT] != old_head)
    links[tail, tail_side] = head if added else NOBODY
    head_side = unsigned(links[head, PREVIOUS] == old_tail)
    links[head, head_side] = tail if added else NOBODY


@inlined
def _change(child: AssemblyChild, count: int, tail: int, head: int, added: int) -> int:
    """Makes a change and lists it after the `count` earlier ones. Returns their new number."""
    row = child.changes[count]
    row[TAIL], row[HEAD], row[ADDED] = tail, head, added
    relink(child.links, tail, head, added)
    return count + 1


@routine
def undo(child: AssemblyChild, changes: int) -> None:
    """Makes the child a copy of A again, after so many changes."""
    order, last = child.order, len(child.order) - 1
    for row in range(changes):
        if child.changes[row, ADDED]:
            continue  # Each end of an added edge has also lost one.
        for end in range(2):
            city = child.changes[row, end]
            position = signed(child.place[city])
            child.links[city, NEXT] = order[position + 1 if position < last else 0]
            child.links[city, PREVIOUS] = order[position - 1]


@routine
def cycle_gain(cycles: Cycles, cycle: int, costs: EdgeCosts, objective: int) -> float:
    """Returns the cost of a cycle's edges of A, less that of its edges of B."""
    cities, gain = cycles.cities, 0.0
    before = cities[cycles.starts[cycle + 1] - 1]
    for at in range(cycles.starts[cycle], cycles.starts[cycle + 1], 2):
        gain += edge_cost(costs, cities[at], cities[at + 1], objective)
        gain -= edge_cost(costs, cities[at], before, objective)
        before = cities[at + 1]
    return gain


@routine
def assemble(
    child: AssemblyChild, cycles: Cycles, block: Array, gain: float, joining: JoinSettings
) -> tuple[float, int, int]:
    """Exchanges the cycles in `block`, which gains `gain`, and joins the subtours, smallest first.

    Returns the gain that is left, the number of changes, and how many cities were looked at. It
    gives up, with no gain, once joining costs all of that.
    """
    segments, subtours = exchange(child, cycles, block)
    changes, looked_at = 2 * segments, 0
    for row in child.changes[segments:changes]:
        cost = edge_cost(joining.costs, row[TAIL], row[HEAD], 0)
        for end in range(2):
            child.longest[row[end]] = max(child.longest[row[end]], cost)
    for joins_left in range(subtours - 1, 0, -1):
        root, size = _list_smallest(child, segments)
        most = gain + joining.slack if joins_left > 1 else gain
        loss, city, beside, other, beside_other = _cheapest_join(child, size, most, joining)
        for at in range(size):
            child.within[child.subtour[at]] = False
        looked_at += size + segments // _SEGMENTS_PER_CITY
        if loss >= most:
            return 0.0, changes, looked_at
        gain -= loss
        changes = _change(child, changes, city, beside, _REMOVE)
        changes = _change(child, changes, beside_other, other, _REMOVE)
        changes = _change(child, changes, city, other, _ADD)
        changes = _change(child, changes, beside_other, beside, _ADD)
        _unite(child, root, _segment_of(child, segments, other))
    return gain, changes, looked_at


@inlined
def _segment_of(child: AssemblyChild, segments: int, city: int) -> int:
    """Returns the segment that holds a city. Segment 0 also holds all after the last cut."""
    for segment in range(segments):
        if child.place[city] <= child.cuts[segment]:
            return segment
    return 0


@routine
def exchange(child: AssemblyChild, cycles: Cycles, block: Array) -> tuple[int, int]:
    """Replaces the edges of A in the cycles of `block` with those of B.

    Returns the numbers of segments and of subtours. There are two changes for each segment: first
    all removals, and then all additions.
    """
    cities, starts, cuts = cycles.cities, cycles.starts, child.cuts
    count = 0
    for cycle in block:
        for at in range(starts[cycle], starts[cycle + 1], 2):
            edge = edge_between(child.place, cities[at], cities[at + 1])
            slot = count  # An insertion sort keeps the cuts in order.
            while slot and cuts[slot - 1] > edge:
                cuts[slot] = cuts[slot - 1]
                slot -= 1
            cuts[slot] = edge
            count = _change(child, count, cities[at], cities[at + 1], _REMOVE)
    segments = count
    for cycle in block:
        before = cities[starts[cycle + 1] - 1]
        for at in range(starts[cycle], starts[cycle + 1], 2):
            count = _change(child, count, cities[at], before, _ADD)
            before = cities[at + 1]
    return segments, _find_subtours(child, segments)


@inlined
def _find_subtours(child: AssemblyChild, segments: int) -> int:
    """Unites the segments that the added edges link, and returns the number of subtours."""
    size, cuts = len(child.order), child.cuts
    previous = signed(cuts[segments - 1]) - size  # negative, since segment 0 wraps around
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
def _unite(child: AssemblyChild, one: int, other: int) -> int:
    """Puts two segments into one subtour. Returns 1 if they were in two, and 0 if not."""
    one, other = root_of(child.roots, one), root_of(child.roots, other)
    if one == other:
        return 0
    child.roots[one] = other
    child.sizes[other] += child.sizes[one]
    return 1


@inlined
def _list_smallest(child: AssemblyChild, segments: int) -> tuple[int, int]:
    """Lists and marks the cities of the smallest subtour. Returns its root and its size."""
    root, size = -1, 0
    for segment in range(segments):
        is_root = child.roots[segment] == segment
        if is_root and (root < 0 or child.sizes[segment] < child.sizes[root]):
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
    child: AssemblyChild, size: int, least: float, joining: JoinSettings
) -> tuple[float, int, int, int, int]:
    """Finds the exchange of two edges that joins the listed subtour to another at the least loss.

    Returns the loss, a city of the subtour and the neighbour that it parts from, and the same for
    the city that it is linked to. If no loss is below `least`, it returns that, and no real cities.
    """
    links, within, longest = child.links, child.within, child.longest
    costs, near, directed = joining.costs, joining.near, joining.directed
    # In a directed tour, the new edge must replace one that leaves `city` and one into `other`.
    last_side = NEXT if directed else PREVIOUS
    first_other_side = PREVIOUS if directed else NEXT
    best = (least, unsigned(0), unsigned(0), unsigned(0), unsigned(0))
    for at in range(size):
        city = child.subtour[at]
        for choice in range(near.heads.shape[1]):
            other, cost = near.heads[city, choice], near.costs[city, choice]
            if cost == np.inf:
                break
            if within[other]:
                continue
            # One of the two new edges must cost less than an old one plus half the loss.
            if size > _SMALL_SUBTOUR and cost - best[0] / 2 >= max(longest[city], longest[other]):
                continue
            for side in range(last_side + 1):
                beside = links[city, side]
                opened = cost - edge_cost(costs, city, beside, 0)
                for other_side in range(first_other_side, 2):
                    beside_other = links[other, other_side]
                    loss = opened + edge_cost(costs, beside_other, beside, 0)
                    loss -= edge_cost(costs, beside_other, other, 0)
                    if loss < best[0]:
                        best = (loss, city, beside, other, beside_other)
    return best
