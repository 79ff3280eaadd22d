"""The interface between a detected structure and the search that uses it."""

from typing import Protocol

from skerry.operators.kernels.arrays import Array
from skerry.operators.search.local_search import LocalSearch


class Structure(Protocol):
    """A model of the user's function for which there is a faster search than the general one."""

    def predict(self, solutions: Array) -> Array:
        """Returns a row for each solution: its minimised objectives, and last its violation."""

    def search(self) -> LocalSearch:
        """Makes the local search that works on the model in place of the function."""
