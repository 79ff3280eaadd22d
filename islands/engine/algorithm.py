"""What an algorithm is: state in, state out."""

import copy
import sys
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar

from skerry.islands.engine.context import Context
from skerry.islands.engine.roles import Role
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.parts import check_parts
from skerry.operators.population import Population
from skerry.problems.problem import Problem

if TYPE_CHECKING:
    from skerry.islands.engine.job import Job

WHOLE_REGION = sys.maxsize


@dataclass(frozen=True)
class State:
    """All that an algorithm remembers between generations. Checkpoints store exactly this."""

    population: Population
    memory: dict[str, Array] = field(default_factory=dict)


class Algorithm(ABC):
    """The base of a search of your own. Draw randomness only from the context, and change no array
    of a state that was handed in: then a run repeats and resumes exactly."""

    population: int = 100  # the size of an island's first population
    can_converge: ClassVar[bool] = True  # not if it works on one solution at a time
    fixed_generations: ClassVar[bool] = False  # whether their size is the same under any budget

    def check(self, problem: Problem, roles: list[Role]) -> None:
        """Raise InputError with the reason if this cannot work. A part may have a `check` too."""
        check_parts(self, problem)

    def unused(self, job: "Job") -> dict[str, str]:
        """The keys that have no effect on this job, and why. A part may have this method too."""
        replaced = job.schedule.population_per_item
        return {"population": "islands.population_per_item takes its place"} if replaced else {}

    def front_rows(self, role: Role) -> int:
        """How many rows of the run's front, or of an archive island's region of it,
        `context.archive` holds at the start of each epoch."""
        return WHOLE_REGION if role.kind == "archive" else 0

    def miniature(self) -> "Algorithm":
        """A copy that is quick to run and calls the same kernels, to compile them with."""
        small = copy.copy(self)
        object.__setattr__(small, "population", min(self.population, 8))
        return small

    def start(self, context: Context) -> State:
        """The first population."""
        return State(context.evaluate(context.first_solutions()))

    @abstractmethod
    def step(self, state: State, context: Context) -> State:
        """One generation."""

    def figures(self, state: State, context: Context) -> dict[str, float]:
        """Further numbers to track each epoch."""
        return {}


def require_populations(roles: list[Role], who: str) -> None:
    require(
        all(role.kind != "archive" for role in roles),
        f"{who} needs a layout without archive islands",
    )
