"""Annealing in batches, with the proposal of a batch parted from its judgement."""

from typing import Any

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.population import Population
from skerry.operators.search.adaptive.batch_annealing import Aim, Batch, BatchAnnealing
from skerry.operators.search.adaptive.learning import learning_from
from skerry.operators.search.local_search import SearchContext

_UPHILL_RATE = 0.002  # Nobody knows when the search will end, so it stays cold.


class SplitAnnealing(BatchAnnealing):
    def neighbours(
        self, current: Population, count: int, context: SearchContext
    ) -> tuple[Array, Array]:
        """Solutions one move away, and the kind of each move."""
        learning = learning_from(context.learnt, "batch_", len(self._moves), 0.0, 0.0, 0.2, 0.02)
        seen = np.zeros(1024, np.uint64)
        batch, _ = super()._propose(current, count, learning, seen, context)
        return self._blocks.solutions(batch.rows) if self._blocks else batch.rows, batch.moves

    def judge(
        self, current: Population, solutions: Array, moves: Array, context: SearchContext
    ) -> tuple[Population, Population]:
        """Where the annealing stands after these moves, and the best of all."""
        rows = self._blocks.working(solutions) if self._blocks else solutions
        self._given = Batch(rows, moves, np.empty(0), np.empty(0))
        return self.run(current, np.array([_UPHILL_RATE]), Aim(), context)

    def _propose(self, *_: Any) -> tuple[Batch, None]:
        return self._given, None
