"""Reduces edge costs to one number under weights, and lists each city's candidate edges.

A move only ever adds candidate edges, so the lists decide both its speed and its reach. A list
holds a city's nearest cities, and some further ones in directions that those leave open. Node
potentials then shift the costs, so that remote and central cities look alike.
"""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine, signed, unsigned
from skerry.operators.kernels.streams import below, uniform
from skerry.operators.search.tours.costs import EdgeCosts, edge_cost

# Up to this size, weighted sums are tabulated. A table is faster to read, but O(n * n) to fill.
_MOST_TABULATED_CITIES = 330
# How far a potential moves towards its target in a sweep. More settles sooner, or oscillates.
_POTENTIAL_STEP = 0.7
# In the first sweep the other end of each edge has yet to move, so each end takes half.
_FIRST_POTENTIAL_STEP = 0.5

_NO_TABLE = np.empty((0, 0))


class Weighed(NamedTuple):
    """Edge costs under one set of weights. Read them with `weighted_cost`."""

    table: Array  # the weighted sums, unless there are too many cities
    costs: EdgeCosts
    weights: Array
    potentials: Array  # added at both ends of every edge, which changes no tour's rank


class Candidates(NamedTuple):
    """Each city's candidate edges, from the cheapest up. A row ends at an infinite cost."""

    heads: Array
    costs: Array


def weigh(costs: EdgeCosts, weights: Array) -> Weighed:
    """Returns the costs under the weights, with zero potentials. A lone weight counts as 1."""
    matrix, potentials = costs.matrix, np.zeros(len(costs.points))
    if len(weights) == 1:
        return Weighed(matrix[:, :, 0] if len(matrix) else _NO_TABLE, costs, np.ones(1), potentials)
    if not 0 < len(matrix) <= _MOST_TABULATED_CITIES:
        return Weighed(_NO_TABLE, costs, weights, potentials)
    table = weights[0] * matrix[:, :, 0]
    for objective in range(1, len(weights)):
        table += weights[objective] * matrix[:, :, objective]
    return Weighed(table, costs, weights, potentials)


@inlined
def weighted_cost(weighed: Weighed, tail: int, head: int) -> float:
    """Returns the weighted sum of an edge's costs, plus the potentials of its ends."""
    total = weighed.potentials[unsigned(tail)] + weighed.potentials[unsigned(head)]
    if len(weighed.table):
        return total + weighed.table[unsigned(tail), unsigned(head)]
    for objective in range(len(weighed.weights)):
        total += weighed.weights[objective] * edge_cost(weighed.costs, tail, head, objective)
    return total


def no_candidates(size: int, width: int) -> Candidates:
    """Returns empty lists with room for `width` edges each, and a last column that ends them."""
    return Candidates(np.zeros((size, width + 1), np.uint32), np.full((size, width + 1), np.inf))


def shortlist(weighed: Weighed, pool: Array, nearest: int, width: int) -> Candidates:
    """Chooses each city's candidates from its row of `pool`, or from the pool's only row.

    It takes the `nearest` heads, and then fills up to `width` with those that no closer head lies
    in the way of. These bridge the gaps between clusters.
    """
    candidates = no_candidates(len(weighed.potentials), width)
    costs, heads = np.empty(pool.shape[1]), np.empty(pool.shape[1], np.uint32)
    _shortlist(weighed, pool, nearest, candidates, costs, heads)
    return candidates


@kernel
def _shortlist(
    weighed: Weighed, pool: Array, nearest: int, candidates: Candidates, costs: Array, heads: Array
) -> None:
    """Fills `candidates`. `costs` and `heads` are room for one row of the pool."""
    width = candidates.heads.shape[1] - 1
    for city in range(len(candidates.heads)):
        count = 0
        for head in pool[city if len(pool) > 1 else 0]:
            if head != city:
                heads[count], costs[count] = head, weighted_cost(weighed, city, head)
                enlist(candidates, city, head, costs[count], nearest)
                count += 1
        for _ in range(width - nearest):
            count = _take_unobstructed(weighed, city, heads, costs, count, candidates)


@routine
def _take_unobstructed(
    weighed: Weighed, city: int, heads: Array, costs: Array, count: int, candidates: Candidates
) -> int:
    """Enlists the closest of the first `count` heads, and drops those that it hides by Gabriel's
    test. Returns how many are left."""
    if not count:
        return 0
    closest = 0
    for at in range(count):
        if costs[at] < costs[closest]:
            closest = at
    taken, least = heads[closest], costs[closest]
    enlist(candidates, city, taken, least, candidates.heads.shape[1] - 1)
    left = 0
    for at in range(count):
        if heads[at] == taken:
            continue
        onward = weighted_cost(weighed, taken, heads[at])
        if least**2 + onward**2 >= costs[at] ** 2:
            heads[left], costs[left] = heads[at], costs[at]
            left += 1
    return left


@inlined
def enlist(candidates: Candidates, city: int, head: int, cost: float, width: int) -> None:
    """Inserts an edge in order among a city's first `width`, unless it is there or too dear."""
    heads, costs = candidates.heads[city], candidates.costs[city]
    if cost >= costs[width - 1]:
        return
    at = 0
    while costs[at] <= cost:
        if heads[at] == head:
            return
        at += 1
    for later in range(width - 1, at, -1):
        heads[later], costs[later] = heads[later - 1], costs[later - 1]
    heads[at], costs[at] = head, cost


@kernel
def set_potentials(
    candidates: Candidates, potentials: Array, sweeps: int, shifted: Candidates
) -> None:
    """Sets node potentials under which about two edges of each city have a negative cost, and
    lists the candidates at those costs in `shifted`.

    Remote cities then look no dearer than central ones, so chains that lead nowhere lose their
    gain sooner. It is for undirected tours only.
    """
    heads, costs = candidates.heads, candidates.costs
    for sweep in range(sweeps):
        step = _POTENTIAL_STEP if sweep else _FIRST_POTENTIAL_STEP
        for city in range(len(potentials)):
            first = second = third = np.inf  # the three least costs
            for at in range(heads.shape[1]):
                cost = costs[city, at] + potentials[heads[city, at]]
                third = min(third, max(second, cost))
                second = min(second, max(first, cost))
                first = min(first, cost)
            if third < np.inf:
                target = -(second + third) / 2
                potentials[city] += (target - potentials[city]) * step
    width = shifted.heads.shape[1] - 1
    for city in range(len(potentials)):
        for at in range(heads.shape[1]):
            head = heads[city, at]
            cost = costs[city, at] + potentials[head] + potentials[city]
            enlist(shifted, city, head, cost, width)


@kernel
def enlist_edges_of(tours: Array, weighed: Weighed, directed: bool, candidates: Candidates) -> None:
    """Adds the edges of the tours to the candidates, as far as there is room."""
    width = candidates.heads.shape[1] - 1
    # The tours are alike, so remembering each city's last two heads skips most edges.
    last_head = np.full(tours.shape[1], -1, np.int32)
    last_but_one = np.full(tours.shape[1], -1, np.int32)
    for row in range(len(tours)):
        tail = tours[row, -1]
        for position in range(tours.shape[1]):
            head = tours[row, position]
            if last_head[tail] != head and last_but_one[tail] != head:
                last_head[tail], last_but_one[tail] = head, last_head[tail]
                enlist(candidates, tail, head, weighted_cost(weighed, tail, head), width)
                if not directed:
                    enlist(candidates, head, tail, weighted_cost(weighed, head, tail), width)
            tail = head


@kernel
def nearest_neighbour_tour(
    weighed: Weighed, candidates: Candidates, detours: float, stream: Array
) -> Array:
    """Builds a tour from a random city by always going on to the nearest unvisited one.

    `detours` is the chance of passing over an unvisited candidate for the next.
    """
    size = len(candidates.heads)
    city = below(stream, size)
    # The visited cities fill the front of `tour`, and the others wait behind them.
    tour, place = np.empty(size, np.int32), np.empty(size, np.int32)
    for position in range(size):
        tour[position] = place[position] = position
    for visited in range(size):
        displaced = tour[visited]
        tour[place[city]], place[displaced] = displaced, place[city]
        tour[visited], place[city] = city, visited
        at, nearest = 0, -1
        while candidates.costs[city, at] < np.inf:
            if place[candidates.heads[city, at]] > visited:
                nearest = signed(candidates.heads[city, at])
                if not detours or uniform(stream) >= detours:
                    break
            at += 1
        if nearest >= 0:
            city = nearest
            continue
        least = np.inf  # All candidates have been visited, so it scans the rest.
        for other in tour[visited + 1 :]:
            cost = weighted_cost(weighed, tour[visited], other)
            if cost < least:
                city, least = other, cost
    return tour
