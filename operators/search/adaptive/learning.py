"""What the search learns as it goes: its temperatures, its mix of moves and its prices.

A schedule names the share of uphill moves to accept, which means the same on any problem. For each
level of that share, the search keeps the temperature that gives it.
"""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, routine, unsigned
from skerry.operators.kernels.native import record
from skerry.operators.kernels.streams import below
from skerry.operators.search.adaptive.ledger import BROKEN, Ledger

RATES = np.append(0.0, np.cumprod(np.full(56, 0.8))[::-1])
_WHEEL = 512
TALLY = record(
    **dict.fromkeys(["uphill", "accepted", "sweeps"], np.int64),
    **dict.fromkeys(["price_rise", "price_fall", "least_share", "steering"], np.float64),
)
TEMPERATURE, EVENTS = range(2)
EFFORT, REWARD = range(2)


class Learning(NamedTuple):
    levels: Array
    mix: Array
    wheel: Array  # kinds of move, each as often as it deserves
    tally: Array


def levels_of(rates: Array) -> Array:
    return np.minimum(np.searchsorted(RATES, rates), len(RATES) - 1)


def learning_from(learnt: dict[str, Array], prefix: str, kinds: int, *settings: float) -> Learning:
    """The arrays in `learnt` are changed in place. `settings` are the tally's."""
    if len(learnt.get(f"{prefix}mix", ())) != kinds:
        learnt[f"{prefix}levels"], learnt[f"{prefix}mix"] = (
            np.zeros((len(RATES), 2)),
            np.zeros((kinds, 2)),
        )
    wheel, tally = np.zeros(_WHEEL, np.uint32), np.array([(0, 0, 0, *settings)], TALLY)
    return Learning(learnt[f"{prefix}levels"], learnt[f"{prefix}mix"], wheel, tally)


@routine
def temperature_at(learning: Learning, level: int) -> float:
    """A new level starts from the nearest known one. It is 0 until any is known."""
    levels = learning.levels
    for step in range(1, 2 * len(levels) if level and not levels[level, TEMPERATURE] else 0):
        other = level + (step + 1) // 2 * (1 if step & 1 else -1)
        if 0 < other < len(levels) and levels[other, TEMPERATURE] > 0:
            levels[level, TEMPERATURE] = levels[other, TEMPERATURE]
            break
    return levels[level, TEMPERATURE]


@inlined
def draw_move(learning: Learning, stream: Array) -> int:
    return learning.wheel[unsigned(below(stream, _WHEEL))]


@inlined
def note_move(
    learning: Learning, level: int, move: int, effort: float, change: float, accepted: bool
) -> None:
    """A move earns by how far it takes the search, up or down. Idling earns little."""
    tally = learning.tally[0]
    learning.mix[move, EFFORT] += effort
    tally.uphill += change > 0
    if accepted:
        tally.accepted += change > 0
        unit = learning.levels[level, TEMPERATURE]
        learning.mix[move, REWARD] += 0.02 + (min(abs(change) / unit, 2.0) if unit else change < 0)
    elif level and not learning.levels[level, TEMPERATURE] and 0 < change < np.inf:
        learning.levels[level, TEMPERATURE] = change / 8


@routine
def end_sweep(learning: Learning, level: int) -> None:
    tally, known = learning.tally[0], learning.levels[level]
    expected = RATES[level] * tally.uphill
    step = max(0.2 / (1 + known[EVENTS] / 16), tally.steering) * (expected - tally.accepted)
    factor = 1 + min(abs(step), 0.5)
    temperature = known[TEMPERATURE] * factor if step > 0 else known[TEMPERATURE] / factor
    known[TEMPERATURE] = min(temperature, 1e300)
    known[EVENTS] += min(expected, tally.accepted)
    tally.uphill = tally.accepted = 0
    tally.sweeps += 1
    if tally.sweeps % 32 == 0:
        share_out_moves(learning)


@routine
def share_out_moves(learning: Learning) -> None:
    """By reward for effort. Old evidence fades as new comes in."""
    mix, count = learning.mix, len(learning.mix)
    effort = reward = total = 0.0
    for move in range(count):
        effort, reward = effort + mix[move, EFFORT], reward + mix[move, REWARD]
    usual = (reward + 1) / (effort + 1)
    for move in range(count):
        total += (mix[move, REWARD] + 1) / (mix[move, EFFORT] + 1 / usual)
    fading, floor = min(40 * count / (reward + 1), 1.0), learning.tally[0].least_share
    slot, reached = 0, 0.0
    for move in range(count):
        worth = (mix[move, REWARD] + 1) / (mix[move, EFFORT] + 1 / usual) / total
        reached += (1 - floor) * worth + floor / count
        while slot < _WHEEL and (slot + 0.5 < reached * _WHEEL or move == count - 1):
            learning.wheel[slot], slot = move, slot + 1
        mix[move, EFFORT] *= fading
        mix[move, REWARD] *= fading


@routine
def adjust_prices(learning: Learning, ledger: Ledger) -> None:
    """A row's price rises while it is broken, and all prices fall while none is."""
    totals, tally = ledger.totals[0], learning.tally[0]
    if not totals.broken:
        totals.price_level = max(totals.price_level * (1 - tally.price_fall), 1e-3)
    totals.penalty = 0.0
    for at in range(totals.broken):
        cell = ledger.cells[ledger.stacks[BROKEN, at]]
        cell.price = min(cell.price * (1 + tally.price_rise), 1e200)
        totals.penalty += totals.price_level * cell.price * cell.value
