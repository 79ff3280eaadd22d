"""The landscape of tours whose objectives are sums of edge costs."""

import functools

import numpy as np

from skerry.operators.arrays import Array
from skerry.operators.landscape import Searcher
from skerry.operators.pareto.index import covered, non_dominated
from skerry.operators.population import Population
from skerry.operators.streams import integers, sample, uniforms
from skerry.operators.tours.chains import new_chain, new_ring
from skerry.operators.tours.costs import EdgeCosts
from skerry.operators.tours.iterated import Descent, iterate, new_agenda
from skerry.operators.tours.neighbours import Sweep, carry_out, list_moves, new_moves
from skerry.operators.tours.partition import best_child, children, partition
from skerry.operators.tours.pool import edge_pool
from skerry.operators.tours.weighing import (
    Candidates,
    Weighed,
    enlist_edges_of,
    nearest_neighbour_tour,
    shortlist,
    weigh,
)
from skerry.operators.weights import best_under, weighted_sums

import os, json

P = json.loads(os.environ.get("P", "{}"))
_WORK_PER_STEP = 0.045
_STEPS_BETWEEN_CLOCKS = 2_000_000
_MOVES_PER_TOUR = 1500
_CHILDREN = 64

_DESCENT_BREADTH = P.get("db", [8, 5, 3, 2])
_DIRECTED_BREADTH = [9, 6, 4, 3, 2]
# For each visit: the breadth of chains, how many nearest edges join the company's, and the slack
# in mean edges. The last few take turns for ever.
_VISITS = P.get(
    "v",
    [
        ([9, 9], 0, 0.25),
        ([9, 9, 9, 9], 0, 0.2),
        ([9, 9, 9], 5, 0.6),
        ([9, 9, 9, 9, 9, 9], 0, 0.5),
        ([9, 9, 9, 9], 6, 1.0),
    ],
)
_REPEATED_VISITS = 3


class TourLandscape:
    def __init__(self, costs: EdgeCosts, directed: bool) -> None:
        self._costs, self._directed, self._size = costs, directed, len(costs.points)
        self._last: tuple[bytes, Weighed, Candidates] | None = None

    @functools.cached_property
    def _pool(self) -> Array:
        return edge_pool(self._costs)

    def _under(self, weights: Array) -> tuple[Weighed, Candidates]:
        if not self._last or self._last[0] != weights.tobytes():
            weighed = weigh(self._costs, weights)
            nearest = 9 if self._directed else P.get("near", 6)
            self._last = (
                weights.tobytes(),
                weighed,
                shortlist(weighed, self._pool, nearest, nearest + 4),
            )
        return self._last[1:]

    def improve(
        self,
        start: Population | None,
        weights: Array,
        tries: int,
        settled: bool,
        searcher: Searcher,
    ) -> tuple[Population, float]:
        """A try is a kick."""
        size, stream, (weighed, candidates) = self._size, searcher.stream, self._under(weights)
        if start:
            tour = start.solutions[0]
        else:
            tour = nearest_neighbour_tour(weighed, candidates, int(integers(stream, 1, size)[0]))
        ring = new_ring(size)
        ring.order[:], ring.place[tour] = tour, np.arange(size)
        agenda = new_agenda(size, sample(stream, size, size) if not settled else np.arange(0))
        chain = new_chain(
            size, _DIRECTED_BREADTH if self._directed else _DESCENT_BREADTH, self._directed
        )
        tolerance = (
            1e-10 * float(np.abs(candidates.prices[candidates.prices < np.inf]).max()) + 1e-300
        )
        search = Descent(ring, chain, agenda, weighed, candidates, tolerance)
        steps, tries = 0, tries if size > 4 else 0
        while (tries or agenda.size[0]) and not (steps and searcher.exhausted()):
            work, kicks = iterate(search, searcher.allowance(tries), _STEPS_BETWEEN_CLOCKS, stream)
            steps, tries, searcher.evaluations = (
                steps + work + 1,
                tries - kicks,
                searcher.evaluations + kicks,
            )
        found = searcher.evaluate(ring.order.astype(np.int32)[None])
        return found, steps * _WORK_PER_STEP + self._overhead(not settled)

    def explore(
        self,
        members: Population,
        company: Population,
        weights: Array,
        visit: int,
        searcher: Searcher,
    ) -> float:
        if visit >= len(_VISITS):
            visit = len(_VISITS) - 1 - visit % _REPEATED_VISITS
        breadth, nearest, slack = _VISITS[visit]
        weighed = weigh(self._costs, weights)
        candidates = Candidates(
            np.zeros((self._size, 11), np.uint32), np.full((self._size, 11), np.inf)
        )
        if nearest:
            near = shortlist(weighed, self._pool, nearest, nearest)
            candidates.heads[:, : nearest + 1], candidates.prices[:, : nearest + 1] = near
        enlist_edges_of(company.solutions, weighed, self._directed, candidates)
        mean_edge = (
            abs(float(weighted_sums(members.objectives, weighed.weights).mean())) / self._size
        )
        ring, chain = new_ring(self._size), new_chain(self._size, breadth, self._directed)
        sweep = Sweep(ring, chain, weighed, candidates, slack * mean_edge, 20_000)
        moves = new_moves(_MOVES_PER_TOUR * (len(members) + 4), len(weights))
        listed, scored, steps = list_moves(
            sweep, members.solutions, members.objectives, searcher.archive.index, moves
        )
        searcher.evaluations += scored
        rows = non_dominated(moves.points[:listed])
        tours = carry_out(moves.plans[rows], members.solutions, ring)
        searcher.keep(Population(tours, moves.points[rows], np.zeros(len(rows))))
        steps += 10 * listed + len(rows) * self._size // 4
        return steps * _WORK_PER_STEP + self._overhead(nearest > 0)

    def recombine(
        self, first: Population, second: Population, weights: Array, searcher: Searcher
    ) -> tuple[Population, float]:
        if best_under(weights, first, second).objectives.tolist() != first.objectives.tolist():
            first, second = second, first
        parts = partition(first.solutions[0], second.solutions[0], self._costs, self._directed)
        changes = weighted_sums(parts.changes, weights)
        tempting = np.argsort(changes, kind="stable")[: np.count_nonzero(changes < 0)]
        if len(weights) > 1 and (len(changes) > 2 or self._size < 20):
            self._offer_mixtures(first, parts, searcher)
        child = best_child(parts, tempting, self._directed)
        if len(tempting):
            first = searcher.evaluate(child[None])
        return first, 300 + self._size * (0.1 + 0.004 * len(tempting))

    def _offer_mixtures(self, first, parts, searcher) -> None:
        """The non-dominated choices of components, built up one component at a time."""
        points, choices = first.objectives, np.zeros((1, len(parts.changes)), np.uint8)
        for component in range(1, min(len(parts.changes), 14)):
            with_it = choices.copy()
            with_it[:, component] = 1
            points, choices = (
                np.concatenate([points, points + parts.changes[component]]),
                np.concatenate([choices, with_it]),
            )
            if len(points) > 256:
                rows = non_dominated(points)[:256]
                points, choices = points[rows], choices[rows]
        searcher.evaluations += len(points)
        new = np.flatnonzero(~covered(searcher.archive.index, points, False))[:_CHILDREN]
        tours, whole = children(parts, choices[new], self._directed)
        searcher.keep(Population(tours, points[new], np.zeros(len(new))).take(whole))

    def _overhead(self, shortlists: bool) -> float:
        return 500 + self._size * (0.5 + shortlists * 0.03 * self._pool.shape[1])
