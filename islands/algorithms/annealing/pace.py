"""How many evaluations a generation makes."""

import math
import time

from skerry.islands.algorithms.annealing.parameters import PacingParameters
from skerry.islands.algorithms.rounds import (
    Round,
    counts_generations,
    counts_time_alone,
    current_round,
)
from skerry.islands.engine.context import Context
from skerry.operators.search.annealer import Annealer

_WORK_PER_SECOND = 1e6
_TIMING_GENERATIONS = 2  # The first call is slow, so it takes two to learn what the seconds hold.
_MOST_SPEED_UP = 8  # from one call to the next, while the speed is still a guess
_FULL_SHARE = 0.8  # of a generation's seconds, after which no further call is worth making


class Pace:
    """Deals out the evaluations of one generation.

    `effort` scales the generation. `speed` is the evaluations a second: at first those of the last
    generation, or 0, and then this one's. It is measured only if time is the whole budget.
    """

    def __init__(
        self,
        context: Context,
        annealer: Annealer,
        parameters: PacingParameters,
        effort: float,
        speed: float,
    ) -> None:
        self._context, self._sweep, self.speed = context, annealer.sweep, speed
        self._began, self._first_evaluation = time.perf_counter(), context.evaluations
        self._is_timed = counts_time_alone(context)
        self.knows_budget = not self._is_timed or (
            speed > 0 and context.generation >= _TIMING_GENERATIONS
        )
        self._round = current_round(context, effort * annealer.generation, speed)

        growth = min((context.generation + 1) / parameters.growing_generations, 1)
        sweeps_work = parameters.least_sweeps * annealer.sweep * annealer.work
        least_work = min(sweeps_work, parameters.most_work / 2)
        if counts_generations(context):
            work = growth * annealer.generation * annealer.work
        else:
            work = self._round.total * annealer.work / parameters.generations
            work = max(
                growth * _clipped(work, parameters.least_work, parameters.most_work), least_work
            )
        self._evaluations = max(round(effort * work / annealer.work), 1)
        seconds = context.horizon.seconds / parameters.generations
        seconds = growth * _clipped(seconds, parameters.least_seconds, parameters.most_seconds)
        self._seconds = effort * max(seconds, least_work / _WORK_PER_SECOND)

    @property
    def round(self) -> Round:
        """The round of the budget, as it stands now."""
        return self._round._replace(left=max(self._round.left - self._done, 0.0))

    @property
    def _done(self) -> int:
        return self._context.evaluations - self._first_evaluation

    def next_part(self) -> float:
        """How many evaluations to make before asking again; 0 when the generation is over."""
        if self._context.exhausted():
            return 0
        if not self._is_timed:
            return max(self._evaluations - self._done, 0)
        done, seconds = self._done, time.perf_counter() - self._began
        if done:
            highest = _MOST_SPEED_UP * max(self.speed, done / self._seconds)
            self.speed = min(done / seconds, highest)
            if seconds > _FULL_SHARE * self._seconds:
                return 0
        most = _MOST_SPEED_UP * done or math.inf
        return max(min(self.speed * (self._seconds - seconds), most), self._sweep)


def _clipped(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)
