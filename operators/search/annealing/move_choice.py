"""Adaptive operator selection: a move is drawn as often as it has lately earned for its effort.

An accepted move earns by how far it takes the search, up or down, measured in temperatures. Each
move also has a least share of the draws. A move with a fixed share gets just that.
"""

from dataclasses import dataclass

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, routine, unsigned
from skerry.operators.kernels.streams import below
from skerry.operators.kernels.structs import Struct
from skerry.operators.search.annealing.parameters import MoveChoiceParameters

_WHEEL_SLOTS = 512
_LEAST_REWARD = 0.02  # of an accepted move that leaves the cost as it was
_LARGEST_REWARD = 2.0
_REMEMBERED_REWARD = 40  # for each move; older evidence fades as more comes in


@dataclass
class MoveStatistics:
    """What each move has lately cost and earned."""

    efforts: Array
    rewards: Array

    @classmethod
    def of(cls, count: int) -> "MoveStatistics":
        """The statistics of so many moves that have not been tried."""
        return cls(np.zeros(count), np.zeros(count))


class MoveChoice(Struct):
    """The arrays of `MoveStatistics`, and a roulette wheel that is filled by them."""

    efforts: Array
    rewards: Array
    least_shares: Array
    is_adaptive: Array
    adaptive_share: float  # what the least shares leave
    wheel: Array


def new_choice(fixed: Array, parameters: MoveChoiceParameters) -> MoveChoice:
    """A choice among moves that have these fixed shares. Call `fill_wheel` before drawing."""
    is_adaptive = fixed == 0
    fixed_total = parameters.fixed_share if is_adaptive.any() else 1.0
    least_shares = fixed_total * fixed / fixed.sum() if fixed.any() else np.zeros(len(fixed))
    rest = 1 - least_shares.sum()
    least_shares[is_adaptive] = rest * parameters.even_share / max(is_adaptive.sum(), 1)
    return MoveChoice(
        efforts=np.zeros(len(fixed)),
        rewards=np.zeros(len(fixed)),
        least_shares=least_shares,
        is_adaptive=is_adaptive,
        adaptive_share=1 - least_shares.sum(),
        wheel=np.zeros(_WHEEL_SLOTS, np.uint32),
    )


@inlined
def draw_move(choice: MoveChoice, stream: Array) -> int:
    """The number of a move."""
    return choice.wheel[unsigned(below(stream, _WHEEL_SLOTS))]


@inlined
def reward_move(choice: MoveChoice, move: int, change: float, temperature: float) -> None:
    """Reward an accepted move. Without a temperature, any gain earns the same."""
    earned = min(abs(change) / temperature, _LARGEST_REWARD) if temperature else change < 0
    choice.rewards[move] += _LEAST_REWARD + earned


@routine
def fill_wheel(choice: MoveChoice) -> None:
    """Give each move its share of the wheel, and let the old evidence fade."""
    count, effort, reward = len(choice.efforts), 1.0, 1.0
    for move in range(count):
        if choice.is_adaptive[move]:
            effort, reward = effort + choice.efforts[move], reward + choice.rewards[move]
    total = 0.0
    for move in range(count):
        total += _yield(choice, move, effort / reward)
    fading = min(_REMEMBERED_REWARD * count / reward, 1.0)
    slot, filled = 0, 0.0
    for move in range(count):
        filled += choice.least_shares[move]
        if choice.is_adaptive[move]:
            filled += choice.adaptive_share * _yield(choice, move, effort / reward) / total
        while slot < _WHEEL_SLOTS and (slot + 0.5 < filled * _WHEEL_SLOTS or move == count - 1):
            choice.wheel[slot] = move
            slot += 1
        choice.efforts[move] *= fading
        choice.rewards[move] *= fading


@inlined
def _yield(choice: MoveChoice, move: int, usual_effort: float) -> float:
    """A move's reward for each effort, as if it had also earned 1 at the usual effort."""
    if not choice.is_adaptive[move]:
        return 0.0
    return (choice.rewards[move] + 1) / (choice.efforts[move] + usual_effort)
