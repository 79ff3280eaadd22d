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
from skerry.problems.diversity.construction import (
    AT_RANDOM,
    BY_MIN,
    BY_SUM,
    complete,
    path_between,
)
from skerry.problems.diversity.problem import Diversity
from skerry.problems.diversity.search import NO_TABU, SwapSearch, subset_of
from skerry.problems.diversity.swaps import Choice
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

    def construct(self, turn: int, context: Context) -> Choice:
        local_search = swap_search(context)
        any_subset = local_search.with_required(context.encoding.random(1, context.stream))[0]
        choice = local_search.choice(any_subset, context.stream)
        self.rebuild(choice, choice.fixed, turn, context)
        return choice

    def rebuild(self, choice: Choice, kept: int, turn: int, context: Context) -> None:
        places = np.arange(len(choice.members))
        turns = turn + places * (self.construction == "within")
        rules = np.where(turns % 2, BY_SUM, BY_MIN)
        rules = np.full(len(places), AT_RANDOM) if self.construction == "random" else rules
        complete(choice, kept, rules, self.greed, context.stream)


def swap_search(context: Context) -> SwapSearch:
    return cast(Diversity, context.problem).local_search


def improve(
    choice: Choice, search: LocalSearch, turn: int, context: Context, tabu: Array = NO_TABU
) -> Population:
    """Where the search ends. `turn` says whose turn it is, the last objective's being first."""
    local_search, each = swap_search(context), np.eye(len(context.best))[::-1].copy()
    if search != "path_relinking":
        weights = np.empty(0) if search == "dominance" else each[turn % len(each)]
        return local_search.descend(choice, weights, context, tabu)[0]
    first, last = (
        local_search.descend(
            choice._replace(members=choice.members.copy()), weights, context, tabu
        )[0]
        for weights in (each[0], each[-1])
    )
    path = path_between(first.solutions[0], last.solutions[0], context.stream)
    context.evaluate(path[: context.allowance(len(path))])
    return last
