"""Linear functions of whole numbers, and constraints that can be written as linear rows."""

from functools import partial

import numpy as np

from skerry.operators.encodings.integers import Bits, Integers
from skerry.operators.kernels.arrays import Array
from skerry.operators.search.shapes.shape import Probe, agree

_CHECKS, _MOST_WEIGHTS, _NARROWINGS = 24, 20_000_000, 20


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


def _with_one_more(bits: Array, positions: Array) -> Array:
    return (bits | (positions[:, None] == np.arange(len(bits)))).astype(np.int32)


def learn_cover(probe: Probe) -> Array | None:
    """For a constraint on bits that counts the sets in which no bit is on: a row of flags for each
    set. Takes about n calls a set."""
    encoding, rng, size = probe.encoding, probe.rng, probe.encoding.n
    if not isinstance(encoding, Bits):
        return None
    ends = probe.values(np.repeat(np.array([[0], [1]], np.int32), size, axis=1))
    if (
        ends.shape[1] > 1
        or ends[1, 0]
        or not 0 < ends[0, 0] <= min(probe.allowance, _MOST_WEIGHTS) / size
    ):
        return None
    sets = np.zeros((0, size), np.bool_)

    def unexplained(bits: Array) -> float:
        return probe.values(bits[None].astype(np.int32))[0, 0] - (~sets[:, bits].any(axis=1)).sum()

    while len(sets) < ends[0, 0]:
        # Turn on as many bits as leave some unknown set uncovered.
        rank, low, high = rng.permutation(size), 0, size
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if unexplained(rank < middle) > 0 else (low, middle)
        bits = rank < low
        for _ in range(_NARROWINGS):
            left, off = unexplained(bits), np.flatnonzero(~bits)
            values = probe.on(partial(_with_one_more, bits), off)
            open_sets = sets[~sets[:, bits].any(axis=1)]
            covered = left + len(open_sets) - values[:, 0] - open_sets[:, off].sum(axis=0)
            if not len(partly := off[(covered > 0) & (covered < left)]):
                break
            bits[partly[0]] = True
        if len(partly) or not left >= 1 or not np.isin(covered, (0, left)).all():
            return None
        sets = np.vstack([sets, *[np.isin(np.arange(size), off[covered > 0])] * int(left)])
    checks = rng.random((_CHECKS, size)) < np.linspace(0, 1, _CHECKS)[:, None] ** 4
    return None if any(map(unexplained, checks)) else sets
