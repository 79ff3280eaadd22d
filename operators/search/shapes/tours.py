"""Sums over the neighbouring pairs of an ordering: tours, and paths with or without fixed ends."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from skerry.operators.encodings.permutation import Permutation
from skerry.operators.encodings.tour import Tour
from skerry.operators.kernels.arrays import Array, evenly_spaced
from skerry.operators.kernels.jit import kernel
from skerry.operators.population import Population
from skerry.operators.search.local_search import LocalSearch, Penalties, Position, SearchContext
from skerry.operators.search.shapes.shape import Probe, agree
from skerry.operators.search.tours.breeding import Brood
from skerry.operators.search.tours.costs import EdgeCosts, quantum_for, tour_lengths
from skerry.operators.search.tours.search import TourSearch

_TRIAL_CITIES, _MOST_CITIES, _CHECKS, _WITNESSES = 9, 3000, 16, 100


@dataclass(frozen=True)
class TourShape:
    """A path is a tour through one more city, a depot, which is number 0 here."""

    costs: EdgeCosts
    offset: Array
    directed: bool
    depot: bool

    def predict(self, solutions: Array) -> Array:
        lengths = tour_lengths(self.costs, self.tours(solutions)) + self.offset
        return np.column_stack([lengths, np.zeros(len(lengths))])

    def search(self) -> LocalSearch:
        return _LearntTours(
            self, TourSearch(self.costs, Tour(len(self.costs.matrix), self.directed))
        )

    def tours(self, solutions: Array) -> Array:
        return np.insert(solutions + 1, 0, 0, axis=1) if self.depot else solutions

    def solutions(self, tours: Array) -> Array:
        if not self.depot:
            return tours
        places = (tours.argmin(axis=1)[:, None] + np.arange(1, tours.shape[1])) % tours.shape[1]
        return np.take_along_axis(tours, places, axis=1) - 1


def learn_tour(probe: Probe) -> TourShape | None:
    """Takes about n * n calls."""
    size = probe.encoding.n
    if not isinstance(probe.encoding, Permutation) or not _TRIAL_CITIES < size <= _MOST_CITIES:
        return None
    if size * size > probe.allowance:
        return None
    for depot in (False, True):
        # A few stretches of cities, each as one city, show cheaply whether the shape can fit.
        stretches = np.array_split(probe.rng.permutation(size) + depot, _TRIAL_CITIES)
        stretches = [np.zeros(1, np.int64)] * depot + stretches

        def values(tours: Array, depot: bool = depot) -> Array:
            return probe.values((tours[:, depot:] - depot).astype(np.int32))

        def joined(orders: Array, stretches: list[Array] = stretches) -> Array:
            return values(
                np.array([np.concatenate([stretches[at] for at in row]) for row in orders])
            )

        if _fit(replace(probe, values=joined), len(stretches), depot) is None:
            continue
        if fitted := _fit(replace(probe, values=values), size + depot, depot):
            return _levelled(*fitted, depot)
    return None


def _fit(probe: Probe, size: int, depot: bool) -> tuple[Array, Array] | None:
    """Edge costs and an offset that give the values of all tours, if there are any.

    Exchanging the stretches between three cuts i < j < k of the tour 0, 1, 2... changes its value
    by D[i, j] + D[j, k] + D[k, i], where D[i, j] is the cost from i to j + 1. That tour's own
    edges, and those from 0, may be taken to cost nothing. Random tours fix the one unknown left.
    """
    cities = np.arange(size, dtype=np.int32)
    base = probe.values(cities[None])

    def change(*cuts: Any) -> Array:
        triples = np.column_stack(np.broadcast_arrays(*cuts)).astype(np.int64)
        return probe.on(lambda chunk: _exchanged(chunk, size), triples) - base

    low, high = np.triu_indices(size, 1)
    low, high, inner = low[low > 0], high[low > 0], cities[2:-1]
    known, unknown = np.zeros((size, size, base.shape[1])), np.zeros((size, size, 1))
    known[low, high] = change(0, low, high)
    known[inner, 0] = known[1, inner] + known[inner, -1] - change(1, inner, size - 1)
    unknown[inner, 0] = 1.0
    apart = high > low + 1
    first, last = low[apart], high[apart]
    known[last, first] = change(first, first + 1, last)
    for table in (known, unknown):
        table[low, high] -= table[high, 0]
        table[last, first] -= table[first, first + 1] + table[first + 1, last]
    known, unknown = np.roll(known, 1, axis=1), np.roll(unknown, 1, axis=1)
    tours = probe.rng.permuted(np.tile(cities, (_CHECKS, 1)), axis=1)
    tours = np.array([np.roll(tour, -tour.argmin() * depot) for tour in tours])
    values, edges = probe.values(tours), (tours, np.roll(tours, -1, axis=1))
    rest, share = values - base - known[edges].sum(axis=1), unknown[edges].sum(axis=1)
    costs = known + unknown * (rest * share).sum(axis=0) / max((share * share).sum(), 1.0)
    return (costs, base[0]) if agree(costs[edges].sum(axis=1) + base, values) else None


@kernel
def _exchanged(cuts: Array, size: int) -> Array:
    tours = np.empty((len(cuts), size), np.int32)
    for row in range(len(cuts)):
        first, middle, last = cuts[row, 0], cuts[row, 1], cuts[row, 2]
        for at in range(size):
            moved = at + middle - first if at <= first + last - middle else at + middle - last
            tours[row, at] = moved if first < at <= last else at
    return tours


def _levelled(costs: Array, base: Array, depot: bool) -> TourShape:
    """Probing cannot see what is added to all edges into or out of a city. Taking off the least
    detour through each city makes the costs look like distances again, so near means cheap."""
    size = len(costs)
    cities, witnesses = np.arange(size), evenly_spaced(size, _WITNESSES)
    costs[cities, cities] = 0.0
    lean = (costs - costs.transpose(1, 0, 2)).mean(axis=1) / 2
    costs += lean - lean[:, None]
    directed = not agree(costs, costs.transpose(1, 0, 2), np.abs(costs).max(axis=(0, 1)))
    costs = costs if directed else (costs + costs.transpose(1, 0, 2)) / 2
    among, detours = costs[np.ix_(witnesses, witnesses)], np.empty_like(lean)
    among[np.diag_indices(len(witnesses))] = -np.inf
    for city in cities:
        legs = [
            np.where(witnesses[:, None] == city, np.inf, leg)
            for leg in (costs[witnesses, city], costs[city, witnesses])
        ]
        detours[city] = (legs[0][:, None] + legs[1] - among).min(axis=(0, 1)) / 2
    costs -= detours + detours[:, None]
    costs[cities, cities] = np.inf
    costs -= np.minimum(costs.min(axis=(0, 1)), 0.0)
    costs[cities, cities] = 0.0
    quanta = np.array([quantum_for(largest, size) for largest in costs.max(axis=(0, 1))])
    costs = np.rint(costs / quanta) * quanta
    edge_costs = EdgeCosts(costs, np.empty((size, 0, 3)), np.zeros(len(quanta), np.int64), quanta)
    return TourShape(
        edge_costs, base - costs[cities, np.roll(cities, -1)].sum(axis=0), directed, depot
    )


class _AsTours:
    """The island, to a search that thinks in tours."""

    def __init__(self, shape: TourShape, context: SearchContext) -> None:
        vars(self).update(shape=shape, context=context)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.context, name)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self.context, name, value)

    def evaluate(self, tours: Array, keep: bool = True) -> Population:
        return self.context.evaluate(self.shape.solutions(tours), keep)

    def keep(self, found: Population) -> None:
        self.context.evaluations -= len(found)
        self.evaluate(found.solutions)

    def given(self, population: Population) -> Population:
        """A little worse than it is, so that rounding makes no known point look new."""
        points = population.objectives + 1e-11 * np.abs(population.objectives)
        return Population(self.shape.tours(population.solutions), points, population.violation)


@dataclass
class _LearntTours(LocalSearch):
    shape: TourShape
    tours: TourSearch

    def anneal(
        self,
        start: Position,
        temperatures: Array,
        penalties: Penalties | None,
        context: SearchContext,
    ) -> tuple[Position, Array]:
        view: Any = _AsTours(self.shape, context)
        tour = self.tours.anneal(
            Position(self.shape.tours(start.solution[None])[0]), temperatures, None, view
        )[1]
        solution = self.shape.solutions(tour[None])[0]
        return Position(solution), solution

    def improve(
        self,
        start: Population | None,
        weights: Array,
        tries: int,
        settled: bool,
        context: SearchContext,
    ) -> tuple[Population, float]:
        view: Any = _AsTours(self.shape, context)
        return self.tours.improve(start and view.given(start), weights, tries, settled, view)

    def explore(
        self,
        members: Population,
        company: Population,
        weights: Array,
        visit: int,
        context: SearchContext,
    ) -> float:
        view: Any = _AsTours(self.shape, context)
        return self.tours.explore(view.given(members), view.given(company), weights, visit, view)

    def recombine(
        self, first: Population, second: Population, weights: Array, context: SearchContext
    ) -> tuple[Population, float]:
        view: Any = _AsTours(self.shape, context)
        given = view.given(first), view.given(second)
        child, work = self.tours.recombine(*given, weights, view)
        return first if child is given[0] else second if child is given[1] else child, work

    def found(self, context: SearchContext) -> tuple[Population, float]:
        view: Any = _AsTours(self.shape, context)
        return self.tours.found(view)

    def breed(
        self, members: Population, donors: Array, work: float, context: SearchContext
    ) -> Brood:
        view: Any = _AsTours(self.shape, context)
        tours = replace(members, solutions=self.shape.tours(members.solutions))
        brood = self.tours.breed(tours, self.shape.tours(donors), work, view)
        return brood._replace(
            members=replace(brood.members, solutions=self.shape.solutions(brood.members.solutions))
        )
