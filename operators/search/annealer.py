"""What the annealing driver needs from a problem.

The driver says how cold each part of an annealing is to be. A *coldness* of 0 is the hottest
temperature that is of use on the problem, 1 is the coldest, and `DESCENT` accepts no worsening at
all. Each annealer turns that into its own temperatures.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from skerry.operators.encodings.base import Encoding
from skerry.operators.kernels.arrays import Array
from skerry.operators.model.cost import AUGMENTATION
from skerry.operators.pareto.weights import weighted_sums
from skerry.operators.population import Population
from skerry.operators.search.context import SearchContext

DESCENT = math.inf
# An annealing that tries each neighbour so many times is of the usual length. A child's length
# grows from there as this power of the budget, and the number of children as the rest.
_USUAL_PASSES, _LENGTHENING = 3000, 0.3


class SimilarityPenalty(NamedTuple):
    """A charge for each element that a solution shares with some others."""

    solutions: Array
    elements: Array  # of those solutions
    weight: float

    def by_element(self, universe: int) -> Array:
        """The charge for each element that there is."""
        return np.bincount(self.elements.ravel(), minlength=universe) * self.weight

    def on(self, elements: Array) -> Array:
        """The charge for each row of elements."""
        universe = int(elements.max(initial=0)) + 1
        if universe <= 8 * self.elements.size:  # Then a table is quicker than sorting.
            return self.by_element(universe)[elements].sum(axis=1)
        taken = np.sort(self.elements, axis=None)
        holders = np.searchsorted(taken, elements, "right") - np.searchsorted(taken, elements)
        return holders.sum(axis=1) * self.weight


@dataclass(frozen=True)
class Scalarisation:
    """The cost that one annealing minimises: a weighted sum of the objectives or, with an anchor,
    the augmented Tchebycheff distance from that point."""

    weights: Array = field(default_factory=lambda: np.ones(1))
    anchor: Array | None = None
    similarity: SimilarityPenalty | None = None

    def costs(self, population: Population, encoding: Encoding) -> Array:
        """The cost of each solution, whether it is feasible or not."""
        if self.anchor is not None:
            excess = (population.objectives - self.anchor) * self.weights
            return excess.max(axis=1) + AUGMENTATION * excess.sum(axis=1)
        costs = weighted_sums(population.objectives, self.weights)
        if self.similarity:
            costs += self.similarity.on(encoding.elements(population.solutions))
        return costs

    def best_of(self, population: Population, encoding: Encoding) -> Population:
        """The first solution of least violation and, among those, of least cost."""
        order = np.lexsort((self.costs(population, encoding), population.violation))
        return population.take(order[:1])


class Annealed(NamedTuple):
    """Where an annealing stands, and the best solution that it met on the way there."""

    current: Population
    best: Population

    @classmethod
    def of(cls, both: Population) -> "Annealed":
        """From a population of those two."""
        return cls(both.take(np.arange(1)), both.take(np.arange(1, 2)))


class Annealer(ABC):
    """Simulated annealing on one problem. All amounts here are counted in evaluations.

    sweep: how many it makes at one coldness.
    neighbourhood: about how many it takes to try each neighbour of a solution once.
    shortest: the fewest that are worth a call.
    generation: how many a generation has, where the budget counts generations.
    work: what one costs, in units of which a million take about a second on any machine.
    child_coldness: the range in which the annealing of a crossed child begins.
    takes_similarity: whether its moves heed a similarity penalty.
    """

    sweep: int
    neighbourhood: float
    shortest: int
    generation: float
    work: float
    child_coldness: tuple[float, float] = (0.0, 0.6)
    takes_similarity: bool = True

    @abstractmethod
    def anneal(
        self, start: Population, coldness: Array, goal: Scalarisation, context: SearchContext
    ) -> Annealed:
        """Make one sweep at each coldness, as far as the budget allows. With several objectives,
        offer all that is met to the front."""

    def construct(
        self, start: Population, goal: Scalarisation, context: SearchContext
    ) -> Population:
        """Where an annealing from nothing begins, given a random solution."""
        return start

    def cross(self, first: Array, second: Array, context: SearchContext) -> Array:
        """A child of two solutions, to be annealed."""
        return context.encoding.crossover(first[None], second[None], context.stream)[0]

    def borrow(self, solution: Array, others: Array) -> Array:
        """The solution with those parts of the others that are better and stand alone."""
        return solution

    def child_length(self, budget: float, islands: int, effort: float) -> float:
        """How long to anneal each child, if each of the islands has that budget."""
        usual = effort * _USUAL_PASSES * self.neighbourhood
        return max(usual * (budget / usual) ** _LENGTHENING, self.shortest)
