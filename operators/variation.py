"""The encoding's own crossover and mutation as parts, and the test for duplicates."""

from dataclasses import dataclass

import numpy as np

from skerry.operators.arrays import Array
from skerry.operators.jit import kernel
from skerry.operators.parts import Setting


@dataclass(frozen=True)
class DefaultCrossover:
    def __call__(self, first: Array, second: Array, setting: Setting) -> Array:
        return setting.encoding.crossover(first, second, setting.stream)


@dataclass(frozen=True)
class DefaultMutation:
    def __call__(self, solutions: Array, setting: Setting) -> Array:
        return setting.encoding.mutate(solutions, setting.stream)


@kernel
def repeated(keys: Array, known: Array) -> Array:
    """For each key, whether it is among `known` or occurs earlier in `keys`."""
    size = 2
    while size < 2 * (len(keys) + len(known)):
        size *= 2
    table = np.zeros(size, np.uint64)
    seen = np.empty(len(keys), np.bool_)
    for position in range(-len(known), len(keys)):
        key = (known[position] if position < 0 else keys[position]) | np.uint64(1)
        slot = np.int64(key >> np.uint64(33)) & (size - 1)
        while table[slot] != 0 and table[slot] != key:
            slot = (slot + 1) & (size - 1)
        if position >= 0:
            seen[position] = table[slot] == key
        table[slot] = key
    return seen
