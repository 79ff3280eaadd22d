"""GRASP, Iterated Greedy, tabu search and VNS for the diversity problem (Colmenar et al., 2018)."""

import math
from dataclasses import dataclass

import numpy as np

from skerry.islands.algorithms.subset_moves import LocalSearch, SubsetMethod, improve, swap_search
from skerry.islands.engine.algorithm import State
from skerry.islands.engine.context import Context
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import integers, sample
from skerry.operators.population import Population
from skerry.problems.diversity.search import NO_TABU, subset_of


@dataclass(frozen=True, kw_only=True)
class Grasp(SubsetMethod):
    """A generation is one construction and its local search."""

    search: LocalSearch

    def step(self, state: State, context: Context) -> State:
        turn = context.generation
        return State(improve(self.construct(turn, context), self.search, turn, context))


@dataclass(frozen=True, kw_only=True)
class IteratedGreedy(SubsetMethod):
    """A generation removes the share `destruction` of the subset at random, and rebuilds it."""

    destruction: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require(0 <= self.destruction <= 1, "destruction must be from 0 to 1")

    def step(self, state: State, context: Context) -> State:
        choice = swap_search(context).choice(state.population.solutions[0], context.stream)
        free = choice.members[choice.fixed :]
        free[:] = free[sample(context.stream, len(free), len(free))]
        kept = len(choice.members) - math.ceil(self.destruction * len(free))
        self.rebuild(choice, kept, context.generation + 1, context)
        return State(context.evaluate(subset_of(choice)[None]))


@dataclass(frozen=True, kw_only=True)
class TabuSearch(SubsetMethod):
    """A generation searches until the front's size stays the same, then moves to a member of the
    front that is not tabu. The list holds subsets, as many as the share `tenure` of the items."""

    search: LocalSearch
    tenure: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.tenure > 0, "tenure must be above 0")

    def step(self, state: State, context: Context) -> State:
        tabu, turn = state.memory.get("tabu", NO_TABU), int(state.memory.get("turn", [0])[0])
        current, size = state.population, -1
        while size != len(context.archive) and not context.exhausted():
            size = len(context.archive)
            choice = swap_search(context).choice(current.solutions[0], context.stream)
            current, turn = improve(choice, self.search, turn, context, tabu), turn + 1
        front = context.archive.take()
        keys = context.encoding.keys(front.solutions)
        allowed = np.flatnonzero(~np.isin(keys, tabu))
        row = _any_of(allowed if len(allowed) else np.arange(len(front)), context)
        tabu = np.concatenate([tabu, keys[row]])[-math.ceil(self.tenure * context.encoding.n) :]
        return State(front.take(row).bare(), {"tabu": tabu, "turn": np.array([turn])})


@dataclass(frozen=True, kw_only=True)
class VariableNeighbourhood(SubsetMethod):
    """A generation shakes by ever more swaps, up to the share `reach` of the subset. When the
    front's size changes, it goes back to one swap, from a random member of the front."""

    search: LocalSearch
    reach: float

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
            improve(choice, self.search, turn, context)
            swaps, turn = swaps + 1, turn + 1
            if len(context.archive) != size:
                row = _any_of(np.arange(len(context.archive)), context)
                current, swaps = context.archive.take(row).bare(), 1
        return State(current)


def _any_of(rows: Array, context: Context) -> Array:
    return rows[integers(context.stream, 1, len(rows))]
