"""An island as its algorithm sees it during one epoch."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from skerry.islands.engine.budget import Limit
from skerry.islands.engine.roles import Role
from skerry.operators.encodings.base import Encoding
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import generator
from skerry.operators.pareto.archive import Archive
from skerry.operators.pareto.index import FrontIndex
from skerry.operators.pareto.weights import weighted_sums
from skerry.operators.population import Population
from skerry.operators.search.memory import SearchMemory
from skerry.problems.objectives import flip_maximised
from skerry.problems.problem import Problem

Measure = Callable[[Array], tuple[Array, Array]]  # solutions -> natural values, violation

_BUFFERED_GENES = 250_000


def measure_here(problem: Problem, solutions: Array) -> tuple[Array, Array]:
    return problem.evaluate(solutions), problem.violation(solutions)


@dataclass
class Context:
    """An island as an algorithm or a part sees it.

    problem, encoding: what is searched.
    stream: the island's random state, which the encoding's methods take.
    generation, evaluations: how far the island is.
    """

    problem: Problem
    role: Role
    stream: Array
    size: int
    best: Array  # the least feasible value of each objective that the island has kept
    scale: Array  # how much each objective varies among random solutions
    starting_solutions: Array  # the island's share of the user's
    _archive: Archive
    _measure: Measure
    _algorithm: object
    generation: int = 0
    evaluations: int = 0
    invalid: int = 0
    evaluation_limit: float = math.inf
    deadline: float = math.inf
    horizon: Limit = field(default_factory=Limit)  # the island's part of the starting budget
    head_start: float = 0.0  # added to its evaluations, to measure them against that
    clock_zero: float = 0.0  # Islands that take turns on a core count only their share of time.
    region: tuple[float, float] = (-math.inf, math.inf)  # of the first objective
    evaluators: int = 1  # its share of those that score solutions side by side
    island: int = 0  # its number
    islands: int = 1  # how many breeding islands the run has
    memory: SearchMemory = field(default_factory=SearchMemory)  # what its searches have learnt
    _unarchived: list[Population] = field(default_factory=list)
    _unarchived_genes: int = 0

    @property
    def encoding(self) -> Encoding:
        return self.problem.encoding

    @property
    def progress(self) -> float:
        """The share that is spent of the budget that the run started with."""
        seconds = time.perf_counter() - self.clock_zero
        spent = Limit(self.generation, max(self.evaluations + self.head_start, 0), seconds)
        return self.horizon.used_by(spent) or 0.0

    @contextmanager
    def within(self, problem: Problem) -> Iterator["Context"]:
        """The island at work on a problem inside its own. Nothing of that may be kept."""
        inner = replace(self, problem=problem, _measure=partial(measure_here, problem))
        yield inner
        self.evaluations, self.invalid = inner.evaluations, inner.invalid

    def rng(self) -> np.random.Generator:
        """A NumPy generator drawn from the island's stream."""
        return generator(self.stream)

    def scores(self, population: Population) -> Array:
        """The objectives that this island minimises: all of them, or its one weighted sum."""
        if self.role.weights is None:
            return population.objectives
        weights = np.array(self.role.weights)
        return weighted_sums(population.objectives[:, weights > 0], weights[weights > 0])[:, None]

    def first_solutions(self) -> Array:
        """The island's share of the user's starting solutions, filled up with random ones."""
        missing = max(self.size - len(self.starting_solutions), 0)
        return np.concatenate([self.starting_solutions, self.encoding.random(missing, self.stream)])

    def evaluate(self, solutions: Array, keep: bool = True) -> Population:
        """Repair, improve and score the solutions, and offer them to the archive if `keep`."""
        if not len(solutions):
            return Population(solutions, np.empty((0, len(self.problem.objectives))), np.empty(0))
        solutions = self.problem.refine(self.vetted(self._algorithm, solutions), self.stream)
        values, violation = self._measure(solutions)
        objectives = flip_maximised(self.problem.objectives, values)
        self.evaluations += len(solutions)
        if np.count_nonzero(~np.isfinite(objectives)) or np.count_nonzero(~np.isfinite(violation)):
            broken = ~(np.isfinite(objectives).all(axis=1) & np.isfinite(violation))
            self.invalid += int(broken.sum())
            objectives[broken], violation = np.inf, np.where(broken, np.inf, violation)
        population = Population(solutions, objectives, violation)
        if keep:
            self.keep(population)
        return population

    def vetted(self, maker: object, solutions: Array) -> Array:
        """Solutions that a user's part made are checked, because kernels check no bounds."""
        if type(maker).__module__.startswith("skerry."):
            return solutions
        name = getattr(getattr(maker, "func", maker), "__name__", type(maker).__name__)
        return self.encoding.admit(solutions, f"what {name} made")

    def keep(self, population: Population) -> None:
        """Offer scored solutions to the archive."""
        if not len(population):
            return
        points = population.objectives
        if np.count_nonzero(population.violation):
            points = points[population.violation == 0]
        if len(points):
            self.best = np.minimum(self.best, [column.min() for column in points.T])
        self._unarchived.append(population)
        self._unarchived_genes += population.solutions.size
        if self._unarchived_genes > _BUFFERED_GENES:
            self._file()

    @property
    def archive(self) -> Archive:
        """The island's part of the run's front, if it reads that, and this epoch's finds."""
        self._file()
        return self._archive

    @property
    def known_front(self) -> FrontIndex:
        return self._archive.index

    def own_rows(self) -> Array:
        """The archive's rows within the island's region; all of them, if none are."""
        first = self.archive.points[:, 0]
        rows = np.arange(*np.searchsorted(first, self.region))
        return rows if len(rows) else np.arange(len(first))

    def allowance(self, wanted: int) -> int:
        """As many of `wanted` evaluations as the budget has left."""
        return int(min(wanted, max(self.evaluation_limit - self.evaluations, 0)))

    def exhausted(self) -> bool:
        """Whether to stop now. A long generation should ask between its pieces of work."""
        return self.evaluations >= self.evaluation_limit or time.perf_counter() >= self.deadline

    def _file(self) -> None:
        if self._unarchived:
            self._archive.add(Population.concat(self._unarchived))
            self._unarchived, self._unarchived_genes = [], 0
