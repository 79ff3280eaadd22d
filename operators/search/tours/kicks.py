"""Iterated local search on tours, in the place of an annealing."""

import numpy as np

from skerry.operators.encodings.tour import Tour
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import sample
from skerry.operators.population import Population
from skerry.operators.search.annealer import Annealed, Scalarisation
from skerry.operators.search.context import SearchContext
from skerry.operators.search.sweeps import SweepAnnealer
from skerry.operators.search.tours.costs import EdgeCosts
from skerry.operators.search.tours.search import TourSearch
from skerry.operators.search.tours.weighing import weigh

_KICK_WORK = 60.0


class TourKicks(SweepAnnealer):
    """A sweep is a kick and its repair. It never keeps a worse tour, so it is as cold as any
    schedule asks for."""

    def __init__(self, search: TourSearch, costs: EdgeCosts, encoding: Tour) -> None:
        super().__init__(_KICK_WORK)
        self._search, self._costs, self._encoding = search, costs, encoding
        self.takes_similarity = len(costs.matrix) > 0

    def anneal(
        self, start: Population, coldness: Array, goal: Scalarisation, context: SearchContext
    ) -> Annealed:
        size, weighed = self._encoding.n, weigh(self._costs, np.ones(1))
        if goal.similarity and self.takes_similarity:
            side = 2**self._encoding.city_bits
            charges = goal.similarity.by_element(side * side).reshape(side, side)[:size, :size]
            charges = charges if self._encoding.directed else charges + charges.T
            weighed = weighed._replace(table=weighed.table + charges)
        candidates, to_check = self._search.candidates(weighed), sample(context.stream, size, size)
        kicks = context.allowance(len(coldness))
        tour, _ = self._search.descend(
            start.solutions[0], weighed, candidates, to_check, kicks, context
        )
        found = context.evaluate(tour[None], keep=False)
        return Annealed(found, found)
