"""Lets the tour search work on a user's permutations.

The search sees tours, in which a path has gained a depot as city 0. The island sees permutations,
and the user's function scores each of them before it is kept.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.population import Population
from skerry.operators.search.context import SearchContext
from skerry.operators.search.local_search import LocalSearch
from skerry.operators.search.tours.breeding import Brood
from skerry.operators.search.tours.search import TourSearch

# The share by which known values are made worse, so that rounding makes no known point look new.
_ROUNDING_MARGIN = 1e-11


def as_tours(solutions: Array, depot: bool) -> Array:
    """Turns permutations into tours. A depot becomes city 0, and the items count from 1."""
    return np.insert(solutions + 1, 0, 0, axis=1) if depot else solutions


def as_solutions(tours: Array, depot: bool) -> Array:
    """Turns tours back into permutations. A path begins after the depot."""
    if not depot:
        return tours
    size = tours.shape[1]
    after_depot = (tours.argmin(axis=1)[:, None] + np.arange(1, size)) % size
    return np.take_along_axis(tours, after_depot, axis=1) - 1


class _TourContext:
    """A search context that takes tours. All else is read from the island, and written to it."""

    def __init__(self, context: SearchContext, depot: bool) -> None:
        vars(self).update(context=context, depot=depot)  # This bypasses `__setattr__`.

    def __getattr__(self, name: str) -> Any:
        return getattr(self.context, name)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self.context, name, value)

    def evaluate(self, tours: Array, keep: bool = True) -> Population:
        return self.context.evaluate(as_solutions(tours, self.depot), keep)

    def keep(self, found: Population) -> None:
        """Has the user's function score the tours, which the search has already counted."""
        self.context.evaluations -= len(found)
        self.evaluate(found.solutions)


@dataclass
class TourAdapter(LocalSearch):
    """Passes each call on to a tour search, and translates the solutions both ways."""

    tours: TourSearch
    depot: bool

    def improve(
        self,
        start: Population | None,
        weights: Array,
        tries: int,
        settled: bool,
        context: SearchContext,
    ) -> tuple[Population, float]:
        if start:
            start = self._as_tours(start)
        return self.tours.improve(start, weights, tries, settled, self._view(context))

    def explore(
        self,
        members: Population,
        company: Population,
        weights: Array,
        visit: int,
        context: SearchContext,
    ) -> float:
        members, company = self._as_tours(members), self._as_tours(company)
        return self.tours.explore(members, company, weights, visit, self._view(context))

    def recombine(
        self, first: Population, second: Population, weights: Array, context: SearchContext
    ) -> tuple[Population, float]:
        first_tour, second_tour = self._as_tours(first), self._as_tours(second)
        child, work = self.tours.recombine(first_tour, second_tour, weights, self._view(context))
        if child is first_tour:
            return first, work
        if child is second_tour:
            return second, work
        return child, work  # The island scored it, so it is a permutation already.

    def found(self, context: SearchContext) -> tuple[Population, float]:
        return self.tours.found(self._view(context))

    def breed(
        self, members: Population, donors: Array, work: float, context: SearchContext
    ) -> Brood:
        tours = replace(members, solutions=as_tours(members.solutions, self.depot))
        brood = self.tours.breed(tours, as_tours(donors, self.depot), work, self._view(context))
        solutions = as_solutions(brood.members.solutions, self.depot)
        return brood._replace(members=replace(brood.members, solutions=solutions))

    def _view(self, context: SearchContext) -> Any:
        """Returns the island as the tour search must see it."""
        return _TourContext(context, self.depot)

    def _as_tours(self, population: Population) -> Population:
        """Returns the population as tours, with its values made worse by the rounding margin."""
        points = population.objectives + _ROUNDING_MARGIN * np.abs(population.objectives)
        return Population(as_tours(population.solutions, self.depot), points, population.violation)
