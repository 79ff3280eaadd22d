"""Turning any set of edges into a tour.

Each city has two ports, 2c and 2c + 1, and an edge joins two free ports. A directed edge leaves
by an even port and enters by an odd one. Joining the ends of k fragments greedily takes O(k^2),
and gives the same tour as scanning all edges from the cheapest up.
"""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine, unsigned
from skerry.operators.kernels.streams import below
from skerry.operators.search.tours.costs import EdgeCosts, edge_cost
from skerry.operators.variation.differential.sets import ElementSets, RepairPlan

_FREE = 2**32 - 1


class _Fragments(NamedTuple):
    link: Array  # the port that a port is joined to, or _FREE
    far: Array  # for a free port, the free port at the other end of its fragment
    free: Array
    partner: Array  # for each entry of `free`, the cheapest port that it may join
    price: Array
    offers: Array
    barred: Array  # infinite for the two ports that the seeking port may not join
    directed: bool


def assemble_tours(
    sets: ElementSets,
    plan: RepairPlan,
    costs: EdgeCosts,
    cities: int,
    directed: bool,
    stream: Array,
) -> Array:
    """Keep each set's edges, cheapest first, while they fit a tour; then add what is missing."""
    link, far, free, partner = np.empty((4, 2 * cities), np.uint32)
    price, offers, barred = np.zeros((3, 2 * cities))
    fragments = _Fragments(link, far, free, partner, price, offers, barred, directed)
    return _assemble(sets, plan, costs, fragments, max(cities - 1, 1).bit_length(), stream)


@kernel
def _assemble(
    sets: ElementSets,
    plan: RepairPlan,
    costs: EdgeCosts,
    fragments: _Fragments,
    city_bits: int,
    stream: Array,
) -> Array:
    tours = np.empty((len(sets.sizes), len(fragments.link) // 2), np.int32)
    prices = np.empty(sets.elements.shape[1])
    for row in range(len(tours)):
        edges, objective = sets.elements[row, : sets.sizes[row]], plan.objectives[row]
        if len(edges) > tours.shape[1] and len(costs.rules):
            _sort_by_cost(edges, prices, costs, objective, city_bits)
        free = _lay_edges(fragments, edges, city_bits)
        if plan.greedy[row]:
            _join_greedily(fragments, free, costs, objective)
        else:
            _join_randomly(fragments, free, stream)
        _close_and_walk(fragments, tours[row])
    return tours


@routine
def _sort_by_cost(
    edges: Array, prices: Array, costs: EdgeCosts, objective: int, city_bits: int
) -> None:
    """Shell sort."""
    for at in range(len(edges)):
        tail, head = edges[at] >> city_bits, edges[at] & ((1 << city_bits) - 1)
        prices[at] = edge_cost(costs, tail, head, objective)
    gap = len(edges)
    while gap > 1:
        gap = gap // 3 + 1
        for start in range(gap, len(edges)):
            edge, price, at = edges[start], prices[start], start
            while at >= gap and prices[at - gap] > price:
                edges[at], prices[at] = edges[at - gap], prices[at - gap]
                at -= gap
            edges[at], prices[at] = edge, price


@inlined
def _join(fragments: _Fragments, one: int, other: int) -> None:
    link, far = fragments.link, fragments.far
    link[one], link[other] = other, one
    first_end, second_end = far[one], far[other]
    far[first_end], far[second_end] = second_end, first_end


@inlined
def _may_join(fragments: _Fragments, one: int, other: int) -> bool:
    fits = not fragments.directed or (one ^ other) & 1 == 1
    return fits and one != other and fragments.far[one] != other


@routine
def _lay_edges(fragments: _Fragments, edges: Array, city_bits: int) -> int:
    """Start afresh from `edges`, list the ports that stay free and return their number."""
    link, far, either_way = fragments.link, fragments.far, not fragments.directed
    for port in range(len(link)):
        link[port] = _FREE
    for port in range(len(link)):
        far[port] = port ^ 1
    for at in range(len(edges)):
        one = unsigned(2 * (edges[at] >> city_bits))
        other = unsigned(2 * (edges[at] & ((1 << city_bits) - 1)) + 1)
        one = unsigned(one + (either_way & (link[one] != _FREE)))
        other = unsigned(other - (either_way & (link[other] != _FREE)))
        if (link[one] & link[other]) == _FREE and far[one] != other:
            _join(fragments, one, other)
    return _list_free_ports(fragments)


@inlined
def _list_free_ports(fragments: _Fragments) -> int:
    count = 0
    for port in range(len(fragments.link)):
        fragments.free[count] = port
        count += fragments.link[port] == _FREE
    return count


@inlined
def _price(fragments: _Fragments, one: int, other: int, costs: EdgeCosts, objective: int) -> float:
    if fragments.directed and one & 1:
        one, other = other, one
    return edge_cost(costs, one >> 1, other >> 1, objective)


@inlined
def _forget(fragments: _Fragments, at: int, count: int) -> int:
    """Drop entry `at` from the list of free ports."""
    last = count - 1
    fragments.free[at], fragments.partner[at] = fragments.free[last], fragments.partner[last]
    fragments.price[at] = fragments.price[last]
    return last


@inlined
def _position(values: Array, value: float) -> int:
    """Finding a minimum and then its place is quicker than a branch at every new minimum."""
    at = unsigned(0)
    while values[at] != value:
        at = unsigned(at + 1)
    return at


@inlined
def _seek_partner(
    fragments: _Fragments, due: int, count: int, costs: EdgeCosts, objective: int
) -> None:
    free, offers, one = fragments.free, fragments.offers, fragments.free[due]
    least = np.inf
    if len(costs.matrix) and not fragments.directed:
        row, barred = costs.matrix[one >> 1, :, unsigned(objective)], fragments.barred
        barred[one] = barred[fragments.far[one]] = np.inf
        for at in range(count):
            offer = offers[at] = row[free[at] >> 1] + barred[free[at]]
            least = offer if offer < least else least
        barred[one] = barred[fragments.far[one]] = 0.0
    else:
        for at in range(count):
            allowed = _may_join(fragments, one, free[at])
            offers[at] = _price(fragments, one, free[at], costs, objective) if allowed else np.inf
            least = min(least, offers[at])
    fragments.partner[due], fragments.price[due] = free[_position(offers, least)], least


@routine
def _join_greedily(fragments: _Fragments, count: int, costs: EdgeCosts, objective: int) -> None:
    """A port's cheapest partner only gets dearer, so it is sought again only when it is due."""
    free, price = fragments.free, fragments.price
    for at in range(count if count > 2 else 0):
        _seek_partner(fragments, at, count, costs, objective)
    while count > 2:
        least = np.inf
        for at in range(count):
            least = price[at] if price[at] < least else least
        due = _position(price, least)
        one, other = free[due], fragments.partner[due]
        if fragments.link[other] == _FREE and fragments.far[one] != other:
            _join(fragments, one, other)
            count = _forget(fragments, due, count)
            count = _forget(fragments, _position(free, other), count)
        else:
            _seek_partner(fragments, due, count, costs, objective)


@routine
def _join_randomly(fragments: _Fragments, count: int, stream: Array) -> None:
    while count > 2:
        first, second = below(stream, count), below(stream, count)
        if _may_join(fragments, fragments.free[first], fragments.free[second]):
            _join(fragments, fragments.free[first], fragments.free[second])
            count = _forget(fragments, max(first, second), count)
            count = _forget(fragments, min(first, second), count)


@routine
def _close_and_walk(fragments: _Fragments, tour: Array) -> None:
    """Join the last two ports and read the tour from city 0, towards its lower neighbour."""
    link, one, other = fragments.link, fragments.free[0], fragments.free[1]
    link[one], link[other] = other, one
    port = 0 if fragments.directed or link[0] < link[1] else 1
    for position in range(len(tour)):
        tour[position] = port >> 1
        port = link[port] ^ 1
