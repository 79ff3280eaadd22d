"""Penalty weights: what the search pays for each unit by which a constraint is violated.

Each value that a constraint returns has its own weight, and its life has four steps.

1. `first_weights` guesses it from random solutions, before the run. It starts well above that
   guess, since it is easier to come down from the feasible side than to climb out of the other.
2. `begin_annealing` hands the weights to the evaluator, and sets how fast they are to change.
3. After each sweep, `adapt_weights` raises the weight of every violated constraint. If none is
   violated, it lowers all weights. So the search keeps crossing the border of the feasible region.
   If it has stayed on one side for too long, all weights together also move to bring it back.
4. `end_annealing` takes them back, within limits, into a `PenaltyMemory`. That is part of the
   island's `SearchMemory`, and a checkpoint has it as `learnt.general.penalties.weights`, or
   under `rewritten` for a model that probing found.

The evaluator holds each weight in its constraint's node, and multiplies all by `penalty_scale`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import routine
from skerry.operators.kernels.structs import Struct
from skerry.operators.model.evaluator import Evaluator
from skerry.operators.search.annealing.parameters import PenaltyParameters

_LOWEST_SHARE, _HIGHEST_MULTIPLE = 1e-4, 1e9  # of its first guess, that a stored weight may have
_LOWEST_SCALE, _HIGHEST_SCALE, _HIGHEST_WEIGHT = 1e-3, 1e6, 1e200  # limits within one annealing
_CONSTRUCTION_SCALE = 1e4  # A solution is built with the constraints all but hard.
# The first speed has fallen to a quarter after so many sweeps that met a feasible solution.
_SETTLING_SWEEPS, _MOST_SETTLED_SWEEPS = 500, 10_000
_UNSETTLING_SWEEPS = 2000  # So many sweeps without a feasible solution halve that count.
_MOST_DOUBLINGS = 10  # of the patience with a feasible streak, one for each hurried fall


@dataclass
class PenaltyMemory:
    """The weights, for how long they have been leading to feasible solutions, and the streak."""

    weights: Array
    settled_sweeps: float = 0.0
    streak: int = 0
    hurried_falls: int = 0


class PenaltyRates(Struct):
    """The shares by which weights change after a sweep; see `PenaltyRegime`."""

    rise: float = 0.0
    fall: float = 0.0
    patience: int
    hurry: float
    streak: int = 0  # sweeps in a row that ended infeasible or, if negative, feasible
    hurried_falls: int = 0  # that have reached the border


def first_weights(objectives: Array, constraints: Array, sizes: Sequence[int]) -> Array:
    """Weights under which each named constraint varies as much as the objective does.

    The arrays have a row for each sample solution. `sizes` says how many values each named
    constraint gives. Several objectives are scaled to vary by 1 before they are added up.
    """
    valid = np.isfinite(objectives).all(axis=1)
    objectives, constraints = objectives[valid], constraints[valid]
    spread = np.ptp(objectives) if objectives.shape[1] == 1 and valid.any() else 1.0
    weights = [np.empty(0)]
    for size, values in zip(sizes, np.split(constraints, np.cumsum(sizes, dtype=int), axis=1)):
        own_spread = np.ptp(values, axis=0).max(initial=0) if valid.any() else 0.0
        weights.append(np.full(size, (spread or 1.0) / (own_spread or 1.0)))
    return np.concatenate(weights)


class PenaltyControl:
    """Keeps the penalty weights of one evaluator from one annealing to the next.

    `has_large_moves` says whether the search has moves such as ruin and recreate.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        first: Array,
        parameters: PenaltyParameters,
        has_large_moves: bool,
    ) -> None:
        self._evaluator, self._first, self._parameters = evaluator, first, parameters
        self._weights = evaluator.nodes["penalty_weight"][evaluator.objectives :][: len(first)]
        self._regime = regime = (
            parameters.large_moves if has_large_moves else parameters.small_moves
        )
        self.rates = PenaltyRates(patience=regime.patience, hurry=regime.hurry)
        # Only the pieces of constraints count. Linear ones are quick to mend.
        pieces = max(evaluator.pieces["constraints_only"].sum(), 1)
        self._tolerated_share = regime.tolerated / pieces

    def new_memory(self) -> PenaltyMemory:
        """The memory of a search that has not begun."""
        return PenaltyMemory(self._first * self._parameters.first_factor)

    def begin_annealing(self, memory: PenaltyMemory, acceptance_rate: float) -> None:
        """Set the weights and their rates, for sweeps whose highest acceptance rate is given.

        Weights settle where each constraint is violated `fall / rise` times as often as the whole
        solution is feasible. With many constraints the solution would then hardly ever be
        feasible, so the fall slows down as the search cools.
        """
        parameters = self._parameters
        self._weights[:], self._evaluator.penalty_scale = memory.weights, 1.0
        self.rates.streak, self.rates.hurried_falls = memory.streak, memory.hurried_falls
        unsettled = 1 / (1 + memory.settled_sweeps / _SETTLING_SWEEPS) ** 2
        speed = 1 + (parameters.first_speed - 1) * unsettled
        fall = min(self._regime.fall, parameters.rise * self._tolerated_share * acceptance_rate)
        self.rates.rise, self.rates.fall = speed * parameters.rise, speed * fall

    def begin_construction(self, memory: PenaltyMemory) -> None:
        """Set weights for building a solution. They are not to be stored."""
        self._weights[:], self._evaluator.penalty_scale = memory.weights, _CONSTRUCTION_SCALE

    def end_annealing(self, memory: PenaltyMemory, sweeps: int, met_feasible: bool) -> None:
        """Store the weights. If no solution was feasible, they change faster again from now on."""
        weights = self._weights * self._evaluator.penalty_scale
        # All come down together, since their ratios are what leads out of a local minimum.
        weights /= max((weights / self._first).max(initial=0) / _HIGHEST_MULTIPLE, 1.0)
        memory.weights = np.maximum(weights, self._first * _LOWEST_SHARE)
        memory.streak, memory.hurried_falls = self.rates.streak, self.rates.hurried_falls
        if met_feasible:
            memory.settled_sweeps = min(memory.settled_sweeps + sweeps, _MOST_SETTLED_SWEEPS)
        else:
            memory.settled_sweeps /= 1 + sweeps / _UNSETTLING_SWEEPS


@routine
def adapt_weights(evaluator: Evaluator, rates: PenaltyRates) -> None:
    """Raise the weights of the violated constraints or, if there are none, lower all weights.
    They are lowered through one common scale, so that this costs nothing for each constraint."""
    # Near the border, a cold search stays feasible for long, and a hurried fall only upsets it.
    is_overdue = -rates.streak > rates.patience << min(rates.hurried_falls, _MOST_DOUBLINGS)
    if evaluator.violated_count:
        rates.hurried_falls += is_overdue
        rates.streak = max(rates.streak, 0) + 1
    else:
        rates.streak = min(rates.streak, 0) - 1
        evaluator.penalty_scale = max(evaluator.penalty_scale * (1 - rates.fall), _LOWEST_SCALE)
    if rates.streak > rates.patience:
        evaluator.penalty_scale = min(evaluator.penalty_scale * (1 + rates.hurry), _HIGHEST_SCALE)
    elif is_overdue and not evaluator.violated_count:
        evaluator.penalty_scale = max(evaluator.penalty_scale * (1 - rates.hurry), _LOWEST_SCALE)
    evaluator.penalty = 0.0
    for number in evaluator.violated[: evaluator.violated_count]:
        node = evaluator.nodes[number]
        node.penalty_weight = min(node.penalty_weight * (1 + rates.rise), _HIGHEST_WEIGHT)
        evaluator.penalty += evaluator.penalty_scale * node.penalty_weight * node.value
