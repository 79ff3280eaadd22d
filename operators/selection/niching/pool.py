"""Residents and newcomers together, with what every niching rule asks about them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

from skerry.operators.kernels.arrays import Array
from skerry.operators.pareto.ranking import losses
from skerry.operators.parts import PartContext, ProblemView, require_one_objective
from skerry.operators.population import Population


@dataclass(frozen=True)
class Pool:
    """The first `size` members are the residents."""

    members: Population
    size: int
    context: PartContext

    @cached_property
    def losses(self) -> Array:
        return losses(self.context.scores(self.members), self.members.violation)

    @cached_property
    def distances(self) -> Array:
        return self.context.encoding.distances(self.members.solutions, self.members.solutions)

    @property
    def newcomers(self) -> range:
        return range(self.size, len(self.members))

    def distances_from(self, row: int) -> Array:
        solutions = self.members.solutions
        return self.context.encoding.distances(solutions[row : row + 1], solutions)[0]

    def remembered(self, name: str) -> float:
        """A number that the residents carry from one generation to the next; 0 at first."""
        return float(self.members.column(name)[: self.size].max())


class Niching(ABC):
    def check(self, problem: ProblemView) -> None:
        require_one_objective(problem, "this survival")

    def __call__(
        self, residents: Population, newcomers: Population, context: PartContext
    ) -> Population:
        pool = Pool(Population.concat([residents, newcomers]), len(residents), context)
        return self.survivors(pool)

    @abstractmethod
    def survivors(self, pool: Pool) -> Population: ...
