"""Detects a linear objective to which a large penalty has been added.

At one corner of the space, such as with all bits set, nothing is penalised, and single steps from
there give the linear part. What is left is the penalty. If it comes in multiples of a unit that
outweighs any one step, it is a constraint in all but name.
"""

from dataclasses import replace

import numpy as np

from skerry.operators.encodings.integers import Integers
from skerry.operators.kernels.arrays import Array
from skerry.operators.search.structures.probing import Probe, agree

# The random solutions on which the penalty is looked at. They run from all low to all high.
_CHECKS = 48


def detect_hidden_constraint(probe: Probe) -> tuple[Array, float, Probe] | None:
    """Returns the weights and the constant of the linear part, and a probe of the penalty in its
    own unit. Takes about 2 * n calls."""
    encoding = probe.encoding
    if not isinstance(encoding, Integers) or 2 * encoding.n > probe.allowance:
        return None
    is_high = probe.rng.random((_CHECKS, encoding.n)) < np.linspace(0, 1, _CHECKS)[:, None] ** 3
    checks = np.where(is_high, encoding.high, encoding.low).astype(np.int32)
    values = probe.values(checks)
    if values.shape[1] > 1 or not np.isfinite(values).all():
        return None
    for corner, other in ((encoding.high, encoding.low), (encoding.low, encoding.high)):
        weights, constant = _linear_part(probe, corner.astype(np.int32), np.sign(other - corner))
        penalties = values[:, 0] - checks @ weights - constant
        whole = np.rint(penalties)
        if agree(penalties, whole, np.abs(values).max()) and 0 <= whole.min() < whole.max() < 2**53:
            unit = np.gcd.reduce(whole.astype(np.int64))
            if unit > np.abs(weights).max():
                return weights, constant, _penalty_probe(probe, weights, constant, unit)
    return None


def _linear_part(probe: Probe, corner: Array, steps: Array) -> tuple[Array, float]:
    def stepped(positions: Array) -> Array:
        rows = np.tile(corner, (len(positions), 1))
        rows[np.arange(len(rows)), positions] += steps[positions]
        return rows

    value = probe.values(corner[None])[0, 0]
    weights = (probe.in_batches(stepped, np.arange(len(corner)))[:, 0] - value) * steps
    return weights, float(value - corner @ weights)


def _penalty_probe(probe: Probe, weights: Array, constant: float, unit: float) -> Probe:
    def penalty(solutions: Array) -> Array:
        return np.rint((probe.values(solutions) - (solutions @ weights)[:, None] - constant) / unit)

    return replace(probe, values=penalty)
