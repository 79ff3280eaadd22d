"""Local search on tours whose objectives are sums of edge costs.

`TourSearch` offers the kernels of this package to the algorithms. `anneal` and `improve` run an
iterated k-opt search on one weighted sum. `explore` extends a front by Pareto local search and by
mixing AB-cycles, and `recombine` by partition crossover. `found` and `breed` run the genetic
algorithm with edge assembly crossover, for one objective.

Kernels count their work in steps. This module converts steps to the work by which islands pace
themselves, of which a million take about a second.
"""

import functools
from typing import NamedTuple

import numpy as np

from skerry.operators.encodings.tour import Tour
from skerry.operators.kernels.arrays import Array, evenly_spaced
from skerry.operators.kernels.streams import integers, sample
from skerry.operators.pareto.index import covered, non_dominated
from skerry.operators.pareto.weights import best_under, weighted_sums
from skerry.operators.population import Population
from skerry.operators.search.context import SearchContext
from skerry.operators.search.local_search import LocalSearch
from skerry.operators.search.tours.assembly import (
    CHILDREN,
    PAIRS,
    STEPS,
    UNSHARED,
    GenePool,
    breed,
    new_gene_pool,
    new_workspace,
)
from skerry.operators.search.tours.breeding import FAILURES, Brood
from skerry.operators.search.tours.chains import new_array_tour, new_chain
from skerry.operators.search.tours.costs import EdgeCosts, tour_lengths
from skerry.operators.search.tours.iterated import Descent, iterate, new_active_cities
from skerry.operators.search.tours.mixing import mix, new_mixer
from skerry.operators.search.tours.neighbours import MoveScan, carry_out, list_moves, new_move_list
from skerry.operators.search.tours.partition import Partition, best_child, children, partition
from skerry.operators.search.tours.pool import edge_pool
from skerry.operators.search.tours.subtours import JoinSettings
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


class _Visit(NamedTuple):
    """How far one visit to a front's members looks. Each field trades time for more neighbours."""

    most_cuts: int
    nearest_edges: int  # tried besides the edges of the tours nearby on the front
    slack: float  # how much a chain may lose, in mean edges
    mixes: bool = False  # whether members are also crossed with the tours nearby


class _CandidateSettings(NamedTuple):
    """Which edges a descent tries. More of them find better moves, and make each search slower."""

    nearest: int  # the nearest cities in each candidate list
    width: int  # the length of the list, with the edges that cross gaps
    breadth: tuple[int, ...]  # the candidates tried after each cut of a chain


# The visit that crosses the members with new local optima, and lists no moves.
_NEW_DONORS = None
# Members get these visits first, cheap ones before dear ones...
_FIRST_VISITS = (
    _Visit(most_cuts=3, nearest_edges=0, slack=0.25),
    _Visit(most_cuts=5, nearest_edges=0, slack=0.2),
    _Visit(most_cuts=3, nearest_edges=4, slack=0.4, mixes=True),
    _NEW_DONORS,
)
# ...and then these, over and over.
_LATER_VISITS = (
    _Visit(most_cuts=4, nearest_edges=5, slack=0.6, mixes=True),
    *[_NEW_DONORS] * 3,
    _Visit(most_cuts=7, nearest_edges=0, slack=0.5, mixes=True),
    *[_NEW_DONORS] * 5,
    _Visit(most_cuts=5, nearest_edges=6, slack=1.0, mixes=True),
    *[_NEW_DONORS] * 5,
)

# A directed chain has one way on from each candidate, not two, so it tries more of them.
_DIRECTED = _CandidateSettings(nearest=9, width=12, breadth=(9, 6, 4, 3, 2))
_SEVERAL_MAPS = _CandidateSettings(nearest=9, width=12, breadth=(6, 4, 3, 2, 2))
# One map has clusters, which a sum of maps blurs. Fewer near cities leave room for edges that
# cross the gaps, and the first cut tries them all.
_ONE_MAP = _CandidateSettings(nearest=3, width=9, breadth=(10, 5, 3, 2, 2))
# The length of a list after potentials, and in a visit. Longer ones reach more moves, more slowly.
_CANDIDATES = 10
# More sweeps settle the node potentials better, and make each change of weights dearer.
_POTENTIAL_SWEEPS = 10
# Gains below this share of a tour's length are taken for rounding.
_RELATIVE_TOLERANCE = 1e-13
# Smaller tours have no room for a double bridge, or for breeding.
_FEWEST_CITIES_TO_KICK = 5
# The steps between two looks at the clock. More cost less overhead, and overrun a deadline more.
_STEPS_BETWEEN_CLOCKS = 1_000_000
# The same for breeding, whose steps are slower.
_BREEDING_STEPS_BETWEEN_CLOCKS = 250_000

# The steps that a visit shares among its members' cities. More look deeper, for fewer visits.
_STEPS_PER_VISIT = 4_000_000
# Each city gets at least this many, so that large tours still find moves.
_FEWEST_STEPS_PER_CITY = 50
# Each city gets at most this many, so that small tours do not dwell on long chains.
_MOST_STEPS_PER_CITY = 1500
# The room for moves, for each member. More cut fewer scans short, and take longer to filter.
_MOVES_PER_MEMBER = 1500
# The list has room for this many more members, so that a small group can list more each.
_SPARE_MEMBERS = 4

# The cities of all donors of one visit. More donors offer more cycles, and take longer to make.
_DONATED_CITIES = 6000
# The room for mixed children, for each member. More keep more finds, and take more memory.
_MIXED_CHILDREN_PER_MEMBER = 32
# New donors get 0, 1, 2... kicks in turn, below this. More make them better, and more alike.
_DONOR_KICK_CYCLE = 4
# The chance that a new tour passes over its nearest city. More makes tours more varied, and worse.
_DETOUR_CHANCE = 0.3

# The components that partition crossover combines for a front. Each more doubles the choices.
_MOST_COMPONENTS = 13
# The choices carried from one component to the next. More lose fewer good ones, and take longer.
_MOST_CHOICES = 256
# The children built from those choices. More offer the front more, at O(n) each.
_MOST_PARTITION_CHILDREN = 64

# The nearest cities to which a subtour may be joined. More find cheaper joins, more slowly.
_JOIN_NEAREST = 8
# The length of that list, with the edges that cross gaps.
_JOIN_WIDTH = 16
# A child may lose about as much as a city's candidate of this rank costs above its nearest...
_JOIN_SLACK_RANK = 3
# ...times this. More slack finds children that a join rescues, and builds more that none does.
_JOIN_SLACK = 1.0
# Breeding has converged once each member has failed this often. More finds late gains, slowly.
_PATIENCE = 12

# What follows are estimates of time. Raising one makes an island do less of that part.
_WORK_PER_STEP = 0.045
_WORK_PER_BREEDING_STEP = 0.07
_WORK_PER_CALL = 500
_WORK_PER_CITY = 0.5
_SHORTLIST_WORK_PER_CITY = 1
_SHORTLIST_WORK_PER_POOLED_EDGE = 0.03
_WORK_PER_DONOR = 100
_WORK_PER_COUNTED_EDGE = 0.02
_WORK_PER_PARTITION = 300
_PARTITION_WORK_PER_CITY = 0.1
_PARTITION_WORK_PER_WALKED_CITY = 0.004
_STEPS_PER_LISTED_MOVE = 10
_STEPS_PER_MIX = 2000
_BUILT_CITIES_PER_STEP = 4


class TourSearch(LocalSearch):
    """The local search of any problem whose objectives are sums over a tour's edges."""

    def __init__(self, costs: EdgeCosts, encoding: Tour, stand_ins: bool = False) -> None:
        """With `stand_ins`, a few large costs only steer the search, as for a missing link."""
        self._stand_ins = stand_ins
        self._costs, self._encoding = costs, encoding
        self._directed, self._size = encoding.directed, encoding.n
        if self._directed:
            self._settings = _DIRECTED
        elif len(costs.rules) == 1:
            self._settings = _ONE_MAP
        else:
            self._settings = _SEVERAL_MAPS
        self._last: tuple[bytes, Weighed, Candidates] | None = None

    def improve(
        self,
        start: Population | None,
        weights: Array,
        tries: int,
        settled: bool,
        context: SearchContext,
    ) -> tuple[Population, float]:
        """Returns the result of an iterated local search, and its work. A try is a kick."""
        size, stream = self._size, context.stream
        weighed, candidates = self._under(weights)
        if start:
            tour = start.solutions[0]
        else:
            tour = nearest_neighbour_tour(weighed, candidates, 0.0, stream)
        to_check = np.arange(0) if settled else sample(stream, size, size)
        tour, work = self.descend(tour, weighed, candidates, to_check, tries, context)
        return context.evaluate(tour[None]), work + self._overhead(shortlists=not settled)

    def descend(
        self,
        tour: Array,
        weighed: Weighed,
        candidates: Candidates,
        to_check: Array,
        tries: int,
        context: SearchContext,
    ) -> tuple[Array, float]:
        """Descends from the cities `to_check`, and tries `tries` kicks, each of which counts as an
        evaluation. Returns the tour and the work."""
        search = self._descent(tour, weighed, candidates, to_check)
        kicks_left = tries if self._size >= _FEWEST_CITIES_TO_KICK else 0
        total_steps = 0
        while True:
            steps, kicks = iterate(
                search, context.allowance(kicks_left), _STEPS_BETWEEN_CLOCKS, context.stream
            )
            total_steps += steps + 1
            kicks_left -= kicks
            context.evaluations += kicks
            finished = not kicks_left and not search.active.size[0]
            if finished or context.exhausted():
                return search.tour.order.astype(np.int32), total_steps * _WORK_PER_STEP

    def candidates(self, weighed: Weighed) -> Candidates:
        """Returns each city's candidate edges. For undirected tours, it also sets the potentials
        of `weighed`, and the candidates' costs include them."""
        plain = shortlist(weighed, self._pool, self._settings.nearest, self._settings.width)
        if self._directed:
            return plain
        shifted = no_candidates(self._size, _CANDIDATES)
        set_potentials(plain, weighed.potentials, _POTENTIAL_SWEEPS, shifted)
        return shifted

    def explore(
        self,
        members: Population,
        company: Population,
        weights: Array,
        visit: int,
        context: SearchContext,
    ) -> float:
        """Offers the front the members' neighbours or children, as the schedule of visits says."""
        if visit < len(_FIRST_VISITS):
            scheduled = _FIRST_VISITS[visit]
        else:
            scheduled = _LATER_VISITS[(visit - len(_FIRST_VISITS)) % len(_LATER_VISITS)]
        donor_count = min(_DONATED_CITIES // self._size + 1, self._size)
        if scheduled is _NEW_DONORS:
            return self._mix_with_new(members, weights, donor_count, context)
        scan = self._move_scan(members, company, weights, scheduled)
        steps = self._offer_neighbours(scan, members, context)
        if scheduled.mixes and not context.exhausted():
            donors = company.solutions[evenly_spaced(len(company), donor_count)]
            steps += self._mix(members, donors, context)
        return steps * _WORK_PER_STEP + self._overhead(shortlists=scheduled.nearest_edges > 0)

    def recombine(
        self, first: Population, second: Population, weights: Array, context: SearchContext
    ) -> tuple[Population, float]:
        """Returns the best child of partition crossover under the weights, and the work.

        With several objectives, it also offers the front other children of the two.
        """
        if (best_under(weights, first, second).objectives != first.objectives).any():
            first, second = second, first
        parts = partition(first.solutions[0], second.solutions[0], self._costs, self._directed)
        if len(weights) > 1:
            self._offer_partition_children(first.objectives, parts, context)
            self._mix(first, second.solutions, context)
        changes = weighted_sums(parts.changes, weights)
        improving = np.argsort(changes, kind="stable")[: np.count_nonzero(changes < 0)]
        best = first
        if len(improving):
            best = context.evaluate(best_child(parts, improving, self._directed)[None])
        work_per_city = _PARTITION_WORK_PER_CITY + _PARTITION_WORK_PER_WALKED_CITY * len(improving)
        return best, _WORK_PER_PARTITION + self._size * work_per_city

    def found(self, context: SearchContext) -> tuple[Population, float]:
        """Returns a new local optimum with which to found a population, and the work.

        It counts an evaluation for each city, from which its descent looks for a move.
        """
        tour, work = self._varied_optimum(np.ones(1), 0, context)
        context.evaluations += context.allowance(self._size - 1)
        return context.evaluate(tour[None]), work + self._overhead(shortlists=True)

    def breed(
        self, members: Population, donors: Array, work: float, context: SearchContext
    ) -> Brood:
        """Improves the members by edge assembly crossover. Each child counts as an evaluation."""
        tours = np.concatenate([members.solutions, donors])
        genes = new_gene_pool(tours, members.column(FAILURES), self._directed)
        converged = self._pair_members(genes, int(work / _WORK_PER_BREEDING_STEP), context)
        tally = genes.tally
        context.evaluations += int(tally[CHILDREN])

        bred = genes.tours[: len(members)]
        changed = genes.gains > 0
        lengths, violation = members.objectives.copy(), members.violation.copy()
        scored = context.evaluate(bred[changed])
        lengths[changed], violation[changed] = scored.objectives, scored.violation
        work_done = (
            tally[STEPS] * _WORK_PER_BREEDING_STEP
            + self._overhead(shortlists=False)
            + _WORK_PER_COUNTED_EDGE * tours.size
        )
        return Brood(
            members=Population(bred, lengths, violation, {FAILURES: genes.failures}),
            work=float(work_done),
            pairs=int(tally[PAIRS]),
            unshared=int(tally[UNSHARED]),
            converged=converged,
        )

    def _pair_members(self, genes: GenePool, steps: int, context: SearchContext) -> bool:
        """Breeds until the steps or the budget run out. Returns whether the pool has converged."""
        space = new_workspace(self._size, self._joining)
        first = int(integers(context.stream, 1, len(genes.failures))[0])
        most_children = context.allowance(2**62)  # all that the budget has left
        if len(genes.tours) < 2 or self._size < _FEWEST_CITIES_TO_KICK:
            return True
        tally = genes.tally
        while True:
            until = min(tally[STEPS] + _BREEDING_STEPS_BETWEEN_CLOCKS, steps)
            lively = breed(genes, space, first, until, most_children, _PATIENCE, context.stream)
            spent = tally[STEPS] >= steps or tally[CHILDREN] >= most_children or context.exhausted()
            if spent or not lively:
                return not lively

    @functools.cached_property
    def _joining(self) -> JoinSettings:
        """The candidate edges and the slack with which a child's subtours are joined."""
        near = shortlist(weigh(self._costs, np.ones(1)), self._pool, _JOIN_NEAREST, _JOIN_WIDTH)
        spread = near.costs[:, min(_JOIN_SLACK_RANK, self._size - 2)] - near.costs[:, 0]
        # Stand-ins would dominate a mean, so with them it takes the median.
        usual = np.sort(spread)[len(spread) // 2] if self._stand_ins else spread.mean()
        return JoinSettings(self._costs, near, self._directed, _JOIN_SLACK * float(usual))

    @functools.cached_property
    def _pool(self) -> Array:
        """The edges from which all candidate lists are drawn."""
        return edge_pool(self._costs)

    def _under(self, weights: Array) -> tuple[Weighed, Candidates]:
        """Returns the costs and the candidates under the weights. It caches the last answer."""
        if not self._last or self._last[0] != weights.tobytes():
            weighed = weigh(self._costs, weights)
            self._last = weights.tobytes(), weighed, self.candidates(weighed)
        return self._last[1:]

    def _descent(
        self, tour: Array, weighed: Weighed, candidates: Candidates, to_check: Array
    ) -> Descent:
        """Sets up an iterated local search from a tour, with the cities `to_check` active."""
        size = self._size
        working = new_array_tour(size)
        working.order[:] = tour
        working.place[tour] = np.arange(size)
        chain = new_chain(size, self._settings.breadth, self._directed)
        active = new_active_cities(size, to_check)
        tolerance = self._tolerance(tour, weighed)
        return Descent(working, chain, active, weighed, candidates, tolerance)

    def _tolerance(self, tour: Array, weighed: Weighed) -> float:
        """Returns a positive bound on the rounding in the gain of a move on this tour."""
        lengths = np.abs(tour_lengths(self._costs, tour[None]))
        scale = weighted_sums(lengths, weighed.weights)[0]
        if len(weighed.table):  # The table may hold penalties besides the costs.
            scale += np.abs(weighed.table[tour, np.roll(tour, 1)]).sum()
        scale += self._size * np.abs(weighed.potentials).max()
        return float(_RELATIVE_TOLERANCE * scale + 1e-300)

    def _varied_optimum(
        self, weights: Array, kicks: int, context: SearchContext
    ) -> tuple[Array, float]:
        """Returns a new local optimum, and the work. It starts from a tour with random detours,
        which leaves more different edges for crossover to choose from."""
        weighed, candidates = self._under(weights)
        tour = nearest_neighbour_tour(weighed, candidates, _DETOUR_CHANCE, context.stream)
        to_check = sample(context.stream, self._size, self._size)
        return self.descend(tour, weighed, candidates, to_check, kicks, context)

    def _move_scan(
        self, members: Population, company: Population, weights: Array, visit: _Visit
    ) -> MoveScan:
        """Sets up a visit's scan, whose candidates are the company's edges and the nearest ones."""
        size, nearest = self._size, visit.nearest_edges
        candidates = no_candidates(size, _CANDIDATES)
        if nearest:
            weighed, near = self._under(weights)
            candidates.heads[:, :nearest] = near.heads[:, :nearest]
            candidates.costs[:, :nearest] = near.costs[:, :nearest]
        else:
            weighed = weigh(self._costs, weights)
        enlist_edges_of(company.solutions, weighed, self._directed, candidates)
        mean_edge = abs(float(weighted_sums(members.objectives, weighed.weights).mean())) / size
        steps_per_city = _STEPS_PER_VISIT // (size * len(members))
        return MoveScan(
            tour=new_array_tour(size),
            chain=new_chain(size, [_CANDIDATES] * (visit.most_cuts - 1), self._directed),
            weighed=weighed,
            candidates=candidates,
            slack=visit.slack * mean_edge,
            steps_per_start=min(max(steps_per_city, _FEWEST_STEPS_PER_CITY), _MOST_STEPS_PER_CITY),
        )

    def _offer_neighbours(self, scan: MoveScan, members: Population, context: SearchContext) -> int:
        """Offers the front the members' non-dominated k-opt neighbours. Returns the steps taken."""
        room = _MOVES_PER_MEMBER * (len(members) + _SPARE_MEMBERS)
        moves = new_move_list(room, len(self._costs.rules))
        listed, scored, steps = list_moves(
            scan, members.solutions, members.objectives, context.known_front, moves
        )
        context.evaluations += scored
        rows = non_dominated(moves.points[:listed])
        tours = carry_out(moves.records[rows], members.solutions, scan.tour)
        self._keep(tours, moves.points[rows], context)
        return steps + _STEPS_PER_LISTED_MOVE * listed + tours.size // _BUILT_CITIES_PER_STEP

    def _mix_with_new(
        self, members: Population, weights: Array, count: int, context: SearchContext
    ) -> float:
        """Mixes the members with up to `count` new local optima, and returns the work.

        Poor and varied local optima hold changes that no tour of the front has.
        """
        donors: list[Array] = []
        total = self._overhead(shortlists=True)
        while not donors or (len(donors) < count and not context.exhausted()):
            tour, work = self._varied_optimum(weights, len(donors) % _DONOR_KICK_CYCLE, context)
            donors.append(tour)
            total = total + work + _WORK_PER_DONOR
        return total + self._mix(members, np.array(donors), context) * _WORK_PER_STEP

    def _mix(self, members: Population, donors: Array, context: SearchContext) -> int:
        """Offers the front the children that take a few AB-cycles from a donor. Returns the steps
        taken."""
        room = _MIXED_CHILDREN_PER_MEMBER * len(members)
        mixer = new_mixer(self._size, self._costs, self._directed, room)
        front = context.known_front
        mix(mixer, members.solutions, members.objectives, donors, front, context.stream)
        kept, scored, steps = mixer.tally.tolist()
        context.evaluations += scored
        rows = non_dominated(mixer.points[:kept])
        self._keep(mixer.tours[rows], mixer.points[rows], context)
        return steps + _STEPS_PER_MIX

    def _offer_partition_children(
        self, points: Array, parts: Partition, context: SearchContext
    ) -> None:
        """Offers the front children of partition crossover, given the first parent's `points`.

        It doubles the choices with each component, and prunes the dominated ones when too many.
        """
        choices = np.zeros((1, len(parts.changes)), np.uint8)
        for component, change in enumerate(parts.changes[1 : _MOST_COMPONENTS + 1], 1):
            with_component = choices.copy()
            with_component[:, component] = 1
            choices = np.concatenate([choices, with_component])
            points = np.concatenate([points, points + change])
            if len(points) > _MOST_CHOICES:
                rows = non_dominated(points)[:_MOST_CHOICES]
                points, choices = points[rows], choices[rows]
        context.evaluations += len(points) - 1
        uncovered = np.flatnonzero(~covered(context.known_front, points, False))
        new = uncovered[:_MOST_PARTITION_CHILDREN]
        tours, whole = children(parts, choices[new], self._directed)
        self._keep(tours[whole], points[new][whole], context)

    def _keep(self, tours: Array, points: Array, context: SearchContext) -> None:
        """Offers tours to the front. With stand-ins, the problem gives their true lengths first."""
        if self._stand_ins:
            context.evaluations -= len(tours)  # They were counted when they were scored by moves.
            context.evaluate(tours)
        else:
            context.keep(Population(tours, points, np.zeros(len(tours))))

    def _overhead(self, shortlists: bool) -> float:
        """Estimates a call's work outside its kernel, with or without making candidate lists."""
        per_city = _WORK_PER_CITY
        if shortlists:
            pooled_edges = self._pool.shape[1]
            per_city += _SHORTLIST_WORK_PER_CITY + _SHORTLIST_WORK_PER_POOLED_EDGE * pooled_edges
        return _WORK_PER_CALL + self._size * per_city
