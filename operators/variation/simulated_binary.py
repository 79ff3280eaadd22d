"""Deb and Agrawal's simulated binary crossover (SBX), with a spread of one's own choice."""

from dataclasses import dataclass

import numpy as np

from skerry.operators.encodings.blending import simulated_binary
from skerry.operators.encodings.real import Real
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.parts import PartContext


@dataclass(frozen=True)
class SimulatedBinary:
    """A higher `index` keeps children nearer to their parents. Solutions that are not real
    numbers get their encoding's own crossover."""

    index: float = 30.0

    def __post_init__(self) -> None:
        require(self.index >= 0, "index must not be negative")

    def __call__(self, first: Array, second: Array, context: PartContext) -> Array:
        encoding = context.encoding
        if not isinstance(encoding, Real):
            return encoding.crossover(first, second, context.stream)
        children = simulated_binary(first, second, float(self.index), context.stream)
        return np.clip(children, encoding.low, encoding.high)
