"""MOEA/D (Zhang and Li, 2007): a member for each direction, bred with its neighbours."""

import functools
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

import numpy as np

from skerry.islands.engine.algorithm import Algorithm, State, require_populations
from skerry.islands.engine.context import Context
from skerry.islands.engine.roles import Role
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import integers, sample, uniforms
from skerry.operators.pareto.directions import reference_directions
from skerry.operators.parts import Crossover, Mutation
from skerry.operators.population import Population
from skerry.operators.selection.subproblems import Subproblems, hand_over
from skerry.problems.problem import Problem

_DIRECTION = "direction"  # a column, counted from 1. Migrants and merges disturb its order.


@dataclass(frozen=True)
class Decomposition(Algorithm):
    """Parents are among the `neighbours` nearest directions with the chance `near_rate`. A child
    replaces each of those neighbours that it beats. `batch` children are scored at a time."""

    crossover: Crossover
    mutation: Mutation
    population: int = 100
    neighbours: int = 20
    near_rate: float = 0.9
    scalarising: Literal["auto", "tchebycheff", "pbi"] = "auto"
    penalty: float = 5.0
    normalise: bool = True
    batch: int = 25
    fixed_generations: ClassVar[bool] = True

    def __post_init__(self) -> None:
        require(self.neighbours >= 2, "neighbours must be at least 2")
        require(0 <= self.near_rate <= 1, "near_rate must be from 0 to 1")
        require(self.penalty > 0, "penalty must be above 0")
        require(self.batch >= 1, "batch must be at least 1")

    def check(self, problem: Problem, roles: list[Role]) -> None:
        super().check(problem, roles)
        require_populations(roles, "MOEA/D")

    def step(self, state: State, context: Context) -> State:
        members, size = state.population, len(state.population)
        near = _nearest(size, context.scores(members).shape[1], min(self.neighbours, size))
        ideal = state.memory.get("ideal", np.empty(0))
        if len(ideal) != context.scores(members).shape[1]:
            ideal = np.full(context.scores(members).shape[1], np.inf)
        ideal, numbers = _lowered(ideal, members, context), np.arange(1.0, size + 1)
        if not np.array_equal(members.column(_DIRECTION), numbers):
            everywhere = np.tile(np.arange(size), (size, 1))
            members = self._replaced(members, members, everywhere, ideal, context)
        order = sample(context.stream, size, size)[: context.allowance(size)]
        for start in range(0, len(order), self.batch):
            circles = near[order[start : start + self.batch]]
            children = context.evaluate(self._children(members, circles, context))
            ideal = _lowered(ideal, children, context)
            members = self._replaced(members, children, circles, ideal, context)
        return State(replace(members, columns={_DIRECTION: numbers}), {"ideal": ideal})

    def _children(self, members: Population, circles: Array, context: Context) -> Array:
        (count, width), stream = circles.shape, context.stream
        near = _pairs(count, width, stream)
        parents = np.where(
            uniforms(stream, count) < self.near_rate,
            circles[np.arange(count), near],
            _pairs(count, len(members), stream),
        )
        first, second = members.solutions[parents]
        crossed = context.vetted(self.crossover, self.crossover(first, second, context))
        return context.vetted(self.mutation, self.mutation(crossed, context))

    def _replaced(
        self,
        members: Population,
        children: Population,
        circles: Array,
        ideal: Array,
        context: Context,
    ) -> Population:
        pool, size = Population.concat([members.bare(), children.bare()]), len(members)
        origin = np.where(np.isfinite(ideal), ideal, 0.0)
        points, span = context.scores(pool) - origin, np.ones(len(ideal))
        if self.normalise:
            span = points[:size][members.violation == 0].max(axis=0, initial=0.0)
        by_boundary = self.scalarising == "pbi" or (self.scalarising == "auto" and len(ideal) > 2)
        directions = reference_directions(size, len(ideal))
        subproblems = Subproblems(directions, self.penalty if by_boundary else 0.0)
        points = points / np.where(span > 0, span, 1.0)
        return pool.take(hand_over(subproblems, points, pool.violation, circles))


@functools.lru_cache(16)
def _nearest(count: int, objectives: int, neighbours: int) -> Array:
    directions = reference_directions(count, objectives)
    gaps = (((directions - one) ** 2).sum(axis=1) for one in directions)
    # With one objective all directions are alike, and each gets those that follow it.
    return np.array(
        [
            (np.argsort(np.roll(gap, -at), kind="stable")[:neighbours] + at) % count
            for at, gap in enumerate(gaps)
        ]
    )


def _pairs(count: int, below: int, stream: Array) -> Array:
    """Two rows that differ in each column."""
    first = integers(stream, count, below)
    return np.stack([first, (first + 1 + integers(stream, count, below - 1)) % below])


def _lowered(ideal: Array, population: Population, context: Context) -> Array:
    feasible = context.scores(population)[population.violation == 0]
    return np.minimum(ideal, feasible.min(axis=0, initial=np.inf))
