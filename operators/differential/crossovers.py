"""Crossovers of a target with its mutant. CR is the share that comes from the mutant."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from skerry.operators.arrays import Array
from skerry.operators.encodings.orderings import order_crossover
from skerry.operators.encodings.subset import Subset
from skerry.operators.parts import Setting
from skerry.operators.streams import integers


class TrialCrossover(Protocol):
    def __call__(
        self, targets: Array, mutants: Array, rate: Array, setting: Setting, /
    ) -> list[Array]:
        """One or two batches of children. Of two, the better child becomes the trial."""


@dataclass(frozen=True)
class Ordered:
    """OX: one child keeps a segment of the mutant, the other the rest of the target.

    A subset has no order, so its one child takes that share of the mutant's other items.
    """

    def __call__(
        self, targets: Array, mutants: Array, rate: Array, setting: Setting
    ) -> list[Array]:
        if isinstance(setting.encoding, Subset):
            return [setting.encoding.blend(targets, mutants, rate, setting.stream)]
        count, size = targets.shape
        starts, lengths = integers(setting.stream, count, size), np.rint(rate * size).astype(int)
        return [
            order_crossover(mutants, targets, starts, lengths),
            order_crossover(targets, mutants, (starts + lengths) % size, size - lengths),
        ]
