"""The interface through which an island breeds a population of tours with a local search."""

from typing import NamedTuple, Protocol, runtime_checkable

from skerry.operators.kernels.arrays import Array
from skerry.operators.population import Population
from skerry.operators.search.context import SearchContext

# The population's column that counts each member's pairings since its last gain.
FAILURES = "failures"


class Brood(NamedTuple):
    """The members after some breeding, and what the breeding took."""

    members: Population
    work: float
    pairs: int
    unshared: int  # edges in which those pairs differed, in all
    converged: bool


@runtime_checkable
class AssemblesEdges(Protocol):
    """A local search that offers edge assembly crossover."""

    def found(self, context: SearchContext) -> tuple[Population, float]:
        """Returns a new member, unlike any other, and the work that it took."""

    def breed(
        self, members: Population, donors: Array, work: float, context: SearchContext
    ) -> Brood:
        """Improves the members with edges of each other and of the donors, for about `work`."""
