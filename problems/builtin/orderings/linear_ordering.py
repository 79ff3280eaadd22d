"""Linear ordering: rank the items so that the preferences that agree with it weigh most."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from skerry.operators.encodings.permutation import Permutation
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel, unsigned
from skerry.operators.kernels.streams import new_stream
from skerry.operators.search.annealer import Annealer
from skerry.problems.builtin.orderings.insertions import Insertions
from skerry.problems.files.square import read_square
from skerry.problems.files.text import Source
from skerry.problems.loading import Loader, whole_numbers
from skerry.problems.objectives import Objective
from skerry.problems.problem import Problem

_MOST_ITEMS, _DRAWN_ITEMS = 10_000, 250


@dataclass(frozen=True, kw_only=True)
class OrderingLoader(Loader):
    index: int = 1
    items: int = 50

    def read(self, source: Source) -> Problem:
        return LinearOrdering(*source.numbered([read_square(source)], self.index))

    def generate(self, stream: Array) -> Problem:
        self.within("items", 2, _MOST_ITEMS)
        return LinearOrdering(whole_numbers(stream, 0, 100, self.items, self.items))


class LinearOrdering(Problem):
    """`matrix[a, b]` is earned if a comes before b."""

    name = "linear_ordering"
    objectives = (Objective("agreement", "max"),)

    def __init__(self, matrix: Array, labels: list[str] | None = None) -> None:
        self._matrix, self.labels = np.ascontiguousarray(matrix), labels
        self.encoding = Permutation(len(matrix))

    def evaluate(self, solutions: Array) -> Array:
        return _agreement(self._matrix, solutions)[:, None]

    @cached_property
    def annealer(self) -> Annealer:
        return Insertions(self._matrix)

    def small_instance(self) -> Problem:
        return OrderingLoader(items=8).generate(new_stream(0))

    def drawing(self) -> dict[str, Any]:
        if len(self._matrix) > _DRAWN_ITEMS:
            return super().drawing()
        return {"kind": "matrix", "matrix": self._matrix.tolist()}


@kernel
def _agreement(matrix: Array, orders: Array) -> Array:
    totals = np.zeros(len(orders))
    for row in range(len(orders)):
        order, total = orders[row], 0.0
        for place in range(len(order)):
            earned, own = matrix[order[place]], 0.0
            for later in order[place + 1 :]:
                own += earned[unsigned(later)]
            total += own
        totals[row] = total
    return totals
