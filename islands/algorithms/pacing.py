"""Generations that are amounts of work, counted alike on every machine."""

from dataclasses import dataclass, replace

from skerry.islands.engine.algorithm import Algorithm
from skerry.islands.engine.context import Context
from skerry.operators.errors import require

_GROWING_GENERATIONS = 12


@dataclass(frozen=True, kw_only=True)
class Paced(Algorithm):
    """`effort` scales the work of a generation."""

    population: int = 8
    effort: float = 1.0

    def __post_init__(self) -> None:
        require(self.effort > 0, "effort must be above 0")

    def miniature(self) -> Algorithm:
        return replace(self, population=2, effort=1e-6)

    def generation_work(self, usual: float, context: Context) -> float:
        """Short at first, so that islands exchange early."""
        return self.effort * usual * min((context.generation + 1) / _GROWING_GENERATIONS, 1)
