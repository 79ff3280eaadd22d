"""How much search the budget holds, in moves, whatever unit it is given in.

The search goes in rounds. The first ends with a budget in seconds or evaluations, and a resumed
run's later ones end at 2, 5, 10, 20 and so on times that. With generations, rounds end at 10, 20,
50 and so on, so a run that is resumed with more of them equals one that had them from the start.
"""

import math
import time

import numpy as np

from skerry.islands.engine.context import Context
from skerry.operators.search.adaptive.batch_annealing import BatchAnnealing

_GENERATIONS = 400  # into which a budget of seconds or evaluations is cut
_LONGEST_SECONDS, _MOST_MOVES = 0.1, 50
_SAFE_SHARE = 0.985  # of the seconds; the rest allows for the last report


class Pace:
    """For one generation. `speed` is the moves a second of the last one, if time is the budget."""

    def __init__(
        self, context: Context, search: BatchAnnealing, effort: float, speed: float
    ) -> None:
        self._context, self._sweep, horizon = context, search.sweep, context.horizon
        self._began, self._first, self.speed = time.perf_counter(), context.evaluations, speed
        self._timed = horizon.seconds < math.inf == min(horizon.generations, horizon.evaluations)
        self._seconds = min(horizon.seconds / _GENERATIONS, _LONGEST_SECONDS)
        enough = 100 * max(search.neighbourhood, context.encoding.length) + 50
        self._moves = max(effort * min(search.generation, enough), 1)
        if horizon.generations == math.inf > horizon.evaluations:
            most = _MOST_MOVES * search.generation
            self._moves = min(max(horizon.evaluations / _GENERATIONS, search.sweep), most)
        done, clock = context.evaluations, self._began - context.clock_zero
        rounds = []
        if horizon.generations < math.inf or min(horizon.evaluations, horizon.seconds) == math.inf:
            rounds.append(_round(context.generation / 10, 10 * self._moves))
        if horizon.evaluations < math.inf:
            spent = max(done + context.head_start, 0) / horizon.evaluations
            rounds.append(_round(spent, horizon.evaluations))
        if horizon.seconds < math.inf and (self._timed or clock > 0.05 * horizon.seconds):
            rate = max(done / max(clock, 1e-6), speed / 4 * (clock < 0.05 * horizon.seconds))
            total, left = _round(clock / horizon.seconds, horizon.seconds * rate)
            rounds.append((total, left - (1 - _SAFE_SHARE) * total))
        self.total, self._left = min(rounds, key=lambda pair: pair[1])

    @property
    def left(self) -> float:
        """The moves until the round ends."""
        return max(self._left - (self._context.evaluations - self._first), 0.0)

    @property
    def progress(self) -> float:
        return 1 - min(self.left / max(self.total, 1), 1)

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


def _round(age: float, unit: float) -> tuple[float, float]:
    """The length of the round that holds `age`, and what is left of it, both times `unit`."""
    start, end = 0, 1
    while end <= age:
        start, end = end, end * 5 // 2 if str(end)[0] == "2" else 2 * end
    return (end - start) * unit, (end - age) * unit
