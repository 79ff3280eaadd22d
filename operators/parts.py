"""What the parts of an algorithm look like, and what they may ask of the island."""

import dataclasses
from collections.abc import Iterator, Sized
from typing import Any, Protocol

import numpy as np

from skerry.operators.encodings.base import Encoding
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.population import Population


class ProblemView(Protocol):
    """The problem, as a part sees it."""

    @property
    def encoding(self) -> Encoding: ...

    @property
    def objectives(self) -> Sized: ...

    @property
    def element_costs(self) -> Array | None: ...

    def violation(self, solutions: Array) -> Array: ...


class PartContext(Protocol):
    """The island, as a part sees it."""

    @property
    def problem(self) -> ProblemView: ...

    @property
    def encoding(self) -> Encoding: ...

    @property
    def stream(self) -> Array: ...

    @property
    def generation(self) -> int: ...

    @property
    def progress(self) -> float:
        """The share that is spent of the budget that the run started with."""

    def rng(self) -> np.random.Generator:
        """A NumPy generator drawn from the island's stream."""

    def scores(self, population: Population) -> Array:
        """The objectives that this island minimises: all of them, or its one weighted sum."""


class Selection(Protocol):
    def __call__(self, population: Population, count: int, context: PartContext, /) -> Array:
        """The rows of `count` chosen individuals."""


class Crossover(Protocol):
    def __call__(self, first: Array, second: Array, context: PartContext, /) -> Array:
        """One child for each pair of rows."""


class Mutation(Protocol):
    def __call__(self, solutions: Array, context: PartContext, /) -> Array:
        """A changed copy of each row."""


class Survival(Protocol):
    def __call__(
        self, residents: Population, newcomers: Population, context: PartContext, /
    ) -> Population:
        """The next population, as large as `residents`. Newcomers are offspring or migrants."""


def check_parts(whole: object, problem: ProblemView) -> None:
    """Let each part that has a `check` refuse the problem with an InputError."""
    for part in vars(whole).values():
        if hasattr(part, "check"):
            part.check(problem)


def parts_within(whole: object) -> Iterator[Any]:
    """Its settings and parts, and theirs."""
    for part in vars(whole).values():
        yield part
        if dataclasses.is_dataclass(part):
            yield from parts_within(part)


def require_one_objective(problem: ProblemView, who: str) -> None:
    require(len(problem.objectives) == 1, f"{who} needs a problem with one objective")
