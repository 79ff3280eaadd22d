"""The landscape of a black box: its neighbours are whatever mutation makes."""

import numpy as np

from skerry.operators.arrays import Array
from skerry.operators.landscape import Searcher
from skerry.operators.population import Population
from skerry.operators.weights import best_under

BROOD = 24
WORK_PER_EVALUATION = 25.0


class SampledLandscape:
    def improve(
        self,
        start: Population | None,
        weights: Array,
        tries: int,
        settled: bool,
        searcher: Searcher,
    ) -> tuple[Population, float]:
        """A try is one brood of mutants."""
        best = start or searcher.evaluate(searcher.encoding.random(1, searcher.stream))
        for _ in range(tries):
            if not searcher.exhausted():
                best = best_under(weights, mutants(best, 1, searcher), best)
        return best, (tries * BROOD + 1) * WORK_PER_EVALUATION

    def explore(
        self,
        members: Population,
        company: Population,
        weights: Array,
        visit: int,
        searcher: Searcher,
    ) -> float:
        return (len(mutants(members, 1 + visit % 3, searcher)) + 1) * WORK_PER_EVALUATION

    def recombine(
        self, first: Population, second: Population, weights: Array, searcher: Searcher
    ) -> tuple[Population, float]:
        count = searcher.allowance(BROOD // 4)
        one, other = (np.repeat(parent.solutions, count, axis=0) for parent in (first, second))
        offspring = searcher.evaluate(searcher.encoding.crossover(one, other, searcher.stream))
        return best_under(weights, offspring, first, second), (count + 1) * WORK_PER_EVALUATION


def mutants(parents: Population, moves: int, searcher: Searcher, keep: bool = True) -> Population:
    solutions = np.repeat(parents.solutions, BROOD, axis=0)[
        : searcher.allowance(BROOD * len(parents))
    ]
    for _ in range(moves):
        solutions = searcher.encoding.mutate(solutions, searcher.stream)
    return searcher.evaluate(solutions, keep)
