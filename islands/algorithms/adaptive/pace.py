"""How many moves a generation makes."""

import math
import time

import numpy as np

from skerry.islands.algorithms.rounds import Round, counts_time_alone, current_round
from skerry.islands.engine.context import Context
from skerry.operators.search.adaptive.batch_annealing import BatchAnnealing

_GENERATIONS = 400  # into which a budget of seconds or evaluations is cut
_SECONDS, _MOST_MOVES = (0.008, 0.1), 50


class Pace:
    """For one generation. `speed` is the moves a second of the last one, if time is the budget."""

    def __init__(
        self, context: Context, search: BatchAnnealing, effort: float, speed: float
    ) -> None:
        self._context, self._sweep, horizon = context, search.sweep, context.horizon
        self._began, self._first, self.speed = time.perf_counter(), context.evaluations, speed
        self._timed = counts_time_alone(context)
        # The first call is slow, so it takes two generations to learn what the seconds hold.
        self.knows_budget = not self._timed or (speed > 0 and context.generation >= 2)
        enough = 100 * max(search.neighbourhood, context.encoding.length) + 50
        self._moves = max(effort * min(search.generation, enough), 1)
        if horizon.generations == math.inf > horizon.evaluations:
            most = _MOST_MOVES * search.generation
            self._moves = min(max(horizon.evaluations / _GENERATIONS, search.sweep), most)
        self._round = current_round(context, self._moves, speed)
        self._seconds = float(np.clip(horizon.seconds / _GENERATIONS, *_SECONDS))

    @property
    def round(self) -> Round:
        left = self._round.left - (self._context.evaluations - self._first)
        return self._round._replace(left=max(left, 0.0))

    def moves(self) -> float:
        """How many to make before asking again; 0 when the generation is over."""
        context = self._context
        done, seconds = context.evaluations - self._first, time.perf_counter() - self._began
        if context.exhausted():
            return 0
        if not self._timed:
            return max(self._moves - done, 0)
        if done:
            self.speed = min(done / seconds, 8 * max(self.speed, done / self._seconds))
        if done and seconds > 0.8 * self._seconds:
            return 0
        return max(min(self.speed * (self._seconds - seconds), 8 * done or np.inf), self._sweep)
