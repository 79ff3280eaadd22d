"""What the engine needs from a problem."""

import json
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from skerry.operators.encodings.base import Encoding
from skerry.operators.errors import InputError
from skerry.operators.kernels.arrays import Array
from skerry.operators.population import Population
from skerry.operators.search.annealer import Annealer
from skerry.operators.search.annealing.batch_annealer import BatchAnnealer
from skerry.operators.search.annealing.parameters import AnnealerParameters
from skerry.operators.search.local_search import LocalSearch
from skerry.operators.search.strategy import Strategy
from skerry.operators.search.tours.costs import EdgeCosts
from skerry.problems.files.text import Source
from skerry.problems.objectives import Objective


class Demand(NamedTuple):
    """The budget of a run; infinity where it sets no limit."""

    generations: float
    evaluations: float
    seconds: float


class Problem(ABC):
    """An encoding, objectives and batch evaluation. The rest is optional."""

    name: str
    encoding: Encoding
    objectives: Sequence[Objective]
    edge_costs: EdgeCosts | None = None  # if its objectives are minimised sums over a tour's edges
    element_costs: Array | None = None  # what each element of the encoding costs by itself
    inputs: Sequence[Path] = ()
    readings: Sequence[str] = ()  # a line for each file, on what was made of it
    labels: Sequence[str] | None = None  # the user's names for the items of the encoding
    value_labels: Sequence[str] | None = None  # and for the values that an item may be given
    names: Mapping[str, Any] = {}  # and for its lists, rows and columns
    zeros: Sequence[float | None] = ()  # each objective's worst value, where that is natural
    scores_on_demand = True  # False if its values come from elsewhere

    def __getstate__(self) -> dict[str, Any]:
        """What is cached is made anew after a journey: kernels would lose their disk cache."""
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }

    @abstractmethod
    def evaluate(self, solutions: Array) -> Array:
        """A float64 row of objective values, with their natural signs, for each solution."""

    def small_instance(self) -> "Problem":
        """A problem that is quick to search and needs the same kernels, to compile them with."""
        return getattr(self, "stand_in", lambda: self)()  # its name in version 0.1

    def ordinary_instance(self) -> "Problem":
        """Without the huge costs that stand for "never". It gives the objectives their scale."""
        return self

    @property
    def compiled(self) -> bool:
        """Whether all that scores a solution runs as machine code."""
        return True

    @property
    def runs_users_machine_code(self) -> bool:
        """Whether all its user's functions are compiled, so that Python cannot stop one."""
        return False

    def with_timeout(self, seconds: float) -> "Problem":
        """A copy in which a user's function gives NaN after that long. Itself, if it has none."""
        return self

    def prepared(self, demand: Demand) -> "Problem":
        """The problem as a run with that budget should have it. This one stays as it is."""
        return self

    def confirm(self, found: Population) -> Population:
        """With the values that the user's own Python gives. Raises Disagreement if they differ."""
        return found

    def in_python(self) -> "Problem":
        """The prepared problem without the compiled code that disagreed."""
        return self

    def broken(self, solution: Array) -> dict[str, Any]:
        """By name, the constraints that a solution breaks: `by` how much, and in which `pieces`."""
        return {}

    def violation(self, solutions: Array) -> Array:
        """For each solution, 0 if it is feasible and otherwise how far it is from that."""
        return np.zeros(len(solutions))

    def refine(self, solutions: Array, stream: Array) -> Array:
        """New solutions after the problem's own repair and local search."""
        return solutions

    def starting_solutions(self) -> Array:
        return np.empty((0, self.encoding.length), self.encoding.dtype)

    @cached_property
    def local_search(self) -> LocalSearch:
        """How memetic search moves."""
        return LocalSearch()

    @cached_property
    def annealer(self) -> Annealer:
        """How annealing moves."""
        return BatchAnnealer(self.encoding)

    def strategies(self, parameters: AnnealerParameters) -> list[Strategy]:
        """The ways to search it, the most promising first. The last one can never mislead."""
        return [Strategy(self.annealer)]

    @property
    def strategy_note(self) -> str:
        """A line for the user on the first of `strategies`, or nothing."""
        return ""

    @property
    def constraint_count(self) -> int:
        """About how many ways there are to be infeasible. It scales penalties."""
        return self.encoding.n

    def figures(self, solutions: Array) -> dict[str, float]:
        """Further numbers to track about a population."""
        return {}

    def drawing(self) -> dict[str, Any]:
        """How a report draws a solution: a `kind`, and what that kind needs, as JSON."""
        return {"kind": self.encoding.picture}

    def read_solution(self, source: Source) -> Array:
        """A batch of one, from JSON."""
        try:
            values = json.loads(source.text)
        except json.JSONDecodeError as error:
            raise InputError.at(source.path, error.lineno, f"not JSON: {error.msg}") from None
        return self.encoding.admit([values], str(source.path))
