"""NSGA-II and SPEA2 as Colmenar et al. (2018) breed them: Algorithms 1 to 4."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from skerry.islands.algorithms.genetic import Genetic
from skerry.islands.engine.algorithm import Algorithm, State
from skerry.islands.engine.context import Context
from skerry.islands.engine.roles import Role
from skerry.operators.encodings.base import repeated
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import new_stream, uniforms
from skerry.operators.population import Population
from skerry.operators.selection.parents import Tournament
from skerry.operators.selection.strength import Strength
from skerry.operators.selection.survivors import ParetoCrowding
from skerry.operators.variation.crossovers import Combinatorial
from skerry.operators.variation.default import DefaultMutation
from skerry.problems.builtin.diversity.generations import GeneticSettings, SubsetPool, evolve
from skerry.problems.builtin.diversity.problem import Diversity
from skerry.problems.problem import Problem


@dataclass(frozen=True)
class PooledGenetic(Genetic):
    """A crossing has two children. They compete with the members both as they are and as mutated.

    A generation makes `stride` of the paper's. All but the last of them run in one kernel, which
    knows only the paper's parts.
    """

    stride: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.stride >= 1, "stride must be at least 1")

    def check(self, problem: Problem, roles: list[Role]) -> None:
        super().check(problem, roles)
        if self.stride == 1:
            return
        published = PooledGenetic(
            Tournament(), Combinatorial(), DefaultMutation(), self.survive, remutations=0
        )
        free = ("population", "crossover_rate", "mutation_rate", "stride")
        require(
            self == replace(published, **{name: getattr(self, name) for name in free})
            and self.survive in (ParetoCrowding(), Strength())
            and all(role.kind == "general" for role in roles),
            "a stride above 1 needs the experiment's own parts, and general islands",
        )
        require(
            _matrix(problem) is not None,
            "a stride above 1 needs problem=diversity with the measures sum and min, at most "
            "1,200 items, some to leave out and none that are required",
        )

    def miniature(self) -> Algorithm:
        small = super().miniature()
        object.__setattr__(small, "stride", min(self.stride, 2))
        return small

    def step(self, state: State, context: Context) -> State:
        left = self.stride
        while left:
            if left > 1:
                members, done = self._compiled(state.population, left - 1, context)
                state, left = replace(state, population=members), left - done
            state, left = super().step(state, context), left - 1
            if context.exhausted():
                break
        return state

    def children(self, parents: Population, count: int, context: Context) -> tuple[Array, Array]:
        pairs, keys = (count + 1) // 2, context.encoding.keys
        mates = parents.solutions.take(self.select(parents, 2 * pairs, context), axis=0)
        # The pairs come in random order, so the first may as well be the ones to cross.
        crossing = np.count_nonzero(uniforms(context.stream, pairs) < self.crossover_rate)
        first, second = mates[:crossing], mates[pairs : pairs + crossing]
        crossed = self._both_children(first, second, context) if crossing else first
        bred = np.concatenate([crossed, mates[crossing:pairs], mates[pairs + crossing :]])
        chosen = bred[uniforms(context.stream, len(bred)) < self.mutation_rate]
        mutants = self._mutated(chosen, context) if len(chosen) else chosen
        children = np.concatenate([crossed, mutants])
        known = keys(parents.solutions) if self.remove_duplicates else np.empty(0, np.uint64)
        for _ in range(self.remutations * self.remove_duplicates):
            if len(rows := np.flatnonzero(repeated(keys(children), known))):
                children[rows] = self._mutated(children[rows], context)
        return children[: context.allowance(len(children))], known

    def _both_children(self, first: Array, second: Array, context: Context) -> Array:
        if isinstance(self.crossover, Combinatorial):
            children = self.crossover(first, second, context)
            return np.concatenate([children, complements(first, second, children)])
        both = np.concatenate([first, second]), np.concatenate([second, first])
        return context.vetted(self.crossover, self.crossover(*both, context))

    def _compiled(
        self, members: Population, generations: int, context: Context
    ) -> tuple[Population, int]:
        size = len(members)
        rows = np.arange(3 * size + 2, dtype=np.uint32)  # room for both kinds of children
        copies = members.take(rows % size)
        keys = context.encoding.keys(copies.solutions)
        pool = SubsetPool(copies.solutions, copies.objectives, keys, rows, size)
        breeding = GeneticSettings(
            cast(Array, _matrix(context.problem)),
            float(self.crossover_rate),
            float(self.mutation_rate),
            isinstance(self.survive, Strength),
            context.stream,
        )
        allowance = context.allowance(generations * len(rows))
        done, evaluations = evolve(pool, breeding, generations, allowance)
        # Scoring the survivors afresh clears the running sums' rounding, and is not counted twice.
        context.evaluations += evaluations - size
        survivors = context.evaluate(np.sort(pool.subsets[rows[:size]], axis=1))
        return self.survive(survivors, survivors.take(rows[:0]), context), done


def complements(first: Array, second: Array, children: Array) -> Array:
    """Each child's sibling: the items that the parents share, and those that the child left."""
    items = np.sort(np.hstack([first, second, children]), axis=1)
    # An item of the sibling occurs once or three times, so it equals both its neighbours or none.
    same = np.pad(items[:, 1:] == items[:, :-1], ((0, 0), (1, 1)))
    return items[same[:, 1:] == same[:, :-1]].reshape(children.shape)


def _matrix(problem: Problem) -> Array | None:
    """The distances between all items, if the kernel can search this problem."""
    if not isinstance(problem, Diversity):
        return None
    items, size = np.arange(problem.encoding.n), problem.encoding.size
    choice = problem.local_search.choice(items[:size], new_stream(0))
    plain = not choice.fixed and size < len(items) and np.array_equal(choice.items, items)
    names = [objective.name for objective in problem.objectives]
    return choice.matrix if plain and names == ["sum", "min"] else None
