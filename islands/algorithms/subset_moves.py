"""The constructions and local searches that Colmenar et al.'s four methods share."""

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

LocalSearch = Literal["dominance", "alternating", "path_relinking"]


@dataclass(frozen=True, kw_only=True)
class SubsetMethod(Algorithm):
    """Its population is its one current subset. Constructions take turns with the least distance
    and the sum, `between` subsets or `within` one; `greed` is the paper's alpha."""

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
        local_search = swap_search(context)
        any_subset = local_search.with_required(context.encoding.random(1, context.stream))[0]
        choice = local_search.choice(any_subset, context.stream)
        rules = self.rules(np.array([turn]), len(any_subset))[0]
        complete(choice, choice.fixed, rules, self.greed, context.stream)
        return choice

    def rules(self, turns: Array, size: int) -> Array:
        """For each turn, the rule by which each member is chosen."""
        turns = turns[:, None] + np.arange(size) * (self.construction == "within")
        if self.construction == "random":
            return np.full(turns.shape, AT_RANDOM)
        return np.where(turns % 2, BY_SUM, BY_MIN)


@dataclass(frozen=True, kw_only=True)
class SearchingMethod(SubsetMethod):
    """The front is `offered` the subsets that a search has visited, or all that it has scored. The
    search by dominance always offers all."""

    search: LocalSearch
    offered: Literal["visited", "scored"] = "scored"

    def improve(
        self, choice: WorkingSubset, turn: int, context: Context, tabu: Array = NO_TABU
    ) -> Population:
        """Where the search ends. `turn` says whose turn it is, the last objective's being first.
        The subsets that it visits enter `tabu`, in place."""
        each = np.eye(len(context.best))[::-1].copy()
        context.evaluate(subset_of(choice)[None])

        def descend(weights: Array) -> Population:
            own = choice._replace(members=choice.members.copy())
            notes_refused = self.offered == "scored" or not len(weights)
            return swap_search(context).descend(own, weights, context, tabu, notes_refused)[0]

        if self.search != "path_relinking":
            return descend(np.empty(0) if self.search == "dominance" else each[turn % len(each)])
        first, last = descend(each[0]), descend(each[-1])
        path = path_between(first.solutions[0], last.solutions[0], context.stream)
        path = path[: context.allowance(len(path))]
        context.evaluate(path)
        forbid(path, tabu, context)
        return last


def swap_search(context: Context) -> SwapSearch:
    return cast(Diversity, context.problem).local_search


def forbid(subsets: Array, tabu: Array, context: Context) -> None:
    """In place: their keys push the oldest out of the list."""
    if len(tabu):
        tabu[:] = np.concatenate([tabu, context.encoding.keys(subsets)])[-len(tabu) :]
