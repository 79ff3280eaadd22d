"""The epsilon-constraint method for the diversity problem.

A front between the sum of a subset's distances and the least of them is found one point at a time.
The search sets a threshold just above the least distance of a member of the front, and a tabu
search maximises the sum among the subsets that reach the threshold. To extend the front, it sets
the threshold above the best known least distance, and looks for any subset that reaches it.
"""

import math
from dataclasses import dataclass
from typing import cast

import numpy as np

from skerry.islands.algorithms.memetic import Memetic
from skerry.islands.engine.algorithm import WHOLE_REGION, State
from skerry.islands.engine.context import Context
from skerry.islands.engine.messages import VISITS
from skerry.islands.engine.roles import Role
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import uniforms
from skerry.operators.population import Population
from skerry.problems.builtin.diversity.problem import Diversity
from skerry.problems.builtin.diversity.search import subset_of
from skerry.problems.builtin.diversity.swaps import MIN, MIN_SUM, WorkingSubset
from skerry.problems.builtin.diversity.threshold import ThresholdObjective, reach
from skerry.problems.problem import Problem

# The work of a full generation. More spends less on exchange, and shares finds later.
_GENERATION_WORK = 200_000
# The kernel cannot see the clock, so the work of one call is limited. Longer calls search deeper,
# and overrun a deadline by more.
_LEAST_DISTANCE_WORK = 30_000
_MOST_SUM_WORK = 300_000

# How often a general island tries to raise the least distance, rather than a sum along the front.
_GENERAL_RAISING_SHARE = 0.1
# How often the island at the end of the front does. The rest improves the sum at that end.
_END_RAISING_SHARE = 0.85
# Members whose swaps an archive island scans at a time. More delay the scan of newer finds.
_EXPLORED_AT_ONCE = 4

# Raising the least distance starts from a member near that end of the front. A higher power of the
# random draw keeps closer to the end, and a lower one varies the start more.
_START_POWER = 3
# It works at least so many times as long as it took to shortlist the items, to repay that cost.
_LEAST_WORK_PER_SHORTLIST = 3

# Raising a sum starts between so many members before and after the one that sets the threshold.
# Those after it already reach the threshold, and those before it have greater sums.
_STARTS_BEFORE = 2
_STARTS_AFTER = 4
# The share of the start that is swapped at random is a draw to this power. A higher power keeps
# more of a good subset, and a lower one leaves its basin more often.
_SHAKE_POWER = 4
# The tabu search takes so many steps for each member of the subset, times a random length. Long
# searches find better subsets, and short ones cover more thresholds.
_STEPS_PER_MEMBER = 60
_SHORTEST_LENGTH = 0.1
_MOST_EXTRA_LENGTH = 2
# The extra length comes in over so many generations, so that a rough front is there early.
_GROWING_GENERATIONS = 8

# The cost model of the tabu search. Too low a figure makes generations run long.
_WORK_PER_CALL = 400
_WORK_PER_STEP = 0.1
_STEP_WORK_PER_ITEM = 0.003
_STEP_WORK_PER_MEMBER = 0.03


@dataclass(frozen=True)
class Thresholds(Memetic):
    """Tabu search under thresholds on the least distance.

    An island's span is its part of the front, which runs from the greatest sum to the greatest
    least distance. An island whose span is the very end mostly raises that distance. The measures
    min_sum and diff do not fit this scheme, so with them the search is the plain memetic one.
    """

    def check(self, problem: Problem, roles: list[Role]) -> None:
        require(isinstance(problem, Diversity), "the search by thresholds needs problem=diversity")

    def front_rows(self, role: Role) -> int:
        return WHOLE_REGION

    def start(self, context: Context) -> State:
        """Score a greedy subset for each end of the front, and the user's starting solutions."""
        problem = cast(Diversity, context.problem)
        if not _suits_thresholds(problem):
            return super().start(context)
        greedy = [
            problem.local_search.farthest_first(by_min, context.stream) for by_min in (True, False)
        ]
        return State(context.evaluate(np.concatenate([greedy, context.starting_solutions])))

    def step(self, state: State, context: Context) -> State:
        if not _suits_thresholds(cast(Diversity, context.problem)):
            return super().step(state, context)
        work = self.generation_work(_GENERATION_WORK, context)
        latest = state.population
        while work > 0 and not context.exhausted():
            front = _SortedFront(context)
            if context.role.kind == "archive" and (spent := _explore_unvisited(context)):
                work -= spent
                continue
            coin, place = uniforms(context.stream, 2)
            if coin < _raising_share(front, context.role):
                found, spent = _raise_least(front, min(work, _LEAST_DISTANCE_WORK), context)
            else:
                low, high = context.role.span
                found, spent = _raise_sum(front, low + place * (high - low), context)
            latest = Population.concat([found, latest])
            work -= spent
        return State(latest.take(np.arange(len(state.population))))


class _SortedFront:
    """The archive's members in order of rising least distance."""

    def __init__(self, context: Context) -> None:
        self.problem = cast(Diversity, context.problem)
        self._archive = context.archive
        is_min = self.problem.measures == MIN
        self.has_min = is_min.any()
        self.has_sum = not is_min.all()
        points = self._archive.points  # All measures are negated there, to be minimised.
        least = -points[:, is_min.argmax()] if self.has_min else np.zeros(len(points))
        self._rows = np.argsort(least, kind="stable")
        self.least_distances = least[self._rows]

    def __len__(self) -> int:
        return len(self._rows)

    def threshold_above(self, rank: int) -> float:
        """Return the lowest threshold that the member at `rank` does not reach."""
        return math.nextafter(self.least_distances[rank], math.inf)

    def working_subset(self, rank: int, threshold: float, stream: Array) -> WorkingSubset:
        """Return the member at `rank`, ready for a search under `threshold`."""
        subset = self._archive.take(self._rows[[rank]]).solutions[0]
        return self.problem.local_search.choice(subset, stream, threshold)


def _suits_thresholds(problem: Diversity) -> bool:
    """Say whether the problem's measures are all among sum, min and mean."""
    return bool(problem.measures.max() < MIN_SUM)


def _raising_share(front: _SortedFront, role: Role) -> float:
    """Return the probability that the next search raises the least distance rather than a sum."""
    if not front.has_min:
        return 0.0
    if not front.has_sum:
        return 1.0
    if role.span[0] == 1:
        return _END_RAISING_SHARE
    return _GENERAL_RAISING_SHARE if role.kind == "general" else 0.0


def _explore_unvisited(context: Context) -> float:
    """Try every swap from a few unvisited members. Returns the work, or 0 if there are none."""
    rows = np.flatnonzero(context.archive.column(VISITS) == 0)[-_EXPLORED_AT_ONCE:]
    context.archive.set_column(VISITS, rows, 1)
    members = context.archive.take(rows)
    zero_weights = np.zeros(len(context.best))
    return context.problem.local_search.explore(members, members, zero_weights, 0, context)


def _raise_least(front: _SortedFront, work: float, context: Context) -> tuple[Population, float]:
    """Look for subsets whose least distance beats the front's, and raise the threshold after each.

    Returns the last subset, and the work spent.
    """
    shortlist_work = front.problem.local_search.choosing_work
    min_column = np.argmax(front.problem.measures == MIN)
    threshold = front.threshold_above(-1)
    ranks_from_end = int(uniforms(context.stream, 1)[0] ** _START_POWER * len(front))
    subset = front.working_subset(-1 - ranks_from_end, threshold, context.stream)
    work = max(work, _LEAST_WORK_PER_SHORTLIST * shortlist_work)
    spent = 0.0
    while True:
        steps = math.ceil((work - spent) / _step_work(subset))
        objective = ThresholdObjective(threshold, weight=0.0, penalty=1.0)
        found, used = _tabu_search(subset, objective, steps, context)
        spent += used
        if spent >= work or context.exhausted():
            return found, spent + shortlist_work
        least_distance = -found.objectives[0, min_column]
        threshold = max(threshold, math.nextafter(least_distance, math.inf))


def _raise_sum(front: _SortedFront, place: float, context: Context) -> tuple[Population, float]:
    """Maximise the sum under a threshold just above one member's least distance.

    `place` runs from 0 to 1 along the front, and at 0 there is no threshold. Returns the subset
    found, and the work spent.
    """
    local_search = front.problem.local_search
    start_draw, length_draw, shake_draw = uniforms(context.stream, 3)
    last = len(front) - 1
    rank = min(int(place * len(front)), last) - 1
    threshold = front.threshold_above(rank) if rank >= 0 else 0.0

    offset = round((_STARTS_BEFORE + _STARTS_AFTER) * start_draw) - _STARTS_BEFORE
    subset = front.working_subset(min(max(rank + offset, 0), last), threshold, context.stream)
    size = len(subset.members)
    local_search.shake(subset, int(shake_draw**_SHAKE_POWER * size), context.stream)

    growth = min((context.generation + 1) / _GROWING_GENERATIONS, 1.0)
    length = _SHORTEST_LENGTH + _MOST_EXTRA_LENGTH * length_draw**2 * growth
    steps = _STEPS_PER_MEMBER * size * length
    steps = max(steps, local_search.choosing_work / _step_work(subset))
    steps = min(steps, _MOST_SUM_WORK / _step_work(subset))

    typical_distance = float(subset.matrix[subset.members[0], subset.members].mean()) or 1.0
    objective = ThresholdObjective(threshold, weight=1.0, penalty=typical_distance)
    found, spent = _tabu_search(subset, objective, math.ceil(steps), context)
    return found, spent + local_search.choosing_work


def _tabu_search(
    subset: WorkingSubset, objective: ThresholdObjective, steps: int, context: Context
) -> tuple[Population, float]:
    """Search from `subset`, in place, and count each step as one evaluation.

    Returns the best subset that reached the threshold, or the last if none did, and the work spent.
    """
    best = subset.members.copy()
    reached, taken = reach(subset, objective, context.allowance(steps), best, context.stream)
    context.evaluations += taken
    solution = subset_of(subset._replace(members=best) if reached else subset)
    return context.evaluate(solution[None]), taken * _step_work(subset) + _WORK_PER_CALL


def _step_work(subset: WorkingSubset) -> float:
    """Return the work of one step of the tabu search."""
    items, members = len(subset.matrix), len(subset.members)
    return _WORK_PER_STEP + _STEP_WORK_PER_ITEM * items + _STEP_WORK_PER_MEMBER * members
