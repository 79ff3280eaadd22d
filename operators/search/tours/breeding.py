"""What a population of tours needs from a local search."""

from typing import NamedTuple, Protocol, runtime_checkable

from skerry.operators.kernels.arrays import Array
from skerry.operators.population import Population
from skerry.operators.search.local_search import SearchContext

FAILURES = "failures"  # a column: a member's pairings since its last gain


class Brood(NamedTuple):
    members: Population
    work: float
    pairs: int
    unshared: int  # edges in which those pairs differed, in all
    converged: bool


@runtime_checkable
class AssemblesEdges(Protocol):
    def found(self, context: SearchContext) -> tuple[Population, float]:
        """A new member, unlike any other, and the work that it took."""

    def breed(
        self, members: Population, donors: Array, work: float, context: SearchContext
    ) -> Brood:
        """Improve the members with edges of each other and of the donors."""
