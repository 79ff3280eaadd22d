"""Packing: fill a grid with symbols so that the pairs that touch earn most, each pair once."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from skerry.operators.encodings.integers import Integers
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import new_stream, uniforms
from skerry.operators.search.annealer import Annealer
from skerry.operators.search.sweeps import Sweeps, typical
from skerry.problems.builtin.packing.board import Rules, SymbolGrid, anneal, new_board, total_scores
from skerry.problems.files.repeats import first_of_each
from skerry.problems.files.stream import NumberStream
from skerry.problems.files.text import Source
from skerry.problems.loading import Loader, whole_numbers
from skerry.problems.objectives import Objective
from skerry.problems.problem import Problem

_LONGEST_SIDE, _MOST_SYMBOLS = 1000, 4096


@dataclass(frozen=True, kw_only=True)
class PackingLoader(Loader):
    """The generator's X, Y, M and R are `rows`, `columns`, `largest` and `density`."""

    rows: int = 10
    columns: int = 10
    largest: int = 400
    density: float = 0.05

    def read(self, source: Source) -> Problem:
        """`X Y K`, then lines `a b score` for symbols below K, then -1."""
        numbers = NumberStream(source)
        rows, columns = (numbers.whole("a side of the grid", 1, _LONGEST_SIDE) for _ in "XY")
        symbols = numbers.whole("the number of symbols", 1, _MOST_SYMBOLS)
        records = numbers.records(numbers.left // 3, 3, "the scores", least=0)
        pairs = tuple(numbers.wholes(records[:, :2], "a symbol", 0, symbols - 1).T)
        keys, values = pairs[0] * symbols + pairs[1], np.zeros((symbols, symbols))
        first_of_each(keys, records[:, 2], "this pair's score", numbers.fault_among(records))
        values[pairs] = records[:, 2]
        numbers.whole("the closing mark", -1, -1)
        numbers.finish()
        source.tell(f"{symbols:,} symbols for a grid of {rows:,} by {columns:,}")
        return Packing(rows, columns, values)

    def generate(self, stream: Array) -> Problem:
        self.within("rows", 1, _LONGEST_SIDE)
        self.within("columns", 1, _LONGEST_SIDE)
        self.within("largest", 0, _MOST_SYMBOLS - 1)
        self.within("density", 0, 1)
        values = whole_numbers(stream, 0, 999_999, self.largest + 1, self.largest + 1)
        scoring = uniforms(stream, values.size).reshape(values.shape) < self.density
        return Packing(self.rows, self.columns, values * scoring)


class Packing(Problem):
    name = "packing"
    objectives = (Objective("score", "max"),)
    zeros = (0.0,)

    def __init__(self, rows: int, columns: int, values: Array) -> None:
        self.shape, self.encoding = (rows, columns), Integers(rows * columns, len(values))
        scores = values + values.T - np.diag(values.diagonal())
        symbols, partners = np.nonzero(scores)
        partners = partners[np.lexsort((-scores[symbols, partners], symbols))]
        starts = np.searchsorted(symbols, np.arange(len(scores) + 1))
        self.rules = Rules(scores, _neighbours(rows, columns), starts, partners.astype(np.uint32))

    def evaluate(self, solutions: Array) -> Array:
        return total_scores(self.rules, solutions)[:, None]

    @cached_property
    def board(self) -> SymbolGrid:
        """One for all searches, each of which lays its own solution on it."""
        return new_board(self.rules)

    @cached_property
    def touching_cells(self) -> Array:
        around = self.rules.around
        cells, places = np.nonzero(around > np.arange(len(around))[:, None])
        return np.column_stack([cells, around[cells, places]])

    @cached_property
    def annealer(self) -> Annealer:
        scores, cells = self.rules.scores, self.encoding.n
        unit, work = typical(scores), cells * (0.25 + 0.0025 * len(scores))
        return Sweeps(anneal, (self.rules, self.board), (0.58 * unit, 0.18 * unit), work)

    def small_instance(self) -> Problem:
        return PackingLoader(rows=3, columns=3, largest=5, density=0.5).generate(new_stream(0))

    def drawing(self) -> dict[str, Any]:
        return {"kind": "grid", "columns": self.shape[1]}


def _neighbours(rows: int, columns: int) -> Array:
    framed = np.pad(np.arange(rows * columns).reshape(rows, columns), 1, constant_values=-1)
    steps = [step for step in itertools.product(range(3), repeat=2) if step != (1, 1)]
    shifted = [framed[down : down + rows, right : right + columns].ravel() for down, right in steps]
    return np.column_stack(shifted).astype(np.int32)
