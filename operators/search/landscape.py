"""What memetic search needs to know about a problem. All objectives are minimised here."""

from typing import Protocol

from skerry.operators.kernels.arrays import Array
from skerry.operators.pareto.index import FrontIndex
from skerry.operators.parts import PartContext
from skerry.operators.population import Population


class SearchContext(PartContext, Protocol):
    """The island, as a landscape sees it."""

    evaluations: int

    @property
    def known_front(self) -> FrontIndex:
        """What this covers is not worth keeping. It may lack the latest finds."""

    def evaluate(self, solutions: Array, keep: bool = True) -> Population: ...

    def keep(self, population: Population) -> None: ...

    def allowance(self, wanted: int) -> int: ...

    def exhausted(self) -> bool: ...


class Landscape(Protocol):
    """Each method offers its finds to the context, and returns its work: a count that is the same
    on any machine, of which a million take about a second. Islands pace themselves by it."""

    def improve(
        self,
        start: Population | None,
        weights: Array,
        tries: int,
        settled: bool,
        context: SearchContext,
        /,
    ) -> tuple[Population, float]:
        """One solution no worse than `start` under the weights, or a new one. It makes `tries`
        attempts to leave a local optimum; `settled` says that `start` already is one."""

    def explore(
        self,
        members: Population,
        company: Population,
        weights: Array,
        visit: int,
        context: SearchContext,
        /,
    ) -> float:
        """Visit the neighbours of members of the front, further afield on each `visit`. `company`
        lies around them on the front, and `weights` is the direction in which it faces there."""

    def recombine(
        self, first: Population, second: Population, weights: Array, context: SearchContext, /
    ) -> tuple[Population, float]:
        """The best child of two solutions under the weights, no worse than either."""
