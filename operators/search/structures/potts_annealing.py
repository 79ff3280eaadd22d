"""Anneals a Potts model by visiting its positions in turn.

A visit draws a threshold, and moves to a random one of the other values whose cost is within that
threshold of the present value's. `table[i, v]` is what value v would cost at position i, so a move
only has to update the rows of the position's neighbours.
"""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel, unsigned
from skerry.operators.kernels.streams import below
from skerry.operators.search.annealing.temperature import (
    TemperatureControl,
    correct_temperature,
    guess_temperature,
    temperature_at,
)
from skerry.operators.search.structures.table_annealing import SWEEP, TableRun
from skerry.operators.search.sweeps import copy_into, threshold


class PottsCosts(NamedTuple):
    """The unary costs, and the couplings as a symmetric matrix in compressed sparse rows."""

    unary: Array  # by position, and by value less `low`
    starts: Array  # where each position's entries begin in the next two arrays
    neighbours: Array
    couplings: Array
    low: int  # the lowest value


@kernel
def anneal_values(costs: PottsCosts, run: TableRun, control: TemperatureControl) -> None:
    """Makes the moves of one run. A move is a visit to one position."""
    genes = run.solution
    size = len(genes)
    table = costs.unary.copy()
    for position in range(size):
        for link in range(costs.starts[position], costs.starts[position + 1]):
            table[costs.neighbours[link], genes[position] - costs.low] += costs.couplings[link]
    candidates = np.empty(table.shape[1] + 1, np.int64)
    position = below(run.stream, size)
    cost = best_cost = 0.0  # relative to the start
    for sweep, level in enumerate(run.levels):
        temperature = temperature_at(control, level)
        for _ in range(min(SWEEP, run.moves - sweep * SWEEP)):
            position = position + 1 if position + 1 < size else 0
            row = table[unsigned(position)]
            old = unsigned(genes[position] - costs.low)
            limit = row[old] + threshold(temperature, run.stream)
            within_limit = 0
            for value in range(len(row)):  # This runs on vectors, and most visits end after it.
                within_limit += row[value] <= limit
            control.uphill += 1
            if within_limit == 1:
                if level and not temperature:
                    temperature = guess_temperature(control, level, row.max() - row[old])
                continue
            # Every value is written and only some are counted, which avoids a random branch.
            count = 0
            for value in range(len(row)):
                candidates[unsigned(count)] = value
                count += (row[value] <= limit) & (value != old)
            new = unsigned(candidates[below(run.stream, count)])
            control.accepted += row[new] > row[old]
            genes[position] = new + costs.low
            cost = cost + row[new] - row[old]
            first, end = unsigned(costs.starts[position]), unsigned(costs.starts[position + 1])
            for link in range(first, end):
                table[costs.neighbours[link], old] -= costs.couplings[link]
                table[costs.neighbours[link], new] += costs.couplings[link]
            if cost < best_cost:
                best_cost = cost
                copy_into(genes, run.best)
        correct_temperature(control, level)
