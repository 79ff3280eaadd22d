"""A run after one of its epochs, as a user's callback sees it."""

from functools import cached_property

import pyarrow as pa

from skerry.islands.engine.coordinator import Update
from skerry.islands.engine.job import Job
from skerry.operators.population import Population
from skerry.problems.objectives import flip_maximised
from skerry.tracking.store.folder import front_table
from skerry.tracking.store.solutions import solution_column


class Epoch:
    """What a callback is given.

    generation, evaluations, seconds: how much of the search is done.
    """

    def __init__(self, job: Job, update: Update, archive: Population) -> None:
        self.generation = int(update.spent.generations)
        self.evaluations = int(update.spent.evaluations)
        self.seconds = update.spent.seconds
        self._job, self._found = job, archive.take(archive.violation == 0)

    def __repr__(self) -> str:
        return (
            f"<Epoch: generation {self.generation:,}, {self.evaluations:,} evaluations, "
            f"{self.seconds:.1f} s, {len(self._found):,} on the front>"
        )

    @cached_property
    def front(self) -> pa.Table:
        """The front so far, in the form of a result's. It is empty while nothing is feasible."""
        encoding, objectives = self._job.problem.encoding, self._job.problem.objectives
        solutions = encoding.canonical(self._found.solutions.astype(encoding.dtype))
        values = flip_maximised(objectives, self._found.objectives)
        return front_table(solution_column(encoding, solutions), values, objectives)

    @property
    def hypervolume(self) -> float:
        """Of that front, at the run's reference point."""
        return self._job.objective_space.hypervolume(self._found.objectives)
