"""Crossover of real numbers."""

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel
from skerry.operators.kernels.streams import below, uniform


@kernel
def simulated_binary(first: Array, second: Array, index: float, stream: Array) -> Array:
    """Deb and Agrawal's SBX on about half the genes."""
    children = np.empty(first.shape)
    for row in range(len(first)):
        for gene in range(first.shape[1]):
            value, other = first[row, gene], second[row, gene]
            if below(stream, 2):
                draw = uniform(stream)
                spread = (2 * draw if draw < 0.5 else 0.5 / (1 - draw)) ** (1 / (index + 1))
                side = 1 if below(stream, 2) else -1
                value = (value + other + side * spread * (value - other)) / 2
            children[row, gene] = value
    return children
