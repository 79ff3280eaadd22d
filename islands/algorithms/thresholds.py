"""The search for varied subsets: fix a least distance, and make the sum as great as it allows."""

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

_WORK, _WORK_BETWEEN_CLOCKS, _OVERHEAD = 200_000, 30_000, 400
_STEPS_PER_MEMBER = 60


@dataclass(frozen=True)
class Thresholds(Memetic):
    """An island's span is its part of the front, from the greatest sum to the greatest least
    distance; a span at the very end raises that distance. With the measure min_sum or diff there
    is nothing to fix, and the search is the plain memetic one."""

    def check(self, problem: Problem, roles: list[Role]) -> None:
        require(isinstance(problem, Diversity), "the search by thresholds needs problem=diversity")

    def front_rows(self, role: Role) -> int:
        return WHOLE_REGION

    def start(self, context: Context) -> State:
        problem = cast(Diversity, context.problem)
        if problem.measures.max() >= MIN_SUM:
            return super().start(context)
        greedy = [
            problem.local_search.farthest_first(by_min, context.stream) for by_min in (True, False)
        ]
        return State(context.evaluate(np.concatenate([greedy, context.starting_solutions])))

    def step(self, state: State, context: Context) -> State:
        problem = cast(Diversity, context.problem)
        if problem.measures.max() >= MIN_SUM:
            return super().step(state, context)
        work, population = self.generation_work(_WORK, context), state.population
        while work > 0 and not context.exhausted():
            front = _Front(context)
            if context.role.kind == "archive" and (spent := _explore_new(context)):
                work -= spent
                continue
            coin, place = uniforms(context.stream, 2)
            low, high = context.role.span
            raises = low == 1 or (context.role.kind == "general" and coin < 0.1)
            if front.has_min and ((raises and coin < 0.85) or not front.has_sum):
                found, spent = _raise_least(front, min(work, _WORK_BETWEEN_CLOCKS), context)
            else:
                found, spent = _raise_sum(front, low + place * (high - low), context)
            population, work = Population.concat([found, population]), work - spent
        return State(population.take(np.arange(len(state.population))))


class _Front:
    """The archive's rows by rising least distance."""

    def __init__(self, context: Context) -> None:
        self.problem, self._archive = cast(Diversity, context.problem), context.archive
        is_min, points = self.problem.measures == MIN, self._archive.points
        self.has_min, self.has_sum = is_min.any(), not is_min.all()
        least = -points[:, is_min.argmax()] * self.has_min
        self._rows = np.argsort(least, kind="stable")
        self.least = least[self._rows]

    def choice(self, place: int, threshold: float, stream: Array) -> WorkingSubset:
        subset = self._archive.take(self._rows[[place]]).solutions[0]
        return self.problem.local_search.choice(subset, stream, threshold)


def _explore_new(context: Context) -> float:
    """Every swap from a few members that nobody has visited."""
    rows = np.flatnonzero(context.archive.column(VISITS) == 0)[-4:]
    context.archive.set_column(VISITS, rows, 1)
    members, level = context.archive.take(rows), np.zeros(len(context.best))
    return context.problem.local_search.explore(members, members, level, 0, context)


def _raise_least(front: _Front, work: float, context: Context) -> tuple[Population, float]:
    threshold, local_search = math.nextafter(front.least[-1], math.inf), front.problem.local_search
    back = int(uniforms(context.stream, 1)[0] ** 3 * len(front.least))
    choice = front.choice(-1 - back, threshold, context.stream)
    work, spent = max(work, 3 * local_search.choosing_work), 0.0
    while not spent or (spent < work and not context.exhausted()):
        steps = math.ceil((work - spent) / _step_work(choice))
        found, used = _search(choice, ThresholdObjective(threshold, 0.0, 1.0), steps, context)
        least = -found.objectives[0, np.argmax(front.problem.measures == MIN)]
        threshold, spent = max(threshold, math.nextafter(least, math.inf)), spent + used
    return found, spent + local_search.choosing_work


def _raise_sum(front: _Front, place: float, context: Context) -> tuple[Population, float]:
    """Just above one member's least distance, from that member or one nearby."""
    count, local_search = len(front.least), front.problem.local_search
    step, patience, shake = uniforms(context.stream, 3)
    beaten = min(int(place * count), count - 1) - 1
    threshold = math.nextafter(front.least[beaten], math.inf) if beaten >= 0 else 0.0
    start = min(max(beaten + round(6 * step) - 2, 0), count - 1)
    choice = front.choice(start, threshold, context.stream)
    size = len(choice.members)
    local_search.shake(choice, int(shake**4 * size), context.stream)
    ripeness = min((context.generation + 1) / 8, 1.0)
    steps = _STEPS_PER_MEMBER * size * (0.1 + 2 * patience**2 * ripeness)
    steps = max(steps, local_search.choosing_work / _step_work(choice))
    steps = min(steps, 10 * _WORK_BETWEEN_CLOCKS / _step_work(choice))
    usual = float(choice.matrix[choice.members[0], choice.members].mean()) or 1.0
    found, spent = _search(
        choice, ThresholdObjective(threshold, 1.0, usual), math.ceil(steps), context
    )
    return found, spent + local_search.choosing_work


def _search(
    choice: WorkingSubset, goal: ThresholdObjective, steps: int, context: Context
) -> tuple[Population, float]:
    """A step counts as one evaluation."""
    best = choice.members.copy()
    reached, taken = reach(choice, goal, context.allowance(steps), best, context.stream)
    context.evaluations += taken
    subset = subset_of(choice._replace(members=best) if reached else choice)
    return context.evaluate(subset[None]), taken * _step_work(choice) + _OVERHEAD


def _step_work(choice: WorkingSubset) -> float:
    return 0.1 + 0.003 * len(choice.matrix) + 0.03 * len(choice.members)
