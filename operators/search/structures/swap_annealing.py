"""Anneals a quadratic assignment problem by offering a swap to each pair of positions in turn."""

import numpy as np

from skerry.operators.kernels.jit import kernel, unsigned
from skerry.operators.kernels.streams import below
from skerry.operators.search.annealing.temperature import (
    TemperatureControl,
    correct_temperature,
    guess_temperature,
    temperature_at,
)
from skerry.operators.search.structures.swap_costs import (
    SwapCosts,
    cost_table,
    swap_change,
    update_table,
)
from skerry.operators.search.structures.table_annealing import SWEEP, TableRun
from skerry.operators.search.sweeps import copy_into, threshold


@kernel
def anneal_swaps(costs: SwapCosts, run: TableRun, control: TemperatureControl) -> None:
    """Makes the moves of one run. A rejected swap costs O(1), and an accepted one O(n * n)."""
    order = run.solution
    size = len(order)
    table = cost_table(costs, order)
    by_item = np.empty(size)
    first, second = below(run.stream, size), size
    cost = best_cost = 0.0  # relative to the start
    for sweep, level in enumerate(run.levels):
        temperature = temperature_at(control, level)
        for _ in range(min(SWEEP, run.moves - sweep * SWEEP)):
            second += 1
            while second >= size:
                first = (first + 1) % size
                second = first + 1
            i, j = unsigned(first), unsigned(second)
            change = swap_change(costs, order, table, i, j)
            control.uphill += change > 0
            if change <= threshold(temperature, run.stream):
                control.accepted += change > 0
                u, v = unsigned(order[i]), unsigned(order[j])
                for item in range(size):
                    by_item[item] = costs.items[v, item] - costs.items[u, item]
                update_table(table, costs.positions[i], costs.positions[j], by_item)
                order[i], order[j] = v, u
                cost += change
                if cost < best_cost:
                    best_cost = cost
                    copy_into(order, run.best)
            elif level and not temperature:
                temperature = guess_temperature(control, level, change)
        correct_temperature(control, level)
