"""One annealing, which may last many generations, and its cooling schedule."""

import math
from dataclasses import dataclass, field

import numpy as np

from skerry.islands.engine.context import Context
from skerry.operators.kernels.arrays import Array
from skerry.operators.population import Population
from skerry.operators.search.annealer import DESCENT, Annealer, Scalarisation

# An annealing ends by descending for so many sweeps, but within these shares of its length.
_DESCENT_SWEEPS, _DESCENT_SHARES = 20, (0.015, 0.125)
_LEAST_PARTS = 10  # An annealing is made in so many calls, to see in which it last gained.
_MOST_CALL_WORK = 100_000  # between two looks at the clock


def schedule(hot: float, cold: float, sweeps: float, done: float, count: int) -> Array:
    """The coldness of the next `count` sweeps of an annealing of which the share `done` is over.
    It rises evenly from `hot` to `cold`, and the last sweeps only descend."""
    progress = done + (np.arange(count) + 0.5) / sweeps
    least, most = _DESCENT_SHARES
    cooling = 1 - min(max(_DESCENT_SWEEPS / sweeps, least), most)
    return np.where(progress < cooling, hot + (cold - hot) * progress / cooling, DESCENT)


@dataclass
class AnnealingRun:
    """An annealing from the coldness `hot` to the coldness `cold`."""

    current: Population
    best: Population
    hot: float
    cold: float
    goal: Scalarisation = field(default_factory=Scalarisation)
    done: float = 0.0  # as a share
    gained_at: float = 0.0  # the coldness at which `best` last improved

    @property
    def is_finished(self) -> bool:
        """Whether the whole schedule has been made."""
        return self.done > 1 - 1e-9

    def advance(
        self, evaluations: float, length: float, annealer: Annealer, context: Context
    ) -> Population:
        """Go on for at most about so many evaluations, if the whole annealing has `length` of them.
        Returns the best solution of this part."""
        length = max(length, annealer.sweep)
        part = max(min(length / _LEAST_PARTS, _MOST_CALL_WORK / annealer.work), annealer.shortest)
        evaluations = min(evaluations, part, (1 - self.done) * length)
        count, sweeps = math.ceil(evaluations / annealer.sweep), length / annealer.sweep
        coldness = schedule(self.hot, self.cold, sweeps, self.done, count)
        self.current, met = annealer.anneal(self.current, coldness, self.goal, context)
        best = self.goal.best_of(Population.concat([self.best, met]), context.encoding)
        if not self.done or not np.array_equal(best.solutions, self.best.solutions):
            self.gained_at = float(np.minimum(coldness, self.cold).mean())
        self.best, self.done = best, self.done + count / sweeps
        return met
