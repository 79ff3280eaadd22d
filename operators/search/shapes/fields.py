"""Annealing on a learnt shape, with a table that gives the cost of any move at once."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from skerry.operators.encodings.base import Encoding
from skerry.operators.kernels.arrays import Array
from skerry.operators.population import Population
from skerry.operators.search.adaptive.batch_annealing import Aim, BatchAnnealing
from skerry.operators.search.adaptive.learning import Learning, learning_from, levels_of
from skerry.operators.search.local_search import SearchContext

SWEEP = 1024


class Run(NamedTuple):
    solution: Array
    best: Array
    levels: Array
    moves: int
    stream: Array


class FieldAnnealing(BatchAnnealing):
    sweep, shortest, generation = SWEEP, 100_000, 100_000

    def __init__(
        self,
        encoding: Encoding,
        kernel: Callable[[Any, Run, Learning], None],
        instance: Any,
        heat: tuple[float, float],
        neighbourhood: float,
    ) -> None:
        super().__init__(encoding)
        self._kernel, self._instance, self.heat, self.neighbourhood = (
            kernel,
            instance,
            heat,
            neighbourhood,
        )

    def run(
        self, start: Population, rates: Array, aim: Aim, context: SearchContext
    ) -> tuple[Population, Population]:
        rows, moves = np.repeat(start.solutions, 2, axis=0), context.allowance(len(rates) * SWEEP)
        learning = learning_from(context.learnt, "field_", 1, 0.0, 0.0, 0.0, 0.001)
        self._kernel(
            self._instance, Run(rows[0], rows[1], levels_of(rates), moves, context.stream), learning
        )
        context.evaluations += moves - 2
        both = context.evaluate(rows, keep=False)
        return both.take(np.arange(1)), both.take(np.arange(1, 2))
