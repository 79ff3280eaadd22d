"""NSGA-II and SPEA2 as Colmenar et al. (2018) define them in their Algorithms 1 to 4.

They differ from `Genetic` in their offspring: a crossover gives two children, and a mutant joins
the pool beside the solution that it came from instead of replacing it. The published settings run
tens of thousands of generations, so on the diversity problem a kernel can run many at a time.
"""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from skerry.islands.algorithms.genetic import Genetic
from skerry.islands.engine.algorithm import Algorithm, State
from skerry.islands.engine.context import Context
from skerry.islands.engine.roles import Role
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
    """A genetic algorithm in which members, crossed children and mutants all compete to survive.

    One step runs `stride` of the paper's generations. All but the last of them run in a kernel,
    which supports only the paper's own parts.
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
        adjustable = ("population", "crossover_rate", "mutation_rate", "stride")
        require(
            self == replace(published, **{name: getattr(self, name) for name in adjustable})
            and self.survive in (ParetoCrowding(), Strength())
            and all(role.kind == "general" for role in roles),
            "a stride above 1 needs the experiment's own parts, and general islands",
        )
        require(
            _kernel_distances(problem) is not None,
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
                members, done = self._run_kernel(state.population, left - 1, context)
                state = replace(state, population=members)
                left -= done
            # This is the last generation, or one at which the kernel stopped early.
            state = super().step(state, context)
            left -= 1
            if context.exhausted():
                break
        return state

    def children(self, parents: Population, count: int, context: Context) -> tuple[Array, Array]:
        """Select `count` parents in pairs, and return their crossed children and the mutants.

        The second result holds the keys of the solutions that they must not repeat.
        """
        pairs = (count + 1) // 2
        mates = parents.solutions.take(self.select(parents, 2 * pairs, context), axis=0)
        first, second = mates[:pairs], mates[pairs:]
        # The pairs come in random order, so the first may as well be the ones to cross.
        crossing = np.count_nonzero(uniforms(context.stream, pairs) < self.crossover_rate)
        crossed = mates[:0]
        if crossing:
            crossed = self._both_children(first[:crossing], second[:crossing], context)

        candidates = np.concatenate([crossed, first[crossing:], second[crossing:]])
        chosen = candidates[uniforms(context.stream, len(candidates)) < self.mutation_rate]
        mutants = self._mutated(chosen, context) if len(chosen) else chosen

        children = np.concatenate([crossed, mutants])
        known = self._known_keys(parents, context)
        self._mutate_duplicates(children, known, context)
        return children[: context.allowance(len(children))], known

    def _both_children(self, first: Array, second: Array, context: Context) -> Array:
        """Return the first child of every pair of parents, followed by the second of every pair."""
        if isinstance(self.crossover, Combinatorial):
            children = self.crossover(first, second, context)
            return np.concatenate([children, complements(first, second, children)])
        both = np.concatenate([first, second]), np.concatenate([second, first])
        return context.vetted(self.crossover, self.crossover(*both, context))

    def _run_kernel(
        self, members: Population, generations: int, context: Context
    ) -> tuple[Population, int]:
        """Run up to `generations` in the kernel. Returns the survivors, and how many it ran."""
        size = len(members)
        # The pool holds the members, and up to size + 1 each of crossed children and mutants.
        rows = np.arange(3 * size + 2, dtype=np.uint32)
        copies = members.take(rows % size)
        keys = context.encoding.keys(copies.solutions)
        pool = SubsetPool(copies.solutions, copies.objectives, keys, rows, size)
        settings = GeneticSettings(
            cast(Array, _kernel_distances(context.problem)),
            float(self.crossover_rate),
            float(self.mutation_rate),
            isinstance(self.survive, Strength),
            context.stream,
        )
        allowance = context.allowance(generations * len(rows))
        done, evaluations = evolve(pool, settings, generations, allowance)
        # The kernel has reordered `rows` so that the survivors come first. Scoring them afresh
        # clears the rounding errors of its running sums, and does not count as evaluations.
        context.evaluations += evaluations - size
        survivors = context.evaluate(np.sort(pool.subsets[rows[:size]], axis=1))
        return self.survive(survivors, survivors.take(rows[:0]), context), done


def complements(first: Array, second: Array, children: Array) -> Array:
    """Return each child's sibling: the items that both parents have, and those that it lacks."""
    items = np.sort(np.hstack([first, second, children]), axis=1)
    # An item of the sibling occurs once or three times in a sorted row, and any other item twice.
    # So the entries to keep equal either both of their neighbours or neither.
    same = np.pad(items[:, 1:] == items[:, :-1], ((0, 0), (1, 1)))
    equals_previous, equals_next = same[:, :-1], same[:, 1:]
    return items[equals_previous == equals_next].reshape(children.shape)


def _kernel_distances(problem: Problem) -> Array | None:
    """Return the distances between all items, or None if the kernel cannot search the problem."""
    if not isinstance(problem, Diversity):
        return None
    items, size = np.arange(problem.encoding.n), problem.encoding.size
    subset = problem.local_search.choice(items[:size], new_stream(0))
    has_full_matrix = np.array_equal(subset.items, items)
    if subset.fixed or size >= len(items) or not has_full_matrix:
        return None
    names = [objective.name for objective in problem.objectives]
    return subset.matrix if names == ["sum", "min"] else None
