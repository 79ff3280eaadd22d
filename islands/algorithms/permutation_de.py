"""Differential evolution on permutations, as a baseline for the set-based kind.

A transform gives meaning to DE's arithmetic on permutations, for example by mapping them to real
vectors and back. Each member carries its own scale factor and crossover rate, and any further
columns that the transform needs.
"""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from skerry.islands.algorithms.differential import RATE, SCALE, better_children
from skerry.islands.engine.algorithm import Algorithm, State, require_populations
from skerry.islands.engine.context import Context
from skerry.islands.engine.roles import Role
from skerry.operators.encodings.permutation import Permutation
from skerry.operators.errors import require
from skerry.operators.kernels.streams import uniforms
from skerry.operators.parts import Survival
from skerry.operators.variation.differential.control import Control
from skerry.operators.variation.differential.sets import distinct_parents
from skerry.operators.variation.differential.transforms import Draw, Transform
from skerry.problems.problem import Problem


@dataclass(frozen=True)
class PermutationDE(Algorithm):
    """DE in which `transform` makes the trials, and `control` sets their scale and rate."""

    transform: Transform
    control: Control
    survive: Survival
    population: int = 500
    fixed_generations: ClassVar[bool] = True

    def check(self, problem: Problem, roles: list[Role]) -> None:
        super().check(problem, roles)
        require(isinstance(problem.encoding, Permutation), "this DE needs permutations or tours")
        require_populations(roles, "this DE")

    def start(self, context: Context) -> State:
        population = super().start(context).population
        scale, rate = uniforms(context.stream, 2 * len(population)).reshape(2, -1)
        columns = self.transform.columns(population.solutions, context.stream)
        return State(population.with_columns(**{SCALE: scale, RATE: rate}, **columns))

    def step(self, state: State, context: Context) -> State:
        population, targets = state.population, np.arange(len(state.population))
        # As in classic DE, parents need differ only in their index.
        parents = distinct_parents(targets.astype(np.uint64), targets, context.stream)
        controls = np.stack([population.column(SCALE), population.column(RATE)])
        scale, rate = self.control(controls, targets, parents, context.stream)
        children, columns = self.transform(population, Draw(parents, scale, rate), context)
        trials = better_children(children, context)
        context.keep(trials)
        trials = trials.with_columns(**{SCALE: scale, RATE: rate}, **columns)
        return replace(state, population=self.survive(population, trials, context))
