"""One annealing, which may last many generations."""

import math
from dataclasses import dataclass, replace

import numpy as np

from skerry.islands.engine.context import Context
from skerry.operators.kernels.arrays import Array
from skerry.operators.population import Population
from skerry.operators.search.adaptive.batch_annealing import Aim, BatchAnnealing
from skerry.operators.search.adaptive.learning import RATES, levels_of

_QUENCH = 0.985


@dataclass(frozen=True)
class Annealing:
    current: Population
    best: Population
    aim: Aim
    depth: float  # how far down the range of temperatures it starts
    done: float = 0.0  # as a share

    def advanced(
        self, moves: float, length: float, search: BatchAnnealing, context: Context
    ) -> "Annealing":
        """By at most about `moves`, if the whole has `length` of them."""
        length = max(length, search.sweep)
        sweeps = math.ceil(min(moves, (1 - self.done) * length) / search.sweep)
        way = self.done + np.arange(sweeps + 1) * (search.sweep / length)
        hot, cold = levels_of(np.array(search.heat))
        levels = hot + (cold - hot) * (self.depth + (1 - self.depth) * way[:-1] / _QUENCH)
        rates = RATES[(levels + 0.5).astype(np.int64).clip(1) * (way[:-1] < _QUENCH)]
        current, met = search.run(self.current, rates, self.aim, context)
        best = self.aim.best_of(Population.concat([self.best, met]), context.encoding)
        context.keep(met)
        return replace(self, current=current, best=best, done=float(way[-1]))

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
            "way": np.array([self.depth, self.done]),
        }

    @classmethod
    def restored(cls, memory: dict[str, Array]) -> "Annealing | None":
        if "way" not in memory:
            return None
        both = Population(memory["solutions"], memory["objectives"], memory["violation"])
        aim = Aim(memory["weights"], memory["anchor"] if len(memory["anchor"]) else None)
        return cls(
            both.take(np.arange(1)), both.take(np.arange(1, 2)), aim, *memory["way"].tolist()
        )
