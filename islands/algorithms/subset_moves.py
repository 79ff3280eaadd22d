"""The constructions and local searches that the four methods in `subset_methods` share.

The diversity problem has two main measures: the sum of the distances between the chosen items, and
the least of them. Constructions and local searches are greedy for one measure at a time, and a
counter called `turn` makes them alternate.
"""

from dataclasses import dataclass
from typing import Literal, cast

import numpy as np

from skerry.islands.engine.algorithm import WHOLE_REGION, Algorithm, State, require_populations
from skerry.islands.engine.context import Context
from skerry.islands.engine.roles import Role
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.population import Population
from skerry.problems.builtin.diversity.construction import (
    AT_RANDOM,
    BY_MIN,
    BY_SUM,
    complete,
    path_between,
)
from skerry.problems.builtin.diversity.problem import Diversity
from skerry.problems.builtin.diversity.search import NO_TABU, SwapSearch, subset_of
from skerry.problems.builtin.diversity.swaps import WorkingSubset
from skerry.problems.problem import Problem

SearchKind = Literal["dominance", "alternating", "path_relinking"]


@dataclass(frozen=True, kw_only=True)
class SubsetMethod(Algorithm):
    """A method whose population is one current subset, built by a randomised greedy construction.

    The greedy measure alternates `between` subsets or `within` one, from item to item. `greed` is
    the paper's alpha: at 0 any item may be added next, and at 1 only the best.
    """

    construction: Literal["between", "within", "random"]
    greed: float

    can_converge = False

    def __post_init__(self) -> None:
        require(0 <= self.greed <= 1, "greed must be from 0 to 1")

    def check(self, problem: Problem, roles: list[Role]) -> None:
        require(isinstance(problem, Diversity), "this method needs problem=diversity")
        require_populations(roles, "this method")

    def front_rows(self, role: Role) -> int:
        return WHOLE_REGION

    def start(self, context: Context) -> State:
        return State(context.evaluate(subset_of(self.construct(0, context))[None]))

    def construct(self, turn: int, context: Context) -> WorkingSubset:
        """Build a new subset around the required items, by the rules of this turn."""
        local_search = swap_search(context)
        any_subset = local_search.with_required(context.encoding.random(1, context.stream))[0]
        subset = local_search.choice(any_subset, context.stream)
        rules = self.rules(np.array([turn]), len(any_subset))[0]
        complete(subset, subset.fixed, rules, self.greed, context.stream)
        return subset

    def rules(self, turns: Array, size: int) -> Array:
        """Return a row for each turn, with the rule that chooses each of the `size` members."""
        if self.construction == "random":
            return np.full((len(turns), size), AT_RANDOM)
        offsets = np.arange(size) if self.construction == "within" else np.zeros(size, np.int64)
        return np.where((turns[:, None] + offsets) % 2, BY_SUM, BY_MIN)


@dataclass(frozen=True, kw_only=True)
class SearchingMethod(SubsetMethod):
    """A subset method with a local search that swaps one item at a time.

    `search` accepts swaps by dominance, or by one objective at a time ("alternating"), or descends
    on two objectives and walks from one result to the other ("path_relinking"). `offered` says
    whether the archive sees only the subsets that the search visits, or all that it scores. The
    search by dominance always offers all.
    """

    search: SearchKind
    offered: Literal["visited", "scored"] = "scored"

    def improve(
        self, subset: WorkingSubset, turn: int, context: Context, tabu: Array = NO_TABU
    ) -> Population:
        """Run the local search from `subset`, and return the solution at which it ends.

        `turn` chooses the objective of the alternating search, starting with the last objective.
        The subsets that the search visits are added to `tabu`, in place.
        """
        unit_weights = np.eye(len(context.best))[::-1].copy()
        context.evaluate(subset_of(subset)[None])

        def descend(weights: Array) -> Population:
            copy = subset._replace(members=subset.members.copy())
            offers_all = self.offered == "scored" or self.search == "dominance"
            return swap_search(context).descend(copy, weights, context, tabu, offers_all)[0]

        if self.search == "dominance":
            return descend(np.empty(0))
        if self.search == "alternating":
            return descend(unit_weights[turn % len(unit_weights)])
        first = descend(unit_weights[0])
        last = descend(unit_weights[-1])
        path = path_between(first.solutions[0], last.solutions[0], context.stream)
        path = path[: context.allowance(len(path))]
        context.evaluate(path)
        make_tabu(path, tabu, context)
        return last


def swap_search(context: Context) -> SwapSearch:
    return cast(Diversity, context.problem).local_search


def make_tabu(subsets: Array, tabu: Array, context: Context) -> None:
    """Add the subsets' keys to the tabu list, in place, and drop as many of the oldest."""
    if len(tabu):
        tabu[:] = np.concatenate([tabu, context.encoding.keys(subsets)])[-len(tabu) :]
