"""Set-based differential evolution, which with several objectives is MODECO (Guerreiro, 2017)."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from skerry.islands.engine.algorithm import Algorithm, State
from skerry.islands.engine.context import Context
from skerry.operators.arrays import Array
from skerry.operators.differential.control import Control
from skerry.operators.differential.crossovers import TrialCrossover
from skerry.operators.differential.sets import Formula, RepairPlan, distinct_parents, mutant_sets
from skerry.operators.encodings.base import hash_sets
from skerry.operators.errors import require
from skerry.operators.parts import Survival
from skerry.operators.population import Population
from skerry.operators.streams import integers, uniforms
from skerry.problems.assembly import assemble, can_assemble, has_element_costs
from skerry.problems.problem import Problem

SCALE, RATE, REPAIR_OBJECTIVE = "scale", "rate", "repair_objective"


@dataclass(frozen=True)
class SetBased(Algorithm):
    """`repair` fills a mutant greedily, at random, or either way by a coin ("mixed"). Greedy means
    by `repair_objective` if that is set, else by the objective that each solution carries."""

    control: Control
    trial: TrialCrossover
    survive: Survival
    population: int = 500
    formula: Formula = "3.3.9"
    repair: Literal["greedy", "random", "mixed"] = "greedy"
    repair_objective: int | None = None

    def check(self, problem: Problem) -> None:
        require(
            can_assemble(problem.encoding),
            f"set-based DE needs tours or subsets, which it can rebuild from a set of elements, "
            f"not {type(problem.encoding).__name__}",
        )
        require(
            self.repair == "random" or has_element_costs(problem),
            f"algorithm.repair={self.repair} needs the cost of each element, which this problem "
            "does not give; set algorithm.repair=random",
        )
        require(
            0 <= (self.repair_objective or 0) < len(problem.objectives),
            f"algorithm.repair_objective must be from 0 to {len(problem.objectives) - 1}",
        )

    def start(self, context: Context) -> State:
        population = context.evaluate(context.first_solutions(), keep=False)
        count, objective = len(population), self._fixed_objective(context)
        scale, rate = uniforms(context.stream, 2 * count).reshape(2, -1)
        drawn = integers(context.stream, count, len(context.problem.objectives))
        carried = drawn if objective is None else np.full(count, objective)
        population = population.with_columns(
            **{SCALE: scale, RATE: rate, REPAIR_OBJECTIVE: carried * 1.0}
        )
        context.keep(population)
        return State(population)

    def step(self, state: State, context: Context) -> State:
        if context.role.kind != "archive":
            trials = self._trials(state.population, context)
            return replace(state, population=self.survive(state.population, trials, context))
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
        for index, objective in enumerate(context.problem.objectives):
            share = (population.column(REPAIR_OBJECTIVE) == index).mean()
            figures[f"repair_share_{objective.name}"] = share
        return {name: float(value) for name, value in figures.items()}

    def _fixed_objective(self, context: Context) -> int | None:
        weights = context.role.weights
        return self.repair_objective if weights is None else int(np.argmax(weights))

    def _trials(self, population: Population, context: Context) -> Population:
        """One trial for each member, offered to the archive."""
        encoding, stream = context.encoding, context.stream
        elements = encoding.elements(population.solutions)
        targets = np.arange(len(population))
        parents = distinct_parents(hash_sets(elements), targets, stream)
        controls = np.stack([population.column(SCALE), population.column(RATE)])
        scale, rate = self.control(controls, targets, parents, stream)
        carried = population.column(REPAIR_OBJECTIVE)
        if (fixed := self._fixed_objective(context)) is not None:
            carried = np.full(len(population), float(fixed))
        greedy_share = {"greedy": 1.0, "mixed": 0.5, "random": 0.0}[self.repair]
        plan = RepairPlan(
            carried[parents[:, 0]].astype(np.int64), uniforms(stream, len(targets)) < greedy_share
        )
        sets = mutant_sets(self.formula, elements, encoding.universe, parents, scale, stream)
        mutants = assemble(context.problem, sets, plan, stream)
        children = self.trial(population.solutions, mutants, rate, context)
        trials = _better_children(children, carried.astype(np.int64), context)
        trials = trials.with_columns(**{SCALE: scale, RATE: rate, REPAIR_OBJECTIVE: carried})
        context.keep(trials)
        return trials


def _better_children(children: list[Array], objective: Array, context: Context) -> Population:
    """Of each pair the less violating, then the better in the objective that the trial carries,
    then in the sum. So a child that dominates its sibling always wins."""
    first, *others = (context.evaluate(batch, keep=False) for batch in children)
    if not others:
        return first
    second, rows = others[0], np.arange(len(first))
    wins: Any = sum(second.objectives.T) < sum(first.objectives.T)
    for mine, theirs in (
        (second.objectives[rows, objective], first.objectives[rows, objective]),
        (second.violation, first.violation),
    ):
        wins = np.where(mine == theirs, wins, mine < theirs)
    winners = np.flatnonzero(wins)
    for name in ("solutions", "objectives", "violation"):  # The first child's arrays are ours.
        getattr(first, name)[winners] = getattr(second, name)[winners]
    return first
