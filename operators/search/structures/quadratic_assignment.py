"""Detects a quadratic assignment problem in a function of a permutation.

Such a function has a linear cost for each item at each position. Each two positions add the
product of a number for the positions and a number for their items. One of those two matrices must
be symmetric.

Detection rests on the interaction of two disjoint swaps: what they change together, beyond what
they change apart. The linear costs and all other items cancel out of it, which leaves the product
of a number for the four positions and a number for the four items. Holding the items fixed then
reveals one matrix, and holding the positions fixed reveals the other.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from skerry.operators.encodings.permutation import Permutation
from skerry.operators.kernels.arrays import Array
from skerry.operators.search.annealing.parameters import AnnealerParameters
from skerry.operators.search.strategy import Strategy
from skerry.operators.search.structures.probing import Probe, agree
from skerry.operators.search.structures.swap_annealing import anneal_swaps
from skerry.operators.search.structures.swap_costs import SwapCosts
from skerry.operators.search.structures.swap_tabu import SwapTabuSearch
from skerry.operators.search.structures.table_annealing import TableAnnealer

# Smaller problems are left to the general search, which solves them without the cost of probing.
_FEWEST_ITEMS = 8
# Larger problems take too long to probe.
_MOST_ITEMS = 400
# Detection takes about this many calls times n * n.
_CALLS_PER_ENTRY = 6
# The interactions tried first. More reject other functions more surely, at eight calls each.
_TRIALS = 60
# The random solutions that the model must predict. More catch rarer exceptions, at a call each.
_CHECKS = 16
# Above this size, the tabu search makes too few of its O(n * n) steps to earn half the moves.
_MOST_TABU_ITEMS = 150


class QuadraticAssignment(NamedTuple):
    """The costs of a quadratic assignment problem. Both matrices are symmetric."""

    positions: Array  # by two positions
    items: Array  # by two items
    linear: Array  # by position and item
    offset: float

    @property
    def description(self) -> str:
        return "found an assignment cost; annealing with a table of all swaps"

    def predict(self, solutions: Array) -> Array:
        """Returns a row for each solution: its cost, and a violation of zero."""
        pairs = [(self.positions * self.items[np.ix_(row, row)]).sum() / 2 for row in solutions]
        singles = self.linear[np.arange(solutions.shape[1]), solutions].sum(axis=1)
        return np.column_stack([singles + pairs + self.offset, np.zeros(len(solutions))])

    def strategy(self, parameters: AnnealerParameters) -> Strategy:
        """Makes an annealing by swaps, which on small problems shares its time with tabu search."""
        size = len(self.linear)
        costs = SwapCosts(self.positions, self.items, self.linear)
        annealer = TableAnnealer(anneal_swaps, costs, size * size / 2)
        if size > _MOST_TABU_ITEMS:
            return Strategy(annealer, predict=self.predict)
        tabu_search = SwapTabuSearch(costs)
        tabu_search.warm_up()
        return Strategy(annealer, tabu_search, self.predict)


def detect_quadratic_assignment(probe: Probe) -> QuadraticAssignment | None:
    """Returns the costs that give the function's values, or None. Takes about 6 * n * n calls."""
    size = probe.encoding.n
    if not isinstance(probe.encoding, Permutation) or not _FEWEST_ITEMS <= size <= _MOST_ITEMS:
        return None
    if _CALLS_PER_ENTRY * size * size > probe.allowance:
        return None
    identities = np.tile(np.arange(size, dtype=np.int32), (2 * _TRIALS + 2, 1))
    orders = probe.rng.permuted(identities, axis=1)
    checks = orders[:_CHECKS]
    values = probe.values(checks)
    if values.shape[1] > 1:
        return None
    scale = np.abs(values).max()

    # An interaction must not depend on where the other items are.
    positions, items = orders[:_TRIALS, :4], orders[_TRIALS:-2, :4]
    other_base, base = orders[-2:]
    trials = _interactions(probe, other_base, positions, items)
    if not agree(trials, _interactions(probe, base, positions, items), scale):
        return None

    if agree(trials, 0.0, scale):  # The function is a linear assignment.
        by_position = by_item = np.zeros((size, size))
    else:
        strongest = np.abs(trials).argmax()
        fixed_positions, fixed_items = positions[strongest], items[strongest]
        by_position = _matrix(size, lambda four: _interactions(probe, base, four, fixed_items))
        by_item = _matrix(size, lambda four: _interactions(probe, base, fixed_positions, four))
        by_item /= trials[strongest]  # Each matrix came out multiplied by a number of the other.

    linear = _linear_costs(probe, base, by_position, by_item)
    model = QuadraticAssignment(by_position, by_item, linear, offset=0.0)
    residuals = values[:, 0] - model.predict(checks)[:, 0]
    if not agree(residuals, residuals[0], scale):
        return None
    return model._replace(offset=residuals[0])


def _placed(base: Array, queries: Array) -> Array:
    """Returns a copy of `base` for each query, with some items swapped into given positions.

    A query lists the positions, and then their items.
    """
    rows = np.tile(base, (len(queries), 1))
    each_row = np.arange(len(rows))
    positions, items = np.hsplit(queries, 2)
    for position, item in zip(positions.T, items.T):
        old_position = (rows == item[:, None]).argmax(axis=1)
        rows[each_row, old_position] = rows[each_row, position]
        rows[each_row, position] = item
    return rows


def _reordered_values(probe: Probe, base: Array, queries: Array, order: list[int]) -> Array:
    """Returns the value for each query, with its items put at its positions in the given order.

    The order has no effect on where the other items are.
    """

    def solutions(batch: Array) -> Array:
        rows = _placed(base, batch)
        positions, items = np.hsplit(batch, 2)
        np.put_along_axis(rows, positions, items[:, order], axis=1)
        return rows

    return probe.in_batches(solutions, queries)[:, 0]


def _interactions(probe: Probe, base: Array, positions: Array, items: Array) -> Array:
    """Measures, for rows of four items at four positions, how much swapping the last two alters
    the effect of swapping the first two."""
    queries = np.hstack(np.broadcast_arrays(positions, items))
    neither = _reordered_values(probe, base, queries, [0, 1, 2, 3])
    both = _reordered_values(probe, base, queries, [1, 0, 3, 2])
    first = _reordered_values(probe, base, queries, [1, 0, 2, 3])
    second = _reordered_values(probe, base, queries, [0, 1, 3, 2])
    return (neither - first) + (both - second)


def _matrix(size: int, cross_difference: Callable[[Array], Array]) -> Array:
    """Recovers a symmetric matrix m from m[i, k] - m[i, l] - m[j, k] + m[j, l], which
    `cross_difference` gives for rows of (i, j, k, l).

    What is added to a whole row and its column cannot be seen, so row 0 and m[1, 2] are set to 0.
    """

    def difference(i: Array | int, k: Array | int) -> Array:
        """Returns m[i, k] - m[i, 1], given that row 0 is zero."""
        return cross_difference(np.column_stack(np.broadcast_arrays(i, 0, k, 1)))

    upper = np.zeros((size, size))
    later = np.arange(3, size)
    upper[1, later] = difference(2, later) - difference(later, 2)
    rows, columns = np.triu_indices(size - 2, 1)
    rows, columns = rows + 2, columns + 2
    upper[rows, columns] = difference(rows, columns) + upper[1, rows]
    return upper + upper.T


def _linear_costs(probe: Probe, base: Array, by_position: Array, by_item: Array) -> Array:
    """Measures the cost of each item at each position, with zeros for item 0 and position 0.

    It is what a swap with item 0 at position 0 changes, beyond the quadratic part.
    """
    size = len(base)
    linear = np.zeros((size, size))
    items = np.arange(1, size)
    for position in range(1, size):
        queries = np.column_stack(np.broadcast_arrays(0, position, 0, items))
        unswapped = _reordered_values(probe, base, queries, [0, 1])
        swapped = _reordered_values(probe, base, queries, [1, 0])
        rows = _placed(base, queries)
        weights = by_position[0] - by_position[position]
        weights[[0, position]] = 0.0
        quadratic = weights * (by_item[0, rows] - by_item[items[:, None], rows])
        linear[position, 1:] = unswapped - swapped - quadratic.sum(axis=1)
    return linear
