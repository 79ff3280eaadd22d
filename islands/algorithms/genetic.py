"""Genetic algorithms: select, cross, mutate, survive. NSGA-II is one choice of parts."""

from dataclasses import dataclass, replace

import numpy as np

from skerry.islands.engine.algorithm import Algorithm, State
from skerry.islands.engine.context import Context
from skerry.operators.arrays import Array
from skerry.operators.errors import require
from skerry.operators.parts import Crossover, Mutation, Selection, Survival
from skerry.operators.streams import integers, uniforms
from skerry.operators.variation import repeated

_REMUTATIONS = 3
_MATE_REACH = 10


@dataclass(frozen=True)
class Genetic(Algorithm):
    select: Selection
    crossover: Crossover
    mutation: Mutation
    survive: Survival
    population: int = 100
    crossover_rate: float = 0.9
    mutation_rate: float = 1.0
    remove_duplicates: bool = True

    def __post_init__(self) -> None:
        for name in ("crossover_rate", "mutation_rate"):
            require(0 <= getattr(self, name) <= 1, f"{name} must be from 0 to 1")

    def step(self, state: State, context: Context) -> State:
        if context.role.kind == "archive":
            self._evolve_archive(context)
            return state
        parents, keys = state.population, context.encoding.keys
        count = context.allowance(len(parents))
        mates = parents.solutions.take(self.select(parents, 2 * count, context), axis=0)
        known = keys(parents.solutions)
        offspring = context.evaluate(self._breed(mates[:count], mates[count:], known, context))
        if self.remove_duplicates:
            offspring = offspring.take(~repeated(keys(offspring.solutions), known))
        return replace(state, population=self.survive(parents, offspring, context))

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
        context.evaluate(self._breed(mates[:count], mates[count:], known, context))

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
        if self.remove_duplicates:
            # A small space may hold nothing new, so the tries are few.
            keys = context.encoding.keys(children)
            for _ in range(_REMUTATIONS):
                rows = np.flatnonzero(repeated(keys, known))
                if not len(rows):
                    break
                children[rows] = changed = self._mutated(children[rows], context)
                keys[rows] = context.encoding.keys(changed)
        return children

    def _mutated(self, solutions: Array, context: Context) -> Array:
        return context.vetted(self.mutation, self.mutation(solutions, context))
