"""What the parts of an algorithm look like, and what they may ask of the island."""

from typing import Protocol

import numpy as np

from skerry.operators.arrays import Array
from skerry.operators.encodings.base import Encoding
from skerry.operators.population import Population


class Setting(Protocol):
    """The island, as a part sees it."""

    @property
    def encoding(self) -> Encoding: ...

    @property
    def stream(self) -> Array: ...

    def rng(self) -> np.random.Generator:
        """A NumPy generator drawn from the island's stream."""

    def scores(self, population: Population) -> Array:
        """The objectives that this island minimises: all of them, or its one weighted sum."""


class Selection(Protocol):
    def __call__(self, population: Population, count: int, setting: Setting, /) -> Array:
        """The rows of `count` chosen individuals."""


class Crossover(Protocol):
    def __call__(self, first: Array, second: Array, setting: Setting, /) -> Array:
        """One child for each pair of rows."""


class Mutation(Protocol):
    def __call__(self, solutions: Array, setting: Setting, /) -> Array:
        """A changed copy of each row."""


class Survival(Protocol):
    def __call__(
        self, residents: Population, newcomers: Population, setting: Setting, /
    ) -> Population:
        """The next population, as large as `residents`. Newcomers are offspring or migrants."""
