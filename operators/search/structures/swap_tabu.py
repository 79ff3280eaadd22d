"""Iterated tabu search for quadratic assignment, with Taillard's (1991) table of all swaps.

Each search kicks its start with a few random swaps, and then repeatedly makes the best swap that
is not tabu. It does best on uniformly random costs, where annealing does worst.
"""

from dataclasses import dataclass

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine, unsigned
from skerry.operators.kernels.streams import below, new_stream, uniforms
from skerry.operators.population import Population
from skerry.operators.search.context import SearchContext
from skerry.operators.search.structures.swap_costs import (
    SwapCosts,
    cost_table,
    swap_change,
    update_table,
)
from skerry.operators.search.sweeps import copy_into

# The length of one search. Longer ones dig deeper, and leave time for fewer kicks.
_STEPS_PER_ITEM = 30
# The range of the tenure, as shares of the items. Longer ones cycle less, and bar more good swaps.
_TENURE_SHARES = (0.1, 0.3)
# The range of a kick's swaps, as shares of the items. More escape further, and keep less.
_KICK_SHARES = (0.05, 0.2)
# The share of searches that start from the incumbent. The rest diversify, from the last result.
_RESTART_SHARE = 0.3
# A step is charged one move of annealing for so many pairs. More gives tabu search more time.
_PAIRS_PER_MOVE = 24


@dataclass
class SwapTabuMemory:
    """The moves that it may still spend, and the result of its last search."""

    last: Array
    has_run: bool = False
    credit: float = 0.0


@dataclass(frozen=True)
class SwapTabuSearch:
    """Runs tabu searches with the moves that an annealing grants it."""

    costs: SwapCosts

    def warm_up(self) -> None:
        """Compiles the kernel, so that the search does not have to."""
        order = np.arange(len(self.costs.linear), dtype=np.int32)
        tabu_search(self.costs, order, 0, 1, 1, new_stream(0))

    def improve(self, best: Population, moves: float, context: SearchContext) -> None:
        """Adds `moves` to its credit, runs the searches that the credit pays for, and offers
        their results to the front."""
        size = len(self.costs.linear)
        steps = _STEPS_PER_ITEM * size
        pairs = size * (size - 1) // 2
        charge = steps * (pairs // _PAIRS_PER_MOVE)
        memory = context.memory.recall("swap_tabu", lambda: SwapTabuMemory(best.solutions[0]))
        memory.credit += moves
        while memory.credit >= charge and context.allowance(1) and not context.exhausted():
            memory.credit -= charge
            tenure = _draw_count(size, _TENURE_SHARES, context.stream)
            kick = _draw_count(size, _KICK_SHARES, context.stream)
            start = memory.last
            if not memory.has_run or uniforms(context.stream, 1)[0] < _RESTART_SHARE:
                start = best.solutions[0]
            order = tabu_search(self.costs, start.copy(), kick, steps, tenure, context.stream)
            memory.last, memory.has_run = order.copy(), True
            context.evaluations += context.allowance(charge) - 1  # Scoring counts the last one.
            found = context.evaluate(order[None])
            if found.objectives[0, 0] < best.objectives[0, 0]:
                best = found


def _draw_count(size: int, shares: tuple[float, float], stream: Array) -> int:
    """Draws a positive count that lies between two shares of `size`."""
    low, high = shares
    return 1 + int(size * (low + (high - low) * uniforms(stream, 1)[0]))


@kernel
def tabu_search(
    costs: SwapCosts, order: Array, kick: int, steps: int, tenure: int, stream: Array
) -> Array:
    """Makes `kick` random swaps and then `steps` steps of O(n * n) each, all in `order` itself.

    Returns the best order met after the kick. Two positions that were swapped stay tabu for
    between one and two tenures.
    """
    size = len(order)
    best = order.copy()
    for _ in range(kick):
        one, other = below(stream, size), below(stream, size)
        order[one], order[other] = order[other], order[one]
    table = cost_table(costs, order)
    changes = np.zeros((size, size))  # what each swap would change, in the lower triangle
    for position in range(size):
        _recompute_changes(costs, order, table, position, changes)
    tabu_until = np.zeros((size, size), np.int64)
    # How the two swapped items, or positions, differ towards each of the others.
    by_item, by_placed_item, by_position = np.empty(size), np.empty(size), np.empty(size)
    cost, best_cost = 0.0, np.inf
    for step in range(steps):
        aspiration = best_cost - cost if step else -np.inf
        i, j = _best_swap(changes, tabu_until, step, aspiration)
        u, v = order[i], order[j]
        order[i], order[j] = v, u
        cost += changes[i, j]
        tabu_until[i, j] = step + tenure + 1 + below(stream, tenure)
        for at in range(size):
            by_item[at] = costs.items[v, at] - costs.items[u, at]
            by_position[at] = costs.positions[i, at] - costs.positions[j, at]
        for at in range(size):
            by_placed_item[at] = by_item[unsigned(order[at])]
        update_table(table, costs.positions[i], costs.positions[j], by_item)
        _update_changes(changes, by_position, by_placed_item)
        _recompute_changes(costs, order, table, i, changes)
        _recompute_changes(costs, order, table, j, changes)
        if cost < best_cost:
            best_cost = cost
            copy_into(order, best)
    return best


@inlined
def _update_changes(changes: Array, by_position: Array, by_placed_item: Array) -> None:
    """Applies Taillard's O(1) update, which is right for each swap disjoint from the one made."""
    size = len(changes)
    for one in range(size):
        row, position_term, item_term = changes[one], by_position[one], by_placed_item[one]
        # Rounding the row's length up to a multiple of four spares the vector loop its remainder.
        for other in range(unsigned(min((one + 3) & ~3, size))):
            row[other] += (position_term - by_position[other]) * (by_placed_item[other] - item_term)


@routine
def _recompute_changes(
    costs: SwapCosts, order: Array, table: Array, position: int, changes: Array
) -> None:
    """Writes what each swap with `position` would change into the lower triangle of `changes`."""
    i = unsigned(position)
    for j in range(unsigned(len(order))):
        changes[max(i, j), min(i, j)] = swap_change(costs, order, table, i, j)


@inlined
def _best_swap(changes: Array, tabu_until: Array, step: int, aspiration: float) -> tuple[int, int]:
    """Returns the positions of the best swap. A tabu one counts if it is below `aspiration`."""
    least, i, j = np.inf, 1, 0
    for one in range(1, len(changes)):
        row = changes[one]
        better = 0
        for other in range(one):  # This runs on vectors, and spares most rows the next loop.
            better += row[other] < least
        if not better:
            continue
        for other in range(one):
            if row[other] < least and (tabu_until[one, other] <= step or row[other] < aspiration):
                least, i, j = row[other], one, other
    return i, j
