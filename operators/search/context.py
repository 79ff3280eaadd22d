"""What a search may ask of the island that runs it."""

from typing import Protocol

from skerry.operators.kernels.arrays import Array
from skerry.operators.pareto.index import FrontIndex
from skerry.operators.parts import PartContext
from skerry.operators.population import Population
from skerry.operators.search.memory import SearchMemory


class SearchContext(PartContext, Protocol):
    """The island, as an annealer or a local search sees it. All objectives are minimised here."""

    evaluations: int
    invalid: int
    deadline: float  # by time.perf_counter
    evaluators: int  # how many solutions can be scored at once
    memory: SearchMemory

    @property
    def known_front(self) -> FrontIndex:
        """What this covers is not worth keeping. It may lack the latest finds."""

    def evaluate(self, solutions: Array, keep: bool = True) -> Population:
        """Score solutions and count them. With `keep`, offer them to the front too."""

    def keep(self, population: Population) -> None:
        """Offer scored solutions to the front."""

    def allowance(self, wanted: int) -> int:
        """As many of `wanted` evaluations as the budget has left."""

    def exhausted(self) -> bool:
        """Whether to stop now."""


def score_uncounted(solutions: Array, context: SearchContext, keep: bool = False) -> Population:
    """Have the problem score solutions that a search has already counted among its moves."""
    context.evaluations -= len(solutions)
    return context.evaluate(solutions, keep)
