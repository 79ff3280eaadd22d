"""Drives an annealing kernel that reads the cost of each move from a table.

The table holds what each value would cost at each position, given the rest of the solution. A
rejected move therefore costs a few look-ups, and only an accepted one has to update the table.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from skerry.operators.encodings.base import Encoding
from skerry.operators.kernels.arrays import Array
from skerry.operators.population import Population
from skerry.operators.search.adaptive.batch_annealing import Aim, BatchAnnealing
from skerry.operators.search.adaptive.learning import Learning, learning_from, levels_of
from skerry.operators.search.local_search import SearchContext

# The moves between two corrections of the temperature. More are steadier, and adapt more slowly.
SWEEP = 1024
# The shares of uphill moves accepted at the start and at the end. Higher ones explore more.
ACCEPTANCE_RANGE = (0.1, 0.002)
# The first temperature is the first rejected rise divided by this. Larger starts colder.
FIRST_TEMPERATURE_DIVISOR = 8
# The shortest annealing, in moves. Shorter ones spend more of their time on building the table.
_FEWEST_MOVES = 100_000
# The moves that a generation stands for, when the budget counts generations.
_MOVES_PER_GENERATION = 100_000
# The least gain of the temperature's control. More follows the search faster, with more noise.
_STEERING = 0.001


class TableRun(NamedTuple):
    """The arguments of one annealing. The kernel changes `solution` and `best` in place."""

    solution: Array
    best: Array
    levels: Array  # the level of acceptance for each sweep
    moves: int
    stream: Array


class TableAnnealing(BatchAnnealing):
    """Anneals with `kernel(instance, run, learning)`, and has the problem score the outcome."""

    sweep = SWEEP
    shortest = _FEWEST_MOVES
    generation = _MOVES_PER_GENERATION

    def __init__(
        self,
        encoding: Encoding,
        kernel: Callable[[Any, TableRun, Learning], None],
        instance: Any,
        neighbourhood: float,
    ) -> None:
        super().__init__(encoding)
        self._kernel = kernel
        self._instance = instance
        self.heat = ACCEPTANCE_RANGE
        self.neighbourhood = neighbourhood

    def run(
        self, start: Population, rates: Array, aim: Aim, context: SearchContext
    ) -> tuple[Population, Population]:
        """Returns the solution at which the annealing ended, and the best one that it met."""
        rows = np.repeat(start.solutions, 2, axis=0)
        moves = context.allowance(len(rates) * SWEEP)
        learning = learning_from(context.learnt, "field_", 1, 0.0, 0.0, 0.0, _STEERING)
        run = TableRun(rows[0], rows[1], levels_of(rates), moves, context.stream)
        self._kernel(self._instance, run, learning)
        context.evaluations += moves - len(rows)  # Scoring the rows counts the rest.
        both = context.evaluate(rows, keep=False)
        return both.take(np.arange(1)), both.take(np.arange(1, 2))
