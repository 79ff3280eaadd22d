"""The crossover, mutation and local search of the memetic algorithm for packing."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel
from skerry.operators.kernels.streams import below, integers, uniform, uniforms
from skerry.operators.parts import PartContext, ProblemView
from skerry.operators.population import Population
from skerry.operators.search.context import SearchContext
from skerry.problems.builtin.packing.board import EMPTY, Rules, SymbolGrid, gains_at, lay, put
from skerry.problems.builtin.packing.climber import climb
from skerry.problems.builtin.packing.problem import Packing


class _OnGrids:
    def check(self, problem: ProblemView) -> None:
        require(isinstance(problem, Packing), "this operator needs problem=packing")


@dataclass(frozen=True)
class Substring(_OnGrids):
    """SSX: one-point crossover on the grid read by rows, or by columns."""

    def __call__(self, first: Array, second: Array, context: PartContext) -> Array:
        rows, columns = cast(Packing, context.problem).shape
        cells = np.arange(rows * columns)
        readings = np.array([cells, cells % columns * rows + cells // columns])
        places = readings[integers(context.stream, len(first), 2)]
        cuts = integers(context.stream, len(first), len(cells))
        return np.where(places <= cuts[:, None], first, second)


@dataclass(frozen=True)
class Informed(_OnGrids):
    """UMD: each cell changes by a chance between `least` and `most`, drawn for each grid, to a
    random symbol of those that would earn something there; or to any, if none would."""

    least: float = 0.1
    most: float = 0.15

    def __post_init__(self) -> None:
        require(0 <= self.least <= self.most <= 1, "least and most must be from 0 to 1, in order")

    def __call__(self, solutions: Array, context: PartContext) -> Array:
        problem, changed = cast(Packing, context.problem), solutions.copy()
        chances = self.least + (self.most - self.least) * uniforms(context.stream, len(changed))
        _mutate(problem.rules, problem.board, changed, chances, context.stream)
        return changed


@dataclass(frozen=True)
class PairClimbing(_OnGrids):
    """Every child climbs to a local optimum and keeps what it has gained."""

    def __call__(
        self, children: Array, parents: Population | None, context: SearchContext
    ) -> Population:
        problem, climbed = cast(Packing, context.problem), children.copy()
        for child in climbed:
            if not context.exhausted():
                climb(problem.rules, problem.board, problem.touching_cells, child, context.stream)
        return context.evaluate(climbed)


@kernel
def _mutate(
    rules: Rules, board: SymbolGrid, solutions: Array, chances: Array, stream: Array
) -> None:
    gains = np.empty(len(rules.scores))
    for row in range(len(solutions)):
        lay(rules, board, solutions[row])
        for cell in range(solutions.shape[1]):
            if uniform(stream) < chances[row]:
                put(rules, board, cell, EMPTY)
                any_earns, seen = gains_at(rules, board, cell, gains) > 0, 0
                for symbol in range(len(gains)):
                    if gains[symbol] > 0 or not any_earns:
                        seen += 1
                        if below(stream, seen) == 0:
                            solutions[row, cell] = symbol
                put(rules, board, cell, solutions[row, cell])
