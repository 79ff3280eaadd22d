"""When the rounds of the tour search end, and how many members a round can afford.

A population gives its best tour only once it has converged, so it must be sized to the time that
it has. The plan measures what founding and breeding cost, and predicts the work to convergence.

A budget in seconds or evaluations ends a round, and so do its tenth, its hundredth and so on, so
that a run that stops early has a good tour too. A resumed run's later rounds end at 2, 5, 10, 20
and so on times that budget. Rounds of generations end at fixed ones, so a run that is resumed with
more of them equals one that had them from the start.
"""

import math
import time
from dataclasses import astuple, dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from skerry.islands.algorithms.rounds import counts_generations, round_end
from skerry.islands.engine.context import Context
from skerry.operators.kernels.arrays import Array
from skerry.operators.search.tours.breeding import Brood

# A population below either size has too few edges to share, and iterated local search is used.
FEWEST_MEMBERS = 4  # on an island
_FEWEST_MEMBERS_IN_RUN = 12
# A larger population converges to a shorter tour, but ever less so, and takes longer to do it.
_MOST_MEMBERS = 300
# Small instances are solved by small populations: at most so many, and so many more for each city.
_BASE_MEMBERS = 10
_MEMBERS_PER_CITY = 0.5
# States are sent every epoch, so the cities of all members together are limited.
_MOST_GENES_ON_ISLAND = 2e6
_MOST_GENES_IN_RUN = 3e7
# These two limits never cut a population below this size, at which breeding would suffer more.
_MEMBERS_DESPITE_GENE_LIMITS = 30

# The generations at which the first rounds end. Later ones end at 50, 100, 200 and so on. Rounds
# that end more often give a good tour at more budgets, and have smaller populations.
_FIRST_ROUND_ENDS = (2, 5, 10, 30)
_LATER_ROUND_UNIT = 10
# Rounds that end before a budget in seconds or evaluations does. Each is so many times as long as
# the one before, so together they take about a tenth of the budget from the last round.
_EARLY_ROUNDS = 4
_EARLY_ROUND_RATIO = 10
# The share of a round that is planned for. The rest allows for the last report.
_SAFE_SHARE = 0.97
# Islands exchange tours between steps. More steps mix them better, and cost more overhead.
_STEPS_PER_ROUND = 40
_LEAST_STEP_WORK = 15_000

# A member converges after so many pairings for each edge in which it differs from another, and a
# few more. Higher figures give smaller populations, which finish early rather than late.
_PAIRINGS_PER_EDGE = 0.13
_FINAL_PAIRINGS = 12
# These guesses serve until the run has measured its own figures.
_GUESSED_WORK_PER_SECOND = 1e6
_GUESSED_WORK_PER_EVALUATION = 8.0
_GUESSED_PAIRING_WORK = 0.11  # for each city
_GUESSED_FOUNDER_WORK = 3.0  # for each city
_GUESSED_FOUNDER_DISTANCE = 0.25  # as a share of the edges
# The weight of the latest measurement in a moving average. More follows change, and noise too.
_SMOOTHING = 0.2
# A measurement of so many pairings weighs as much as the estimate that it updates.
_HALF_WEIGHT_PAIRINGS = 40
# One of no more than so many is ignored as noise.
_TOO_FEW_PAIRINGS = 10


class Stage(IntEnum):
    """What an island is doing in the current round."""

    ITERATING = 0  # It has no population, and runs iterated local search on one tour.
    FOUNDING = 1  # It builds the members of a new population.
    BREEDING = 2  # It crosses the members until they converge.
    FINISHING = 3  # It crosses the best members with the best tour of earlier rounds.


class _BudgetReading(NamedTuple):
    """How far a run with a budget in evaluations or seconds has got, in that unit."""

    age: float
    budget: float  # that the run started with
    deadline: float  # the age at which the run stops, or infinity if that is not known
    guessed_work_rate: float  # in one unit of age


@dataclass
class TourRoundPlan:
    """An island's progress through the current round, and its estimates of what breeding costs.

    Ages are in the budget's own unit. Checkpoints store the fields as one array, in this order.
    """

    end: float = 0.0  # the age at which the round ends
    attempt: float = 0.0  # how many populations the round has had
    stage: float = Stage.ITERATING
    age: float = 0.0  # when the step began
    work_left: float = 0.0  # in the round, when the step began
    work_spent: float = 0.0  # since the step began
    # These two are decaying sums over the latest steps. Their ratio is the work in a unit of age.
    recent_work: float = 0.0
    recent_duration: float = 0.0
    # The remaining estimates are divided by the number of cities.
    founder_work: float = _GUESSED_FOUNDER_WORK  # of building one member
    founder_distance: float = _GUESSED_FOUNDER_DISTANCE  # between two new members
    useful_distance: float = 0.0  # between members, less the part that gains nothing
    pairing_work: float = 0.0  # of crossing one pair

    @classmethod
    def restored(cls, memory: dict[str, Array]) -> "TourRoundPlan":
        return cls(*memory.get("plan", np.empty(0)).tolist())

    def stored(self) -> dict[str, Array]:
        return {"plan": np.array(astuple(self), np.float64)}

    def begin_step(self, work: float, full_work: float, age: float, context: Context) -> float:
        """Update the plan for a new step, start a new round if one is due, and return its work.

        `work` and `age` are those of the current generation, and count only under a budget in
        generations. No step is longer than `full_work`, the work of a full generation.
        """
        if counts_generations(context):
            end = _round_end_in_generations(age)
            # A generation's work grows in proportion to its number until it is full.
            mean_work = min(work * (end + age + 1) / (2 * age + 2), full_work)
            self.work_left = _SAFE_SHARE * (end - age) * mean_work
        else:
            reading = _read_budget(context)
            age = reading.age
            rate = self._update_work_rate(reading)
            end = _round_end_in_budget(age, reading.budget)
            self.work_left = (_SAFE_SHARE * min(end, reading.deadline) - age) * rate
            work = min(max(end * rate / _STEPS_PER_ROUND, _LEAST_STEP_WORK), full_work)
        if end != self.end:
            self.end = end
            self.attempt = 0
            self.stage = Stage.ITERATING
        self.age = age
        self.work_spent = 0.0
        return work

    def _update_work_rate(self, reading: _BudgetReading) -> float:
        """Take in the last step's work and duration, and return the work done in a unit of age."""
        if self.work_spent and reading.age > self.age:
            self.recent_work = (1 - _SMOOTHING) * self.recent_work + self.work_spent
            self.recent_duration = (1 - _SMOOTHING) * self.recent_duration + reading.age - self.age
        if not self.recent_duration:
            return reading.guessed_work_rate
        return self.recent_work / self.recent_duration

    def affordable(self, members: int, context: Context) -> int:
        """Return how many members can converge before the round ends, if `members` exist now."""
        cities = context.encoding.length
        work_left = self.work_left - self.work_spent
        if self.stage in (Stage.ITERATING, Stage.FOUNDING):
            distance, pairing_work = self.founder_distance, _GUESSED_PAIRING_WORK
            founding_work = self.founder_work * cities
        else:
            distance, pairing_work = self.useful_distance, self.pairing_work
            founding_work = 0.0
        if self.stage == Stage.FOUNDING:
            work_left += founding_work * members  # Those that exist are paid for already.
        pairings = _PAIRINGS_PER_EDGE * distance * cities + _FINAL_PAIRINGS
        work_per_member = pairings * pairing_work * cities + founding_work
        return int(min(work_left / work_per_member, _most_members(cities, context.islands)))

    def worth_breeding(self, members: int, context: Context) -> bool:
        """Say whether so many members on each island are enough for a population."""
        return members >= max(FEWEST_MEMBERS, _FEWEST_MEMBERS_IN_RUN / context.islands)

    def note_founder(self, work: float, distance: float, context: Context) -> None:
        """Record a new member that took `work` and lies at `distance` from the one before."""
        cities = context.encoding.length
        self.work_spent += work
        self.founder_work += _SMOOTHING * (work / cities - self.founder_work)
        self.founder_distance += _SMOOTHING * (distance / cities - self.founder_distance)

    def note_brood(self, brood: Brood, gaining: float, context: Context) -> None:
        """Record a spell of breeding. `gaining` is the share of members whose last pairing gained.

        The first spell ends the founding stage.
        """
        self.work_spent += brood.work
        if self.stage == Stage.FOUNDING:
            self.stage = Stage.BREEDING
            self.pairing_work = _GUESSED_PAIRING_WORK
            self.useful_distance = self.founder_distance
        if brood.pairs <= _TOO_FEW_PAIRINGS:
            return
        cities = context.encoding.length
        weight = brood.pairs / (brood.pairs + _HALF_WEIGHT_PAIRINGS)
        measured_work = brood.work / brood.pairs / cities
        measured_distance = gaining * brood.unshared / brood.pairs / cities
        self.pairing_work += weight * (measured_work - self.pairing_work)
        self.useful_distance += weight * (measured_distance - self.useful_distance)


def _read_budget(context: Context) -> _BudgetReading:
    """Measure the run's progress in evaluations if they are limited, and otherwise in seconds."""
    if context.horizon.evaluations < math.inf:
        return _BudgetReading(
            age=context.evaluations + context.head_start,
            budget=context.horizon.evaluations,
            deadline=math.inf,
            guessed_work_rate=_GUESSED_WORK_PER_EVALUATION,
        )
    return _BudgetReading(
        age=time.perf_counter() - context.clock_zero,
        budget=context.horizon.seconds,
        deadline=context.deadline - context.clock_zero,
        guessed_work_rate=_GUESSED_WORK_PER_SECOND,
    )


def _round_end_in_generations(age: float) -> float:
    """Return the generation at which the round that contains `age` ends."""
    for end in _FIRST_ROUND_ENDS:
        if end > age:
            return end
    return _LATER_ROUND_UNIT * round_end(age / _LATER_ROUND_UNIT)


def _round_end_in_budget(age: float, budget: float) -> float:
    """Return the evaluations or seconds at which the round that contains `age` ends."""
    for power in range(_EARLY_ROUNDS, 0, -1):
        end = budget / _EARLY_ROUND_RATIO**power
        if end > age:
            return end
    return budget * round_end(age / budget)


def _most_members(cities: int, islands: int) -> float:
    """Return the largest population that an island may have, whatever the budget."""
    genes = min(_MOST_GENES_ON_ISLAND, _MOST_GENES_IN_RUN / islands)
    sendable = max(genes / cities, _MEMBERS_DESPITE_GENE_LIMITS)
    return min(sendable, _MOST_MEMBERS, _BASE_MEMBERS + _MEMBERS_PER_CITY * cities)
