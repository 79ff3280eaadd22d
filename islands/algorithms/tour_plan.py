"""When the rounds of the tour search end, and how many members a round can afford.

A budget in seconds or evaluations ends a round, and so do its tenth, its hundredth and so on, so
that a run that stops early has a good tour too. A resumed run's later rounds end at 2, 5, 10, 20
and so on times that budget. Rounds of generations end at fixed ones, so a run that is resumed with
more of them equals one that had them from the start.
"""

import math
import time
from dataclasses import astuple, dataclass
from enum import IntEnum

import numpy as np

from skerry.islands.algorithms.rounds import counts_generations, round_end
from skerry.islands.engine.context import Context
from skerry.operators.kernels.arrays import Array
from skerry.operators.search.tours.breeding import Brood

FEWEST = 4  # members on an island
_FEWEST_IN_ALL, _MOST = 12, 300
_ISLAND_GENES, _RUN_GENES, _MEMBERS_ANYWAY = 2e6, 3e7, 30  # States travel every epoch.
_FIRST_ENDS, _EARLY_ROUNDS = (2, 5, 10, 30), 4
_SAFE_SHARE = 0.97  # of a round; the rest allows for the last report
_STEPS_PER_ROUND, _LEAST_STEP = 40, 15_000
_WORK_PER_SECOND, _WORK_PER_EVALUATION = 1e6, 8.0  # until the run's own are known
# A member converges after so many pairings for each edge in which it differs from another.
_PAIRINGS_PER_EDGE, _LAST_PAIRINGS = 0.13, 12
_PAIRING_WORK, _TELLING_PAIRS = 0.11, 40  # for each city, until so many have been measured
_NEW = 0.2  # the weight of the latest measurement in an estimate


class Stage(IntEnum):
    ITERATING = 0
    FOUNDING = 1
    BREEDING = 2
    FINISHING = 3  # The best members meet the best tour of earlier rounds.


@dataclass
class TourRoundPlan:
    """Ages are in the budget's own unit, and estimates are for each city."""

    end: float = 0.0  # the age at which the round ends
    attempt: float = 0.0  # how many populations the round has had
    stage: float = Stage.ITERATING
    age: float = 0.0  # as the step began
    left: float = 0.0  # the round's work from there
    spent: float = 0.0  # since then
    recent_work: float = 0.0
    recent_ages: float = 0.0
    founder_work: float = 3.0
    founder_distance: float = 0.25
    useful_distance: float = 0.0  # between members, less the part that gains nothing
    pairing: float = 0.0  # the work of one

    @classmethod
    def restored(cls, memory: dict[str, Array]) -> "TourRoundPlan":
        return cls(*memory.get("plan", np.empty(0)).tolist())

    def stored(self) -> dict[str, Array]:
        return {"plan": np.array(astuple(self), np.float64)}

    def begin_step(self, work: float, most: float, age: float, context: Context) -> float:
        """Returns the step's work. Its arguments are for a budget in generations."""
        end: float
        if counts_generations(context):
            end = next((end for end in _FIRST_ENDS if end > age), 0) or 10 * round_end(age / 10)
            self.left = (
                _SAFE_SHARE * (end - age) * min(work * (end + age + 1) / (2 * age + 2), most)
            )
        else:
            age, budget, last, rate = self._clock(context)
            early = (budget / 10**power for power in range(_EARLY_ROUNDS, 0, -1))
            end = next((end for end in early if end > age), 0) or budget * round_end(age / budget)
            self.left = (_SAFE_SHARE * min(end, last) - age) * rate
            work = min(max(end * rate / _STEPS_PER_ROUND, _LEAST_STEP), most)
        if end != self.end:
            self.end, self.attempt, self.stage = end, 0, Stage.ITERATING
        self.age, self.spent = age, 0.0
        return work

    def _clock(self, context: Context) -> tuple[float, float, float, float]:
        """The age, the starting budget, the run's end if known, and the work in a unit of age."""
        if context.horizon.evaluations < math.inf:
            age, budget = context.evaluations + context.head_start, context.horizon.evaluations
            last, rate = math.inf, _WORK_PER_EVALUATION
        else:
            age, budget = time.perf_counter() - context.clock_zero, context.horizon.seconds
            last, rate = context.deadline - context.clock_zero, _WORK_PER_SECOND
        if self.spent and age > self.age:
            self.recent_work = (1 - _NEW) * self.recent_work + self.spent
            self.recent_ages = (1 - _NEW) * self.recent_ages + age - self.age
        return age, budget, last, self.recent_work / self.recent_ages if self.recent_ages else rate

    def affordable(self, members: int, context: Context) -> int:
        """How many members can converge before the round ends."""
        size, left = context.encoding.length, self.left - self.spent
        distance, pairing, founding = self.useful_distance, self.pairing, 0.0
        if self.stage < Stage.BREEDING:
            distance, pairing = self.founder_distance, _PAIRING_WORK
            founding = self.founder_work * size
            left += founding * members * (self.stage == Stage.FOUNDING)
        each = (_PAIRINGS_PER_EDGE * distance * size + _LAST_PAIRINGS) * pairing * size
        genes = min(_ISLAND_GENES, _RUN_GENES / context.islands)
        most = min(max(genes / size, _MEMBERS_ANYWAY), _MOST, 10 + size / 2)
        return int(min(left / (each + founding), most))

    def worth_breeding(self, members: int, context: Context) -> bool:
        return members >= max(FEWEST, _FEWEST_IN_ALL / context.islands)

    def note_founder(self, work: float, distance: float, context: Context) -> None:
        size = context.encoding.length
        self.spent += work
        self.founder_work += _NEW * (work / size - self.founder_work)
        self.founder_distance += _NEW * (distance / size - self.founder_distance)

    def note_brood(self, brood: Brood, gaining: float, context: Context) -> None:
        """`gaining` is the share of the members whose last pairing gained."""
        size, pairs = context.encoding.length, max(brood.pairs, 1)
        self.spent += brood.work
        if self.stage == Stage.FOUNDING:
            self.stage = Stage.BREEDING
            self.pairing, self.useful_distance = _PAIRING_WORK, self.founder_distance
        weight = pairs / (pairs + _TELLING_PAIRS) * (pairs > _TELLING_PAIRS / 4)
        self.pairing += weight * (brood.work / pairs / size - self.pairing)
        self.useful_distance += weight * (
            gaining * brood.unshared / pairs / size - self.useful_distance
        )
