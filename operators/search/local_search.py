"""What memetic search needs from a problem. All objectives are minimised here."""

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.pareto.weights import best_under
from skerry.operators.population import Population
from skerry.operators.search.context import SearchContext

_MUTANTS = 24  # of each parent, at a time
_CHILDREN = 6  # of two parents
_MOST_MUTATIONS = 3  # that lie between a member of the front and a neighbour
_WORK_PER_EVALUATION = 25.0


class LocalSearch:
    """Its moves are whatever mutation makes, unless a subclass has better ones.

    Each method also returns its work, a count that is the same on any machine, of which a million
    take about a second. Islands pace themselves by it.
    """

    def improve(
        self,
        start: Population | None,
        weights: Array,
        tries: int,
        settled: bool,
        context: SearchContext,
    ) -> tuple[Population, float]:
        """One solution no worse than `start` under the weights, or a new one. It makes
        `tries` attempts to leave a local optimum; `settled` says that `start` already is one."""
        best = start or context.evaluate(context.encoding.random(1, context.stream))
        for _ in range(tries):
            if not context.exhausted():
                best = best_under(weights, _mutants(best, 1, context), best)
        return best, (tries * _MUTANTS + 1) * _WORK_PER_EVALUATION

    def explore(
        self,
        members: Population,
        company: Population,
        weights: Array,
        visit: int,
        context: SearchContext,
    ) -> float:
        """Visit the neighbours of members of the front, further afield on each `visit`. `company`
        lies around them on the front, and `weights` is the direction in which it faces there."""
        mutants = _mutants(members, 1 + visit % _MOST_MUTATIONS, context)
        return (len(mutants) + 1) * _WORK_PER_EVALUATION

    def recombine(
        self, first: Population, second: Population, weights: Array, context: SearchContext
    ) -> tuple[Population, float]:
        """The best child of two solutions under the weights, no worse than either."""
        count = context.allowance(_CHILDREN)
        one, other = (np.repeat(parent.solutions, count, axis=0) for parent in (first, second))
        offspring = context.evaluate(context.encoding.crossover(one, other, context.stream))
        return best_under(weights, offspring, first, second), (count + 1) * _WORK_PER_EVALUATION


def _mutants(parents: Population, mutations: int, context: SearchContext) -> Population:
    solutions = np.repeat(parents.solutions, _MUTANTS, axis=0)
    solutions = solutions[: context.allowance(len(solutions))]
    for _ in range(mutations):
        solutions = context.encoding.mutate(solutions, context.stream)
    return context.evaluate(solutions)
