"""Genetic algorithms that regain lost variety by starting again in part."""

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


@dataclass(frozen=True)
class Chc(Algorithm):
    """Eshelman's CHC. Only parents far enough apart mate, and the bar drops whenever no child
    survives. Once it is gone, `mutation` makes a new population from the best member."""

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
        size, drops = len(parents), state.memory.get("drops", np.zeros(1))
        bar = encoding.diameter / 4 - drops[0] * encoding.diameter / encoding.width
        if bar < 0:
            best = _best(parents, 1)
            copies = np.repeat(best.solutions, size - 1, axis=0)
            mutants = context.vetted(self.mutation, self.mutation(copies, context))
            return State(Population.concat([best, self.improve(mutants, None, context)]))
        pairs = parents.solutions[sample(context.stream, size, size - size % 2).reshape(-1, 2)]
        pairs = pairs[encoding.spread(pairs) / 2 > bar]
        count = context.allowance(2 * len(pairs))
        if not count:
            return State(parents, {"drops": drops + 1})
        first, second = (np.concatenate([pairs[:, a], pairs[:, 1 - a]])[:count] for a in (0, 1))
        children = context.vetted(self.crossover, self.crossover(first, second, context))
        pool = Population.concat([parents, self.improve(children, parents, context)])
        rows = best_first(pool.objectives, pool.violation)[:size]
        return State(pool.take(rows), {"drops": drops + (rows.max() < size)})


@dataclass(frozen=True)
class SawTooth(Genetic):
    """Koumousis and Katsaras's. Over each `period` the population shrinks from `amplitude` above
    its mean size to as far below, and is then filled up with random solutions."""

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
        fallen = 2 * (context.generation % self.period) / (self.period - 1)
        amplitude = min(self.amplitude, context.size - 2)
        size, members = round(context.size + amplitude * (1 - fallen)), state.population
        if size > len(members):
            new = context.encoding.random(size - len(members), context.stream)
            members = Population.concat([members, self.scored(new, None, context)])
        state = replace(state, population=_best(members, size))
        return state if context.exhausted() else super().step(state, context)


def _best(population: Population, count: int) -> Population:
    return population.take(best_first(population.objectives, population.violation)[:count])
