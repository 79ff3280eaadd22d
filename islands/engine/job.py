"""Everything that fixes a search."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from skerry.islands.engine.algorithm import Algorithm
from skerry.islands.engine.budget import Budget
from skerry.islands.engine.roles import Role
from skerry.islands.engine.schedule import Schedule
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import new_stream
from skerry.problems.problem import Problem
from skerry.tracking.measures.hypervolume import ObjectiveSpace

_ARCHIVE_BYTES = 2**29
# Fronts grow without end beyond two objectives, and each epoch handles the whole front.
_DEFAULT_CAPS = {1: 1, 2: 500_000, 3: 50_000}
_MANY_OBJECTIVE_CAP = 10_000
_TOPOLOGY_STREAM = 2**20


@dataclass(frozen=True)
class Job:
    problem: Problem
    algorithm: Algorithm
    schedule: Schedule
    budget: Budget
    objective_space: ObjectiveSpace
    seed: int
    evaluators: int = 1
    start_from: Array | None = None  # solutions, beside any that the problem has of its own
    stepwise: bool = False  # whether the driver sees the front after every epoch

    def starting_solutions(self, island: int) -> Array:
        given = [] if self.start_from is None else [self.start_from]
        return np.concatenate([self.problem.starting_solutions(), *given])[island :: self.breeders]

    @cached_property
    def roles(self) -> list[Role]:
        return self.schedule.layout(self.schedule.count, len(self.problem.objectives))

    @cached_property
    def breeders(self) -> int:
        """How many islands hold a population. They come first, and only they migrate and merge."""
        return sum(role.kind != "archive" for role in self.roles)

    def size(self, island: int) -> int:
        """An island's first population; for an archive island, its offspring a generation."""
        per_item = self.schedule.population_per_item
        total = round(per_item * self.problem.encoding.n) if per_item else self.algorithm.population
        if not self.schedule.divide_population or island >= self.breeders:
            return total
        return total // self.breeders + (total % self.breeders if island == 0 else 0)

    @property
    def archive_cap(self) -> int:
        encoding = self.problem.encoding
        fitting = _ARCHIVE_BYTES // (encoding.length * encoding.storage.itemsize)
        usual = _DEFAULT_CAPS.get(len(self.problem.objectives), _MANY_OBJECTIVE_CAP)
        return self.schedule.archive_cap or min(usual, fitting)

    def sources(self, epoch: int) -> dict[int, list[int]]:
        """For each island, those whose emigrants of `epoch` it receives."""
        sources: dict[int, list[int]] = {}
        if self.schedule.migrates and self.breeders > 1:
            stream = new_stream(self.seed, _TOPOLOGY_STREAM, epoch)
            for source, target in sorted(set(self.schedule.topology(self.breeders, stream))):
                if source != target:
                    sources.setdefault(target, []).append(source)
        return sources
