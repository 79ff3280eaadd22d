"""How many edit moves lie between two solutions (Carrano, Campelo and Takahashi, section 3.1)."""

import numpy as np

from skerry.operators.encodings.base import Encoding
from skerry.operators.encodings.permutation import Permutation
from skerry.operators.encodings.tour import Tour
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel


def edit_distances(encoding: Encoding, pairs: Array, weights: Array | None = None) -> Array:
    """For each pair of solutions, the fewest moves that turn one into the other. O(n) a pair.

    A move swaps two items of an ordering, gives a gene another value, or exchanges an edge of a
    tree or an item of a subset. Other encodings give their own distance; for tours that is the
    edges not shared, as counting reversals is NP-hard. With a weight for each element, a move is
    as long as the weights of what it takes out and puts in (equation 6).
    """
    if weights is not None:
        return 2 * encoding.spread(pairs, weights)
    if isinstance(encoding, Permutation) and not isinstance(encoding, Tour):
        return _swaps(pairs)
    return encoding.spread(pairs)


@kernel
def _swaps(pairs: Array) -> Array:
    """Cayley's distance. A swap that puts an item in its place is on a shortest path."""
    count, _, size = pairs.shape
    swaps, goal_of, goals = np.zeros(count), np.empty(size, np.int32), np.empty(size, np.int32)
    for pair in range(count):
        for position in range(size):
            goal_of[pairs[pair, 1, position]] = position
        for position in range(size):
            goals[position] = goal_of[pairs[pair, 0, position]]
        for position in range(size):
            while goals[position] != position:
                goal = goals[position]
                goals[position], goals[goal] = goals[goal], goal
                swaps[pair] += 1
    return swaps
