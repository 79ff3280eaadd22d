"""Turning any set of items into a subset of the right size."""

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel
from skerry.operators.kernels.streams import below, shuffle_front
from skerry.operators.variation.differential.sets import ElementSets


@kernel
def assemble_subsets(sets: ElementSets, size: int, universe: int, stream: Array) -> Array:
    """Drop random items from a set that is too large, and add random ones to one too small."""
    subsets = np.empty((len(sets.sizes), size), np.int32)
    owner = np.zeros(universe, np.int32)
    for row in range(len(subsets)):
        items, given = sets.elements[row], sets.sizes[row]
        if given > size:
            shuffle_front(items, given, size, stream)
        for position in range(size):
            item = items[position] if position < given else below(stream, universe)
            while owner[item] == row + 1:
                item = below(stream, universe)
            subsets[row, position], owner[item] = item, row + 1
    return subsets
