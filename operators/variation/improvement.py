"""Local search as a part of a genetic algorithm."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from skerry.operators.encodings.base import repeated
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.pareto.ranking import best_first
from skerry.operators.parts import Mutation, ProblemView, check_parts, require_one_objective
from skerry.operators.population import Population
from skerry.operators.search.context import SearchContext

_BATCH = 50


class Improvement(Protocol):
    def __call__(
        self, children: Array, parents: Population | None, context: SearchContext, /
    ) -> Population:
        """The children, improved and evaluated. The first population has no parents."""


@dataclass(frozen=True)
class Unimproved:
    def __call__(
        self, children: Array, parents: Population | None, context: SearchContext
    ) -> Population:
        return context.evaluate(children)


@dataclass(frozen=True)
class FirstImprovement:
    """`every` so many generations, try distinct moves from the best individual until one is
    better, which joins the children, or until `evaluations` are spent.

    Moves are scored in batches, and counted as if one by one: not beyond the first better one.
    """

    move: Mutation
    every: int = 50
    evaluations: int = 500

    def __post_init__(self) -> None:
        require(self.every >= 1, "every must be at least 1")
        require(self.evaluations >= 1, "evaluations must be at least 1")

    def check(self, problem: ProblemView) -> None:
        require_one_objective(problem, "first-improvement search")
        check_parts(self, problem)

    def __call__(
        self, children: Array, parents: Population | None, context: SearchContext
    ) -> Population:
        offspring = context.evaluate(children)
        if parents is None or (context.generation + 1) % self.every:
            return offspring
        pool = Population.concat([parents.bare(), offspring])
        best = pool.take(best_first(pool.objectives, pool.violation)[:1])
        moved = self.move(np.repeat(best.solutions, 2 * self.evaluations, axis=0), context)
        keys = context.encoding.keys
        moved = moved[~repeated(keys(moved), keys(best.solutions))]
        moved = moved[: context.allowance(self.evaluations)]
        for start in range(0, len(moved), _BATCH):
            tried = context.evaluate(moved[start : start + _BATCH], keep=False)
            lower = tried.objectives[:, 0] < best.objectives[0, 0]
            better = np.where(
                tried.violation == best.violation, lower, tried.violation < best.violation
            )
            if better.any():
                found = tried.take(np.flatnonzero(better)[:1])
                context.evaluations -= len(tried) - 1 - int(better.argmax())
                context.keep(found)
                return Population.concat([offspring, found])
        return offspring
