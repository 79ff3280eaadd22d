"""Annealing of spanning trees: take an edge out, and join the two halves by the luckiest edge."""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine, signed, unsigned
from skerry.operators.search.sweeps import (
    LARGEST_THRESHOLD,
    WalkState,
    copy_into,
    penalty_on,
    threshold,
)
from skerry.problems.builtin.graphs.graph import Adjacency

_RISE, _FALL = 1.08, 0.99
_PENALTY_RANGE = 10_000.0
# A try looks at this many edges for each vertex of the graph, but no fewer than the second number.
# After those it looks only at the lightest few edges of each vertex.
_EDGES_A_VERTEX, _FEWEST_EDGES, _LIGHTEST = 4, 4096, 10


class Network(NamedTuple):
    """An edge costs its weight. With `pairs`, two edges of the tree cost `pairs[e, f]` more. With
    `demands`, its weight is a length instead, which all traffic through it pays."""

    ends: Array
    weights: Array
    links: Adjacency
    pairs: Array
    demands: Array
    max_degree: int
    usual_penalty: float
    rising: Array  # the weight of each link, where `lightest_first` has sorted them


class LinkedTree(NamedTuple):
    """Each vertex chains its half-edges: 2 s and 2 s + 1 belong to the edge in slot s."""

    ends: Array  # of each half-edge: the solution itself
    edges: Array  # in each slot
    first: Array
    following: Array
    degrees: Array


class Halves(NamedTuple):
    """The tree without one edge. `order` lists one half and then the other, parents first."""

    order: Array
    arrived_by: Array  # each vertex's half-edge to its parent
    side: Array
    below: Array  # the traffic of each vertex and of those under it
    prices: Array  # of hanging the other half on each vertex


def lightest_first(network: Network) -> Network:
    """With each vertex's edges sorted, so that a try can leave out the heavy ones. That is sound
    only without pairs or demands."""
    starts, heads, edges = network.links
    weights = network.weights[edges]
    order = np.lexsort((weights, np.repeat(np.arange(len(starts) - 1), np.diff(starts))))
    links = Adjacency(starts, heads[order], edges[order])
    return network._replace(links=links, rising=weights[order])


@inlined
def new_link(tree: LinkedTree, slot: int) -> None:
    for half in (2 * slot, 2 * slot + 1):
        vertex = tree.ends[half]
        tree.following[half], tree.first[vertex] = tree.first[vertex], half
        tree.degrees[vertex] += 1


@inlined
def _unlink(tree: LinkedTree, slot: int) -> None:
    for half in (2 * slot, 2 * slot + 1):
        vertex = tree.ends[half]
        tree.degrees[vertex] -= 1
        if tree.first[vertex] == half:
            tree.first[vertex] = tree.following[half]
        else:
            earlier = tree.first[vertex]
            while tree.following[earlier] != half:
                earlier = tree.following[earlier]
            tree.following[earlier] = tree.following[half]


@routine
def explore(tree: LinkedTree, halves: Halves, root: int, start: int, side: int) -> int:
    """List the vertices that hang on `root` from `start` on, and return where they end."""
    halves.order[start], halves.arrived_by[root], end = root, -1, start + 1
    while start < end:
        vertex = unsigned(halves.order[start])
        halves.side[vertex], half, start = side, tree.first[vertex], start + 1
        while half >= 0:
            if half != halves.arrived_by[vertex]:
                child = tree.ends[unsigned(half ^ 1)]
                halves.order[end], halves.arrived_by[unsigned(child)] = child, half ^ 1
                end += 1
            half = tree.following[unsigned(half)]
    return end


@kernel
def anneal(network: Network, walk: WalkState) -> None:
    """A try costs O(n). With pairs or demands, it also costs the edges at the smaller half.
    Each vertex has a penalty for edges beyond the limit, which rises while it has any."""
    size, costs = len(walk.solution) // 2 + 1, network.weights * (len(network.demands) == 0)
    numbers, reals = np.zeros((7, 2 * size), np.int32), np.zeros((2, size))
    tree = LinkedTree(walk.solution, numbers[0], numbers[1], numbers[2], numbers[3])
    halves = Halves(numbers[4], numbers[5], numbers[6], reals[0], reals[1])
    overflow = _plant(network, tree, costs, walk.penalties)
    cost, record = 0.0, (overflow, 0.0)
    for temperature in walk.temperatures:
        for slot in range(size - 1):
            overflow -= _overflow(network, tree, slot)
            change = _exchange(network, tree, halves, costs, slot, temperature, walk)
            cost, overflow = cost + change, overflow + _overflow(network, tree, slot)
            if (overflow, cost) < record:
                record = overflow, cost
                copy_into(walk.solution, walk.best)
        low, high = network.usual_penalty / _PENALTY_RANGE, network.usual_penalty * _PENALTY_RANGE
        for vertex in range(size):
            beyond = tree.degrees[vertex] - network.max_degree
            factor = _RISE if beyond > 0 else 1.0 if overflow or beyond < 0 else _FALL
            walk.memory[vertex] = min(max(walk.memory[vertex] * factor, low), high)


@routine
def _plant(network: Network, tree: LinkedTree, costs: Array, penalties: Array) -> int:
    """Link the solution's edges and price all others. Returns the degrees beyond the limit."""
    links, overflow = network.links, 0
    for vertex in range(len(tree.first)):
        tree.first[vertex] = -1
    for edge in range(len(costs)):
        costs[edge] += penalty_on(penalties, edge)
    for slot in range(len(tree.ends) // 2):
        one = tree.ends[2 * slot]
        for link in range(links.starts[one], links.starts[one + 1]):
            if links.heads[link] == tree.ends[2 * slot + 1]:
                tree.edges[slot] = links.edges[link]
        new_link(tree, slot)
        overflow += _overflow(network, tree, slot)
        _add_pairs(network, costs, tree.edges[slot], 1.0)
    return overflow


@inlined
def _overflow(network: Network, tree: LinkedTree, slot: int) -> int:
    one, other = tree.degrees[tree.ends[2 * slot]], tree.degrees[tree.ends[2 * slot + 1]]
    return int(one > network.max_degree) + int(other > network.max_degree)


@routine
def _add_pairs(network: Network, costs: Array, edge: int, sign: float) -> None:
    for other in range(len(network.pairs)):
        costs[other] += sign * network.pairs[edge, other]


@routine
def _exchange(
    network: Network,
    tree: LinkedTree,
    halves: Halves,
    costs: Array,
    slot: int,
    heat: float,
    walk: WalkState,
) -> float:
    """Returns the change in cost, without penalties."""
    size, old = len(halves.prices), tree.edges[slot]
    _unlink(tree, slot)
    middle = explore(tree, halves, tree.ends[2 * slot], 0, 0)
    explore(tree, halves, tree.ends[2 * slot + 1], middle, 1)
    traffic = _price_routes(network, tree, halves, middle) if len(network.demands) else 0.0
    fines, prices = halves.below, halves.prices
    for vertex in range(size):
        full = tree.degrees[vertex] >= network.max_degree
        fines[vertex] = prices[vertex] + (walk.memory[vertex] if full else 0.0)
    smaller = halves.order[:middle] if 2 * middle < size else halves.order[middle:size]
    if len(network.rising):
        best = _luckiest_light(network, halves, smaller, old, heat, walk)
    else:
        best = _luckiest(network, halves, smaller, costs, old, traffic, heat, walk.stream)
    change = 0.0
    for edge, sign in ((signed(best), 1.0), (signed(old), -1.0)):
        hanging = prices[network.ends[edge, 0]] + prices[network.ends[edge, 1]]
        change += sign * (_price(network, costs, old, edge, traffic) + hanging)
    if best != old:
        _add_pairs(network, costs, old, -1.0)
        _add_pairs(network, costs, best, 1.0)
    tree.edges[slot] = best
    tree.ends[2 * slot], tree.ends[2 * slot + 1] = network.ends[best, 0], network.ends[best, 1]
    new_link(tree, slot)
    return change


@routine
def _luckiest(
    network: Network,
    halves: Halves,
    smaller: Array,
    costs: Array,
    old: int,
    traffic: float,
    heat: float,
    stream: Array,
) -> int:
    """Of all the edges that join the halves."""
    links, fines, margin = network.links, halves.below, LARGEST_THRESHOLD * heat
    best, least = signed(old), np.inf
    for vertex in smaller:
        for link in range(unsigned(links.starts[vertex]), unsigned(links.starts[vertex + 1])):
            head, edge = links.heads[link], links.edges[link]
            felt = _price(network, costs, old, edge, traffic) + fines[vertex] + fines[head]
            if felt - margin <= least and halves.side[head] != halves.side[vertex]:
                felt -= threshold(heat, stream)
                if felt <= least:
                    best, least = signed(edge), felt
    return best


@routine
def _luckiest_light(
    network: Network, halves: Halves, smaller: Array, old: int, heat: float, walk: WalkState
) -> int:
    """Of O(n) edges: all that could win at the vertices nearest the cut, and a few at the rest."""
    links, fines, margin = network.links, halves.below, LARGEST_THRESHOLD * heat
    best, least, left = signed(old), np.inf, max(_EDGES_A_VERTEX * len(fines), _FEWEST_EDGES)
    for vertex in smaller:
        start, fine, side = links.starts[vertex], fines[vertex], halves.side[vertex]
        end = min(links.starts[vertex + 1], start + max(left, _LIGHTEST))
        for link in range(unsigned(start), unsigned(end)):
            felt, head, left = network.rising[link] + fine, links.heads[link], left - 1
            if felt - margin > least:
                break
            felt += fines[head]
            if felt - margin <= least and halves.side[head] != side:
                felt += penalty_on(walk.penalties, links.edges[link]) - threshold(heat, walk.stream)
                if felt <= least:
                    best, least = signed(links.edges[link]), felt
    return best


@inlined
def _price(network: Network, costs: Array, old: int, edge: int, traffic: float) -> float:
    """Of an edge in place of `old`."""
    shared = network.pairs[unsigned(old), unsigned(edge)] if len(network.pairs) else 0.0
    return costs[unsigned(edge)] - shared + traffic * network.weights[unsigned(edge)]


@routine
def _price_routes(network: Network, tree: LinkedTree, halves: Halves, middle: int) -> float:
    """The traffic between the halves; and for each vertex, what that would pay within its half to
    get there, more than to get to the half's root."""
    order, below, size = halves.order, halves.below, len(halves.prices)
    for vertex in range(size):
        below[vertex] = 0.0
    for one in order[:middle]:
        for other in order[middle:size]:
            below[one] += network.demands[one, unsigned(other)]
            below[unsigned(other)] += network.demands[one, unsigned(other)]
    for at in range(size - 1, 0, -1):
        if at != middle:
            below[tree.ends[halves.arrived_by[order[at]] ^ 1]] += below[order[at]]
    traffic = below[order[0]]
    for vertex in order[:size]:
        half, halves.prices[vertex] = halves.arrived_by[vertex], 0.0
        if half >= 0:
            step = network.weights[tree.edges[half >> 1]] * (traffic - 2 * below[vertex])
            halves.prices[vertex] = halves.prices[tree.ends[half ^ 1]] + step
    return traffic


@kernel
def routing_costs(network: Network, solutions: Array, edges: Array) -> Array:
    """Each demand times the length of its path. O(n^2) a tree."""
    size, costs = len(network.demands), np.zeros(len(solutions))
    numbers, apart = np.zeros((7, 2 * size), np.int32), np.zeros((size, size))
    halves = Halves(numbers[4], numbers[5], numbers[6], apart[0], apart[0])
    place = numbers[0]
    for row in range(len(solutions)):
        tree = LinkedTree(solutions[row], numbers[0], numbers[1], numbers[2], numbers[3])
        for vertex in range(size):
            tree.first[vertex] = -1
        for slot in range(size - 1):
            new_link(tree, slot)
        explore(tree, halves, 0, 0, 0)
        place[0] = 0
        for at in range(1, size):
            vertex = halves.order[at]
            half, place[vertex] = halves.arrived_by[vertex], at
            parent, length = place[tree.ends[half ^ 1]], network.weights[edges[row, half >> 1]]
            for earlier in range(at):
                apart[at, earlier] = apart[earlier, at] = apart[parent, earlier] + length
                costs[row] += apart[at, earlier] * network.demands[vertex, halves.order[earlier]]
    return costs


@kernel
def pair_costs(pairs: Array, edges: Array) -> Array:
    costs = np.zeros(len(edges))
    for row in range(len(edges)):
        for slot in range(edges.shape[1]):
            for earlier in edges[row, :slot]:
                costs[row] += pairs[edges[row, slot], earlier]
    return costs
