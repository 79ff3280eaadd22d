"""The diversity problem."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from skerry.operators.encodings.subset import Subset
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import new_stream, uniforms
from skerry.problems.builtin.diversity.search import SwapSearch
from skerry.problems.builtin.diversity.space import Space
from skerry.problems.builtin.diversity.swaps import MEASURES, Measure, measure_subsets
from skerry.problems.drawing.layout import plane_points
from skerry.problems.objectives import Objective
from skerry.problems.problem import Problem


class Diversity(Problem):
    name = "diversity"
    encoding: Subset

    def __init__(
        self, space: Space, size: int, measures: Sequence[Measure], required: Array
    ) -> None:
        self._space, self._names, self._required = space, measures, required
        self.measures = np.array([MEASURES.index(name) for name in measures])
        self.encoding, self.labels = Subset(len(space), size), space.labels
        self.objectives = [Objective(name, "min" if name == "diff" else "max") for name in measures]
        self.zeros = [None if name == "diff" else 0.0 for name in measures]

    def evaluate(self, solutions: Array) -> Array:
        subsets = self.encoding.canonical(solutions)  # so that each has one order of summing
        if self._space.matrix is not None:
            return measure_subsets(self._space.matrix, subsets).take(self.measures, axis=1)
        places = np.arange(self.encoding.size, dtype=np.int32)[None]
        values = [measure_subsets(self._space.between(row, row), places)[0] for row in subsets]
        return np.reshape(values, (-1, len(MEASURES))).take(self.measures, axis=1)

    def violation(self, solutions: Array) -> Array:
        if not len(self._required):
            return super().violation(solutions)
        return len(self._required) - 1.0 * np.isin(solutions, self._required).sum(axis=1)

    def refine(self, solutions: Array, stream: Array) -> Array:
        return self.local_search.with_required(solutions)

    @cached_property
    def local_search(self) -> SwapSearch:
        return SwapSearch(self._space, self.encoding.size, self.measures, self._required)

    def small_instance(self) -> Problem:
        space = Space(features=uniforms(new_stream(0), 24).reshape(2, 12)).tabulated()
        return Diversity(space, 4, self._names, self._required[:0])

    def drawing(self) -> dict[str, Any]:
        space = self._space
        points = plane_points(len(space), lambda item: space.between(np.array([item]))[0])
        return {"kind": "points", "points": points}
