"""Whole generations of Colmenar et al.'s NSGA-II and SPEA2 in one kernel.

Points are the negated sum and least distance. A child is scored by what it does not share with a
parent, and the members stay in lexicographic order, so no generation sorts them anew.
"""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine, unsigned
from skerry.operators.kernels.streams import below, scramble, shuffle_front, uniform
from skerry.operators.pareto.ranking import crowded_ranks


class GeneticSettings(NamedTuple):
    matrix: Array
    crossover_rate: float
    mutation_rate: float
    by_strength: bool  # SPEA2's fitness, or else NSGA-II's
    stream: Array


class SubsetPool(NamedTuple):
    """`order` lists the rows of the `size` members, then those of their children."""

    subsets: Array
    points: Array
    keys: Array
    order: Array
    size: int


class _Room(NamedTuple):
    merit: Array  # of each member, by its place in the order; lower is better
    marks: Array  # one for each item, all zero between uses
    free: Array
    seen: Array  # a hash table of keys


@kernel
def evolve(
    pool: SubsetPool, breeding: GeneticSettings, generations: int, allowance: int
) -> tuple[int, int]:
    """In place. Returns the generations and the evaluations made. It stops early if the allowance
    might not last a generation, or if SPEA2 would have to truncate its front."""
    size, (order, points) = pool.size, (pool.order, pool.points)
    room = _Room(
        np.empty(size),
        np.zeros(len(breeding.matrix), np.uint8),
        np.empty(2 * pool.subsets.shape[1] + 1, np.int32),
        np.empty(1 << int(np.log2(len(order)) + 2), np.uint64),
    )
    _sort_in(pool, 1, size)
    last_layer, evaluations = points[:0].copy(), 0
    for generation in range(-1, generations):  # The first only ranks the members.
        end = size
        if generation >= 0:
            if evaluations + len(order) - size > allowance:
                return generation, evaluations
            end = _breed(pool, breeding, room)
            evaluations += end - size
            end = _sift(pool, end, last_layer, room.seen)
            if end == size:
                continue
        before = order[:end].copy()
        _sort_in(pool, size, end)
        ranked = _points_in_order(pool, end)
        merit = strength_fitness(ranked) if breeding.by_strength else crowded_ranks(ranked)
        if breeding.by_strength and np.count_nonzero(merit < 1) > size:
            for place in range(end):
                order[place] = before[place]
            return generation, evaluations
        bar = np.partition(merit, size - 1)[size - 1]
        _keep_best(pool, merit, bar, room.merit)
        if not breeding.by_strength:
            last_layer = _points_in_order(pool, size)[room.merit >= np.floor(bar)]
    return generations, evaluations


@kernel
def strength_fitness(points: Array) -> Array:
    """As `Strength` gives it, for points in lexicographic order."""
    first, second = points[:, 0].copy(), points[:, 1].copy()
    fitness, after = np.zeros(len(points)), 0
    for row in range(len(points)):
        own = second[row]
        while after < len(points) and first[after] == first[row] and second[after] == own:
            after += 1
        later, raw, strength = second[after:], fitness[after:], 0
        for other in range(len(later)):
            strength += later[other] >= own
        for other in range(len(later)):
            raw[other] += strength if later[other] >= own else 0
    for values in (first, second):
        values /= (values.max() - values.min()) or 1.0
    for row in range(len(points)):
        fitness[row] += 1 / (_nearest(first, second, row) + 2)
    return fitness


@inlined
def _nearest(rising: Array, second: Array, row: int) -> float:
    least = np.inf
    for step in (-1, 1):
        other = row + step
        while 0 <= other < len(rising):
            across = (rising[unsigned(other)] - rising[row]) ** 2
            if across >= least:
                break
            least = min(least, across + (second[unsigned(other)] - second[row]) ** 2)
            other += step
    return np.sqrt(least)


@kernel
def _points_in_order(pool: SubsetPool, end: int) -> Array:
    points = np.empty((end, 2))
    for place in range(end):
        row = pool.order[place]
        points[place, 0], points[place, 1] = pool.points[row, 0], pool.points[row, 1]
    return points


@routine
def _breed(pool: SubsetPool, breeding: GeneticSettings, room: _Room) -> int:
    """Steps 5 and 6 of Algorithm 1. Returns where the children end in the order."""
    order, stream, end = pool.order, breeding.stream, pool.size
    for _ in range((pool.size + 1) // 2):
        crossed, pair = uniform(stream) < breeding.crossover_rate, end
        if crossed:
            one, other = _winner(pool, room, stream), _winner(pool, room, stream)
            _cross(pool, breeding, room, (one, other), (order[pair], order[pair + 1]))
            end += 2
        for child in range(pair, pair + 2):
            if uniform(stream) < breeding.mutation_rate:
                parent = order[child] if crossed else _winner(pool, room, stream)
                _mutate(pool, breeding, parent, order[end])
                end += 1
    return end


@inlined
def _winner(pool: SubsetPool, room: _Room, stream: Array) -> int:
    one, other = unsigned(below(stream, pool.size)), unsigned(below(stream, pool.size))
    return pool.order[other if room.merit[other] < room.merit[one] else one]


@inlined
def _cross(
    pool: SubsetPool,
    breeding: GeneticSettings,
    room: _Room,
    parents: tuple[int, int],
    children: tuple[int, int],
) -> None:
    """Algorithm 3. Each child lists its free genes first."""
    one, other = pool.subsets[parents[0]], pool.subsets[parents[1]]
    first, second = pool.subsets[children[0]], pool.subsets[children[1]]
    marks, free, count, back = room.marks, room.free, 0, len(one) - 1
    for item in other:
        marks[unsigned(item)] = 1
    for item in one:  # It goes to both ends, and stays at the one that moves on.
        shared, marks[unsigned(item)] = marks[unsigned(item)], 0
        free[unsigned(count)] = first[unsigned(back)] = second[unsigned(back)] = item
        count, back = count + 1 - shared, back - shared
    for place in range(count):
        first[place] = free[place]
    core = _without(pool, breeding.matrix, parents[0], first, count)
    filled = count
    for item in other:
        free[unsigned(filled)] = item
        filled, marks[unsigned(item)] = filled + marks[unsigned(item)], 0
    shuffle_front(free, filled, count, breeding.stream)
    for place in range(count):
        first[place], second[place] = free[place], free[count + place]
    for child in children:
        _score(pool, breeding.matrix, child, count, core)


@inlined
def _mutate(pool: SubsetPool, breeding: GeneticSettings, parent: int, child: int) -> None:
    """Algorithm 4."""
    old, new = pool.subsets[parent], pool.subsets[child]
    for place in range(len(old)):
        new[place] = old[place]
    shuffle_front(new, len(new), 1, breeding.stream)
    core, present = _without(pool, breeding.matrix, parent, new, 1), 1
    while present:
        new[0], present = below(breeding.stream, len(breeding.matrix)), 0
        for place in range(len(old)):
            present += old[place] == new[0]
    _score(pool, breeding.matrix, child, 1, core)


class _InheritedPart(NamedTuple):
    """What a child shares with its parent."""

    total: float
    least: float
    exact: bool  # or else `least` is only a lower bound
    key: np.uint64


@inlined
def _without(
    pool: SubsetPool, matrix: Array, parent: int, items: Array, count: int
) -> _InheritedPart:
    """What is left of a parent, whose `items` these are, when the first `count` go."""
    total, least = _pairs(matrix, items, count)
    whole, closest = -pool.points[parent, 0], -pool.points[parent, 1]
    return _InheritedPart(
        whole - total, closest, least > closest, pool.keys[parent] - _key(items, count)
    )


@inlined
def _score(pool: SubsetPool, matrix: Array, child: int, count: int, core: _InheritedPart) -> None:
    items = pool.subsets[child]
    total, least = _pairs(matrix, items, count)
    if least > core.least:
        rest = core.least if core.exact else _pairs(matrix, items[count:], len(items) - count)[1]
        least = min(least, rest)
    pool.points[child, 0], pool.points[child, 1] = -(core.total + total), -least
    pool.keys[child] = core.key + _key(items, count)


@inlined
def _pairs(matrix: Array, items: Array, count: int) -> tuple[float, float]:
    """The sum and the least of the distances that involve one of the first `count` items."""
    total, least = 0.0, np.inf
    for place in range(count):
        own, nearest, item = 0.0, np.inf, unsigned(items[place])
        for other in range(place + 1, len(items)):
            distance = matrix[item, unsigned(items[unsigned(other)])]
            own, nearest = own + distance, distance if distance < nearest else nearest
        total, least = total + own, min(least, nearest)
    return total, least


@inlined
def _key(items: Array, count: int) -> np.uint64:
    key = np.uint64(0)
    for place in range(count):
        key += scramble(np.uint64(items[place] + 1))
    return key


@routine
def _sift(pool: SubsetPool, end: int, last_layer: Array, seen: Array) -> int:
    """Drops the children that repeat another subset, and those that the members' last layer
    dominates, which cannot survive. Returns where the others end."""
    order, mask, kept = pool.order, np.uint64(len(seen) - 1), pool.size
    for slot in range(len(seen)):
        seen[slot] = 0
    for place in range(end):
        row = order[place]
        key = pool.keys[row]
        at = key & mask
        while seen[at] and seen[at] != key:
            at = (at + np.uint64(1)) & mask
        repeats, seen[at] = seen[at] == key, key
        if place >= pool.size and not repeats and not _beaten(pool.points[row], last_layer):
            order[place], order[kept] = order[kept], row
            kept += 1
    return kept


@inlined
def _beaten(point: Array, others: Array) -> bool:
    beaten = False
    for other in range(len(others)):
        beaten |= (others[other, 0] < point[0]) & (others[other, 1] <= point[1])
    return beaten


@routine
def _sort_in(pool: SubsetPool, start: int, end: int) -> None:
    """Binary insertion of the places from `start` among the sorted ones before them."""
    order, points = pool.order, pool.points
    for place in range(start, end):
        row, low, high = order[place], 0, place
        while low < high:
            middle = (low + high) >> 1
            other = order[unsigned(middle)]
            ahead = (points[other, 0], points[other, 1]) < (points[row, 0], points[row, 1])
            low, high = (middle + 1, high) if ahead else (low, middle)
        for later in range(place, low, -1):
            order[unsigned(later)] = order[unsigned(later - 1)]
        order[low] = row


@routine
def _keep_best(pool: SubsetPool, merit: Array, bar: float, kept_merit: Array) -> None:
    """The members become those below `bar` and enough of those at it, in the same order."""
    order, ties, kept = pool.order, pool.size, 0
    for value in merit:
        ties -= value < bar
    for place in range(len(merit)):
        if merit[place] < bar or (merit[place] == bar and ties > 0):
            ties -= merit[place] == bar
            order[place], order[kept] = order[kept], order[place]
            kept_merit[kept] = merit[place]
            kept += 1
