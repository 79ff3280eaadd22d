"""Set-based differential evolution, which with several objectives is MODECO (Guerreiro, 2017).

A solution is seen as a set of elements, such as the edges of a tour. Set operations on three
parents take the place of DE's vector arithmetic and give a mutant set, which is repaired into a
valid solution and crossed with the target member to make a trial. Each member carries its own scale
factor, crossover rate and repair objective as columns of the population.
"""

from dataclasses import dataclass, replace
from typing import ClassVar, Literal

import numpy as np

from skerry.islands.engine.algorithm import Algorithm, State
from skerry.islands.engine.context import Context
from skerry.islands.engine.job import Job
from skerry.islands.engine.roles import Role
from skerry.operators.encodings.tour import Tour
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import integers, uniforms
from skerry.operators.parts import Survival
from skerry.operators.population import Population
from skerry.operators.variation.differential.control import Control
from skerry.operators.variation.differential.crossovers import Pairs, TrialCrossover
from skerry.operators.variation.differential.edge_walk import walk_or_keep
from skerry.operators.variation.differential.sets import (
    Formula,
    RepairPlan,
    distinct_parents,
    mutant_sets,
)
from skerry.problems.assembly import assemble, can_assemble, prices_elements
from skerry.problems.problem import Problem

# The columns that each member carries.
SCALE = "scale"  # DE's scale factor F
RATE = "rate"  # DE's crossover rate CR
REPAIR_OBJECTIVE = "repair_objective"  # the index of the objective that guides greedy repair

_MUTANT_SIZE = "mean_mutant_size"  # a key of the memory, and the name of the tracked figure
# The share of the mutants that each setting of `repair` completes greedily. Greedy repair gives
# better trials at once, and random repair gives more varied ones.
_GREEDY_SHARE = {"greedy": 1.0, "mixed": 0.5, "random": 0.0}


@dataclass(frozen=True)
class SetBased(Algorithm):
    """Differential evolution on the sets of elements that solutions consist of.

    `repair` completes a mutant greedily, at random, or either way with equal probability ("mixed").
    Greedy repair follows `repair_objective` if that is set, and otherwise the objective that each
    member carries. On a problem that gives no element costs, every repair is random.

    A specialised island repairs by the objective that it weights most. It ranks by its weighted sum
    if `rank_by_weights` is set, and otherwise by all objectives.
    """

    control: Control
    trial: TrialCrossover
    survive: Survival
    population: int = 500
    formula: Formula = "3.3.9"
    repair: Literal["greedy", "random", "mixed"] = "greedy"
    repair_objective: int | None = None
    rank_by_weights: bool = True
    fixed_generations: ClassVar[bool] = True

    def check(self, problem: Problem, roles: list[Role]) -> None:
        super().check(problem, roles)
        require(
            can_assemble(problem.encoding),
            "set-based DE needs tours of up to 32,768 cities, subsets of a fixed size or trees, "
            f"which it can rebuild from a set of elements; not {problem.encoding!r:.40}",
        )
        require(
            problem.edge_costs or not getattr(self.trial, "needs_costs", False),
            "this crossover needs the cost of each edge, which the problem does not give",
        )
        require(
            self.formula != "3.3.1" or isinstance(problem.encoding, Tour),
            "formula 3.3.1 needs tours",
        )
        require(
            0 <= (self.repair_objective or 0) < len(problem.objectives),
            f"algorithm.repair_objective must be from 0 to {len(problem.objectives) - 1}",
        )

    def unused(self, job: Job) -> dict[str, str]:
        reasons = super().unused(job)
        if self.repair != "random" and not prices_elements(job.problem):
            reasons["repair"] = "the problem gives no costs, so every repair is random"
        return reasons

    def start(self, context: Context) -> State:
        population = context.evaluate(context.first_solutions(), keep=False)
        count, objective = len(population), self._fixed_objective(context)
        scale, rate = uniforms(context.stream, 2 * count).reshape(2, -1)
        drawn = integers(context.stream, count, len(context.problem.objectives))
        carried = drawn if objective is None else np.full(count, objective)
        population = population.with_columns(
            **{SCALE: scale, RATE: rate, REPAIR_OBJECTIVE: carried.astype(np.float64)}
        )
        context.keep(population)
        return State(population)

    def step(self, state: State, context: Context) -> State:
        if context.role.kind != "archive":
            trials, sizes = self._trials(state.population, context)
            ranking_context = context if self.rank_by_weights else replace(context, role=Role())
            survivors = self.survive(state.population, trials, ranking_context)
            return State(survivors, {_MUTANT_SIZE: sizes.mean(keepdims=True)})
        # An archive island has no survivors to choose. What it scores goes to the archive.
        if len(context.archive):
            self._trials(context.archive.take(context.own_rows()), context)
        else:
            self.start(context)
        return state

    def figures(self, state: State, context: Context) -> dict[str, float]:
        population = state.population
        if not len(population):
            return {}
        figures = {f"mean_{name}": population.column(name).mean() for name in (SCALE, RATE)}
        if _MUTANT_SIZE in state.memory:
            figures[_MUTANT_SIZE] = state.memory[_MUTANT_SIZE][0]
        for index, objective in enumerate(context.problem.objectives):
            share = (population.column(REPAIR_OBJECTIVE) == index).mean()
            figures[f"repair_share_{objective.name}"] = share
        return {name: float(value) for name, value in figures.items()}

    def _fixed_objective(self, context: Context) -> int | None:
        """Return the objective that guides all repairs, or None if each member has its own."""
        weights = context.role.weights
        return self.repair_objective if weights is None else int(np.argmax(weights))

    def _trials(self, population: Population, context: Context) -> tuple[Population, Array]:
        """Make and score a trial for each member, and offer the trials to the archive.

        Returns the trials, and the size of each mutant set before its repair.
        """
        encoding, stream = context.encoding, context.stream
        elements = encoding.elements(population.solutions)
        targets = np.arange(len(population))
        parents = distinct_parents(encoding.keys(population.solutions), targets, stream)
        controls = np.stack([population.column(SCALE), population.column(RATE)])
        scale, rate = self.control(controls, targets, parents, stream)
        carried = population.column(REPAIR_OBJECTIVE)
        if (fixed := self._fixed_objective(context)) is not None:
            carried = np.full(len(population), float(fixed))

        sets = mutant_sets(self.formula, elements, encoding.universe, parents, scale, stream)
        objective, bases = carried.astype(np.int64), parents[:, 0]
        if self.formula == "3.3.1" and isinstance(encoding, Tour):
            kept = population.solutions[bases]
            mutants = walk_or_keep(sets, kept, encoding.city_bits, encoding.directed, stream)
        else:
            share = _GREEDY_SHARE[self.repair] if prices_elements(context.problem) else 0.0
            plan = RepairPlan(objective[bases], uniforms(stream, len(targets)) < share)
            mutants = assemble(context.problem, sets, plan, stream)

        # Equal sets must be written in the same order, or order crossover would tear them apart.
        canonical = encoding.canonical(population.solutions), encoding.canonical(mutants)
        pairs = Pairs(*canonical, rate, objective, context.problem.edge_costs)
        children = [context.vetted(self.trial, batch) for batch in self.trial(pairs, context)]
        trials = better_children(children, context)
        trials = trials.with_columns(**{SCALE: scale, RATE: rate, REPAIR_OBJECTIVE: carried})
        context.keep(trials)
        return trials, sets.sizes


def better_children(children: list[Array], context: Context) -> Population:
    """Score one or two batches of children, and return the better child of each pair of siblings.

    The smaller violation wins. At equal violation the child that dominates wins, and if neither
    does, a coin decides.
    """
    first, *others = (context.evaluate(batch, keep=False) for batch in children)
    if not others:
        return first
    second = others[0]
    better_somewhere, worse_somewhere = np.zeros((2, len(first)), np.bool_)
    for of_second, of_first in zip(second.objectives.T, first.objectives.T):
        better_somewhere |= of_second < of_first
        worse_somewhere |= of_second > of_first
    coins = uniforms(context.stream, len(first)) < 0.5
    wins_on_objectives = np.where(better_somewhere == worse_somewhere, coins, better_somewhere)
    second_wins = np.where(
        second.violation == first.violation, wins_on_objectives, second.violation < first.violation
    )
    rows = np.flatnonzero(second_wins)
    # Nothing else refers to the first batch yet, so it can be overwritten.
    first.solutions[rows] = second.solutions[rows]
    first.objectives[rows] = second.objectives[rows]
    first.violation[rows] = second.violation[rows]
    return first
