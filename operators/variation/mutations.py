"""Mutations that published methods name."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from skerry.operators.encodings.integers import Bits, Integers
from skerry.operators.encodings.orderings import disturb
from skerry.operators.encodings.permutation import Permutation
from skerry.operators.encodings.real import Real
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel
from skerry.operators.kernels.streams import integers, uniform, uniforms
from skerry.operators.parts import PartContext, ProblemView


@dataclass(frozen=True)
class Swap:
    """Two items change places."""

    def check(self, problem: ProblemView) -> None:
        require(isinstance(problem.encoding, Permutation), "a swap needs permutations or tours")

    def __call__(self, solutions: Array, context: PartContext) -> Array:
        changed = solutions.copy()
        disturb(changed, 0.0, 1.0, context.stream)
        return changed


@dataclass(frozen=True)
class Flip:
    """One gene takes another value; or with a `rate`, each does by that chance."""

    rate: float | None = None

    def __post_init__(self) -> None:
        require(0 <= (self.rate or 0) <= 1, "rate must be from 0 to 1")

    def check(self, problem: ProblemView) -> None:
        require(isinstance(problem.encoding, Integers), "a flip needs bits or integers")

    def __call__(self, solutions: Array, context: PartContext) -> Array:
        stream, changed = context.stream, solutions.copy()
        if self.rate is None:
            rows, genes = np.arange(len(changed)), integers(stream, *changed.shape)
        else:
            rows, genes = np.nonzero(
                uniforms(stream, changed.size).reshape(changed.shape) < self.rate
            )
        encoding = cast(Integers, context.encoding)
        counts, low = encoding.values[genes], encoding.low[genes]
        steps = 1 + (uniforms(stream, len(rows)) * (counts - 1)).astype(np.int64)
        changed[rows, genes] = low + (changed[rows, genes] - low + steps) % counts
        return changed


@dataclass(frozen=True)
class BitFlip:
    """Each of the n bits flips with chance `strength` / n. If `biased`, a 1 does so as many times
    more readily as the solution's violation is large (Do et al., 2024)."""

    strength: float = 1.0
    biased: bool = False

    def __post_init__(self) -> None:
        require(self.strength > 0, "strength must be above 0")

    def check(self, problem: ProblemView) -> None:
        require(isinstance(problem.encoding, Bits), "bit mutation needs bits")

    def __call__(self, solutions: Array, context: PartContext) -> Array:
        changed, chance = solutions.copy(), self.strength / solutions.shape[1]
        excess = context.problem.violation(solutions) if self.biased else np.zeros(len(changed))
        _flip_bits(changed, chance, chance * (excess + 1), context.stream)
        return changed


@dataclass(frozen=True)
class Nudge:
    """Each real number moves by up to `reach`, evenly, and stays within its bounds."""

    reach: float = 0.2

    def check(self, problem: ProblemView) -> None:
        require(isinstance(problem.encoding, Real), "a nudge needs real numbers")

    def __call__(self, solutions: Array, context: PartContext) -> Array:
        real = cast(Real, context.encoding)
        steps = 2 * uniforms(context.stream, solutions.size).reshape(solutions.shape) - 1
        return np.clip(solutions + self.reach * steps, real.low, real.high)


@kernel
def _flip_bits(bits: Array, chance_of_zero: float, chances_of_one: Array, stream: Array) -> None:
    """Draws once a flip, not once a bit: a bit flips when the odds of no flip so far run out."""
    for row in range(len(bits)):
        stays = (1 - chance_of_zero, 1 - chances_of_one[row])
        odds, limit = 1.0, uniform(stream)
        for gene in range(bits.shape[1]):
            odds *= stays[1] if bits[row, gene] else stays[0]
            if odds <= limit:
                bits[row, gene] ^= 1
                odds, limit = 1.0, uniform(stream)
