"""Huge costs that stand for "never". Left as they are, they would round away the others in a
search's running sums, and set its temperatures."""

import numpy as np

from skerry.operators.kernels.arrays import Array

_LEAST_HUGE, _GAP, _MOST_SIZES = 999.0, 20.0, 4
# The sums of a search should resolve about a millionth of an ordinary cost.
_WIDEST_RATIO = 2.0**32


def largest_ordinary(costs: Array, needed: float = 0.0) -> float:
    """The largest finite cost, but for those of a few sizes that stand far above all others.
    Costs up to `needed` are ordinary, however small some others are."""
    ordinary = top = float(costs.max(where=costs < np.inf, initial=0.0))
    for _ in range(_MOST_SIZES):
        if top < max(_LEAST_HUGE, _GAP * needed):
            break
        lower = costs < top / 2
        least, top = costs.min(where=~lower, initial=top), costs.max(where=lower, initial=0.0)
        if top > 0 and top >= needed and least >= max(_GAP * top, _LEAST_HUGE):
            ordinary = float(top)
    return ordinary


def tamed(weights: Array, terms: float) -> tuple[Array, Array]:
    """Weights of either sign with the huge ones capped, and the same with those set to zero."""
    sizes = np.abs(weights)
    ordinary = largest_ordinary(sizes)
    if not (huge := sizes > ordinary).any():
        return weights, weights
    return np.copysign(capped(sizes, ordinary, terms, True), weights), np.where(huge, 0.0, weights)


def capped(costs: Array, ordinary: float, terms: float, avoidable: bool) -> Array:
    """With the costs above `ordinary` lowered, but each still dearer than a sum of `terms`
    ordinary ones. It is the same array if none can be lowered.

    Huge costs of about one size keep their differences, so all sums keep their order. Those of
    several sizes keep only their own order, which is enough if they are `avoidable`.
    """
    huge = (costs > ordinary) & (costs < np.inf)
    if not huge.any():
        return costs
    values, span = costs[huge], ordinary - min(float(costs.min()), 0.0)
    least, most = values.min(), values.max()
    if (floor := np.ceil(2 * terms * (span + (most - least)))) < least:
        values = floor + (values - least)
    elif avoidable and most * terms > _WIDEST_RATIO * span:
        values = min(np.ceil(2 * terms * span), least) * np.frexp(values / least)[1]
    else:
        return costs
    lowered = costs.copy()
    lowered[huge] = values
    return lowered
