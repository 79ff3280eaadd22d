"""Tabu search for the core of a binary program with few rows, after Vasquez and Hao (2001).

The search moves only among solutions that cost less than the best feasible one so far. Each step
makes the flip or swap that violates the rows least, so any feasible solution that it reaches is a
new best. Every visited solution is tabu, and is remembered by its Zobrist hash.
"""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, unsigned
from skerry.operators.kernels.streams import scramble

# A power of two. More slots bar fewer new solutions by collision, and fit the cache worse.
_HASH_SLOTS = 2**17
# Gains and violations below this are taken for rounding.
_TOLERANCE = 1e-9


class BinaryCore(NamedTuple):
    """Minimise `costs @ x` where `x @ weights <= limits`, for bits x."""

    costs: Array
    weights: Array  # by variable and row
    limits: Array


@kernel
def search_core(core: BinaryCore, start: Array, steps: int) -> Array:
    """Returns the best feasible bits found that cost less than `start`, or else a copy of it."""
    size, rows = core.weights.shape
    bits, best = start.copy(), start.copy()
    # What flipping each variable does to the cost, the rows and the hash. One more variable, which
    # does nothing, makes a flip a special case of a swap.
    dummy = size
    gains = np.zeros(size + 1)
    changes = np.zeros((size + 1, rows))
    hashes = np.zeros(size + 1, np.int64)
    excess = -core.limits
    for variable in range(size):
        direction = -1 if bits[variable] else 1
        gains[variable] = -direction * core.costs[variable]
        hashes[variable] = scramble(np.uint64(variable + 1)) % np.uint64(_HASH_SLOTS)
        for row in range(rows):
            changes[variable, row] = direction * core.weights[variable, row]
            excess[row] += bits[variable] * core.weights[variable, row]

    visited = np.zeros(_HASH_SLOTS, np.bool_)
    off, on = np.full(size + 1, dummy), np.full(size + 1, dummy)
    excess_after_drop = np.empty(rows)
    key = 0
    lead = 0.0  # how much less the present solution costs than the best
    for _ in range(steps):
        off_count, on_count = _split_by_value(bits, off, on)
        least_violation, best_drop, best_add = np.inf, dummy, dummy
        for drop in on[:on_count]:
            for row in range(rows):
                excess_after_drop[row] = excess[row] + changes[drop, row]
            for add in off[:off_count]:
                if lead + gains[drop] + gains[add] > _TOLERANCE:
                    violation = _violation(excess_after_drop, changes[add])
                    next_key = key ^ hashes[drop] ^ hashes[add]
                    if violation < least_violation and not visited[next_key]:
                        least_violation, best_drop, best_add = violation, drop, add
        if least_violation == np.inf:
            break
        for variable in (best_drop, best_add):
            if variable != dummy:
                bits[variable] = 1 - bits[variable]
                key ^= hashes[variable]
                lead += gains[variable]
                gains[variable] = -gains[variable]
                for row in range(rows):
                    excess[row] += changes[variable, row]
                    changes[variable, row] = -changes[variable, row]
        visited[key] = True
        if least_violation < _TOLERANCE:
            best = bits.copy()
            lead = 0.0
    return best


@inlined
def _split_by_value(bits: Array, off: Array, on: Array) -> tuple[int, int]:
    """Lists the variables that are off and those that are on, after the dummy at the front of
    each list. Returns the lengths of the lists."""
    off_count = on_count = 1
    for variable in range(len(bits)):
        if bits[variable]:
            on[on_count] = variable
            on_count += 1
        else:
            off[off_count] = variable
            off_count += 1
    return off_count, on_count


@inlined
def _violation(excess: Array, change: Array) -> float:
    """Returns the sum by which the rows exceed their limits after a change."""
    total = 0.0
    for row in range(len(excess)):
        total += max(excess[unsigned(row)] + change[unsigned(row)], 0.0)
    return total
