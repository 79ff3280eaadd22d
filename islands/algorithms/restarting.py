"""Two genetic algorithms that regain lost diversity by partial restarts.

CHC restarts from mutants of its best member once the population has converged. The saw-tooth GA
shrinks its population on a fixed schedule, and then refills it with random solutions.
"""

from dataclasses import dataclass, replace

import numpy as np

from skerry.islands.algorithms.genetic import Genetic
from skerry.islands.engine.algorithm import Algorithm, State, require_populations
from skerry.islands.engine.context import Context
from skerry.islands.engine.roles import Role
from skerry.operators.errors import require
from skerry.operators.kernels.streams import sample
from skerry.operators.pareto.ranking import best_first
from skerry.operators.parts import Crossover, Mutation, require_one_objective
from skerry.operators.population import Population
from skerry.operators.variation.improvement import Improvement
from skerry.problems.problem import Problem

# CHC's first mating threshold, as a share of the greatest possible distance. A higher one keeps the
# population diverse for longer, and wastes more generations in which no pair may mate.
_FIRST_THRESHOLD_SHARE = 0.25


@dataclass(frozen=True)
class Chc(Algorithm):
    """Eshelman's CHC: elitist survival, incest prevention and restarts.

    Two parents mate only if half their distance exceeds a threshold, which drops by one element
    whenever no child survives. Once it is below zero, `mutation` makes a new population from the
    best member.
    """

    crossover: Crossover
    mutation: Mutation
    improve: Improvement
    population: int = 50

    def check(self, problem: Problem, roles: list[Role]) -> None:
        super().check(problem, roles)
        require_one_objective(problem, "CHC")
        require_populations(roles, "CHC")

    def start(self, context: Context) -> State:
        return State(self.improve(context.first_solutions(), None, context))

    def step(self, state: State, context: Context) -> State:
        parents, encoding = state.population, context.encoding
        size = len(parents)
        drops = state.memory.get("drops", np.zeros(1))  # of the threshold, since the last restart
        lowered_by = drops[0] * encoding.diameter / encoding.width
        threshold = encoding.diameter * _FIRST_THRESHOLD_SHARE - lowered_by
        if threshold < 0:
            return State(self._restarted(parents, context))

        pairs = parents.solutions[sample(context.stream, size, size - size % 2).reshape(-1, 2)]
        pairs = pairs[encoding.spread(pairs) / 2 > threshold]
        count = context.allowance(2 * len(pairs))
        if not count:
            return State(parents, {"drops": drops + 1})
        # Each pair has two children, one with the parents in each order.
        first = np.concatenate([pairs[:, 0], pairs[:, 1]])[:count]
        second = np.concatenate([pairs[:, 1], pairs[:, 0]])[:count]
        children = context.vetted(self.crossover, self.crossover(first, second, context))

        pool = Population.concat([parents, self.improve(children, parents, context)])
        survivors = best_first(pool.objectives, pool.violation)[:size]
        no_child_survived = survivors.max() < size
        return State(pool.take(survivors), {"drops": drops + 1 if no_child_survived else drops})

    def _restarted(self, members: Population, context: Context) -> Population:
        """Return a population of the same size, made of the best member and its mutants."""
        best = _best(members, 1)
        copies = np.repeat(best.solutions, len(members) - 1, axis=0)
        mutants = context.vetted(self.mutation, self.mutation(copies, context))
        return Population.concat([best, self.improve(mutants, None, context)])


@dataclass(frozen=True)
class SawTooth(Genetic):
    """Koumousis and Katsaras's saw-tooth genetic algorithm.

    Over each `period` of generations the population shrinks from `amplitude` above its mean size to
    as far below it. It is then filled up with random solutions.
    """

    amplitude: int = 45
    period: int = 50

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.amplitude >= 0, "amplitude must not be negative")
        require(self.period >= 2, "period must be at least 2")

    def check(self, problem: Problem, roles: list[Role]) -> None:
        super().check(problem, roles)
        require_populations(roles, "the saw-tooth GA")

    def step(self, state: State, context: Context) -> State:
        phase = (context.generation % self.period) / (self.period - 1)  # from 0 to 1
        amplitude = min(self.amplitude, context.size - 2)  # At least two members must remain.
        size = round(context.size + amplitude * (1 - 2 * phase))
        members = state.population
        if size > len(members):
            new = context.encoding.random(size - len(members), context.stream)
            members = Population.concat([members, self.scored(new, None, context)])
        state = replace(state, population=_best(members, size))
        return state if context.exhausted() else super().step(state, context)


def _best(population: Population, count: int) -> Population:
    return population.take(best_first(population.objectives, population.violation)[:count])
