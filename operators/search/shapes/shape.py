"""What the shapes have in common."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from skerry.operators.encodings.base import Encoding
from skerry.operators.kernels.arrays import Array
from skerry.operators.search.local_search import LocalSearch

_GENES_AT_ONCE = 2**20


class Shape(Protocol):
    def predict(self, solutions: Array) -> Array:
        """The minimised objectives, and in a last column the violation."""

    def search(self) -> LocalSearch: ...


@dataclass(frozen=True)
class Probe:
    """A function of valid solutions, and how often it may be called."""

    encoding: Encoding
    values: Callable[[Array], Array]  # a row for each solution
    allowance: float
    rng: np.random.Generator

    def on(self, solutions_for: Callable[[Array], Array], questions: Array) -> Array:
        """The values of a solution for each question, made a few at a time."""
        parts = -(-len(questions) * self.encoding.length // _GENES_AT_ONCE)
        chunks = np.array_split(questions, max(parts, 1))
        return np.concatenate([self.values(solutions_for(chunk)) for chunk in chunks])


def agree(one: Array, other: Array, size: Array | float | None = None) -> bool:
    """But for rounding in numbers of that size."""
    size = np.abs(other).max(axis=0, initial=0) if size is None else size
    return bool((np.abs(one - other) <= 1e-9 * size).all())
