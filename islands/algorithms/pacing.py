"""The base of algorithms whose generation is an amount of work rather than a batch of children.

Work is a count that local searches report, of which a million take about a second. It is the same
on every machine, so a run with a budget in generations repeats exactly.
"""

from dataclasses import dataclass, replace

from skerry.islands.engine.algorithm import Algorithm
from skerry.islands.engine.context import Context
from skerry.operators.errors import require

# Generations grow to their full work over so many. Short ones let the islands exchange early,
# while the gains are large, but spend a larger share on the exchange.
_GROWING_GENERATIONS = 12


@dataclass(frozen=True, kw_only=True)
class Paced(Algorithm):
    """An algorithm that does a set amount of work in a generation, multiplied by `effort`."""

    population: int = 8
    effort: float = 1.0

    def __post_init__(self) -> None:
        require(self.effort > 0, "effort must be above 0")

    def miniature(self) -> Algorithm:
        return replace(self, population=2, effort=1e-6)

    def generation_work(self, usual: float, context: Context) -> float:
        """Return the current generation's work, given the `usual` work of a full one."""
        growth = min((context.generation + 1) / _GROWING_GENERATIONS, 1)
        return self.effort * usual * growth
