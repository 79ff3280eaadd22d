"""Crossovers and mutations of single solutions, applied to sets of them."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Protocol, cast

import numpy as np

from skerry.operators.encodings.integers import Integers
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.parts import Crossover, Mutation, PartContext, ProblemView, check_parts
from skerry.problems.alternatives.problem import Alternatives
from skerry.problems.problem import Problem


class Nesting(PartContext, Protocol):
    def within(self, problem: Problem) -> AbstractContextManager[PartContext]: ...


class _OnMembers:
    def check(self, problem: ProblemView) -> None:
        require(isinstance(problem, Alternatives), "this operator needs alternatives.count")
        check_parts(self, cast(Alternatives, problem).inner)


@dataclass(frozen=True)
class Shuffled(_OnMembers):
    """Each member is crossed with a random one of the other set."""

    each: Crossover

    def __call__(self, first: Array, second: Array, context: Nesting) -> Array:
        return self._child_and_mate(first, second, context)[0]

    def _child_and_mate(self, first: Array, second: Array, context: Nesting) -> tuple[Array, Array]:
        problem = cast(Alternatives, context.problem)
        sets = problem.encoding
        mates = sets.shuffled(second, context.stream)
        with context.within(problem.inner) as inner:
            return sets.joined(self.each(sets.members(first), sets.members(mates), inner)), mates


@dataclass(frozen=True)
class ShuffledPairs(Shuffled):
    """Only half of the couples are crossed, and each has a second child from the genes that the
    first did not take."""

    def check(self, problem: ProblemView) -> None:
        super().check(problem)
        members = cast(Alternatives, problem).inner.encoding
        require(isinstance(members, Integers), "a second child needs bits or integers")

    def __call__(self, first: Array, second: Array, context: Nesting) -> Array:
        count, half = len(first), (len(first) + 1) // 2
        children, mates = self._child_and_mate(first[:half], second[:half], context)
        return np.concatenate([children, first[:half] + mates - children])[:count]


@dataclass(frozen=True)
class EachMember(_OnMembers):
    each: Mutation

    def __call__(self, solutions: Array, context: Nesting) -> Array:
        problem = cast(Alternatives, context.problem)
        with context.within(problem.inner) as inner:
            return problem.encoding.joined(self.each(problem.encoding.members(solutions), inner))
