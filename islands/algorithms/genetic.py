"""Genetic algorithms: select, cross, mutate, survive. NSGA-II is one choice of parts."""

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

_MATE_REACH = 10


@dataclass(frozen=True)
class Genetic(Algorithm):
    """A generation has `offspring` children, or as many as members. Under `remove_duplicates`, a
    child that repeats a member is mutated up to `remutations` times more, and then left out.
    Without `feasible_first` only the objectives rank, so they should hold a penalty."""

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
        parents, keys = state.population, context.encoding.keys
        count = context.allowance(self.offspring or len(parents))
        children, known = self.children(parents, count, context)
        offspring = self.scored(children, parents, context)
        if self.remove_duplicates:
            offspring = offspring.take(~repeated(keys(offspring.solutions), known))
        return replace(state, population=self.survive(parents, offspring, context))

    def children(self, parents: Population, count: int, context: Context) -> tuple[Array, Array]:
        """Unscored, and with the keys that they should not repeat."""
        mates = parents.solutions.take(self.select(parents, 2 * count, context), axis=0)
        keys = context.encoding.keys
        known = keys(parents.solutions) if self.remove_duplicates else np.empty(0, np.uint64)
        return self._breed(mates[:count], mates[count:], known, context), known

    def scored(self, children: Array, parents: Population | None, context: Context) -> Population:
        scored = self.improve(children, parents, context)
        if self.feasible_first:
            return scored
        return replace(scored, violation=np.where(np.isfinite(scored.violation), 0.0, np.inf))

    def _evolve_archive(self, context: Context) -> None:
        """Mate members that lie near each other on the front."""
        count, rows = context.allowance(context.size), context.own_rows()
        if not len(rows):
            context.evaluate(context.encoding.random(count, context.stream))
            return
        first = integers(context.stream, count, len(rows))
        steps = integers(context.stream, count, 2 * _MATE_REACH + 1) - _MATE_REACH
        second = np.clip(first + steps, 0, len(rows) - 1)
        mates = context.archive.take(rows[np.concatenate([first, second])]).solutions
        known = context.encoding.keys(mates)
        self.improve(self._breed(mates[:count], mates[count:], known, context), None, context)

    def _breed(self, first: Array, second: Array, known: Array, context: Context) -> Array:
        # The pairs come in random order, so the first may as well be the ones to cross.
        draws = uniforms(context.stream, 2 * len(first)).reshape(2, -1)
        crossing = np.count_nonzero(draws[0] < self.crossover_rate)
        children = first.copy()
        if crossing:
            crossed = self.crossover(first[:crossing], second[:crossing], context)
            children[:crossing] = context.vetted(self.crossover, crossed)
        if self.mutation_rate == 1:
            children = self._mutated(children, context)
        elif len(rows := np.flatnonzero(draws[1] < self.mutation_rate)):
            children[rows] = self._mutated(children[rows], context)
        if self.remove_duplicates and self.remutations:
            # A small space may hold nothing new, so the tries are few.
            keys = context.encoding.keys(children)
            for _ in range(self.remutations):
                rows = np.flatnonzero(repeated(keys, known))
                if not len(rows):
                    break
                children[rows] = changed = self._mutated(children[rows], context)
                keys[rows] = context.encoding.keys(changed)
        return children

    def _mutated(self, solutions: Array, context: Context) -> Array:
        return context.vetted(self.mutation, self.mutation(solutions, context))
