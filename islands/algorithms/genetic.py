"""The generational genetic algorithm, put together from interchangeable parts.

A generation selects parents, crosses and mutates them, scores the children after an optional local
improvement, and chooses survivors from parents and children. NSGA-II, NSGA-III and SPEA2 are
choices of these parts. An archive island breeds from the archive instead of from a population.
"""

from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from skerry.islands.engine.algorithm import Algorithm, State
from skerry.islands.engine.context import Context
from skerry.islands.engine.job import Job
from skerry.operators.encodings.base import repeated
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import integers, uniforms
from skerry.operators.parts import Crossover, Mutation, Selection, Survival
from skerry.operators.population import Population
from skerry.operators.variation.improvement import Improvement, Unimproved

# On an archive island, mates lie at most so many rows apart on the front. Closer mates are more
# alike, so their children are more often good and less often new.
_MATING_RADIUS = 10


@dataclass(frozen=True)
class Genetic(Algorithm):
    """A genetic algorithm whose generations have `offspring` children, or one for each member.

    With `remove_duplicates`, a child that repeats a member or another child is mutated up to
    `remutations` more times, and dropped if it still does. Without `feasible_first`, solutions are
    ranked by their objectives alone, which should then include a penalty for violation.
    """

    select: Selection
    crossover: Crossover
    mutation: Mutation
    survive: Survival
    improve: Improvement = field(default_factory=Unimproved)
    population: int = 100
    offspring: int | None = None
    crossover_rate: float = 0.9
    mutation_rate: float = 1.0
    remove_duplicates: bool = True
    remutations: int = 3
    feasible_first: bool = True
    fixed_generations: ClassVar[bool] = True

    def __post_init__(self) -> None:
        for name in ("crossover_rate", "mutation_rate"):
            require(0 <= getattr(self, name) <= 1, f"{name} must be from 0 to 1")
        require(self.offspring is None or self.offspring >= 1, "offspring must be at least 1")

    def unused(self, job: Job) -> dict[str, str]:
        reasons = super().unused(job)
        if not self.crossover_rate:
            reasons["crossover"] = "algorithm.crossover_rate is 0"
        if not self.remove_duplicates:
            reasons["remutations"] = "algorithm.remove_duplicates is false"
        if not (self.mutation_rate or (self.remove_duplicates and self.remutations)):
            reasons["mutation"] = "algorithm.mutation_rate is 0"
        return reasons

    def start(self, context: Context) -> State:
        return State(self.scored(context.first_solutions(), None, context))

    def step(self, state: State, context: Context) -> State:
        if context.role.kind == "archive":
            self._evolve_archive(context)
            return state
        parents = state.population
        count = context.allowance(self.offspring or len(parents))
        children, known = self.children(parents, count, context)
        offspring = self.scored(children, parents, context)
        if self.remove_duplicates:
            duplicates = repeated(context.encoding.keys(offspring.solutions), known)
            offspring = offspring.take(~duplicates)
        return replace(state, population=self.survive(parents, offspring, context))

    def children(self, parents: Population, count: int, context: Context) -> tuple[Array, Array]:
        """Return `count` unscored children, and the keys of solutions that they must not repeat."""
        mates = parents.solutions.take(self.select(parents, 2 * count, context), axis=0)
        known = self._known_keys(parents, context)
        return self._breed(mates[:count], mates[count:], known, context), known

    def scored(self, children: Array, parents: Population | None, context: Context) -> Population:
        """Improve and score the children. Without `feasible_first`, finite violations become 0."""
        scored = self.improve(children, parents, context)
        if self.feasible_first:
            return scored
        return replace(scored, violation=np.where(np.isfinite(scored.violation), 0.0, np.inf))

    def _known_keys(self, parents: Population, context: Context) -> Array:
        """Return the keys of the solutions that a child must not repeat."""
        if not self.remove_duplicates:
            return np.empty(0, np.uint64)
        return context.encoding.keys(parents.solutions)

    def _evolve_archive(self, context: Context) -> None:
        """Mate archive members that lie near each other on the front, and score the children."""
        count, rows = context.allowance(context.size), context.own_rows()
        if not len(rows):
            context.evaluate(context.encoding.random(count, context.stream))
            return
        first = integers(context.stream, count, len(rows))
        steps = integers(context.stream, count, 2 * _MATING_RADIUS + 1) - _MATING_RADIUS
        second = np.clip(first + steps, 0, len(rows) - 1)
        mates = context.archive.take(rows[np.concatenate([first, second])]).solutions
        known = context.encoding.keys(mates)
        self.improve(self._breed(mates[:count], mates[count:], known, context), None, context)

    def _breed(self, first: Array, second: Array, known: Array, context: Context) -> Array:
        """Return a child of each pair of parents, crossed and mutated at the set rates."""
        crossover_draws, mutation_draws = uniforms(context.stream, 2 * len(first)).reshape(2, -1)
        # The pairs come in random order, so the first may as well be the ones to cross.
        crossing = np.count_nonzero(crossover_draws < self.crossover_rate)
        children = first.copy()
        if crossing:
            crossed = self.crossover(first[:crossing], second[:crossing], context)
            children[:crossing] = context.vetted(self.crossover, crossed)
        if self.mutation_rate == 1:
            children = self._mutated(children, context)
        elif len(rows := np.flatnonzero(mutation_draws < self.mutation_rate)):
            children[rows] = self._mutated(children[rows], context)
        self._mutate_duplicates(children, known, context)
        return children

    def _mutate_duplicates(self, children: Array, known: Array, context: Context) -> None:
        """Mutate, in place, the children that repeat a known solution or each other.

        The tries are limited, because a small search space may hold nothing new.
        """
        if not (self.remove_duplicates and self.remutations):
            return
        keys = context.encoding.keys(children)
        for _ in range(self.remutations):
            rows = np.flatnonzero(repeated(keys, known))
            if not len(rows):
                break
            mutants = self._mutated(children[rows], context)
            children[rows] = mutants
            keys[rows] = context.encoding.keys(mutants)

    def _mutated(self, solutions: Array, context: Context) -> Array:
        return context.vetted(self.mutation, self.mutation(solutions, context))
