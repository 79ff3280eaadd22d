"""Linear ordering: rank the items so that the preferences that agree with it weigh most."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from skerry.operators.encodings.permutation import Permutation
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel, routine, unsigned
from skerry.operators.kernels.streams import new_stream
from skerry.operators.search.local_search import LocalSearch
from skerry.operators.search.sweeps import (
    LARGEST_THRESHOLD,
    Sweeps,
    WalkState,
    copy_into,
    threshold,
)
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
    def local_search(self) -> LocalSearch:
        leads = self._matrix - self._matrix.T
        sizes = np.abs(leads[leads != 0]) if leads.any() else np.ones(1)
        heat = 3 * float(sizes.mean()), float(np.quantile(sizes, 0.1))
        return Sweeps(_anneal, leads, heat, 0.003 * leads.size)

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


@kernel
def _anneal(leads: Array, walk: WalkState) -> None:
    """Each item in turn goes to the place that gains most, with some luck. O(n) an item."""
    order, gained, record = walk.solution, 0.0, 0.0
    for temperature in walk.temperatures:
        place = 0
        for item in range(len(order)):
            for at in range(len(order)):
                place = at if order[at] == item else place
            target, gain = _luckiest_place(leads[item], order, place, temperature, walk)
            step = 1 if target > place else -1
            for at in range(place, target, step):
                order[at] = order[at + step]
            order[target], gained = item, gained + gain
        if gained >= record:
            record = gained
            copy_into(order, walk.best)


@routine
def _luckiest_place(
    leads: Array, order: Array, place: int, temperature: float, walk: WalkState
) -> tuple[int, float]:
    size, penalties, item = len(order), walk.penalties, order[place]
    best, best_gain, most = place, 0.0, threshold(temperature, walk.stream)
    for step, end in ((1, size), (-1, -1)):
        gain = 0.0
        for at in range(place + step, end, step):
            passed = order[unsigned(at)]
            gain -= step * leads[unsigned(passed)]
            if len(penalties):
                before, after = (at - step) * size, at * size
                gain += penalties[before + item] + penalties[after + passed]
                gain -= penalties[after + item] + penalties[before + passed]
            if gain + LARGEST_THRESHOLD * temperature >= most:
                felt = gain + threshold(temperature, walk.stream)
                if felt >= most:
                    best, best_gain, most = at, gain, felt
    return best, best_gain
