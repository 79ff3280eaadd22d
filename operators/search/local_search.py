"""What annealing and memetic search need from a problem. All objectives are minimised here."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.pareto.index import FrontIndex
from skerry.operators.pareto.weights import best_under
from skerry.operators.parts import PartContext
from skerry.operators.population import Population

_BROOD, _WORK_PER_EVALUATION = 24, 25.0
_CHILD_WORK, _LEAST_CHILD_SWEEPS = 30_000, 300


class SearchContext(PartContext, Protocol):
    """The island, as a local search sees it."""

    evaluations: int
    invalid: int
    deadline: float  # by time.perf_counter
    evaluators: int  # how many solutions can be scored at once
    learnt: dict[str, Array]  # the local search's own notes, which the island keeps

    @property
    def known_front(self) -> FrontIndex:
        """What this covers is not worth keeping. It may lack the latest finds."""

    def evaluate(self, solutions: Array, keep: bool = True) -> Population: ...

    def keep(self, population: Population) -> None: ...

    def allowance(self, wanted: int) -> int: ...

    def exhausted(self) -> bool: ...


class Penalties(NamedTuple):
    """A charge for each element that a solution shares with some others."""

    solutions: Array
    taken: Array  # their elements
    price: float

    def by_element(self, universe: int) -> Array:
        return np.bincount(self.taken.ravel(), minlength=universe) * self.price

    def on(self, elements: Array) -> Array:
        """What each row of elements pays."""
        if (universe := int(elements.max(initial=0)) + 1) <= 8 * self.taken.size:
            return self.by_element(universe)[elements].sum(axis=1)
        taken = np.sort(self.taken, axis=None)
        holders = np.searchsorted(taken, elements, "right") - np.searchsorted(taken, elements)
        return holders.sum(axis=1) * self.price


class Position(NamedTuple):
    """Where a walk stands, and what it has learnt, such as penalties. Empty at first."""

    solution: Array
    memory: Array = np.empty(0)


class LocalSearch(ABC):
    """Annealing serves one objective. The other methods serve memetic search, and unless they are
    overridden, their moves are whatever mutation makes. Work is a count that is the same on any
    machine, of which a million take about a second. Islands pace themselves by it."""

    heat: tuple[float, float]  # the temperatures between which annealing does its work
    sweep_work: float
    takes_penalties = True
    child_depths = (0.0, 0.7)  # how far down `heat` the annealing of a crossed child begins
    # A faster search on a guess at the problem's shape, and what that guess predicts for
    # solutions: their objectives, and in a last column their violation.
    shortcut: "tuple[LocalSearch, Callable[[Array], Array]] | None" = None

    @property
    def child_sweeps(self) -> float:
        """How long that annealing is, in a run that has a thousand of them."""
        return max(_CHILD_WORK / self.sweep_work, _LEAST_CHILD_SWEEPS)

    @abstractmethod
    def anneal(
        self,
        start: Position,
        temperatures: Array,
        penalties: Penalties | None,
        context: SearchContext,
    ) -> tuple[Position, Array]:
        """One sweep of moves at each temperature. Returns the end, and the best solution met."""

    def cross(self, first: Array, second: Array, context: SearchContext) -> Array:
        """A child of two solutions, to be annealed."""
        return context.encoding.crossover(first[None], second[None], context.stream)[0]

    def borrow(self, solution: Array, others: Array) -> Array:
        """The solution with those parts of the others that are better and stand alone."""
        return solution

    def improve(
        self,
        start: Population | None,
        weights: Array,
        tries: int,
        settled: bool,
        context: SearchContext,
    ) -> tuple[Population, float]:
        """One solution no worse than `start` under the weights, or a new one. It makes
        `tries` attempts to leave a local optimum; `settled` says that `start` already is one."""
        best = start or context.evaluate(context.encoding.random(1, context.stream))
        for _ in range(tries):
            if not context.exhausted():
                best = best_under(weights, _mutants(best, 1, context), best)
        return best, (tries * _BROOD + 1) * _WORK_PER_EVALUATION

    def explore(
        self,
        members: Population,
        company: Population,
        weights: Array,
        visit: int,
        context: SearchContext,
    ) -> float:
        """Visit the neighbours of members of the front, further afield on each `visit`. `company`
        lies around them on the front, and `weights` is the direction in which it faces there."""
        return (len(_mutants(members, 1 + visit % 3, context)) + 1) * _WORK_PER_EVALUATION

    def recombine(
        self, first: Population, second: Population, weights: Array, context: SearchContext
    ) -> tuple[Population, float]:
        """The best child of two solutions under the weights, no worse than either."""
        count = context.allowance(_BROOD // 4)
        one, other = (np.repeat(parent.solutions, count, axis=0) for parent in (first, second))
        offspring = context.evaluate(context.encoding.crossover(one, other, context.stream))
        return best_under(weights, offspring, first, second), (count + 1) * _WORK_PER_EVALUATION


def _mutants(
    parents: Population, moves: int, context: SearchContext, keep: bool = True
) -> Population:
    solutions = np.repeat(parents.solutions, _BROOD, axis=0)
    solutions = solutions[: context.allowance(len(solutions))]
    for _ in range(moves):
        solutions = context.encoding.mutate(solutions, context.stream)
    return context.evaluate(solutions, keep)


def typical(values: Array) -> float:
    """The mean size of the values that are not zero; 1 if all are."""
    count = np.count_nonzero(values)
    return float(np.abs(values).sum() / count) if count else 1.0
