"""How much search the budget holds, in evaluations, whatever unit it is given in.

The search goes in rounds. The first ends with a budget in seconds or evaluations, and a resumed
run's later ones end at 2, 5, 10, 20 and so on times that. With generations, rounds end at 10, 20,
50 and so on, so a run that is resumed with more of them equals one that had them from the start.
"""

import math
import time
from typing import NamedTuple

from skerry.islands.engine.context import Context

_SAFE_SHARE = 0.985  # of the seconds; the rest allows for the last report
_FIRST_ROUND_GENERATIONS = 10
_EARLY_SHARE = 0.05  # of the seconds; until then, the run's own speed is not to be trusted


class Round(NamedTuple):
    """One round of the budget, on one island."""

    number: int
    total: float  # the island's evaluations in it
    left: float

    @property
    def progress(self) -> float:
        """The share of the round that is spent."""
        return 1 - min(max(self.left, 0) / max(self.total, 1), 1)


def counts_generations(context: Context) -> bool:
    """Whether the budget has a number of generations, or no amount at all."""
    horizon = context.horizon
    return horizon.generations < math.inf or min(horizon.evaluations, horizon.seconds) == math.inf


def counts_time_alone(context: Context) -> bool:
    """Whether seconds are the only amount in the budget, so that a run need not repeat."""
    horizon = context.horizon
    return horizon.seconds < math.inf == min(horizon.generations, horizon.evaluations)


def current_round(context: Context, per_generation: float, speed: float = 0.0) -> Round:
    """The round of whichever part of the budget ends first. `speed` is a guess at the evaluations a
    second, for use until the run's own is known."""
    horizon, done = context.horizon, context.evaluations
    clock, rounds = time.perf_counter() - context.clock_zero, []
    if counts_generations(context):
        first = _FIRST_ROUND_GENERATIONS
        rounds.append(_round(context.generation / first, first * per_generation))
    if horizon.evaluations < math.inf:
        spent = max(done + context.head_start, 0) / horizon.evaluations
        rounds.append(_round(spent, horizon.evaluations))
    early = clock < _EARLY_SHARE * horizon.seconds
    if counts_time_alone(context) or not early:
        rate = max(done / max(clock, 1e-6), speed if early else 0.0)
        number, total, left = _round(clock / horizon.seconds, horizon.seconds * rate)
        rounds.append(Round(number, total, left - (1 - _SAFE_SHARE) * total))
    return min(rounds, key=lambda each: each.left)


def round_end(age: float) -> int:
    """The first of 1, 2, 5, 10, 20 and so on that is above `age`."""
    return _round_at(age)[2]


def _round(age: float, unit: float) -> Round:
    number, start, end = _round_at(age)
    return Round(number, (end - start) * unit, (end - age) * unit)


def _round_at(age: float) -> tuple[int, int, int]:
    """The number, start and end of the round at that age, in units of the first round."""
    number, start, end = 0, 0, 1
    while end <= age:
        number, start = number + 1, end
        end = (1, 2, 5)[number % 3] * 10 ** (number // 3)
    return number, start, end
