"""Crossovers and mutations of single solutions, applied to sets of them."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Protocol, cast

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
        problem = cast(Alternatives, context.problem)
        sets = problem.encoding
        mates = sets.members(sets.shuffled(second, context.stream))
        with context.within(problem.inner) as inner:
            return sets.joined(self.each(sets.members(first), mates, inner))


@dataclass(frozen=True)
class EachMember(_OnMembers):
    each: Mutation

    def __call__(self, solutions: Array, context: Nesting) -> Array:
        problem = cast(Alternatives, context.problem)
        with context.within(problem.inner) as inner:
            return problem.encoding.joined(self.each(problem.encoding.members(solutions), inner))
