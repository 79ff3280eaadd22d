"""Detects linear functions of whole numbers.

Detection takes one step along each variable from a base solution, and checks the slopes on random
solutions. A constraint may be clipped at zero, where it shows no slope, so it is also tried from
the highest and the lowest solution.
"""

import numpy as np

from skerry.operators.encodings.integers import Integers
from skerry.operators.kernels.arrays import Array
from skerry.operators.search.structures.probing import Probe, agree

# The largest dense matrix of weights that a detection may build, which bounds its memory.
MOST_WEIGHTS = 20_000_000
# The random solutions of each kind that the slopes must predict. More catch rarer exceptions.
_CHECKS = 24
# Detection takes a call for each variable from each of up to three bases.
_CALLS_PER_VARIABLE = 3
# A higher power puts more of the checks near the lowest solution.
_DENSITY_POWER = 2


def detect_linear(probe: Probe, constraint: bool) -> tuple[Array, Array] | None:
    """Returns a row of weights and a constant for each of the function's values, or None.

    For a `constraint`, only the values above zero have to be linear. Takes up to 3 * n calls.
    """
    encoding = probe.encoding
    if not isinstance(encoding, Integers) or _CALLS_PER_VARIABLE * encoding.n > probe.allowance:
        return None
    checks = _random_checks(encoding, probe.rng)
    expected = probe.values(checks.astype(np.int32))
    outputs = expected.shape[1]
    if outputs * encoding.n > MOST_WEIGHTS:
        return None
    floor = 0.0 if constraint else -np.inf
    bases = [checks[-1], encoding.high, encoding.low] if constraint else [checks[-1]]
    weights = np.zeros((outputs, encoding.n))
    constants = np.full(outputs, np.nan)  # NaN until the row has been fitted
    for base in bases:
        values, slopes = _slopes_at(probe, encoding, base)
        for row in np.flatnonzero(np.isnan(constants)):
            used = np.flatnonzero(slopes[row])
            predicted = values[row] + ((checks - base)[:, used] * slopes[row, used]).sum(axis=1)
            scale = np.abs(expected[:, row]).max()
            if agree(np.maximum(predicted, floor), np.maximum(expected[:, row], floor), scale):
                weights[row] = slopes[row]
                constants[row] = values[row] - (slopes[row] * base).sum()
        if not np.isnan(constants).any():
            return weights, constants
    return None


def _random_checks(encoding: Integers, rng: np.random.Generator) -> Array:
    """Draws corners of the range, and then as many uniform solutions.

    The corners run from all low to all high, since good solutions are seldom half and half.
    """
    densities = np.linspace(0, 1, _CHECKS)[:, None] ** _DENSITY_POWER
    is_high = rng.random((_CHECKS, encoding.n)) < densities
    corners = np.where(is_high, encoding.high, encoding.low)
    return np.vstack([corners, rng.integers(encoding.low, encoding.high + 1, corners.shape)])


def _slopes_at(probe: Probe, encoding: Integers, base: Array) -> tuple[Array, Array]:
    """Returns the function's values at `base`, and their slopes by value and variable."""
    steps = np.where(base < encoding.high, 1, np.where(base > encoding.low, -1, 0))

    def stepped(positions: Array) -> Array:
        rows = np.tile(base.astype(np.int32), (len(positions), 1))
        rows[np.arange(len(rows)), positions] += steps[positions]
        return rows

    values = probe.values(base[None].astype(np.int32))[0]
    changes = probe.in_batches(stepped, np.arange(encoding.n)) - values
    return values, (changes * steps[:, None]).T
