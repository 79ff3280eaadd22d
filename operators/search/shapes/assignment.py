"""Quadratic assignment: a cost for each item at each position, and for each two positions the
product of a number for them and a number for their items. One of the two must be symmetric."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from skerry.operators.encodings.permutation import Permutation
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel, unsigned
from skerry.operators.kernels.streams import below
from skerry.operators.search.adaptive.learning import Learning, end_sweep, temperature_at
from skerry.operators.search.local_search import LocalSearch
from skerry.operators.search.shapes.fields import SWEEP, FieldAnnealing, Run
from skerry.operators.search.shapes.shape import Probe, agree
from skerry.operators.search.shapes.swap_tabu import SwapCosts, add_products, fields_of, swap_change
from skerry.operators.search.sweeps import copy_into, threshold

_LEAST_ITEMS, _MOST_ITEMS, _TRIALS, _CHECKS = 8, 400, 60, 16
_HEAT, _MOST_TABU_ITEMS = (0.1, 0.002), 150


class AssignmentShape(NamedTuple):
    positions: Array
    items: Array
    linear: Array  # by position and item
    offset: float

    def predict(self, solutions: Array) -> Array:
        pairs = [(self.positions * self.items[np.ix_(row, row)]).sum() / 2 for row in solutions]
        singles = self.linear[np.arange(solutions.shape[1]), solutions].sum(axis=1)
        return np.column_stack([singles + pairs + self.offset, np.zeros(len(solutions))])

    def search(self) -> LocalSearch:
        size, costs = len(self.linear), SwapCosts(self.positions, self.items, self.linear)
        search = FieldAnnealing(Permutation(size), _anneal, costs, _HEAT, size * size / 2)
        if size <= _MOST_TABU_ITEMS:
            costs.warm_up()
            search.intensify = costs.improve
        return search


def learn_assignment(probe: Probe) -> AssignmentShape | None:
    """Takes about 6 * n * n calls. What two swaps do together, beyond what they do apart, is the
    product of a number for their four positions and one for their four items."""
    size, rng = probe.encoding.n, probe.rng
    if not isinstance(probe.encoding, Permutation) or not _LEAST_ITEMS <= size <= _MOST_ITEMS:
        return None
    if 6 * size * size > probe.allowance:
        return None
    orders = rng.permuted(np.tile(np.arange(size, dtype=np.int32), (2 * _TRIALS + 2, 1)), axis=1)
    values = probe.values(orders[:_CHECKS])
    if values.shape[1] > 1:
        return None
    positions, items = orders[:_TRIALS, :4], orders[_TRIALS:-2, :4]
    trials = [_interactions(probe, rest, positions, items) for rest in orders[-2:]]
    if not agree(trials[0], trials[1], np.abs(values).max()):
        return None
    clearest, rest = np.abs(trials[0]).argmax(), orders[-1]
    by_position = by_item = np.zeros((size, size))
    if not agree(trials[0], 0 * trials[0], np.abs(values).max()):
        by_position = _matrix(size, lambda four: _interactions(probe, rest, four, items[clearest]))
        by_item = _matrix(size, lambda four: _interactions(probe, rest, positions[clearest], four))
        by_item /= trials[0][clearest]
    shape = AssignmentShape(by_position, by_item, _linear(probe, rest, by_position, by_item), 0.0)
    misses = values[:, 0] - shape.predict(orders[:_CHECKS])[:, 0]
    return (
        shape._replace(offset=misses[0]) if agree(misses, misses[0], np.abs(values).max()) else None
    )


def _placed(rest: Array, questions: Array) -> Array:
    """Each question lists some positions, and then their items."""
    rows, count = np.tile(rest, (len(questions), 1)), questions.shape[1] // 2
    each = np.arange(len(rows))
    for position, item in zip(questions.T[:count], questions.T[count:]):
        rows[each, (rows == item[:, None]).argmax(axis=1)] = rows[each, position]
        rows[each, position] = item
    return rows


def _swapped(probe: Probe, rest: Array, questions: Array, order: list[int]) -> Array:
    """The values with the items in that order, and all others where they are without it."""

    def solutions(chunk: Array) -> Array:
        rows = _placed(rest, chunk)
        np.put_along_axis(rows, chunk[:, : len(order)], chunk[:, len(order) :][:, order], axis=1)
        return rows

    return probe.on(solutions, questions)[:, 0]


def _interactions(probe: Probe, rest: Array, positions: Array, items: Array) -> Array:
    questions = np.hstack(np.broadcast_arrays(positions, items))
    orders = [0, 1, 2, 3], [1, 0, 3, 2], [1, 0, 2, 3], [0, 1, 3, 2]
    neither, both, one, other = (_swapped(probe, rest, questions, order) for order in orders)
    return (neither - one) + (both - other)


def _matrix(size: int, crossed: Callable[[Array], Array]) -> Array:
    """A symmetric m, up to what is added to a row and its column, from the values of
    m[i, k] - m[i, l] - m[j, k] + m[j, l]. Row 0 and m[1, 2] are taken to be zero."""
    matrix, later = np.zeros((size, size)), np.arange(3, size)

    def cross(one: Array | int, other: Array | int) -> Array:
        return crossed(np.column_stack(np.broadcast_arrays(one, 0, other, 1)))

    matrix[1, later] = cross(2, later) - cross(later, 2)
    low, high = np.triu_indices(size - 2, 1)
    matrix[low + 2, high + 2] = cross(low + 2, high + 2) + matrix[1, low + 2]
    return matrix + matrix.T


def _linear(probe: Probe, rest: Array, by_position: Array, by_item: Array) -> Array:
    """What a swap with item 0 at position 0 changes, beyond the quadratic part."""
    size = len(rest)
    linear, items = np.zeros((size, size)), np.arange(1, size)
    for position in range(1, size):
        questions = np.column_stack(np.broadcast_arrays(0, position, 0, items))
        change = _swapped(probe, rest, questions, [0, 1]) - _swapped(probe, rest, questions, [1, 0])
        rows, weights = _placed(rest, questions), by_position[0] - by_position[position]
        weights[[0, position]] = 0.0
        pairs = weights * (by_item[0, rows] - by_item[items[:, None], rows])
        linear[position, 1:] = change - pairs.sum(axis=1)
    return linear


@kernel
def _anneal(costs: SwapCosts, run: Run, learning: Learning) -> None:
    """Each pair in turn may swap. A refusal costs O(1), and a swap O(n * n)."""
    order, size, tally = run.solution, len(run.solution), learning.tally[0]
    fields, changes = fields_of(costs, order), np.empty(size)
    one, other, cost, record = below(run.stream, size), size, 0.0, 0.0
    for sweep, level in enumerate(run.levels):
        temperature = temperature_at(learning, level)
        for _ in range(min(SWEEP, run.moves - sweep * SWEEP)):
            other += 1
            while other >= size:
                one = (one + 1) % size
                other = one + 1
            i, j = unsigned(one), unsigned(other)
            change = swap_change(costs, order, fields, i, j)
            tally.uphill += change > 0
            if change <= threshold(temperature, run.stream):
                tally.accepted += change > 0
                u, v = unsigned(order[i]), unsigned(order[j])
                for item in range(size):
                    changes[item] = costs.items[v, item] - costs.items[u, item]
                add_products(fields, costs.positions[i], costs.positions[j], changes)
                order[i], order[j], cost = v, u, cost + change
                if cost < record:
                    record = cost
                    copy_into(order, run.best)
            elif level and not temperature:
                temperature = learning.levels[level, 0] = change / 8
        end_sweep(learning, level)
