"""The landscape of a black box: its neighbours are whatever mutation makes."""

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.pareto.weights import best_under
from skerry.operators.population import Population
from skerry.operators.search.landscape import SearchContext

BROOD = 24
WORK_PER_EVALUATION = 25.0


class SampledLandscape:
    def improve(
        self,
        start: Population | None,
        weights: Array,
        tries: int,
        settled: bool,
        context: SearchContext,
    ) -> tuple[Population, float]:
        """A try is one brood of mutants."""
        best = start or context.evaluate(context.encoding.random(1, context.stream))
        for _ in range(tries):
            if not context.exhausted():
                best = best_under(weights, mutants(best, 1, context), best)
        return best, (tries * BROOD + 1) * WORK_PER_EVALUATION

    def explore(
        self,
        members: Population,
        company: Population,
        weights: Array,
        visit: int,
        context: SearchContext,
    ) -> float:
        return (len(mutants(members, 1 + visit % 3, context)) + 1) * WORK_PER_EVALUATION

    def recombine(
        self, first: Population, second: Population, weights: Array, context: SearchContext
    ) -> tuple[Population, float]:
        count = context.allowance(BROOD // 4)
        one, other = (np.repeat(parent.solutions, count, axis=0) for parent in (first, second))
        offspring = context.evaluate(context.encoding.crossover(one, other, context.stream))
        return best_under(weights, offspring, first, second), (count + 1) * WORK_PER_EVALUATION


def mutants(
    parents: Population, moves: int, context: SearchContext, keep: bool = True
) -> Population:
    solutions = np.repeat(parents.solutions, BROOD, axis=0)[
        : context.allowance(BROOD * len(parents))
    ]
    for _ in range(moves):
        solutions = context.encoding.mutate(solutions, context.stream)
    return context.evaluate(solutions, keep)
