"""Edge costs as one number under weights, and the few edges of each city that are worth trying."""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine, signed, unsigned
from skerry.operators.kernels.streams import below, uniform
from skerry.operators.search.tours.costs import EdgeCosts, edge_cost

_TABULATED_CITIES = 330
_NO_TABLE = np.empty((0, 0))


class Weighed(NamedTuple):
    table: Array  # the weighted sums, unless there are too many cities
    costs: EdgeCosts
    weights: Array
    potentials: Array  # added at both ends of every edge, which changes no tour's rank


class Candidates(NamedTuple):
    """For each city, heads of edges from the cheapest up. A row ends at an infinite price."""

    heads: Array
    prices: Array


def weigh(costs: EdgeCosts, weights: Array) -> Weighed:
    matrix, potentials = costs.matrix, np.zeros(len(costs.points))
    if len(weights) == 1:
        return Weighed(matrix[:, :, 0] if len(matrix) else _NO_TABLE, costs, np.ones(1), potentials)
    if not 0 < len(matrix) <= _TABULATED_CITIES:
        return Weighed(_NO_TABLE, costs, weights, potentials)
    table = weights[0] * matrix[:, :, 0]
    for objective in range(1, len(weights)):
        table += weights[objective] * matrix[:, :, objective]
    return Weighed(table, costs, weights, potentials)


@inlined
def price(weighed: Weighed, tail: int, head: int) -> float:
    total = weighed.potentials[unsigned(tail)] + weighed.potentials[unsigned(head)]
    if len(weighed.table):
        return total + weighed.table[unsigned(tail), unsigned(head)]
    for objective in range(len(weighed.weights)):
        total += weighed.weights[objective] * edge_cost(weighed.costs, tail, head, objective)
    return total


def shortlist(weighed: Weighed, pool: Array, nearest: int, width: int) -> Candidates:
    """From each city's row of `pool` (or from its one row), the `nearest` heads, and then up to
    `width` of those that no closer head lies in the way of. These bridge between clusters."""
    candidates = no_candidates(len(weighed.potentials), width)
    _shortlist(
        weighed,
        pool,
        nearest,
        candidates,
        np.empty(pool.shape[1]),
        np.empty(pool.shape[1], np.uint32),
    )
    return candidates


@kernel
def _shortlist(
    weighed: Weighed, pool: Array, nearest: int, candidates: Candidates, prices: Array, heads: Array
) -> None:
    width = candidates.heads.shape[1] - 1
    for city in range(len(candidates.heads)):
        count = 0
        for head in pool[city if len(pool) > 1 else 0]:
            if head != city:
                heads[count], prices[count] = head, price(weighed, city, head)
                enlist(candidates, city, head, prices[count], nearest)
                count += 1
        for _ in range(width - nearest):
            count = _take_unobstructed(weighed, city, heads, prices, count, candidates)


@routine
def _take_unobstructed(
    weighed: Weighed, city: int, heads: Array, prices: Array, count: int, candidates: Candidates
) -> int:
    """Enlist the closest head, and keep only those that it does not hide (Gabriel's test)."""
    closest = left = 0
    for at in range(count):
        closest = at if prices[at] < prices[closest] else closest
    if count:
        taken, least = heads[closest], prices[closest]
        enlist(candidates, city, taken, least, candidates.heads.shape[1] - 1)
        for at in range(count):
            if (
                heads[at] != taken
                and least**2 + price(weighed, taken, heads[at]) ** 2 >= prices[at] ** 2
            ):
                heads[left], prices[left] = heads[at], prices[at]
                left += 1
    return left


@inlined
def enlist(candidates: Candidates, city: int, head: int, cost: float, width: int) -> None:
    """Insert in order among the first `width`, unless it is there already or too dear."""
    heads, prices = candidates.heads[city], candidates.prices[city]
    if cost >= prices[width - 1]:
        return
    at = 0
    while prices[at] <= cost:
        if heads[at] == head:
            return
        at += 1
    for later in range(width - 1, at, -1):
        heads[later], prices[later] = heads[later - 1], prices[later - 1]
    heads[at], prices[at] = head, cost


@kernel
def set_potentials(
    candidates: Candidates, potentials: Array, sweeps: int, levelled: Candidates
) -> None:
    """Node potentials under which about two edges of each city cost less than nothing, and the
    candidates at those prices. Remote cities then look no dearer than central ones, so chains that
    lead nowhere lose their gain sooner. Undirected tours only."""
    for sweep in range(sweeps + 1):
        for city in range(len(potentials)):
            first = second = third = np.inf
            for at in range(candidates.heads.shape[1]):
                head = candidates.heads[city, at]
                cost = candidates.prices[city, at] + potentials[head]
                third, second, first = (
                    min(third, max(second, cost)),
                    min(second, max(first, cost)),
                    min(first, cost),
                )
                if sweep == sweeps:
                    enlist(
                        levelled, city, head, cost + potentials[city], levelled.heads.shape[1] - 1
                    )
            if sweep < sweeps and third < np.inf:
                potentials[city] -= (potentials[city] + (second + third) / 2) * (
                    0.7 if sweep else 0.5
                )


def no_candidates(size: int, width: int) -> Candidates:
    return Candidates(np.zeros((size, width + 1), np.uint32), np.full((size, width + 1), np.inf))


@kernel
def enlist_edges_of(tours: Array, weighed: Weighed, directed: bool, candidates: Candidates) -> None:
    width = candidates.heads.shape[1] - 1
    last_head = np.zeros(tours.shape[1], np.int32)  # Tours are alike, so most edges were just seen.
    last_but_one = np.zeros(tours.shape[1], np.int32)
    for row in range(len(tours)):
        tail = tours[row, -1]
        for position in range(tours.shape[1]):
            head = tours[row, position]
            if last_head[tail] != head + 1 and last_but_one[tail] != head + 1:
                last_head[tail], last_but_one[tail] = head + 1, last_head[tail]
                for way in range(1 if directed else 2):
                    one, other = (head, tail) if way else (tail, head)
                    enlist(candidates, one, other, price(weighed, one, other), width)
            tail = head


@kernel
def nearest_neighbour_tour(
    weighed: Weighed, candidates: Candidates, detours: float, stream: Array
) -> Array:
    """From a random city. `detours` is the chance of passing over the nearest for the next."""
    size = len(candidates.heads)
    city = below(stream, size)
    tour, place = np.empty(size, np.int32), np.empty(size, np.int32)
    for position in range(size):
        tour[position] = place[position] = position
    for visited in range(size):
        displaced = tour[visited]
        tour[place[city]], place[displaced] = displaced, place[city]
        tour[visited], place[city] = city, visited
        at, nearest = 0, -1
        while candidates.prices[city, at] < np.inf:
            if place[candidates.heads[city, at]] > visited:
                nearest = signed(candidates.heads[city, at])
                if not detours or uniform(stream) >= detours:
                    break
            at += 1
        if nearest >= 0:
            city = nearest
            continue
        least = np.inf
        for other in tour[visited + 1 :]:
            cost = price(weighed, tour[visited], other)
            if cost < least:
                city, least = other, cost
    return tour
