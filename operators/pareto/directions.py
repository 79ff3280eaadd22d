"""Evenly spread directions in objective space."""

import functools
import itertools
import math

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import new_stream, uniforms

_CANDIDATES = 20  # for each direction


@functools.lru_cache(16)
def reference_directions(count: int, objectives: int) -> Array:
    """Rows that sum to 1: the finest lattice of Das and Dennis (1998) that has at most `count`
    points, and then whatever lies furthest from all before it."""
    if objectives == 1:
        return np.ones((count, 1))
    steps = 0
    while math.comb(steps + objectives, objectives - 1) <= count:
        steps += 1
    chosen = list(_lattice(steps, objectives)) if steps else [np.full(objectives, 1 / objectives)]
    draws = uniforms(new_stream(0), _CANDIDATES * count * objectives).reshape(-1, objectives)
    candidates = -np.log1p(-draws)
    candidates /= candidates.sum(axis=1, keepdims=True)
    gaps = np.full(len(candidates), np.inf)
    for at in range(count - 1 if len(chosen) < count else 0):
        gaps = np.minimum(gaps, ((candidates - chosen[at]) ** 2).sum(axis=1))
        if at + 1 == len(chosen):
            chosen.append(candidates[gaps.argmax()])
    return np.array(chosen)


def _lattice(steps: int, objectives: int) -> Array:
    places = steps + objectives - 1
    bars = np.array(list(itertools.combinations(range(places), objectives - 1)))
    return (np.diff(bars, prepend=-1, append=places) - 1) / steps
