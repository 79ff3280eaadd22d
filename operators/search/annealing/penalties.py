"""Penalty weights: what the search pays for each unit by which a constraint is violated.

Each value that a constraint returns has its own weight, and its life has four steps.

1. `first_weights` guesses it from random solutions, before the run.
2. `begin_annealing` hands the weights to the evaluator, and sets how fast they are to change.
3. After each sweep, `adapt_weights` raises the weight of every violated constraint. If none is
   violated, it lowers all weights. So the search keeps crossing the border of the feasible region.
4. `end_annealing` takes them back, within limits, to be stored with the island's state.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import routine
from skerry.operators.kernels.structs import Struct
from skerry.operators.model.evaluator import Evaluator
from skerry.operators.search.annealing.parameters import PenaltyParameters

_LOWEST_SHARE, _HIGHEST_MULTIPLE = 1e-4, 1e9  # of its first value, that a stored weight may have
_LOWEST_SCALE, _HIGHEST_WEIGHT = 1e-3, 1e200  # the limits within one annealing
# The first speed has fallen to a quarter after so many sweeps that met a feasible solution.
_SETTLING_SWEEPS, _MOST_SETTLED_SWEEPS = 500, 10_000
_UNSETTLING_SWEEPS = 2000  # So many sweeps without a feasible solution halve that count.


@dataclass
class PenaltyMemory:
    """The weights, and for how long they have been leading to feasible solutions."""

    weights: Array
    settled_sweeps: float = 0.0


class PenaltyRates(Struct):
    """The shares by which weights rise and fall after a sweep."""

    rise: float = 0.0
    fall: float = 0.0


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
    """Keeps the penalty weights of one evaluator from one annealing to the next."""

    def __init__(
        self,
        evaluator: Evaluator,
        first: Array,
        parameters: PenaltyParameters,
        has_large_moves: bool,
    ) -> None:
        self.rates = PenaltyRates()
        self._evaluator, self._first, self._parameters = evaluator, first, parameters
        self._weights = evaluator.nodes["penalty_weight"][evaluator.objectives :][: len(first)]
        self._fall = parameters.large_move_fall if has_large_moves else parameters.fall
        tolerated = parameters.large_move_tolerated if has_large_moves else parameters.tolerated
        # Linear constraints are not counted: they are quick to mend, and gain by the border.
        self._tolerated_share = tolerated / max(evaluator.pieces["constraints_only"].sum(), 1)

    def new_memory(self) -> PenaltyMemory:
        """The memory of a search that has not begun."""
        return PenaltyMemory(self._first.copy())

    def begin_annealing(self, memory: PenaltyMemory, acceptance_rate: float) -> None:
        """Set the weights and their rates, for sweeps that accept that share of worsening moves.

        Weights settle where each constraint is violated `fall / rise` times as often as the whole
        solution is feasible. With many constraints the solution would then hardly ever be
        feasible, so the fall slows down as the search cools.
        """
        parameters = self._parameters
        self._weights[:], self._evaluator.penalty_scale = memory.weights, 1.0
        unsettled = 1 / (1 + memory.settled_sweeps / _SETTLING_SWEEPS) ** 2
        speed = 1 + (parameters.first_speed - 1) * unsettled
        fall = min(self._fall, parameters.rise * self._tolerated_share * acceptance_rate)
        self.rates.rise, self.rates.fall = speed * parameters.rise, speed * fall

    def end_annealing(self, memory: PenaltyMemory, sweeps: int, met_feasible: bool) -> None:
        """Store the weights. If no solution was feasible, they change faster again from now on."""
        weights = self._weights * self._evaluator.penalty_scale
        memory.weights = weights.clip(self._first * _LOWEST_SHARE, self._first * _HIGHEST_MULTIPLE)
        if met_feasible:
            memory.settled_sweeps = min(memory.settled_sweeps + sweeps, _MOST_SETTLED_SWEEPS)
        else:
            memory.settled_sweeps /= 1 + sweeps / _UNSETTLING_SWEEPS


@routine
def adapt_weights(evaluator: Evaluator, rates: PenaltyRates) -> None:
    """Raise the weights of the violated constraints or, if there are none, lower all weights.
    They are lowered through one common scale, so that this costs nothing for each constraint."""
    if not evaluator.violated_count:
        evaluator.penalty_scale = max(evaluator.penalty_scale * (1 - rates.fall), _LOWEST_SCALE)
    evaluator.penalty = 0.0
    for number in evaluator.violated[: evaluator.violated_count]:
        node = evaluator.nodes[number]
        node.penalty_weight = min(node.penalty_weight * (1 + rates.rise), _HIGHEST_WEIGHT)
        evaluator.penalty += evaluator.penalty_scale * node.penalty_weight * node.value
