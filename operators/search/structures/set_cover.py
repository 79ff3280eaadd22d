"""Detects a covering constraint: a function of bits that counts the sets in which no bit is on.

Each set becomes a linear row. Detection finds one set at a time. It turns on as many bits as still
leave an unknown set uncovered, and the set's members are then the bits that would lower the count.
"""

from functools import partial

import numpy as np

from skerry.operators.encodings.integers import Bits
from skerry.operators.kernels.arrays import Array
from skerry.operators.search.structures.linear import MOST_WEIGHTS
from skerry.operators.search.structures.probing import Probe

# The random solutions that the sets must explain. More catch rarer exceptions, at a call each.
_CHECKS = 24
# A higher power makes more of the checks sparse, and only sparse ones leave sets uncovered.
_DENSITY_POWER = 4
# The tries to single out one set. More untangle more overlapping sets, at up to n calls each.
_NARROWINGS = 20


def detect_set_cover(probe: Probe) -> Array | None:
    """Returns a row of flags for the members of each set, or None. Takes about n calls a set."""
    size = probe.encoding.n
    if not isinstance(probe.encoding, Bits):
        return None
    all_off, all_on = probe.values(np.repeat(np.array([[0], [1]], np.int32), size, axis=1))
    if len(all_off) > 1 or all_on[0] != 0:
        return None
    set_count = all_off[0]
    if not 0 < set_count <= min(probe.allowance, MOST_WEIGHTS) / size:
        return None
    sets = np.zeros((0, size), np.bool_)
    while len(sets) < set_count:
        found = _isolate_set(probe, sets, _nearly_covering(probe, sets))
        if found is None:
            return None
        sets = np.vstack([sets, found])
    densities = np.linspace(0, 1, _CHECKS)[:, None] ** _DENSITY_POWER
    checks = probe.rng.random((_CHECKS, size)) < densities
    if any(_unknown_uncovered(probe, sets, bits) for bits in checks):
        return None
    return sets


def _uncovered(sets: Array, bits: Array) -> Array:
    """Returns the sets in which no bit is on."""
    return sets[~sets[:, bits].any(axis=1)]


def _unknown_uncovered(probe: Probe, known: Array, bits: Array) -> float:
    """Counts the sets that `bits` leaves uncovered, other than the known ones."""
    return probe.values(bits[None].astype(np.int32))[0, 0] - len(_uncovered(known, bits))


def _nearly_covering(probe: Probe, known: Array) -> Array:
    """Turns bits on in a random order, for as long as some unknown set stays uncovered."""
    rank = probe.rng.permutation(probe.encoding.n)
    low, high = 0, len(rank)
    while high - low > 1:
        middle = (low + high) // 2
        if _unknown_uncovered(probe, known, rank < middle) > 0:
            low = middle
        else:
            high = middle
    return rank < low


def _isolate_set(probe: Probe, known: Array, bits: Array) -> Array | None:
    """Turns on more of `bits` until the unknown sets left uncovered are all equal.

    Returns a row for each of those sets, or None if the counts are not those of a cover.
    """
    for _ in range(_NARROWINGS):
        left = _unknown_uncovered(probe, known, bits)
        off = np.flatnonzero(~bits)
        counts = probe.in_batches(partial(_with_one_more, bits), off)[:, 0]
        known_left = _uncovered(known, bits)
        # How many of the unknown sets each further bit would cover.
        covers = left + len(known_left) - counts - known_left[:, off].sum(axis=0)
        separating = off[(covers > 0) & (covers < left)]
        if len(separating):
            bits[separating[0]] = True
        elif left >= 1 and np.isin(covers, (0, left)).all():
            members = np.isin(np.arange(len(bits)), off[covers > 0])
            return np.tile(members, (int(left), 1))
        else:
            return None
    return None


def _with_one_more(bits: Array, positions: Array) -> Array:
    """Returns a copy of `bits` for each position, with that position turned on."""
    return (bits | (positions[:, None] == np.arange(len(bits)))).astype(np.int32)
