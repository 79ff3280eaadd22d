"""Annealing for one objective, sized to the budget.

With a small budget, each island makes one long annealing, and a better migrant takes its place.
With a larger one, the islands breed a population together, after Segura et al. (2016). Its
*founders* are annealed from nothing, and later children are crossed from two members and annealed
from a middling temperature. Survivors keep a distance that falls to nothing as the round ends.

The search may begin with an *opening* of ever longer annealings, which solves an easy instance at
once.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skerry.islands.algorithms.annealing.cooling import AnnealingRun
from skerry.islands.algorithms.annealing.pace import Pace
from skerry.islands.algorithms.annealing.parameters import BreedingParameters
from skerry.islands.algorithms.annealing.state import ANNEALED, DriverState, Founders
from skerry.islands.algorithms.rounds import counts_generations
from skerry.islands.engine.context import Context
from skerry.operators.encodings.base import repeated
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import sample, uniforms
from skerry.operators.parts import Survival
from skerry.operators.population import Population
from skerry.operators.search.annealer import DESCENT, Annealer, Scalarisation
from skerry.operators.search.strategy import Intensifier
from skerry.operators.selection.niching.spacing import with_spacing
from skerry.operators.selection.parents import Tournament

_LEAST_SWEEPS = 4  # of any child; each child of the opening also has so many more than the last
_OPENING_SHARE = 0.05  # of a budget in seconds or evaluations, after which the opening ends
_OPENING_COLDEST_START = 0.7
# An annealing with time for fewer passes through the neighbours than this starts colder, since it
# could not come down from a high temperature.
_PASSES_FROM_HOT = 300
_LEAST_STRETCH = 0.02  # the share of its length to which the end of a round may cut an annealing
_POLISHING_PROGRESS = 0.9  # After this share of a round, a lone annealing starts at the cold end.
_INTENSIFIER_SHARE, _INTENSIFIER_PROGRESS = 0.5, 0.05  # its share of the time, and when it starts
# No one range of temperatures suits all problems, so the islands begin with these shifts of its hot
# and its cold end, in turn. Later annealings take the range that found the best solution.
_FIRST_SHIFTS = (0.0, 0.0), (0.1, 1.1), (-0.4, 0.2), (0.55, 1.1)
_SHIFT_COLUMNS = (
    "hot_shift",
    "cold_shift",
    "has_shifts",
)  # of the front, for what an annealing found
_FOLLOWING_SHARE = 0.5  # of an island's children; the others keep to its own range
_UNDECIDED_SHARE = 0.1  # of a lone annealing, in which a late trial may still change its range
_LONE_RESTART = 0.25  # the coldness from which a lone annealing goes on from an earlier result
_SHIFT_LIMITS = -0.5, 1.4
_DONORS, _SWEEPS_PER_DONOR = 4, 100  # On a large instance, borrowing costs nearly that many.


class Opening(NamedTuple):
    """Each child is `growth` times as long as the last. The share `afresh` of them start hot
    enough to forget their parents."""

    growth: float
    afresh: float


@dataclass
class OneObjectiveSearch:
    """One generation on one island. It changes `state` in place.

    `child_effort` scales the length of a child. If it is None, the opening never ends.
    """

    state: DriverState
    population: Population
    annealer: Annealer
    intensifier: Intensifier | None
    pace: Pace
    context: Context
    parameters: BreedingParameters
    survive: Survival
    opening: Opening | None
    child_effort: float | None

    def __post_init__(self) -> None:
        context, self._own = self.context, self.state.one_objective
        self.population = self.population or context.archive.take().bare() or self._random()
        self._own.is_opening &= self.opening is not None
        if self._own.founders.round < self.pace.round.number:
            self._own.founders = Founders(self.pace.round.number, 0, self._own.founders.distance)
        self._size, self._length = self._sizes()
        if not self._own.has_range:
            shifts = _FIRST_SHIFTS[context.island % len(_FIRST_SHIFTS)]
            self._own.hot_shift, self._own.cold_shift = self.parameters.variety * np.array(shifts)
            self._own.has_range = self._own.is_trial = True
        self._own.is_trial &= self._size == 1 < context.islands and self.parameters.variety > 0

    def generation(self) -> Population:
        """Search for as long as the pace allows, and return the new population."""
        state, own = self.state, self._own
        if not (self.pace.knows_budget or own.is_opening or state.run or self._members()):
            return self._descend()
        self._follow_migrant()
        self._follow_late_trial()
        latest = None
        while evaluations := self.pace.next_part():
            run = state.run = state.run or self._next_run()
            latest = self._advance(run, evaluations)
            own.has_strayed |= bool(run.current.violation[0])
            if run.is_finished:
                self._finish(run)
        own.offered = None
        if state.run and self._size == 1 and not own.is_trial:
            # A search that strays is feasible only by luck, so it offers its latest best.
            offered = latest if own.has_strayed and latest else state.run.current
            self.population, own.offered = _as_member(offered), offered.solutions
        return self.population

    def _sizes(self) -> tuple[int, float]:
        """How many members, and how many evaluations for each child. Both grow with the budget."""
        if self.child_effort is None:
            return len(self.population), math.inf
        parameters, budget, islands = self.parameters, self.pace.round.total, self.context.islands
        most_children = (parameters.most_members / (parameters.members_per_root or 1e-9)) ** 2
        length = max(
            self.annealer.child_length(budget, islands, self.child_effort),
            budget / most_children,
            _LEAST_SWEEPS * self.annealer.sweep,
        )
        if budget / length < parameters.least_children:
            return 1, budget
        size = round(parameters.members_per_root * math.sqrt(budget * islands / length))
        return min(max(size, 2), parameters.most_members), length

    def _members(self) -> Population:
        return self.population.take(self.population.column(ANNEALED) > 0)

    def _leader(self) -> Population:
        return Scalarisation().best_of(self.population, self.context.encoding).bare()

    def _random(self) -> Population:
        return self.context.evaluate(self.context.encoding.random(1, self.context.stream))

    def _descend(self) -> Population:
        """Go only downhill. A schedule that is fitted to a guess at the budget stays too cold."""
        current = self._leader()
        while evaluations := self.pace.next_part():
            coldness = np.full(math.ceil(evaluations / self.annealer.sweep), DESCENT)
            current = self.annealer.anneal(current, coldness, Scalarisation(), self.context).best
            self.context.keep(current)
        return current

    def _follow_migrant(self) -> None:
        """A lone annealing goes on from a migrant that has beaten what it offered."""
        if self.state.run and self._own.offered is not None:
            leader = self._leader()
            if not np.array_equal(leader.solutions, self._own.offered):
                self.state.run.current = leader

    def _next_run(self) -> AnnealingRun:
        own = self._own
        if self.opening and own.is_opening:
            longer = math.ceil(own.opening_length * self.opening.growth)
            longer += _LEAST_SWEEPS * self.annealer.sweep
            # A large instance would spend its whole budget on children that are too short.
            is_late = self.pace.round.progress > _OPENING_SHARE and self._length < math.inf
            is_late &= not counts_generations(self.context)
            own.is_opening = not own.opening_length or (longer < self._length and not is_late)
            own.opening_length = longer
        if self._size == 1 or uniforms(self.context.stream, 1)[0] < _FOLLOWING_SHARE:
            self._follow_best_range()
        start, coldness = self._opening_start() if own.is_opening else self._start()
        cold = 1 + own.cold_shift
        return AnnealingRun(start, start, min(coldness + own.hot_shift, cold), cold)

    def _follow_best_range(self) -> bool:
        """Take the range of the annealing that found the run's best solution, if this island has
        finished one of its own. Returns whether that is another range."""
        best, own = self.context.archive.take(), self._own
        if not (len(best) and self._members()):
            return False
        hot, cold, is_known = (float(best.column(name)[0]) for name in _SHIFT_COLUMNS)
        if not is_known or (hot, cold) == (own.hot_shift, own.cold_shift):
            return False
        own.hot_shift, own.cold_shift = hot, cold
        return True

    def _follow_late_trial(self) -> None:
        """Begin a lone annealing anew, if news of a better trial comes just after its start."""
        run = self.state.run
        if run and self._size == 1 and run.done < _UNDECIDED_SHARE and self._follow_best_range():
            self.population, self.state.run = _as_member(self.context.archive.take().bare()), None

    def _finish(self, run: AnnealingRun) -> None:
        own = self._own
        if not own.is_trial:
            self._move_range(run)
        self._admit(self._with_borrowed_parts(run.best))
        self.state.run, own.is_trial = None, False

    def _opening_start(self) -> tuple[Population, float]:
        assert self.opening
        child = self._child(Tournament()(self.population, 2, self.context))
        coin, share = uniforms(self.context.stream, 2)
        return child, 0.0 if coin < self.opening.afresh else share * _OPENING_COLDEST_START

    def _start(self) -> tuple[Population, float]:
        """A solution to anneal, and the coldness at which to begin."""
        context, own, now = self.context, self._own, self.pace.round
        passes = min(max(self._length / self.annealer.neighbourhood, 1), _PASSES_FROM_HOT)
        hottest = 1 - math.log(passes, _PASSES_FROM_HOT)
        least, most = self.annealer.child_coldness
        middling = max(least + (most - least) * float(uniforms(context.stream, 1)[0]), hottest)
        own.is_founding = (
            self._size > 1
            and own.founders.count < self._size / context.islands
            and now.progress < self.parameters.founding_share
        )
        members = np.flatnonzero(self.population.column(ANNEALED))
        if not len(members) and not len(context.starting_solutions):
            return self.annealer.construct(self._leader(), Scalarisation(), context), hottest
        if not len(members) or self._size == 1:
            return self._leader(), 1.0 if now.progress > _POLISHING_PROGRESS else max(
                hottest, _LONE_RESTART
            )
        if own.is_founding:
            return self.annealer.construct(self._random(), Scalarisation(), context), hottest
        parents = members[sample(context.stream, len(members), min(len(members), 2))]
        return self._child(parents), middling

    def _child(self, parents: Array) -> Population:
        first, second = self.population.solutions[parents[[0, -1]]]
        return self.context.evaluate(self.annealer.cross(first, second, self.context)[None])

    def _advance(self, run: AnnealingRun, evaluations: float) -> Population:
        """Advance the annealing, and give the intensifier its share of the time."""
        context, now, before = self.context, self.pace.round, self.context.evaluations
        length = self._own.opening_length
        if self._own.is_trial:
            length = self.parameters.trial_share * now.total
        elif not self._own.is_opening:
            # It is stretched so that whole annealings fill what is left of the round.
            ahead = 1 - run.done
            further = max(round(now.left / max(self._length, 1) - ahead), 0)
            length = max(now.left / (ahead + further), _LEAST_STRETCH * self._length)
        share = 1 - _INTENSIFIER_SHARE if self.intensifier else 1.0
        met = run.advance(evaluations, share * length, self.annealer, context)
        shifts = np.array([[self._own.hot_shift], [self._own.cold_shift], [1.0]])
        context.keep(met.with_columns(**dict(zip(_SHIFT_COLUMNS, shifts))))
        if (
            self.intensifier
            and now.progress > _INTENSIFIER_PROGRESS
            and not context.archive.violation
        ):
            moves = (context.evaluations - before) * (1 - share) / share
            self.intensifier.improve(context.archive.take(), moves, context)
        return met

    def _move_range(self, run: AnnealingRun) -> None:
        """Move the range so that it ends a little colder than where this annealing last gained."""
        own, margin = self._own, self.parameters.cold_margin
        step = self.parameters.cold_gain * max(run.gained_at + margin - run.cold, -margin)
        own.hot_shift, own.cold_shift = np.clip(
            [own.hot_shift + step, own.cold_shift + step], *_SHIFT_LIMITS
        )

    def _with_borrowed_parts(self, child: Population) -> Population:
        context, population = self.context, self.population
        length = self._own.opening_length if self._own.is_opening else self._length
        count = min(len(population), _DONORS, int(length / _SWEEPS_PER_DONOR))
        donors = population.solutions[sample(context.stream, len(population), count)]
        solution = self.annealer.borrow(child.solutions[0], donors)
        if np.array_equal(solution, child.solutions[0]) or not context.allowance(1):
            return child
        return context.evaluate(solution[None])

    def _admit(self, child: Population) -> None:
        """Let an annealed child compete for a place."""
        own, context = self._own, self.context
        # The opening breeds from the first population too, so it starts with some variety.
        residents = self.population if own.is_opening else self._members()
        if own.is_founding:
            self._note_founder(child, residents)
        if not len(residents):
            self.population = with_spacing(_as_member(child), self._size, 0)
        elif not _holds(residents, child, context):
            size = len(residents) if own.is_opening else self._size
            first_distance = self.parameters.first_distance * own.founders.distance
            residents = with_spacing(
                residents, size, first_distance * (1 - self.pace.round.progress)
            )
            self.population = self.survive(residents, _as_member(child), context)

    def _note_founder(self, founder: Population, members: Population) -> None:
        founders = self._own.founders
        if len(members):
            both = np.vstack([founder.solutions, members.solutions])
            distance = float(self.context.encoding.separations(both)[0, 1:].mean())
            known = founders.count if founders.distance else 0
            founders.distance = (founders.distance * known + distance) / (known + 1)
        founders.count += 1


def _holds(population: Population, child: Population, context: Context) -> bool:
    equals = population.solutions[population.objectives[:, 0] == child.objectives[0, 0]]
    keys = context.encoding.keys
    return bool(len(equals) and repeated(keys(child.solutions), keys(equals))[0])


def _as_member(solution: Population) -> Population:
    return solution.with_columns(**{ANNEALED: np.ones(1)})
