"""Iterated tabu search for quadratic assignment, with Taillard's (1991) table of all swaps.

It does best on costs without structure, where annealing does worst.
"""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine, unsigned
from skerry.operators.kernels.streams import below, new_stream, uniforms
from skerry.operators.population import Population
from skerry.operators.search.local_search import SearchContext
from skerry.operators.search.sweeps import copy_into

_STEPS_PER_ITEM = 30
_TENURE, _KICK = (0.1, 0.3), (0.05, 0.2)  # as shares of the items
_RETURNS = 0.3  # the share of searches that start from the best, and not where the last one ended
_PAIRS_PER_MOVE = 24  # A step takes as long as one move of annealing for so many pairs.


class SwapCosts(NamedTuple):
    positions: Array
    items: Array
    linear: Array  # by position and item

    def warm_up(self) -> None:
        _search(self, np.arange(len(self.linear), dtype=np.int32), 0, 1, 1, new_stream(0))

    def improve(self, best: Population, moves: float, context: SearchContext) -> None:
        """Offers what it finds to the front. It works once enough `moves` have been saved up."""
        saved, size = context.learnt.setdefault("tabu", np.zeros(1)), len(self.linear)
        saved[0] += moves
        steps, step_cost = _STEPS_PER_ITEM * size, size * (size - 1) // 2 // _PAIRS_PER_MOVE
        while saved[0] >= steps * step_cost and context.allowance(1) and not context.exhausted():
            saved[0] -= steps * step_cost
            tenure, kick = (
                1 + int(size * (low + (high - low) * draw))
                for (low, high), draw in zip((_TENURE, _KICK), uniforms(context.stream, 2))
            )
            returns = "wandering" not in context.learnt or uniforms(context.stream, 1)[0] < _RETURNS
            start = best.solutions[0] if returns else context.learnt["wandering"]
            order = _search(self, start.copy(), kick, steps, tenure, context.stream)
            context.learnt["wandering"] = order.copy()
            context.evaluations += context.allowance(steps * step_cost) - 1
            found = context.evaluate(order[None])
            best = found if found.objectives[0, 0] < best.objectives[0, 0] else best


@kernel
def _search(
    costs: SwapCosts, order: Array, kick: int, steps: int, tenure: int, stream: Array
) -> Array:
    """After `kick` random swaps, each step makes the best swap that is not tabu. O(n * n)."""
    size, best = len(order), order.copy()
    for _ in range(kick):
        one, other = below(stream, size), below(stream, size)
        order[one], order[other] = order[other], order[one]
    fields, changes = fields_of(costs, order), np.zeros((size, size))
    free_at, by_item, by_place = np.zeros((size, size), np.int64), np.empty(size), np.empty(size)
    by_position = np.empty(size)
    for position in range(size):
        _note_changes(costs, order, fields, position, changes)
    cost, record = 0.0, np.inf
    for step in range(steps):
        i, j = _best_swap(changes, free_at, step, record - cost if step else -np.inf)
        u, v, cost = order[i], order[j], cost + changes[i, j]
        order[i], order[j], free_at[i, j] = v, u, step + tenure + 1 + below(stream, tenure)
        for at in range(size):
            by_item[at] = costs.items[v, at] - costs.items[u, at]
            by_position[at] = costs.positions[i, at] - costs.positions[j, at]
        for at in range(size):
            by_place[at] = by_item[unsigned(order[at])]
        add_products(fields, costs.positions[i], costs.positions[j], by_item)
        for one in range(size):
            row, weight, gain = changes[one], by_position[one], by_place[one]
            for other in range(unsigned(min((one + 3) & ~3, size))):
                row[other] += (weight - by_position[other]) * (by_place[other] - gain)
        _note_changes(costs, order, fields, i, changes)
        _note_changes(costs, order, fields, j, changes)
        if cost < record:
            record = cost
            copy_into(order, best)
    return best


@routine
def _note_changes(costs: SwapCosts, order: Array, fields: Array, one: int, changes: Array) -> None:
    """What each swap with that position would change. Only the lower triangle is read."""
    i = unsigned(one)
    for j in range(unsigned(len(order))):
        changes[max(i, j), min(i, j)] = swap_change(costs, order, fields, i, j)


@inlined
def _best_swap(changes: Array, free_at: Array, step: int, aspired: float) -> tuple[int, int]:
    least, i, j = np.inf, 1, 0
    for one in range(1, len(changes)):
        row, lower = changes[one], 0
        for other in range(one):  # This runs on vectors, and spares most rows the next loop.
            lower += row[other] < least
        for other in range(one if lower else 0):
            if row[other] < least and (free_at[one, other] <= step or row[other] < aspired):
                least, i, j = row[other], one, other
    return i, j


@inlined
def swap_change(costs: SwapCosts, order: Array, fields: Array, i: int, j: int) -> float:
    u, v = unsigned(order[i]), unsigned(order[j])
    change = fields[i, v] + fields[j, u] - fields[i, u] - fields[j, v]
    return change + 2 * costs.positions[i, j] * costs.items[u, v]


@kernel
def fields_of(costs: SwapCosts, order: Array) -> Array:
    """`fields[i, u]` is what item u would cost at position i."""
    fields = costs.linear.copy()
    for at in range(len(order)):
        add_products(fields, costs.positions[at], costs.positions[at, :0], costs.items[order[at]])
    return fields


@routine
def add_products(fields: Array, plus: Array, minus: Array, changes: Array) -> None:
    for position in range(len(fields)):
        row, weight = fields[position], plus[position] - (minus[position] if len(minus) else 0.0)
        for item in range(len(row) if weight else 0):
            row[item] += weight * changes[item]
