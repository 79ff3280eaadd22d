"""Evaluates swaps in a quadratic assignment problem from a table of move costs.

`table[i, u]` is what item u would cost at position i, with all items where they are now. Four of
its entries give the change that a swap makes, and a swap updates the table in O(n * n).
"""

from typing import NamedTuple

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine, unsigned


class SwapCosts(NamedTuple):
    """The costs that the kernels read. Both matrices are symmetric, with a zero diagonal."""

    positions: Array  # by two positions
    items: Array  # by two items
    linear: Array  # by position and item


@kernel
def cost_table(costs: SwapCosts, order: Array) -> Array:
    """Builds the table of what each item would cost at each position, given `order`."""
    table = costs.linear.copy()
    for placed in range(len(order)):
        by_item = costs.items[order[placed]]
        for position in range(len(order)):
            _add_multiple(table[position], costs.positions[placed, position], by_item)
    return table


@inlined
def swap_change(costs: SwapCosts, order: Array, table: Array, i: int, j: int) -> float:
    """Returns how much the cost would rise if the items at positions i and j were swapped."""
    u, v = unsigned(order[i]), unsigned(order[j])
    change = table[i, v] + table[j, u] - table[i, u] - table[j, v]
    # The table takes the pair's own cost off twice, though the swap leaves it as it is.
    return change + 2 * costs.positions[i, j] * costs.items[u, v]


@routine
def update_table(table: Array, from_i: Array, from_j: Array, by_item: Array) -> None:
    """Updates the table for a swap of positions i and j.

    `from_i` and `from_j` are their rows of `positions`. `by_item` is the row of `items` for the
    item that comes to i, less the row for the item that leaves it.
    """
    for position in range(len(table)):
        _add_multiple(table[position], from_i[position] - from_j[position], by_item)


@inlined
def _add_multiple(row: Array, weight: float, values: Array) -> None:
    """Adds `weight * values` to the row. It skips a zero weight, as sparse problems have many."""
    if weight:
        for item in range(len(row)):
            row[item] += weight * values[item]
