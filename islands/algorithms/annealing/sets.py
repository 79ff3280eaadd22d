"""The search for alternatives: anneal one member of a set at a time, under a penalty for being
like the rest. The *similarity weight* is that penalty for each shared element. A high weight gives
diverse sets and a low one good sets, so each set of the front remembers the weight that made it.
"""

from dataclasses import dataclass
from typing import cast

import numpy as np

from skerry.islands.algorithms.annealing.cooling import schedule
from skerry.islands.algorithms.pacing import Paced
from skerry.islands.engine.algorithm import State, require_populations
from skerry.islands.engine.context import Context
from skerry.islands.engine.roles import Role
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array, unit_box
from skerry.operators.kernels.streams import sample, uniforms
from skerry.operators.population import Population
from skerry.operators.search.annealer import Annealer, Scalarisation, SimilarityPenalty
from skerry.problems.alternatives.problem import Alternatives
from skerry.problems.problem import Problem

SIMILARITY_WEIGHT = "price"  # the column's name in checkpoints
QUALITY, DIVERSITY = range(2)  # the objectives

_GENERATION_WORK = 250_000
_SHARED_ROWS = 150  # of the front, that each island is sent
# The work of one member's annealing: at first, and how much more with each generation.
_FIRST_VISIT_WORK, _VISIT_WORK_GROWTH = 600, 150
_VISIT_FACTORS = 0.3, 2.3  # A revision multiplies that work by one of these, mostly a small one.
_LEAST_SWEEPS = 6
_WORK_PER_ELEMENT, _WORK_PER_VISIT = 0.01, 300  # beside the annealing itself
_COLDEST_START = 0.7
_END_SHARE = 0.6  # of a specialised island's revisions, that go to its end of the front
_OWN_ANNEALER_SHARE = 0.3  # of the visits, if the problem's own annealer ignores the penalty

# Weights are measured against how much the quality of random sets varies.
_FIRST_HIGHEST_WEIGHT, _FIRST_HALVINGS = 4, 12  # The highest is divided by the root of the width.
_UNKNOWN_WEIGHT, _HIGHEST_WEIGHT, _LOWEST_SHARE = 0.01, 64, 1e-9
_GAP_FACTORS = 0.8, 1.25  # A revision multiplies a set's weight by a number between these...
_END_FACTORS = 0.4, 1.4  # ...or at the best end between these, and divides by it at the other.
_STEERING_FACTOR = 1.07  # after each member, towards the quality that is aimed for
_STRAGGLER_FACTOR, _STRAGGLER_COLDNESS = 1.25, 0.5  # The worst get a lower weight, and start cool.


def _between(ends: tuple[float, float], share: float) -> float:
    return ends[0] + (ends[1] - ends[0]) * share


@dataclass(frozen=True)
class SetSearch(Paced):
    """Takes a set from the front, and revises its members. The island that specialises on an
    objective takes the front's end in it, and general ones go where the front has gaps."""

    can_converge = False

    def check(self, problem: Problem, roles: list[Role]) -> None:
        require(isinstance(problem, Alternatives), "this search needs alternatives.count")
        require_populations(roles, "this search")

    def front_rows(self, role: Role) -> int:
        return _SHARED_ROWS

    def set_up(self, problem: Problem) -> None:
        """Have the problem make its annealer, before the clock starts."""
        _ = cast(Alternatives, problem).inner.annealer

    def start(self, context: Context) -> State:
        """Quick sets over a wide range of weights, since nothing says which of them matter."""
        count = max(len(context.starting_solutions), 1)
        starts = context.evaluate(context.first_solutions()[:count])
        found, solution = [starts], starts.solutions[0]
        width = cast(Alternatives, context.problem).inner.encoding.width
        highest = _FIRST_HIGHEST_WEIGHT * context.scale[QUALITY] / np.sqrt(width)
        for place in (np.arange(context.size) + uniforms(context.stream, 1)) / context.size:
            if len(found) == 1 or not context.exhausted():
                weight = highest / 2 ** int(place * _FIRST_HALVINGS)
                revision = SetRevision(solution, weight, self.effort * _FIRST_VISIT_WORK, context)
                revision.visit_all(0.0, -np.inf)
                found.append(revision.result())
                solution = found[-1].solutions[0]
        return State(Population.concat(found))

    def step(self, state: State, context: Context) -> State:
        work, population = self.generation_work(_GENERATION_WORK, context), state.population
        visit_work = self.effort * (_FIRST_VISIT_WORK + _VISIT_WORK_GROWTH * context.generation)
        while work > 0 and not context.exhausted():
            revision = _revise(context.archive.take() or population, visit_work, context)
            population = Population.concat([revision.result(), population])
            work -= revision.work
        return State(population.take(np.arange(len(state.population))))


def _revise(front: Population, visit_work: float, context: Context) -> "SetRevision":
    """Choose a set of the front, a weight and a quality to aim for, and revise the set."""
    coin, place, jitter, coldness, patience = uniforms(context.stream, 5)
    points, scale = np.nan_to_num(front.objectives, posinf=0.0), context.scale[QUALITY]
    weights = front.column(SIMILARITY_WEIGHT)
    weights = np.where(weights > 0, weights, weights.max() or _UNKNOWN_WEIGHT * scale)
    end = None
    if context.role.weights and coin < _END_SHARE:
        end = int(np.argmax(context.role.weights))
    elif len(front) == 1:
        end = QUALITY if place < 0.5 else DIVERSITY
    if end == QUALITY:
        row, aim = int(points[:, QUALITY].argmin()), -np.inf
        weight = weights[row] * _between(_END_FACTORS, jitter)
    elif end == DIVERSITY:
        row, aim = int(points[:, DIVERSITY].argmin()), np.inf
        weight = weights[row] / _between(_END_FACTORS, jitter)
    else:
        row, aim = _into_gap(points, place, jitter)
        weight = weights[row] * _between(_GAP_FACTORS, jitter)
    weight = np.clip(weight, _LOWEST_SHARE * _HIGHEST_WEIGHT * scale, _HIGHEST_WEIGHT * scale)
    visit_work *= _between(_VISIT_FACTORS, patience**2)
    revision = SetRevision(front.solutions[row], weight, visit_work, context)
    if end == QUALITY:
        revision.lift_worst(_COLDEST_START * coldness)
    else:
        revision.visit_all(_COLDEST_START * coldness, aim)
    return revision


def _into_gap(points: Array, place: float, share: float) -> tuple[int, float]:
    """A row beside a gap that is drawn by its size, and a quality to aim for within the gap."""
    sizes = np.cumsum(np.abs(np.diff(unit_box(points), axis=0)).sum(axis=1))
    gap = min(int(np.searchsorted(sizes, place * sizes[-1])), len(sizes) - 1)
    better, worse = points[gap : gap + 2, QUALITY]
    return gap + int(share > 0.5), _between((better, worse), share)


class SetRevision:
    """One set whose members are being annealed. Each change is offered to the front."""

    def __init__(self, solution: Array, weight: float, visit_work: float, context: Context) -> None:
        self._context, self._problem = context, cast(Alternatives, context.problem)
        self._weight, self._visit_work, self.work = float(weight), visit_work, 0.0
        with context.within(self._problem.inner) as inner:
            scored = inner.evaluate(self._problem.encoding.members(solution), keep=False)
        self._members, self._violations = scored.solutions.copy(), scored.violation.copy()
        self._costs = scored.objectives[:, 0].copy()
        self._elements = self._problem.inner.encoding.elements(self._members)

    def result(self) -> Population:
        """The set as it stands, with its quality and diversity."""
        solution = self._problem.encoding.joined(self._members.copy())
        points = self._problem.points(solution, self._costs[None], self._violations[None])
        violation = self._violations[None].sum(axis=1)
        return Population(
            solution, points, violation, {SIMILARITY_WEIGHT: np.array([self._weight])}
        )

    def visit_all(self, coldness: float, aim: float) -> None:
        """Anneal each member, and steer the weight by whether its cost comes below `aim`.

        Where a set is judged by its worst member, the others gain nothing by coming below that,
        and the stragglers then get another turn.
        """
        count = len(self._members)
        is_levelled = self._problem.wanted.quality == "worst" and aim < np.inf
        enough = aim if is_levelled else -np.inf
        for member in sample(self._context.stream, count, count):
            cost = self._visit(member, member, self._weight, coldness, enough)
            if np.isfinite(aim):
                self._weight *= _STEERING_FACTOR if cost < aim else 1 / _STEERING_FACTOR
        for attempt in range(count // 2 if is_levelled else 0):
            worst, weight = self._worst(), self._weight / _STRAGGLER_FACTOR ** (1 + attempt / 2)
            self._visit(worst, worst, weight, max(coldness, _STRAGGLER_COLDNESS), enough)

    def lift_worst(self, coldness: float) -> None:
        """Again and again, anneal whichever member is worst, from itself or from the best one."""
        for coin in uniforms(self._context.stream, len(self._members)):
            best, worst = int(np.lexsort((self._costs, self._violations))[0]), self._worst()
            self._visit(worst, best if coin < 0.5 else worst, self._weight, coldness, -np.inf)

    def _worst(self) -> int:
        luck = uniforms(self._context.stream, len(self._members))
        return int(np.lexsort((luck, self._costs, self._violations))[-1])

    def _visit(self, member: int, start: int, weight: float, hot: float, enough: float) -> float:
        """Anneal from the member `start`, and put the result in `member`'s place if that pays. A
        cost below `enough` counts as no better. Returns the result's cost."""
        context, problem = self._context, self._problem.inner
        if context.exhausted():
            return float(self._costs[member])
        others = np.arange(len(self._members)) != member
        penalty = SimilarityPenalty(self._members[others], self._elements[others], weight)
        annealer, rows = self._annealer(), [start]
        sweep_work = annealer.sweep * annealer.work
        sweeps = max(int(self._visit_work / sweep_work), _LEAST_SWEEPS)
        first = Population(self._members[rows], self._costs[rows, None], self._violations[rows])
        with context.within(problem) as inner:
            coldness, goal = (
                schedule(hot, 1.0, sweeps, 0.0, sweeps),
                Scalarisation(similarity=penalty),
            )
            found = annealer.anneal(first, coldness, goal, inner).best
        self.work += sweeps * sweep_work + _WORK_PER_ELEMENT * self._elements.size + _WORK_PER_VISIT
        elements, cost = problem.encoding.elements(found.solutions), found.objectives[0, 0]
        new_penalty, old_penalty = penalty.on(np.stack([elements[0], self._elements[member]]))
        before = self._violations[member], max(self._costs[member], enough) + old_penalty
        if (found.violation[0], max(cost, enough) + new_penalty) <= before:
            self._members[member], self._elements[member] = found.solutions[0], elements[0]
            self._costs[member], self._violations[member] = cost, found.violation[0]
            context.keep(self.result())
        return float(cost)

    def _annealer(self) -> Annealer:
        own = self._problem.inner.annealer
        if own.takes_similarity or uniforms(self._context.stream, 1)[0] < _OWN_ANNEALER_SHARE:
            return own
        return self._problem.general_annealer
