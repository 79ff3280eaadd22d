"""The interface between a detected structure and the search that uses it."""

from typing import Protocol

from skerry.operators.search.annealing.parameters import AnnealerParameters
from skerry.operators.search.strategy import Strategy


class Structure(Protocol):
    """A model of the user's function for which there is a faster search than the general one."""

    @property
    def description(self) -> str:
        """What was found and how it is searched, in a phrase for the user."""

    def strategy(self, parameters: AnnealerParameters) -> Strategy:
        """Makes the search that works on the model in place of the function."""
