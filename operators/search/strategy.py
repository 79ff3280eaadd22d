"""A way to search a problem."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from skerry.operators.kernels.arrays import Array
from skerry.operators.population import Population
from skerry.operators.search.annealer import Annealer
from skerry.operators.search.context import SearchContext
from skerry.operators.search.local_search import LocalSearch


class Intensifier(Protocol):
    """A search near the best solution, which shares an annealing's time."""

    def improve(self, best: Population, moves: float, context: SearchContext) -> None:
        """Spend the time of so many moves, now or later, and offer what is found to the front."""


@dataclass(frozen=True)
class Strategy:
    """An annealer, perhaps with an intensifier, or else a local search for a memetic algorithm.

    A strategy that rests on a detected structure can `predict` a row for each solution: its
    objectives, and last its violation, or NaN if it cannot tell. An island gives the strategy up
    when it is wrong about the objectives of a solution that it calls feasible, or about its being
    feasible, or when it is slow to find a solution that it calls feasible.
    """

    search: Annealer | LocalSearch
    intensifier: Intensifier | None = None
    predict: Callable[[Array], Array] | None = None
