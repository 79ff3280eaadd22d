"""One annealing, which may last many generations."""

import math
from dataclasses import dataclass, replace

import numpy as np

from skerry.islands.engine.context import Context
from skerry.operators.kernels.arrays import Array
from skerry.operators.population import Population
from skerry.operators.search.adaptive.batch_annealing import Aim, BatchAnnealing
from skerry.operators.search.adaptive.learning import RATES

_QUENCH, _PARTS = 0.985, 10


@dataclass(frozen=True)
class AnnealingRun:
    current: Population
    best: Population
    aim: Aim
    hot: float  # the levels between which it cools
    cold: float
    done: float = 0.0  # as a share
    gained_at: float = 0.0  # the level at which `best` last improved
    latest: Population | None = None  # the best of the last advance; it is not stored

    def advanced(
        self, moves: float, length: float, search: BatchAnnealing, context: Context
    ) -> "AnnealingRun":
        """By at most about `moves`, if the whole has `length` of them."""
        length = max(length, search.sweep)
        moves = min(moves, (1 - self.done) * length, max(length / _PARTS, search.shortest))
        way = self.done + np.arange(math.ceil(moves / search.sweep) + 1) * (search.sweep / length)
        levels = self.hot + (self.cold - self.hot) * np.minimum(way[:-1] / _QUENCH, 1)
        rates = RATES[
            (levels + 0.5).astype(np.int64).clip(1, len(RATES) - 1) * (way[:-1] < _QUENCH)
        ]
        current, met = search.run(self.current, rates, self.aim, context)
        best = self.aim.best_of(Population.concat([self.best, met]), context.encoding)
        context.keep(met)
        gained = not np.array_equal(best.solutions, self.best.solutions) or not self.done
        gained_at = float(levels.mean()) if gained else self.gained_at
        done = float(way[-1])
        return replace(self, current=current, best=best, done=done, gained_at=gained_at, latest=met)

    @property
    def finished(self) -> bool:
        return self.done > 1 - 1e-9

    def stored(self) -> dict[str, Array]:
        both = Population.concat([self.current, self.best])
        anchor = np.empty(0) if self.aim.anchor is None else self.aim.anchor
        return {
            "solutions": both.solutions,
            "objectives": both.objectives,
            "violation": both.violation,
            "weights": self.aim.weights,
            "anchor": anchor,
            "way": np.array([self.hot, self.cold, self.done, self.gained_at]),
        }

    @classmethod
    def restored(cls, memory: dict[str, Array]) -> "AnnealingRun | None":
        if "way" not in memory:
            return None
        both = Population(memory["solutions"], memory["objectives"], memory["violation"])
        aim = Aim(memory["weights"], memory["anchor"] if len(memory["anchor"]) else None)
        return cls(
            both.take(np.arange(1)), both.take(np.arange(1, 2)), aim, *memory["way"].tolist()
        )
