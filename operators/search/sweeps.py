"""Annealing by a problem's own kernel, for one objective, which is minimised here.

The kernel makes whole sweeps through a solution's neighbours, and the problem knows the range of
temperatures in which it works. A sweep counts as one evaluation.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined
from skerry.operators.kernels.streams import below
from skerry.operators.parts import PartContext
from skerry.operators.population import Population
from skerry.operators.search.annealer import (
    DESCENT,
    Annealed,
    Annealer,
    Scalarisation,
    SimilarityPenalty,
)
from skerry.operators.search.context import SearchContext, score_uncounted

_STEPS = 8192
# Rounded, so that no machine's own logarithm can change a run.
_EXPONENTIAL = np.round(-np.log((np.arange(_STEPS) + 0.5) / _STEPS), 6)
LARGEST_THRESHOLD = float(_EXPONENTIAL[0])

_GENERATION_WORK, _CALL_WORK = 200_000, 20_000
# In a run that has `_USUAL_CHILDREN`, a child gets this much work, but at least so many sweeps.
# With other budgets, its length follows this power of the budget.
_CHILD_WORK, _LEAST_CHILD_SWEEPS = 30_000, 300
_USUAL_CHILDREN, _LENGTHENING, _LEAST_BUDGET_SHARE = 1000, 0.2, 0.1
_SQUARINGS = 4  # (1 + x / 16) ** 16 stands in for exp(x), which machines round differently.


class WalkState(NamedTuple):
    """A kernel changes `solution` and `memory` in place, and notes its best in `best`."""

    solution: Array
    best: Array
    temperatures: Array
    penalties: Array  # the similarity penalty by element, or empty
    memory: Array
    stream: Array


@dataclass
class SweepMemory:
    """What a kernel has learnt, such as the weights of its constraints."""

    values: Array


class SweepAnnealer(Annealer):
    """The sizes that suit any annealer whose evaluations are whole sweeps."""

    sweep, neighbourhood, child_coldness = 1, 1.0, (0.0, 0.7)

    def __init__(self, work: float) -> None:
        self.work = work
        self.shortest, self.generation = int(_CALL_WORK / work) + 1, _GENERATION_WORK / work

    @property
    def child_sweeps(self) -> float:
        """How long a child is annealed, in a run that has the usual number of them."""
        return max(_CHILD_WORK / self.work, _LEAST_CHILD_SWEEPS)

    def child_length(self, budget: float, islands: int, effort: float) -> float:
        usual = effort * self.child_sweeps
        share = max(budget * islands / (usual * _USUAL_CHILDREN), _LEAST_BUDGET_SHARE)
        return usual * share**_LENGTHENING


@dataclass
class Sweeps(SweepAnnealer):
    """Anneals with `kernel(instance, walk)`, from the first of `temperatures` down to the second.
    `work` is that of one sweep."""

    kernel: Callable[[Any, WalkState], None]
    instance: Any
    temperatures: tuple[float, float]
    work: float
    first_memory: Array = field(default_factory=lambda: np.empty(0))
    takes_similarity: bool = True

    def __post_init__(self) -> None:
        super().__init__(self.work)

    def anneal(
        self, start: Population, coldness: Array, goal: Scalarisation, context: SearchContext
    ) -> Annealed:
        temperatures = geometric(self.temperatures, coldness[: context.allowance(len(coldness))])
        memory = context.memory.recall("sweeps", lambda: SweepMemory(self.first_memory.copy()))
        rows = self.walk(start.solutions[0], temperatures, goal.similarity, memory.values, context)
        context.evaluations += len(temperatures)
        return Annealed.of(score_uncounted(rows, context))

    def walk(
        self,
        start: Array,
        temperatures: Array,
        similarity: SimilarityPenalty | None,
        memory: Array,
        context: PartContext,
    ) -> Array:
        """Make a sweep at each temperature. Returns the last solution and the best, as two rows."""
        penalties, rows = np.empty(0), np.array([start, start])
        if similarity and self.takes_similarity:
            penalties = similarity.by_element(context.encoding.universe)
        walk = WalkState(rows[0], rows[1], temperatures, penalties, memory, context.stream)
        self.kernel(self.instance, walk)
        return rows


def geometric(temperatures: tuple[float, float], coldness: Array) -> Array:
    """The temperature at each coldness. It falls geometrically from the hot end to the cold end."""
    hot, cold = temperatures
    root = cold / hot
    for _ in range(_SQUARINGS):
        root = np.sqrt(root)
    descends = coldness == DESCENT
    ratio = 1 + (root - 1) * np.where(descends, 0.0, coldness)
    for _ in range(_SQUARINGS):
        ratio = ratio * ratio
    return np.where(descends, 0.0, hot * ratio)


def typical(values: Array) -> float:
    """The mean size of the values that are not zero, or 1 if all are. It sets temperatures."""
    count = np.count_nonzero(values)
    return float(np.abs(values).sum() / count) if count else 1.0


@inlined
def threshold(temperature: float, stream: Array) -> float:
    """How much worse a move may be, by Metropolis's rule."""
    return temperature * _EXPONENTIAL[below(stream, _STEPS)]


@inlined
def penalty_on(penalties: Array, element: int) -> float:
    """The similarity penalty on an element, if there are penalties."""
    return penalties[element] if len(penalties) else 0.0


@inlined
def copy_into(source: Array, target: Array) -> None:
    """Copy an array. numba compiles this far sooner than an assignment to a slice."""
    for position in range(len(source)):
        target[position] = source[position]
