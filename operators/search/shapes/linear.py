"""Functions of whole numbers that are linear, and constraints that are linear where they are broken."""

import numpy as np

from skerry.operators.encodings.integers import Integers
from skerry.operators.kernels.arrays import Array
from skerry.operators.search.shapes.shape import Probe, agree

_CHECKS, _MOST_WEIGHTS = 24, 20_000_000


def learn_linear(probe: Probe, constraint: bool) -> tuple[Array, Array] | None:
    """A row of weights and a constant for each value. Takes up to 3 * n calls."""
    encoding, rng = probe.encoding, probe.rng
    if not isinstance(encoding, Integers) or 3 * encoding.n > probe.allowance:
        return None
    low, high = encoding.low, encoding.high
    # From nearly all low to nearly all high, since good solutions are seldom half and half.
    leaning = rng.random((_CHECKS, encoding.n)) < np.linspace(0, 1, _CHECKS)[:, None] ** 2
    checks = np.vstack([np.where(leaning, high, low), rng.integers(low, high + 1, leaning.shape)])
    wanted = probe.values(checks.astype(np.int32))
    if wanted.shape[1] * encoding.n > _MOST_WEIGHTS:
        return None
    floor = 0.0 if constraint else -np.inf
    weights, constants = np.zeros((wanted.shape[1], encoding.n)), np.full(wanted.shape[1], np.nan)
    for base in (checks[-1], high, low)[: 3 if constraint else 1]:
        steps = np.where(base < high, 1, np.where(base > low, -1, 0))

        def stepped(positions: Array, base: Array = base, steps: Array = steps) -> Array:
            rows = np.tile(base.astype(np.int32), (len(positions), 1))
            rows[np.arange(len(rows)), positions] += steps[positions]
            return rows

        values = probe.values(base[None].astype(np.int32))[0]
        slopes = ((probe.on(stepped, np.arange(encoding.n)) - values) * steps[:, None]).T
        for row in np.flatnonzero(np.isnan(constants)):
            used = np.flatnonzero(slopes[row])
            guess = values[row] + ((checks - base)[:, used] * slopes[row, used]).sum(axis=1)
            if agree(
                np.maximum(guess, floor),
                np.maximum(wanted[:, row], floor),
                np.abs(wanted[:, row]).max(),
            ):
                weights[row], constants[row] = slopes[row], values[row] - (slopes[row] * base).sum()
        if not np.isnan(constants).any():
            return weights, constants
    return None
