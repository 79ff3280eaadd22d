"""A smooth stand-in for a maximum, which gives the search a slope where the maximum is flat.

Each input of a maximum adds a term to the search's cost that grows like an exponential, so a move
gains by lowering any input that is near the top. The terms only guide: they never decide which
solution is the best.
"""

from typing import Any

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, routine

_POWER = 8  # (1 + x / 8) ** 8 stands in for exp(x), which machines round differently.
_LEAST_WIDTH_SHARE = 0.02  # of the maximum; narrower terms would see only the very top
_LEAST_WIDTH_TEMPERATURES = 2.0  # Narrower terms would be steeper than the search can climb.
_STRENGTH = 2.0  # the slope of all terms together, as a multiple of the maximum's own weight


@inlined
def smooth_term(aggregate: Any, value: float) -> float:
    """What an input with this value adds to the search's cost."""
    base = max(1 + (value - aggregate.smooth_top) / (_POWER * aggregate.smooth_width), 0.0)
    square = base * base
    fourth = square * square
    return aggregate.smooth_weight * fourth * fourth


@routine
def fit_smooth_maximum(aggregate: Any, nodes: Array, weight: float, temperature: float) -> None:
    """Centre the terms on the present values. A rise of 1 in the maximum costs `weight`."""
    top, mean = nodes[aggregate.node].value, 0.0
    for number in range(aggregate.first, aggregate.last):
        mean += nodes[number].value / (aggregate.last - aggregate.first)
    width = max((top - mean) / 2, _LEAST_WIDTH_SHARE * abs(top))
    if weight > 0:
        width = max(width, _LEAST_WIDTH_TEMPERATURES * temperature / weight)
    if not width:  # Nothing says yet how steep the terms should be.
        aggregate.smooth_weight = 0.0
        return
    aggregate.smooth_top, aggregate.smooth_width, aggregate.smooth_weight = top, width, 1.0
    total = 0.0
    for number in range(aggregate.first, aggregate.last):
        total += smooth_term(aggregate, nodes[number].value)
    aggregate.smooth_weight = _STRENGTH * max(weight, 0.0) * width / total
