"""GRASP, Iterated Greedy, tabu search and VNS for the diversity problem (Colmenar et al., 2018).

Each method keeps one current subset, and builds up the front by offering the archive the subsets
that it meets. The constructions and local searches that they share are in `subset_moves`.
"""

import math
from dataclasses import dataclass

import numpy as np

from skerry.islands.algorithms.subset_moves import (
    SearchingMethod,
    SubsetMethod,
    make_tabu,
    swap_search,
)
from skerry.islands.engine.algorithm import State
from skerry.islands.engine.context import Context
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import integers
from skerry.problems.builtin.diversity.construction import rebuilds
from skerry.problems.builtin.diversity.search import NO_TABU


@dataclass(frozen=True, kw_only=True)
class Grasp(SearchingMethod):
    """GRASP: each generation constructs a new subset and improves it by local search."""

    def step(self, state: State, context: Context) -> State:
        turn = context.generation
        return State(self.improve(self.construct(turn, context), turn, context))


@dataclass(frozen=True, kw_only=True)
class IteratedGreedy(SubsetMethod):
    """Iterated Greedy: remove the share `destruction` of the subset at random, and rebuild it.

    A generation does so `stride` times. With `walks` each rebuild starts from the result of the one
    before, and otherwise all start from the first subset.
    """

    destruction: float
    walks: bool = True
    stride: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        require(0 <= self.destruction <= 1, "destruction must be from 0 to 1")
        require(self.stride >= 1, "stride must be at least 1")

    def step(self, state: State, context: Context) -> State:
        subset = swap_search(context).choice(state.population.solutions[0], context.stream)
        size = len(subset.members)
        kept = size - math.ceil(self.destruction * (size - subset.fixed))
        first_turn = 1 + context.generation * self.stride  # Turn 0 built the first subset.
        rules = self.rules(first_turn + np.arange(context.allowance(self.stride)), size)
        subsets = rebuilds(subset, kept, rules, float(self.greed), self.walks, context.stream)
        rebuilt = context.evaluate(np.sort(subsets, axis=1))
        return State(rebuilt.take(np.array([-1]))) if self.walks else state


@dataclass(frozen=True, kw_only=True)
class TabuSearch(SearchingMethod):
    """Tabu search over whole subsets.

    A generation repeats the local search until the size of the front stays the same, and then moves
    to a member of the front that is not tabu. The tabu list holds the latest subsets that the
    search has passed through. Its length is `tenure` times the number of items.
    """

    tenure: float

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.tenure > 0, "tenure must be above 0")

    def step(self, state: State, context: Context) -> State:
        length = math.ceil(self.tenure * context.encoding.n)
        # The list holds keys, oldest first, and zeros in the places that are still empty.
        tabu = np.pad(state.memory.get("tabu", NO_TABU), (length, 0))[-length:]
        turn = int(state.memory["turn"][0]) if "turn" in state.memory else 0
        current = state.population
        make_tabu(current.solutions[:1], tabu, context)

        front_size = None
        while front_size != len(context.archive) and not context.exhausted():
            front_size = len(context.archive)
            subset = swap_search(context).choice(current.solutions[0], context.stream)
            current = self.improve(subset, turn, context, tabu)
            turn += 1

        front = context.archive.take()
        allowed = np.flatnonzero(~np.isin(context.encoding.keys(front.solutions), tabu))
        row = _random_row(allowed if len(allowed) else np.arange(len(front)), context)
        return State(front.take(row).bare(), {"tabu": tabu, "turn": np.array([turn])})


@dataclass(frozen=True, kw_only=True)
class VariableNeighbourhood(SearchingMethod):
    """Variable neighbourhood search: shake the subset by ever more swaps, and improve it.

    A generation ends when the swaps exceed the share `reach` of the subset. Whenever the size of
    the front changes, the search goes back to one swap and, with `walks`, moves to a random member
    of the front.
    """

    reach: float
    walks: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        require(0 < self.reach <= 1, "reach must be above 0 and at most 1")

    def step(self, state: State, context: Context) -> State:
        local_search = swap_search(context)
        most_swaps = math.ceil(self.reach * context.encoding.length)
        current = state.population
        turn = context.generation
        swaps = 1
        while swaps <= most_swaps and not context.exhausted():
            front_size = len(context.archive)
            subset = local_search.choice(current.solutions[0], context.stream)
            local_search.shake(subset, swaps, context.stream)
            self.improve(subset, turn, context)
            turn += 1
            swaps += 1
            if len(context.archive) != front_size:
                swaps = 1
                row = _random_row(np.arange(len(context.archive)), context)
                if self.walks:
                    current = context.archive.take(row).bare()
        return State(current)


def _random_row(rows: Array, context: Context) -> Array:
    """Draw one of `rows`, as an array of length one."""
    return rows[integers(context.stream, 1, len(rows))]
