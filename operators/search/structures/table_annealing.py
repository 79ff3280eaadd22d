"""Drives an annealing kernel that reads the cost of each move from a table.

The table holds what each value would cost at each position, given the rest of the solution. A
rejected move therefore costs a few look-ups, and only an accepted one has to update the table.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.population import Population
from skerry.operators.search.annealer import Annealed, Annealer, Scalarisation
from skerry.operators.search.annealing.temperature import (
    TemperatureControl,
    Temperatures,
    control_of,
    levels_at,
)
from skerry.operators.search.context import SearchContext, score_uncounted

# The moves between two corrections of the temperature. More are steadier, and adapt more slowly.
SWEEP = 1024
# The shares of uphill moves accepted at the start and at the end. Higher ones explore more.
ACCEPTANCE_RANGE = (0.1, 0.002)
# The shortest annealing, in moves. Shorter ones spend more of their time on building the table.
_FEWEST_MOVES = 100_000
# The moves that a generation stands for, when the budget counts generations.
_MOVES_PER_GENERATION = 100_000
# The least gain of the temperature's control. More follows the search faster, with more noise.
_LEAST_GAIN = 0.001
# The work of a move, of which a million units take about a second.
_WORK_PER_MOVE = 0.02


class TableRun(NamedTuple):
    """The arguments of one annealing. The kernel changes `solution` and `best` in place."""

    solution: Array
    best: Array
    levels: Array  # the level of acceptance for each sweep
    moves: int
    stream: Array


@dataclass
class TableMemory:
    """What the annealer has learnt."""

    temperatures: Temperatures = field(default_factory=Temperatures)


class TableAnnealer(Annealer):
    """Anneals with `kernel(instance, run, control)`, and has the problem score the outcome."""

    sweep, shortest, generation, work = SWEEP, _FEWEST_MOVES, _MOVES_PER_GENERATION, _WORK_PER_MOVE
    takes_similarity = False

    def __init__(
        self,
        kernel: Callable[[Any, TableRun, TemperatureControl], None],
        instance: Any,
        neighbourhood: float,
    ) -> None:
        self._kernel, self._instance, self.neighbourhood = kernel, instance, neighbourhood

    def anneal(
        self, start: Population, coldness: Array, goal: Scalarisation, context: SearchContext
    ) -> Annealed:
        rows, levels = np.repeat(start.solutions, 2, axis=0), levels_at(coldness, ACCEPTANCE_RANGE)
        moves = context.allowance(len(levels) * SWEEP)
        control = control_of(context.memory.recall("table", TableMemory).temperatures, _LEAST_GAIN)
        self._kernel(
            self._instance, TableRun(rows[0], rows[1], levels, moves, context.stream), control
        )
        context.evaluations += moves
        return Annealed.of(score_uncounted(rows, context))
