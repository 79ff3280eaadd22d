"""Local search on tours whose objectives are sums of edge costs."""

import functools
from typing import NamedTuple

import numpy as np

from skerry.operators.encodings.tour import Tour
from skerry.operators.kernels.arrays import Array, evenly_spaced
from skerry.operators.kernels.streams import integers, sample
from skerry.operators.pareto.index import covered, non_dominated
from skerry.operators.pareto.weights import best_under, weighted_sums
from skerry.operators.population import Population
from skerry.operators.search.local_search import LocalSearch, Penalties, Position, SearchContext
from skerry.operators.search.tours.assembly import (
    CHILDREN,
    PAIRS,
    STEPS,
    UNSHARED,
    breed,
    new_gene_pool,
    new_workspace,
)
from skerry.operators.search.tours.breeding import FAILURES, Brood
from skerry.operators.search.tours.chains import new_chain, new_ring
from skerry.operators.search.tours.costs import EdgeCosts, tour_lengths
from skerry.operators.search.tours.iterated import Descent, iterate, new_agenda
from skerry.operators.search.tours.mixing import mix, new_mixer
from skerry.operators.search.tours.neighbours import Sweep, carry_out, list_moves, new_moves
from skerry.operators.search.tours.partition import Partition, best_child, children, partition
from skerry.operators.search.tours.pool import edge_pool
from skerry.operators.search.tours.subtours import Geography
from skerry.operators.search.tours.weighing import (
    Candidates,
    Weighed,
    enlist_edges_of,
    nearest_neighbour_tour,
    no_candidates,
    set_potentials,
    shortlist,
    weigh,
)


class _Reach(NamedTuple):
    """How far one visit looks."""

    most_cuts: int
    nearest_edges: int  # tried besides the edges of the tours nearby on the front
    slack: float  # how much a chain may lose, in mean edges
    mixes: bool = False  # whether members are also crossed with the tours nearby


# None stands for a visit that crosses the members with new local optima.
_FIRST_VISITS = (_Reach(3, 0, 0.25), _Reach(5, 0, 0.2), _Reach(3, 4, 0.4, True), None)
_LATER_VISITS = (
    *(_Reach(4, 5, 0.6, True), None, None, None),
    *(_Reach(7, 0, 0.5, True), None, None, None, None, None),
    *(_Reach(5, 6, 1.0, True), None, None, None, None, None),
)
_DONATED_GENES, _MIXED_CHILDREN, _DONORS_KICKS = 6000, 32, 4
_BREADTH = {False: [6, 4, 3, 2, 2], True: [9, 6, 4, 3, 2]}  # by whether tours are directed
_NEAREST, _SHORTLIST, _CANDIDATES = 9, 12, 10
# One map has clusters, which a sum of maps blurs. Fewer near cities leave room for edges that
# cross the gaps, and the first cut tries them all.
_ACROSS_GAPS, _BREADTH_ACROSS_GAPS = (3, 9), [10, 5, 3, 2, 2]
_POTENTIAL_SWEEPS, _SLACK = 10, 1.0
_DETOURS = 0.3
_NEAR_FOR_JOINS, _PATIENCE = (8, 16), 12
_WORK_PER_STEP, _WORK_PER_BREEDING_STEP = 0.045, 0.07
_STEPS_BETWEEN_CLOCKS = 1_000_000
_STEPS_PER_VISIT = 4_000_000
_MOVES_PER_TOUR = 1500
_MIXED_COMPONENTS, _MIXTURES, _CHILDREN = 13, 256, 64


class TourSearch(LocalSearch):
    heat, sweep_work = (1.0, 1.0), 60.0

    def __init__(self, costs: EdgeCosts, encoding: Tour, stand_ins: bool = False) -> None:
        """With `stand_ins`, a few large costs only steer the search, as for a missing link."""
        self._stand_ins = stand_ins
        self._costs, self._encoding, self.takes_penalties = costs, encoding, len(costs.matrix) > 0
        self._directed, self._size = encoding.directed, encoding.n
        self._shortlist, self._breadth = (_NEAREST, _SHORTLIST), _BREADTH[self._directed]
        if len(costs.rules) == 1 and not self._directed:
            self._shortlist, self._breadth = _ACROSS_GAPS, _BREADTH_ACROSS_GAPS
        self._last: tuple[bytes, Weighed, Candidates] | None = None

    def anneal(
        self,
        start: Position,
        temperatures: Array,
        penalties: Penalties | None,
        context: SearchContext,
    ) -> tuple[Position, Array]:
        """A sweep is a kick and its repair. No worse tour is kept, whatever the heat."""
        size, weighed = self._encoding.n, weigh(self._costs, np.ones(1))
        if penalties and self.takes_penalties:
            side = 2**self._encoding.city_bits
            charges = penalties.by_element(side * side).reshape(side, side)[:size, :size]
            charges = charges if self._encoding.directed else charges + charges.T
            weighed = weighed._replace(table=weighed.table + charges)
        tour, _ = self.descend(
            start.solution,
            weighed,
            self.candidates(weighed),
            sample(context.stream, size, size),
            len(temperatures),
            context,
        )
        return Position(tour), tour

    def improve(
        self,
        start: Population | None,
        weights: Array,
        tries: int,
        settled: bool,
        context: SearchContext,
    ) -> tuple[Population, float]:
        """A try is a kick."""
        size, stream = self._size, context.stream
        if start:
            tour = start.solutions[0]
        else:
            tour = nearest_neighbour_tour(*self._under(weights), 0.0, stream)
        to_check = np.arange(0) if settled else sample(stream, size, size)
        tour, work = self.descend(tour, *self._under(weights), to_check, tries, context)
        return context.evaluate(tour[None]), work + self._overhead(not settled)

    def descend(
        self,
        tour: Array,
        weighed: Weighed,
        candidates: Candidates,
        to_check: Array,
        tries: int,
        context: SearchContext,
    ) -> tuple[Array, float]:
        """The tour after a descent from the cities `to_check` and `tries` kicks, and the work."""
        search = self._descent(tour, weighed, candidates, to_check)
        steps, tries = 0, tries if self._size > 4 else 0
        while not steps or ((tries or search.agenda.size[0]) and not context.exhausted()):
            work, kicks = iterate(
                search, context.allowance(tries), _STEPS_BETWEEN_CLOCKS, context.stream
            )
            steps, tries = steps + work + 1, tries - kicks
            context.evaluations += kicks
        return search.ring.order.astype(np.int32), steps * _WORK_PER_STEP

    def candidates(self, weighed: Weighed) -> Candidates:
        """Sets the potentials of `weighed` on the way."""
        plain = shortlist(weighed, self._pool, *self._shortlist)
        if self._directed:
            return plain
        levelled = no_candidates(self._size, _CANDIDATES)
        set_potentials(plain, weighed.potentials, _POTENTIAL_SWEEPS, levelled)
        return levelled

    def explore(
        self,
        members: Population,
        company: Population,
        weights: Array,
        visit: int,
        context: SearchContext,
    ) -> float:
        later = _LATER_VISITS[(visit - len(_FIRST_VISITS)) % len(_LATER_VISITS)]
        reach = _FIRST_VISITS[visit] if visit < len(_FIRST_VISITS) else later
        donors = min(_DONATED_GENES // self._size + 1, self._size)
        if reach is None:
            return self._mix_with_new(members, weights, donors, context)
        steps = self._visit(self._sweep(members, company, weights, reach), members, context)
        if reach.mixes and not context.exhausted():
            steps += self._mix(
                members, company.solutions[evenly_spaced(len(company), donors)], context
            )
        return steps * _WORK_PER_STEP + self._overhead(reach.nearest_edges > 0)

    def _visit(self, sweep: Sweep, members: Population, context: SearchContext) -> int:
        moves = new_moves(_MOVES_PER_TOUR * (len(members) + 4), len(self._costs.rules))
        front = context.known_front
        listed, scored, steps = list_moves(
            sweep, members.solutions, members.objectives, front, moves
        )
        context.evaluations += scored
        rows = non_dominated(moves.points[:listed])
        tours = carry_out(moves.plans[rows], members.solutions, sweep.ring)
        self._keep(tours, moves.points[rows], context)
        return steps + 10 * listed + len(rows) * self._size // 4

    def _mix_with_new(
        self, members: Population, weights: Array, count: int, context: SearchContext
    ) -> float:
        """Poor and varied local optima hold changes that no tour of the front has."""
        donors: list[Array] = []
        total = self._overhead(True)
        while not donors or (len(donors) < count and not context.exhausted()):
            tour, work = self._varied(weights, len(donors) % _DONORS_KICKS, context)
            donors, total = [*donors, tour], total + work + 100
        return total + self._mix(members, np.array(donors), context) * _WORK_PER_STEP

    def _varied(self, weights: Array, tries: int, context: SearchContext) -> tuple[Array, float]:
        """Detours in the first tour leave more different edges for crossover to choose from."""
        size, stream, under = self._size, context.stream, self._under(weights)
        tour = nearest_neighbour_tour(*under, _DETOURS, stream)
        return self.descend(tour, *under, sample(stream, size, size), tries, context)

    def _mix(self, members: Population, donors: Array, context: SearchContext) -> int:
        mixer = new_mixer(self._size, self._costs, self._directed, _MIXED_CHILDREN * len(members))
        mix(
            mixer,
            members.solutions,
            members.objectives,
            donors,
            context.known_front,
            context.stream,
        )
        kept, scored, steps = mixer.tally.tolist()
        context.evaluations += scored
        rows = non_dominated(mixer.points[:kept])
        self._keep(mixer.tours[rows], mixer.points[rows], context)
        return steps + 2000

    def recombine(
        self, first: Population, second: Population, weights: Array, context: SearchContext
    ) -> tuple[Population, float]:
        if (best_under(weights, first, second).objectives != first.objectives).any():
            first, second = second, first
        parts = partition(first.solutions[0], second.solutions[0], self._costs, self._directed)
        if len(weights) > 1:
            self._offer_mixtures(first.objectives, parts, context)
            self._mix(first, second.solutions, context)
        changes = weighted_sums(parts.changes, weights)
        tempting = np.argsort(changes, kind="stable")[: np.count_nonzero(changes < 0)]
        child = best_child(parts, tempting, self._directed)
        best = context.evaluate(child[None]) if len(tempting) else first
        return best, 300 + self._size * (0.1 + 0.004 * len(tempting))

    def found(self, context: SearchContext) -> tuple[Population, float]:
        """It counts an evaluation for each city, from which its descent looks for a move."""
        tour, work = self._varied(np.ones(1), 0, context)
        context.evaluations += context.allowance(self._size - 1)
        return context.evaluate(tour[None]), work + self._overhead(True)

    def breed(
        self, members: Population, donors: Array, work: float, context: SearchContext
    ) -> Brood:
        """An evaluation is a child."""
        tours, count = np.concatenate([members.solutions, donors]), len(members)
        genes = new_gene_pool(tours, members.column(FAILURES), self._directed)
        space, tally = new_workspace(self._size, self._geography), genes.tally
        first, steps = (
            int(integers(context.stream, 1, count)[0]),
            int(work / _WORK_PER_BREEDING_STEP),
        )
        children, lively = context.allowance(2**62), len(tours) > 1 and self._size > 4
        while lively:
            until = min(tally[STEPS] + _STEPS_BETWEEN_CLOCKS // 4, steps)
            lively = breed(genes, space, first, until, children, _PATIENCE, context.stream)
            if tally[STEPS] >= steps or tally[CHILDREN] >= children or context.exhausted():
                break
        context.evaluations += int(tally[CHILDREN])
        changed = genes.gains > 0
        lengths, violation = members.objectives.copy(), members.violation.copy()
        scored = context.evaluate(genes.tours[:count][changed])
        lengths[changed], violation[changed] = scored.objectives, scored.violation
        members = Population(genes.tours[:count], lengths, violation, {FAILURES: genes.failures})
        work = tally[STEPS] * _WORK_PER_BREEDING_STEP + self._overhead(False) + 0.02 * tours.size
        return Brood(members, float(work), int(tally[PAIRS]), int(tally[UNSHARED]), not lively)

    @functools.cached_property
    def _geography(self) -> Geography:
        near = shortlist(weigh(self._costs, np.ones(1)), self._pool, *_NEAR_FOR_JOINS)
        spread = near.prices[:, min(3, self._size - 2)] - near.prices[:, 0]
        usual = np.sort(spread)[len(spread) // 2] if self._stand_ins else spread.mean()
        return Geography(self._costs, near, self._directed, _SLACK * float(usual))

    @functools.cached_property
    def _pool(self) -> Array:
        return edge_pool(self._costs)

    def _under(self, weights: Array) -> tuple[Weighed, Candidates]:
        if not self._last or self._last[0] != weights.tobytes():
            weighed = weigh(self._costs, weights)
            self._last = weights.tobytes(), weighed, self.candidates(weighed)
        return self._last[1:]

    def _descent(
        self, tour: Array, weighed: Weighed, candidates: Candidates, to_check: Array
    ) -> Descent:
        size = self._size
        ring = new_ring(size)
        ring.order[:], ring.place[tour] = tour, np.arange(size)
        chain = new_chain(size, self._breadth, self._directed)
        length = weighted_sums(np.abs(tour_lengths(self._costs, tour[None])), weighed.weights)[0]
        length += np.abs(weighed.table[tour, np.roll(tour, 1)]).sum() if len(weighed.table) else 0
        tolerance = 1e-13 * (length + size * np.abs(weighed.potentials).max()) + 1e-300
        return Descent(
            ring, chain, new_agenda(size, to_check), weighed, candidates, float(tolerance)
        )

    def _sweep(
        self, members: Population, company: Population, weights: Array, reach: _Reach
    ) -> Sweep:
        size, nearest = self._size, reach.nearest_edges
        candidates = no_candidates(size, _CANDIDATES)
        if nearest:
            weighed, near = self._under(weights)
            for column, source in zip(candidates, near):
                column[:, :nearest] = source[:, :nearest]
        else:
            weighed = weigh(self._costs, weights)
        enlist_edges_of(company.solutions, weighed, self._directed, candidates)
        mean_edge = abs(float(weighted_sums(members.objectives, weighed.weights).mean())) / size
        chain = new_chain(size, [_CANDIDATES] * (reach.most_cuts - 1), self._directed)
        steps_each = min(max(_STEPS_PER_VISIT // (size * len(members)), 50), 1500)
        return Sweep(
            new_ring(size), chain, weighed, candidates, reach.slack * mean_edge, steps_each
        )

    def _offer_mixtures(self, points: Array, parts: Partition, context: SearchContext) -> None:
        """The non-dominated choices of components, built up one component at a time."""
        choices = np.zeros((1, len(parts.changes)), np.uint8)
        for component, change in enumerate(parts.changes[1 : _MIXED_COMPONENTS + 1], 1):
            points, choices = np.concatenate([points, points + change]), np.tile(choices, (2, 1))
            choices[len(choices) // 2 :, component] = 1
            if len(points) > _MIXTURES:
                rows = non_dominated(points)[:_MIXTURES]
                points, choices = points[rows], choices[rows]
        context.evaluations += len(points) - 1
        new = np.flatnonzero(~covered(context.known_front, points, False))[:_CHILDREN]
        tours, whole = children(parts, choices[new], self._directed)
        self._keep(tours[whole], points[new][whole], context)

    def _keep(self, tours: Array, points: Array, context: SearchContext) -> None:
        if self._stand_ins:
            context.evaluations -= len(tours)  # They were counted when they were scored by moves.
            context.evaluate(tours)
        else:
            context.keep(Population(tours, points, np.zeros(len(tours))))

    def _overhead(self, shortlists: bool) -> float:
        return 500 + self._size * (0.5 + shortlists * (1 + 0.03 * self._pool.shape[1]))
