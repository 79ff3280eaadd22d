"""Local search by one kernel of annealing sweeps, for one objective, which is minimised here."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined
from skerry.operators.kernels.streams import below
from skerry.operators.search.local_search import LocalSearch, Penalties, Position, SearchContext

_STEPS = 8192
# Rounded, so that no machine's own logarithm can change a run.
_EXPONENTIAL = np.round(-np.log((np.arange(_STEPS) + 0.5) / _STEPS), 6)
LARGEST_THRESHOLD = float(_EXPONENTIAL[0])


class WalkState(NamedTuple):
    """A kernel changes `solution` and `memory` in place, and notes its best in `best`."""

    solution: Array
    best: Array
    temperatures: Array
    penalties: Array  # by element, or empty
    memory: Array
    stream: Array


@dataclass
class Sweeps(LocalSearch):
    """A kernel that takes `instance` and a WalkState. A sweep counts as one evaluation."""

    kernel: Callable[[Any, WalkState], None]
    instance: Any
    heat: tuple[float, float]
    sweep_work: float
    first_memory: Array = field(default_factory=lambda: np.empty(0))
    takes_penalties: bool = True

    def anneal(
        self,
        start: Position,
        temperatures: Array,
        penalties: Penalties | None,
        context: SearchContext,
    ) -> tuple[Position, Array]:
        charged = penalties is not None and self.takes_penalties
        walk = WalkState(
            start.solution.copy(),
            start.solution.copy(),
            np.ascontiguousarray(temperatures),
            penalties.by_element(context.encoding.universe)
            if penalties and charged
            else np.empty(0),
            (start.memory if len(start.memory) else self.first_memory).copy(),
            context.stream,
        )
        self.kernel(self.instance, walk)
        context.evaluations += len(temperatures)
        return Position(walk.solution, walk.memory), walk.best


def cooling(heat: tuple[float, float], depth: float, sweeps: int, first: int, last: int) -> Array:
    """Sweeps `first` to `last` of a schedule that starts `depth` of the way down the range, and
    ends by descending. It falls geometrically, in arithmetic that every machine rounds alike."""
    hot, cold = heat
    quench = min(sweeps // 8 + 1, 20)
    steps = np.arange(first, last)
    way = depth + (1 - depth) * steps / max(sweeps - quench, 1)
    root = cold / hot
    for _ in range(4):
        root = np.sqrt(root)
    ratio = 1 + (root - 1) * way
    for _ in range(4):
        ratio = ratio * ratio
    return np.where(steps < sweeps - quench, hot * ratio, 0.0)


@inlined
def threshold(temperature: float, stream: Array) -> float:
    """How much worse a move may be, by Metropolis's rule."""
    return temperature * _EXPONENTIAL[below(stream, _STEPS)]


@inlined
def penalty_on(penalties: Array, element: int) -> float:
    return penalties[element] if len(penalties) else 0.0


@inlined
def copy_into(source: Array, target: Array) -> None:
    for position in range(len(source)):
        target[position] = source[position]
