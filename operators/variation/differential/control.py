"""How a trial gets its scale factor F and its crossover rate CR."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import uniforms


class Control(Protocol):
    def __call__(
        self, values: Array, targets: Array, parents: Array, stream: Array, /
    ) -> tuple[Array, Array]:
        """The trials' F and CR, given the population's as the two rows of `values`."""


@dataclass(frozen=True)
class Fixed:
    scale: float = 0.9
    rate: float = 0.7

    def __post_init__(self) -> None:
        require(0 <= self.scale <= 1 and 0 <= self.rate <= 1, "scale and rate must be in 0..1")

    def __call__(
        self, values: Array, targets: Array, parents: Array, stream: Array
    ) -> tuple[Array, Array]:
        return np.full(len(targets), float(self.scale)), np.full(len(targets), float(self.rate))


@dataclass(frozen=True)
class Redrawn:
    """jDE (Brest et al., 2006): inherit from the target, or with some `chance` draw anew."""

    chance: float = 0.1

    def __post_init__(self) -> None:
        require(0 <= self.chance <= 1, "chance must be in 0..1")

    def __call__(
        self, values: Array, targets: Array, parents: Array, stream: Array
    ) -> tuple[Array, Array]:
        coins, draws = uniforms(stream, 4 * len(targets)).reshape(2, 2, -1)
        draws[0] = 0.1 + 0.9 * draws[0]
        scale, rate = np.where(coins < self.chance, draws, values[:, targets])
        return scale.copy(), rate.copy()


@dataclass(frozen=True)
class Evolving:
    """F evolves by real-valued DE on the three parents' own values. CR does too, or is random."""

    random_rate: bool = True

    def __call__(
        self, values: Array, targets: Array, parents: Array, stream: Array
    ) -> tuple[Array, Array]:
        draws = uniforms(stream, 2 * len(targets)).reshape(2, -1)
        first, second, third = (values.take(rows, axis=1) for rows in parents.T)
        scale, rate = np.clip(first + draws * (second - third), 0.0, 1.0)
        return scale, draws[1] if self.random_rate else rate
