"""Searches that propose any number of solutions, and take in their scores as they come."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import cast

import numpy as np

from skerry.islands.algorithms.annealing.algorithms import Adaptive
from skerry.islands.algorithms.genetic import Genetic
from skerry.islands.engine.algorithm import Algorithm, State
from skerry.islands.engine.budget import Limit
from skerry.islands.engine.context import Context
from skerry.operators.errors import InputError
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import integers, uniforms
from skerry.operators.pareto.weights import weighted_sums
from skerry.operators.population import Population
from skerry.operators.search.annealer import Scalarisation
from skerry.operators.search.annealing.batch_annealer import BatchAnnealer
from skerry.operators.variation.improvement import Unimproved
from skerry.problems.custom.told import Told, ToldProblem

_TRIES = 24  # for new solutions; the second half of them draw at random
_PLAIN_TRIES = 4  # After so many, each try mutates its proposals once more.
_SPARE_NEIGHBOURS, _SPARE_RANDOM = 4, 16  # proposed beyond those wanted, since some are known
_COLDNESS = 0.6  # Nobody knows when the search will end, so it stays cool.
_PER_PARENT = 2  # neighbours of each chosen member of the front
_CROSSED = 0.2  # the share of those members that are crossed instead
_AT_THE_HULL = 0.6  # the share of them that are the best under random weights


def steady_state_of(algorithm: Algorithm, budget: float) -> "SteadyState":
    if isinstance(algorithm, Adaptive):
        return _SmallSteps(algorithm.population, budget)
    if type(algorithm) is Genetic and isinstance(algorithm.improve, Unimproved):
        return _Breeding(algorithm.population, budget, genetic=algorithm)
    raise InputError(
        "this algorithm must score its solutions itself. Ask and tell works with the default "
        "search, and with genetic algorithms without local search, such as algorithm=nsga2"
    )


@dataclass(frozen=True)
class SteadyState(Algorithm):
    """A generation takes in what its problem has just been told. Until `population` solutions have
    been scored, it proposes the user's starts and random ones."""

    population: int = 8
    budget: float = np.inf  # of evaluations, for parts that pace themselves

    def start(self, context: Context) -> State:
        return State(context.evaluate(_told(context).solutions))

    def step(self, state: State, context: Context) -> State:
        context.horizon = Limit(evaluations=self.budget)
        if context.evaluations >= self.population:
            return State(self._absorb(state.population, _told(context), context))
        return State(Population.concat([state.population, self.start(context).population]))

    def propose(
        self, state: State | None, count: int, known: set[int], context: Context
    ) -> tuple[Array, Array]:
        """Solutions whose keys are not `known`, each with the kind of move that made it. When
        those near at hand are used up it goes further afield, and in the end it repeats."""
        encoding, stream = context.encoding, context.stream
        found: dict[int, list[Array]] = {}
        context.horizon = Limit(evaluations=self.budget)
        for attempt in range(_TRIES):
            if state and context.evaluations >= self.population and attempt < _TRIES // 2:
                solutions, moves = self._vary(state.population, count + _SPARE_NEIGHBOURS, context)
                for _ in range(attempt - _PLAIN_TRIES):
                    solutions = encoding.mutate(solutions, stream)
            else:
                drawn = encoding.random(2 * count + _SPARE_RANDOM, stream)
                solutions = np.concatenate([context.starting_solutions, drawn])
                moves = np.zeros(len(solutions), np.int64)
            solutions = encoding.canonical(solutions)
            for key, *made in zip(encoding.keys(solutions).tolist(), solutions, moves):
                if key not in known:
                    found.setdefault(key, made)
            if len(found) >= count:
                break
        rows, kinds = zip(*[*found.values(), *zip(solutions, moves)][:count])
        return np.array(rows), np.array(kinds)

    @abstractmethod
    def _vary(self, members: Population, count: int, context: Context) -> tuple[Array, Array]: ...

    @abstractmethod
    def _absorb(self, members: Population, told: Told, context: Context) -> Population: ...


@dataclass(frozen=True)
class _SmallSteps(SteadyState):
    """With one objective, a cold annealing. With several, steps from members of the front."""

    def _vary(self, members: Population, count: int, context: Context) -> tuple[Array, Array]:
        encoding, stream, archive, parts = context.encoding, context.stream, context.archive, []
        annealer = _annealer(context)
        if not len(archive):  # Every evaluation has failed.
            return encoding.random(count, stream), np.zeros(count, np.int64)
        if len(context.best) == 1:
            proposals = annealer.propose(Scalarisation().best_of(members, encoding), count, context)
            return proposals.solutions, proposals.moves
        for _ in range(-(-count // _PER_PARENT)):
            coin, *shares = uniforms(stream, len(context.best) + 1)
            rows = integers(stream, 2, len(archive))
            if coin < _AT_THE_HULL:  # These move the front on, and the others fill it in.
                weights = -np.log1p(-np.array(shares)) / context.scale
                rows[0] = weighted_sums(archive.points, weights).argmin()
            parents = archive.take(rows)
            if coin > 1 - _CROSSED:
                parts.append(
                    encoding.crossover(parents.solutions, parents.solutions[[1, 0]], stream)
                )
            else:
                parts.append(annealer.propose(parents, _PER_PARENT, context).solutions)
        solutions = np.concatenate(parts)
        return solutions, np.zeros(len(solutions), np.int64)

    def _absorb(self, members: Population, told: Told, context: Context) -> Population:
        if len(context.best) > 1:
            both = Population.concat([context.evaluate(told.solutions), members])
            return both.take(np.arange(min(len(both), self.population)))
        current = Scalarisation().best_of(members, context.encoding)
        tried = context.evaluate(told.solutions)
        return _annealer(context).step(current, tried, told.moves, _COLDNESS, context)


@dataclass(frozen=True, kw_only=True)
class _Breeding(SteadyState):
    genetic: Genetic

    def _vary(self, members: Population, count: int, context: Context) -> tuple[Array, Array]:
        return self.genetic.children(members, count, context)[0], np.zeros(count, np.int64)

    def _absorb(self, members: Population, told: Told, context: Context) -> Population:
        pool = Population.concat([members, self.genetic.scored(told.solutions, members, context)])
        seated = np.arange(len(pool)) < self.population  # The first batch may have been larger.
        return self.genetic.survive(pool.take(seated), pool.take(~seated), context)


def _annealer(context: Context) -> BatchAnnealer:
    return cast(BatchAnnealer, context.problem.annealer)


def _told(context: Context) -> Told:
    return cast(ToldProblem, context.problem).told
