"""Recognises the huge costs with which users say "never", and lowers them for the search.

Left as they are, they would round away the other costs in a search's running sums, and set its
temperatures. A cost counts as huge if a wide gap parts it from the ordinary ones. It is lowered
only so far that it still outweighs any sum of ordinary costs.
"""

import numpy as np

from skerry.operators.kernels.arrays import Array

# No smaller cost counts as huge. A lower bound would mistake more real costs for "never".
_LEAST_HUGE = 999.0
# The least ratio of a huge cost to an ordinary one. A smaller one also catches real outliers.
_GAP_RATIO = 20.0
# How many sizes of huge cost are looked for. More may take widely spread real costs for huge.
_MOST_SIZES = 4
# A sum may be this many times the ordinary costs, and still resolve about a millionth of one.
_WIDEST_RATIO = 2.0**32
# A lowered cost exceeds any sum of ordinary ones by this factor. More costs the sums precision.
_SAFETY_FACTOR = 2


def largest_ordinary(costs: Array, needed: float = 0.0) -> float:
    """Returns the largest finite cost, but for those of a few sizes far above all others.

    Costs up to `needed` are ordinary, however small some others are. The costs of one size are
    those within a factor of two of the largest among them.
    """
    ordinary = top = float(costs.max(where=costs < np.inf, initial=0.0))
    for _ in range(_MOST_SIZES):
        if top < max(_LEAST_HUGE, _GAP_RATIO * needed):
            break
        smaller = costs < top / 2
        above_gap = costs.min(where=~smaller, initial=top)
        below_gap = costs.max(where=smaller, initial=0.0)
        is_wide = above_gap >= max(_GAP_RATIO * below_gap, _LEAST_HUGE)
        if is_wide and below_gap > 0 and below_gap >= needed:
            ordinary = float(below_gap)
        top = below_gap
    return ordinary


def tamed(weights: Array, terms: float) -> tuple[Array, Array]:
    """Returns weights of either sign twice: with the huge ones capped, and with them set to zero.

    `terms` is the most weights that one sum can hold.
    """
    magnitudes = np.abs(weights)
    ordinary = largest_ordinary(magnitudes)
    huge = magnitudes > ordinary
    if not huge.any():
        return weights, weights
    lowered = capped(magnitudes, ordinary, terms, avoidable=True)
    return np.copysign(lowered, weights), np.where(huge, 0.0, weights)


def capped(costs: Array, ordinary: float, terms: float, avoidable: bool) -> Array:
    """Lowers the costs above `ordinary`, but keeps each dearer than a sum of `terms` ordinary ones.

    Huge costs of about one size keep their differences, so all sums keep their order. Those of
    several sizes keep only their own order, which is enough if they are `avoidable`. It returns
    the same array if none can be lowered.
    """
    huge = (costs > ordinary) & (costs < np.inf)
    if not huge.any():
        return costs
    values = costs[huge]
    least, most = values.min(), values.max()
    ordinary_range = ordinary - min(float(costs.min()), 0.0)
    shifted_least = np.ceil(_SAFETY_FACTOR * terms * (ordinary_range + (most - least)))
    if shifted_least < least:
        values = shifted_least + (values - least)
    elif avoidable and most * terms > _WIDEST_RATIO * ordinary_range:
        # Each doubling of a huge cost adds only one more unit.
        unit = min(np.ceil(_SAFETY_FACTOR * terms * ordinary_range), least)
        _, exponents = np.frexp(values / least)
        values = unit * exponents
    else:
        return costs
    lowered = costs.copy()
    lowered[huge] = values
    return lowered
