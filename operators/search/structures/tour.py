"""Detects a sum over the neighbouring pairs of a permutation: a tour, or a path.

A path, with or without fixed ends, is a tour through one more city, the depot. Detection exchanges
two neighbouring segments of one tour, which replaces three edges and reverses none, and solves
for the edge costs from the changes. Many matrices give all tours the same lengths, so it then
picks one whose cheap edges are those that a tour search should try first.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from skerry.operators.encodings.permutation import Permutation
from skerry.operators.encodings.tour import Tour
from skerry.operators.kernels.arrays import Array, evenly_spaced
from skerry.operators.kernels.jit import kernel
from skerry.operators.search.annealing.parameters import AnnealerParameters
from skerry.operators.search.strategy import Strategy
from skerry.operators.search.structures.probing import Probe, agree
from skerry.operators.search.structures.tour_adapter import TourAdapter, as_tours
from skerry.operators.search.tours.costs import EdgeCosts, quantum_for, tour_lengths
from skerry.operators.search.tours.search import TourSearch

# The size of a first, cheap fit. More reject other functions more surely, for more calls.
_TRIAL_CITIES = 9
# Larger problems take too long to probe, and too much memory for their matrix.
_MOST_CITIES = 3000
# The random tours that the costs must predict. More catch rarer exceptions, at a call each.
_CHECKS = 16
# The cities between which detours are measured. More find shorter ones, at a quadratic cost.
_DETOUR_ENDS = 100


@dataclass(frozen=True)
class TourStructure:
    """Edge costs that give a function's values. A depot, if there is one, is city 0."""

    costs: EdgeCosts
    offset: Array
    directed: bool
    depot: bool

    @property
    def description(self) -> str:
        return "found a sum over neighbouring items; using the tour search"

    def predict(self, solutions: Array) -> Array:
        """Returns a row for each solution: its lengths, and a violation of zero."""
        lengths = tour_lengths(self.costs, as_tours(solutions, self.depot)) + self.offset
        return np.column_stack([lengths, np.zeros(len(lengths))])

    def strategy(self, parameters: AnnealerParameters) -> Strategy:
        """Makes a tour search that takes and returns the user's permutations."""
        encoding = Tour(len(self.costs.matrix), self.directed)
        search = TourAdapter(TourSearch(self.costs, encoding), self.depot)
        return Strategy(search, predict=self.predict)


def detect_tour(probe: Probe) -> TourStructure | None:
    """Returns the edge costs that give the function's values, or None. Takes about n * n calls."""
    size = probe.encoding.n
    if not isinstance(probe.encoding, Permutation) or not _TRIAL_CITIES < size <= _MOST_CITIES:
        return None
    if size * size > probe.allowance:
        return None
    return _detect(probe, depot=False) or _detect(probe, depot=True)


def _detect(probe: Probe, depot: bool) -> TourStructure | None:
    """Fits edge costs with or without a depot, after a trial on a few segments of cities."""
    depots = int(depot)

    def tour_values(tours: Array) -> Array:
        """Evaluates tours, which start at the depot if there is one."""
        return probe.values((tours[:, depots:] - depots).astype(np.int32))

    # In the trial, each segment stands for one city.
    segments = np.array_split(probe.rng.permutation(probe.encoding.n) + depots, _TRIAL_CITIES)
    if depot:
        segments.insert(0, np.zeros(1, np.int64))

    def trial_values(orders: Array) -> Array:
        tours = [np.concatenate([segments[number] for number in order]) for order in orders]
        return tour_values(np.array(tours))

    if _fit(replace(probe, values=trial_values), len(segments), depot) is None:
        return None
    fitted = _fit(replace(probe, values=tour_values), probe.encoding.n + depots, depot)
    if fitted is None:
        return None
    costs, base_value = fitted
    return _normalised(costs, base_value, depot)


def _fit(probe: Probe, size: int, depot: bool) -> tuple[Array, Array] | None:
    """Returns edge costs and an offset that give the values of all tours, or None if none do.

    The offset is the value of the tour 0, 1, 2..., whose own edges are taken to cost nothing. The
    exchanges leave one unknown for each objective, and least squares on random tours fixes it.
    """
    cities = np.arange(size, dtype=np.int32)
    base_value = probe.values(cities[None])
    known, per_unknown = _costs_from_exchanges(probe, size, base_value)
    tours = probe.rng.permuted(np.tile(cities, (_CHECKS, 1)), axis=1)
    if depot:
        tours = np.array([np.roll(tour, -tour.argmin()) for tour in tours])
    values = probe.values(tours)
    edges = tours, np.roll(tours, -1, axis=1)
    residuals = values - base_value - known[edges].sum(axis=1)
    slopes = per_unknown[edges].sum(axis=1)
    squares = max((slopes * slopes).sum(), 1.0)
    costs = known + per_unknown * (residuals * slopes).sum(axis=0) / squares
    if not agree(costs[edges].sum(axis=1) + base_value, values):
        return None
    return costs, base_value[0]


def _costs_from_exchanges(probe: Probe, size: int, base_value: Array) -> tuple[Array, Array]:
    """Returns the edge costs as a known part, and the multiple of one unknown that each adds.

    Exchanging the segments between three cuts i < j < k of the tour 0, 1, 2... changes its value
    by D[i, j] + D[j, k] + D[k, i], where D[i, j] is the cost from i to j + 1. That tour's own
    edges, and those from 0, may be taken to cost nothing.
    """

    def change(i: Array | int, j: Array, k: Array | int) -> Array:
        cuts = np.column_stack(np.broadcast_arrays(i, j, k)).astype(np.int64)
        return probe.in_batches(partial(_exchanged, size=size), cuts) - base_value

    known = np.zeros((size, size, base_value.shape[1]))
    per_unknown = np.zeros((size, size, 1))
    low, high = np.triu_indices(size, 1)
    low, high = low[low > 0], high[low > 0]
    # Cuts at 0 give D[low, high] + D[high, 0].
    known[low, high] = change(0, low, high)
    # Cuts at both ends give each D[inner, 0], but for one unknown that they all share.
    inner = np.arange(2, size - 1)
    known[inner, 0] = known[1, inner] + known[inner, -1] - change(1, inner, size - 1)
    per_unknown[inner, 0] = 1.0
    # Two neighbouring cuts give D[last, first] plus two entries above the diagonal.
    apart = high > low + 1
    first, last = low[apart], high[apart]
    known[last, first] = change(first, first + 1, last)
    for table in (known, per_unknown):
        table[low, high] -= table[high, 0]
        table[last, first] -= table[first, first + 1] + table[first + 1, last]
    return np.roll(known, 1, axis=1), np.roll(per_unknown, 1, axis=1)


@kernel
def _exchanged(cuts: Array, size: int) -> Array:
    """Returns the tour 0, 1, 2... for each row of three cuts, with the two segments between the
    cuts exchanged. A cut is named by the city before it."""
    tours = np.empty((len(cuts), size), np.int32)
    for row in range(len(cuts)):
        first, middle, last = cuts[row, 0], cuts[row, 1], cuts[row, 2]
        new_middle = first + last - middle
        for at in range(size):
            moved = at + middle - first if at <= new_middle else at + middle - last
            tours[row, at] = moved if first < at <= last else at
    return tours


def _normalised(costs: Array, base_value: Array, depot: bool) -> TourStructure:
    """Makes fitted costs look like distances, without changing any tour's predicted value.

    Probing cannot see what is added to all edges into or out of a city. This takes such terms
    off, so that a cheap edge leads to a near city again. It changes `costs` in place.
    """
    size = len(costs)
    cities = np.arange(size)
    costs[cities, cities] = 0.0
    # The part of the asymmetry that belongs to single cities cancels out of every tour.
    skew = (costs - costs.transpose(1, 0, 2)).mean(axis=1) / 2
    costs += skew - skew[:, None]
    directed = not agree(costs, costs.transpose(1, 0, 2), np.abs(costs).max(axis=(0, 1)))
    if not directed:
        costs = (costs + costs.transpose(1, 0, 2)) / 2

    half_detours = _least_detours(costs) / 2
    costs -= half_detours + half_detours[:, None]
    return rounded_structure(costs, base_value, directed, depot)


def rounded_structure(
    costs: Array, base_value: Array, directed: bool, depot: bool
) -> TourStructure:
    """Shifts and rounds costs for the tour search. `base_value` is that of the tour 0, 1, 2..."""
    size = len(costs)
    cities = np.arange(size)
    costs[cities, cities] = np.inf
    costs -= np.minimum(costs.min(axis=(0, 1)), 0.0)  # No edge is negative after this.
    costs[cities, cities] = 0.0

    quanta = np.array([quantum_for(largest, size) for largest in costs.max(axis=(0, 1))])
    costs = np.rint(costs / quanta) * quanta
    edge_costs = EdgeCosts(costs, np.empty((size, 0, 3)), np.zeros(len(quanta), np.int64), quanta)
    offset = base_value - costs[cities, np.roll(cities, -1)].sum(axis=0)
    return TourStructure(edge_costs, offset, directed, depot)


def _least_detours(costs: Array) -> Array:
    """Returns, by city and objective, the least that a visit adds to the way between two others.

    Among true distances it is near zero, since most cities lie almost between some two others.
    """
    size = len(costs)
    ends = evenly_spaced(size, _DETOUR_ENDS)
    direct = costs[np.ix_(ends, ends)]
    direct[np.diag_indices(len(ends))] = -np.inf  # The two ends must differ.
    detours = np.empty((size, costs.shape[2]))
    for city in range(size):
        is_city = ends[:, None] == city
        arriving = np.where(is_city, np.inf, costs[ends, city])
        leaving = np.where(is_city, np.inf, costs[city, ends])
        detours[city] = (arriving[:, None] + leaving - direct).min(axis=(0, 1))
    return detours
