"""Building subsets item by item, and walking from one to another."""

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel
from skerry.operators.kernels.streams import below, sample, shuffle_front
from skerry.problems.builtin.diversity.swaps import WorkingSubset

BY_MIN, BY_SUM, AT_RANDOM = range(3)


@kernel
def complete(choice: WorkingSubset, kept: int, rules: Array, greed: float, stream: Array) -> None:
    """In place: keep the first members, and draw each later one by its rule from the items whose
    greedy value lies in the top share 1 - `greed` of the range (Algorithm 5). O(n m)."""
    matrix, members, size = choice.matrix, choice.members, len(choice.matrix)
    sums, nearest, merits = np.zeros(size), np.full(size, np.inf), np.empty(size)
    free, least = np.ones(size, np.bool_), np.inf
    for place in range(len(members)):
        if place >= kept:
            low, high = np.inf, -np.inf
            for item in range(size):
                merit = min(nearest[item], least) if rules[place] == BY_MIN else sums[item]
                merits[item] = merit if place and rules[place] != AT_RANDOM else 0.0
                if free[item]:
                    low, high = min(low, merits[item]), max(high, merits[item])
            bar, seen = min(low + greed * (high - low), high), 0
            for item in range(size):
                if free[item] and merits[item] >= bar:
                    seen += 1
                    if below(stream, seen) == 0:
                        members[place] = item
        member = members[place]
        free[member], least = False, min(least, nearest[member])
        for item in range(size):
            sums[item] += matrix[member, item]
            nearest[item] = min(nearest[item], matrix[member, item])


@kernel
def rebuilds(
    choice: WorkingSubset, kept: int, rules: Array, greed: float, walks: bool, stream: Array
) -> Array:
    """A subset for each row of `rules`, completed from `kept` random members of the choice or,
    if it `walks`, of the subset before (Algorithm 8)."""
    members, start = choice.members, choice.members.copy()
    subsets, free = np.empty(rules.shape, np.int32), members[choice.fixed :]
    for row in range(len(rules)):
        for place in range(0 if walks else len(members)):
            members[place] = start[place]
        shuffle_front(free, len(free), kept - choice.fixed, stream)
        complete(choice, kept, rules[row], greed, stream)
        for place in range(len(members)):
            subsets[row, place] = choice.items[members[place]]
    return subsets


def path_between(start: Array, guide: Array, stream: Array) -> Array:
    """The subsets on the way, as one random item at a time gives way to one of the guide's."""
    leaving = np.flatnonzero(~np.isin(start, guide))
    entering = guide[~np.isin(guide, start)]
    steps = len(leaving)
    leaving, entering = (items[sample(stream, steps, steps)] for items in (leaving, entering))
    path = np.tile(start, (steps, 1))
    path[:, leaving] = np.where(np.tri(steps, dtype=np.bool_), entering, start[leaving])
    return np.sort(path[:-1], axis=1)
