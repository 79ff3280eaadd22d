"""The crossover, mutation and local search of the memetic algorithm for packing."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from skerry.operators.arrays import Array
from skerry.operators.errors import require
from skerry.operators.jit import kernel
from skerry.operators.landscape import Searcher
from skerry.operators.parts import Setting, Task
from skerry.operators.population import Population
from skerry.operators.streams import below, integers, uniform, uniforms
from skerry.problems.packing.board import EMPTY, Board, Rules, gains_at, lay, put
from skerry.problems.packing.climber import climb
from skerry.problems.packing.problem import Packing


class _OnGrids:
    def check(self, task: Task) -> None:
        require(isinstance(task, Packing), "this operator needs problem=packing")


@dataclass(frozen=True)
class Substring(_OnGrids):
    """SSX: one-point crossover on the grid read by rows, or by columns."""

    def __call__(self, first: Array, second: Array, setting: Setting) -> Array:
        rows, columns = cast(Packing, setting.problem).shape
        cells = np.arange(rows * columns)
        readings = np.array([cells, cells % columns * rows + cells // columns])
        places = readings[integers(setting.stream, len(first), 2)]
        cuts = integers(setting.stream, len(first), len(cells))
        return np.where(places <= cuts[:, None], first, second)


@dataclass(frozen=True)
class Informed(_OnGrids):
    """UMD: each cell changes by a chance between `least` and `most`, drawn for each grid, to a
    random symbol of those that would earn something there; or to any, if none would."""

    least: float = 0.1
    most: float = 0.15

    def __post_init__(self) -> None:
        require(0 <= self.least <= self.most <= 1, "least and most must be from 0 to 1, in order")

    def __call__(self, solutions: Array, setting: Setting) -> Array:
        problem, changed = cast(Packing, setting.problem), solutions.copy()
        chances = self.least + (self.most - self.least) * uniforms(setting.stream, len(changed))
        _mutate(problem.rules, problem.board, changed, chances, setting.stream)
        return changed


@dataclass(frozen=True)
class PairClimbing(_OnGrids):
    """Every child climbs to a local optimum and keeps what it has gained."""

    def __call__(
        self, children: Array, parents: Population | None, searcher: Searcher
    ) -> Population:
        problem, climbed = cast(Packing, searcher.problem), children.copy()
        for child in climbed:
            if not searcher.exhausted():
                climb(problem.rules, problem.board, problem.touching_cells, child, searcher.stream)
        return searcher.evaluate(climbed)


@kernel
def _mutate(rules: Rules, board: Board, solutions: Array, chances: Array, stream: Array) -> None:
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
