"""The encoding's own crossover and mutation as parts."""

from dataclasses import dataclass

from skerry.operators.kernels.arrays import Array
from skerry.operators.parts import PartContext


@dataclass(frozen=True)
class DefaultCrossover:
    def __call__(self, first: Array, second: Array, context: PartContext) -> Array:
        return context.encoding.crossover(first, second, context.stream)


@dataclass(frozen=True)
class DefaultMutation:
    def __call__(self, solutions: Array, context: PartContext) -> Array:
        return context.encoding.mutate(solutions, context.stream)
