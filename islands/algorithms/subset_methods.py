"""GRASP, Iterated Greedy, tabu search and VNS for the diversity problem (Colmenar et al., 2018)."""

import math
from dataclasses import dataclass

import numpy as np

from skerry.islands.algorithms.subset_moves import (
    SearchingMethod,
    SubsetMethod,
    forbid,
    swap_search,
)
from skerry.islands.engine.algorithm import State
from skerry.islands.engine.context import Context
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import integers
from skerry.operators.population import Population
from skerry.problems.builtin.diversity.construction import rebuilds
from skerry.problems.builtin.diversity.search import NO_TABU


@dataclass(frozen=True, kw_only=True)
class Grasp(SearchingMethod):
    """A generation is one construction and its local search."""

    def step(self, state: State, context: Context) -> State:
        turn = context.generation
        return State(self.improve(self.construct(turn, context), turn, context))


@dataclass(frozen=True, kw_only=True)
class IteratedGreedy(SubsetMethod):
    """A generation removes the share `destruction` of the subset at random and rebuilds it, and
    does so `stride` times. Unless it `walks` on from each result, that is always the first subset.
    """

    destruction: float
    walks: bool = True
    stride: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        require(0 <= self.destruction <= 1, "destruction must be from 0 to 1")
        require(self.stride >= 1, "stride must be at least 1")

    def step(self, state: State, context: Context) -> State:
        choice = swap_search(context).choice(state.population.solutions[0], context.stream)
        size = len(choice.members)
        kept = size - math.ceil(self.destruction * (size - choice.fixed))
        turns = 1 + context.generation * self.stride + np.arange(context.allowance(self.stride))
        rules = self.rules(turns, size)
        subsets = rebuilds(choice, kept, rules, float(self.greed), self.walks, context.stream)
        met = context.evaluate(np.sort(subsets, axis=1))
        return State(met.take(np.array([-1]))) if self.walks else state


@dataclass(frozen=True, kw_only=True)
class TabuSearch(SearchingMethod):
    """A generation searches until the front's size stays the same, then moves to a member of the
    front that is not tabu. The list holds the latest subsets that the search has passed through,
    as many as the share `tenure` of the items."""

    tenure: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.tenure > 0, "tenure must be above 0")

    def step(self, state: State, context: Context) -> State:
        length = math.ceil(self.tenure * context.encoding.n)
        tabu = np.pad(state.memory.get("tabu", NO_TABU), (length, 0))[-length:]
        current, size, turn = state.population, -1, int(state.memory.get("turn", [0])[0])
        forbid(current.solutions[:1], tabu, context)
        while size != len(context.archive) and not context.exhausted():
            size = len(context.archive)
            choice = swap_search(context).choice(current.solutions[0], context.stream)
            current, turn = self.improve(choice, turn, context, tabu), turn + 1
        front = context.archive.take()
        allowed = np.flatnonzero(~np.isin(context.encoding.keys(front.solutions), tabu))
        row = _any_of(allowed if len(allowed) else np.arange(len(front)), context)
        return State(front.take(row).bare(), {"tabu": tabu, "turn": np.array([turn])})


@dataclass(frozen=True, kw_only=True)
class VariableNeighbourhood(SearchingMethod):
    """A generation shakes by ever more swaps, up to the share `reach` of the subset. When the
    front's size changes, it goes back to one swap and, if it `walks`, to a random member of the
    front."""

    reach: float
    walks: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        require(0 < self.reach <= 1, "reach must be above 0 and at most 1")

    def step(self, state: State, context: Context) -> State:
        current: Population = state.population
        local_search, swaps, turn = swap_search(context), 1, context.generation
        while swaps <= math.ceil(self.reach * context.encoding.length) and not context.exhausted():
            size = len(context.archive)
            choice = local_search.choice(current.solutions[0], context.stream)
            local_search.shake(choice, swaps, context.stream)
            self.improve(choice, turn, context)
            swaps, turn = swaps + 1, turn + 1
            if len(context.archive) != size:
                row, swaps = _any_of(np.arange(len(context.archive)), context), 1
                current = context.archive.take(row).bare() if self.walks else current
        return State(current)


def _any_of(rows: Array, context: Context) -> Array:
    return rows[integers(context.stream, 1, len(rows))]
