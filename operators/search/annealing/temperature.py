"""Learning the temperatures of a problem of which nothing is known.

A temperature means something else on every problem, but the share of worsening moves that it
accepts means much the same on all. So a schedule is a sequence of *levels*, each of which stands
for such an acceptance rate. The search keeps a temperature for each level, and after each sweep
corrects it towards that level's rate. Level 0 accepts no worsening.

With constraints, that alone would cancel every rise of the penalty weights by a rise of the
temperature, and the search might never become feasible. So there is a *ceiling*: a second
temperature for each level, which is learnt in the same way from the moves' changes without the
penalties, and for a higher acceptance rate.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine
from skerry.operators.kernels.structs import Struct
from skerry.operators.search.annealer import DESCENT

_LEVELS, _RATIO = 56, 0.8  # Each level's rate is this share of the next one's.
ACCEPTANCE_RATES = np.append(0.0, np.cumprod(np.full(_LEVELS, _RATIO))[::-1])

_HIGHEST_CEILING = _LEVELS - 2  # A rate close to 1 would need an endless temperature.

_FIRST_SHARE = 1 / 8  # of the first worsening that is met, as the first temperature
# A correction is the gain times the surplus of accepted moves. The gain starts at this, and has
# halved after so many worsening moves were accepted.
_FIRST_GAIN, _HALVING_EVIDENCE = 0.2, 16
_LARGEST_CORRECTION = 0.5
_HIGHEST_TEMPERATURE = 1e300


@dataclass
class Temperatures:
    """For each level its temperature, or 0 if none is known, and how well it is known."""

    values: Array = field(default_factory=lambda: np.zeros(len(ACCEPTANCE_RATES)))
    evidence: Array = field(default_factory=lambda: np.zeros(len(ACCEPTANCE_RATES)))


class TemperatureControl(Struct):
    """The arrays of `Temperatures`, and the counts of the sweep in hand."""

    values: Array
    evidence: Array
    least_gain: float
    uphill: int = 0  # worsening moves that were tried
    accepted: int = 0  # and those of them that were accepted


def control_of(temperatures: Temperatures, least_gain: float) -> TemperatureControl:
    """A control that changes the temperatures in place."""
    values, evidence = temperatures.values, temperatures.evidence
    return TemperatureControl(values=values, evidence=evidence, least_gain=least_gain)


def levels_at(coldness: Array, rates: Sequence[float]) -> Array:
    """The level for each coldness, if the hot and the cold end have these acceptance rates."""
    hot, cold = (min(level, _LEVELS) for level in ACCEPTANCE_RATES.searchsorted(rates).tolist())
    return _levels_between(hot, cold, coldness)


@kernel
def _levels_between(hot: int, cold: int, coldness: Array) -> Array:
    levels = np.zeros(len(coldness), np.int64)
    for at in range(len(coldness)):
        if coldness[at] != DESCENT:
            levels[at] = min(max(int(hot + (cold - hot) * coldness[at] + 0.5), 1), _LEVELS)
    return levels


def levels_for_factor(factor: float) -> int:
    """By how many levels an acceptance rate rises if it is multiplied by that factor."""
    return round(math.log(factor, 1 / _RATIO))


@inlined
def level_above(level: int, levels: int) -> int:
    """The level of a ceiling that is so many levels above a given one."""
    return min(max(level + levels, 1), _HIGHEST_CEILING) if level else 0


@routine
def temperature_below(
    control: TemperatureControl, level: int, ceiling: TemperatureControl, ceiling_level: int
) -> float:
    """A level's temperature, which is first lowered to the ceiling if that is known."""
    temperature, highest = temperature_at(control, level), temperature_at(ceiling, ceiling_level)
    if 0 < highest < temperature:
        control.values[level] = highest
    return control.values[level]


@routine
def temperature_at(control: TemperatureControl, level: int) -> float:
    """A level's temperature. A new level takes that of the nearest known one, if there is any."""
    values = control.values
    if level and not values[level]:
        for distance in range(1, len(values)):
            if level + distance < len(values) and values[level + distance]:
                values[level] = values[level + distance]
                break
            if level - distance > 0 and values[level - distance]:
                values[level] = values[level - distance]
                break
    return values[level]


@inlined
def guess_temperature(control: TemperatureControl, level: int, worsening: float) -> float:
    """Give a level that has no temperature yet one, by a worsening that was rejected there."""
    if level and not control.values[level] and 0 < worsening < np.inf:
        control.values[level] = _FIRST_SHARE * worsening
    return control.values[level]


@inlined
def count_move(control: TemperatureControl, level: int, change: float, accepted: bool) -> None:
    """Count a move that would change the cost by `change`."""
    if change > 0:
        control.uphill += 1
        if accepted:
            control.accepted += 1
        else:
            guess_temperature(control, level, change)


@routine
def correct_temperature(control: TemperatureControl, level: int) -> None:
    """At the end of a sweep: raise the temperature if too few moves passed, or else lower it."""
    expected = ACCEPTANCE_RATES[level] * control.uphill
    gain = max(_FIRST_GAIN / (1 + control.evidence[level] / _HALVING_EVIDENCE), control.least_gain)
    factor = 1 + min(gain * abs(expected - control.accepted), _LARGEST_CORRECTION)
    if expected > control.accepted:
        control.values[level] = min(control.values[level] * factor, _HIGHEST_TEMPERATURE)
    else:
        control.values[level] /= factor
    control.evidence[level] += min(expected, control.accepted)
    control.uphill = control.accepted = 0
