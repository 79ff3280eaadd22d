"""MOEA/D (Zhang and Li, 2007) splits a problem with several objectives into scalar subproblems.

Each member of the population holds one subproblem, which is a direction in objective space. In a
generation every subproblem gets one child, usually from the members of neighbouring directions.
The child then replaces each neighbour that does no better on that neighbour's own subproblem.
"""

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

# This column numbers each member's direction, from 1. If it is out of order, migration or a merge
# has changed the population, and the members must be matched to the directions again.
_DIRECTION = "direction"


@dataclass(frozen=True)
class Decomposition(Algorithm):
    """MOEA/D, with one member for each reference direction.

    With probability `near_rate` a child's parents come from the `neighbours` nearest directions,
    and otherwise from the whole population. `scalarising` chooses Tchebycheff's function or
    penalty-based boundary intersection (PBI), in which `penalty` weighs the distance from the
    direction; "auto" takes PBI for more than two objectives. `normalise` divides each objective by
    its range in the population. `batch` children are scored at a time.
    """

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
        members = state.population
        size, objectives = context.scores(members).shape
        neighbourhoods = _neighbourhoods(size, objectives, min(self.neighbours, size))

        ideal = state.memory.get("ideal", np.empty(0))
        if len(ideal) != objectives:
            ideal = np.full(objectives, np.inf)
        ideal = _updated_ideal(ideal, members, context)

        direction_numbers = np.arange(1.0, size + 1)
        if not np.array_equal(members.column(_DIRECTION), direction_numbers):
            all_directions = np.tile(np.arange(size), (size, 1))
            members = self._replaced(members, members, all_directions, ideal, context)

        order = sample(context.stream, size, size)[: context.allowance(size)]
        for start in range(0, len(order), self.batch):
            batch = neighbourhoods[order[start : start + self.batch]]
            children = context.evaluate(self._children(members, batch, context))
            ideal = _updated_ideal(ideal, children, context)
            members = self._replaced(members, children, batch, ideal, context)
        return State(replace(members, columns={_DIRECTION: direction_numbers}), {"ideal": ideal})

    def _children(self, members: Population, neighbourhoods: Array, context: Context) -> Array:
        """Breed one child for each row of `neighbourhoods`."""
        count, neighbours = neighbourhoods.shape
        picks = _distinct_pairs(count, neighbours, context.stream)
        near_parents = neighbourhoods[np.arange(count), picks]
        mates_nearby = uniforms(context.stream, count) < self.near_rate
        any_parents = _distinct_pairs(count, len(members), context.stream)
        first, second = members.solutions[np.where(mates_nearby, near_parents, any_parents)]
        crossed = context.vetted(self.crossover, self.crossover(first, second, context))
        return context.vetted(self.mutation, self.mutation(crossed, context))

    def _replaced(
        self,
        members: Population,
        children: Population,
        neighbourhoods: Array,
        ideal: Array,
        context: Context,
    ) -> Population:
        """Return the members after each child has competed for its neighbourhood's directions."""
        size, objectives = len(members), len(ideal)
        pool = Population.concat([members.bare(), children.bare()])
        points = context.scores(pool) - np.where(np.isfinite(ideal), ideal, 0.0)
        if self.normalise:
            ranges = points[:size][members.violation == 0].max(axis=0, initial=0.0)
            points = points / np.where(ranges > 0, ranges, 1.0)
        uses_pbi = self.scalarising == "pbi" or (self.scalarising == "auto" and objectives > 2)
        directions = reference_directions(size, objectives)
        subproblems = Subproblems(directions, self.penalty if uses_pbi else 0.0)
        return pool.take(hand_over(subproblems, points, pool.violation, neighbourhoods))


@functools.lru_cache(16)
def _neighbourhoods(count: int, objectives: int, neighbours: int) -> Array:
    """Return a row for each direction that lists its nearest directions, itself first."""
    directions = reference_directions(count, objectives)
    rows = []
    for index, direction in enumerate(directions):
        distances = ((directions - direction) ** 2).sum(axis=1)
        # Ties go to the directions that follow this one. With one objective, all of them tie.
        offsets = np.argsort(np.roll(distances, -index), kind="stable")[:neighbours]
        rows.append((index + offsets) % count)
    return np.array(rows)


def _distinct_pairs(count: int, below: int, stream: Array) -> Array:
    """Draw `count` pairs of different integers under `below`, as the columns of two rows."""
    first = integers(stream, count, below)
    second = (first + 1 + integers(stream, count, below - 1)) % below
    return np.stack([first, second])


def _updated_ideal(ideal: Array, population: Population, context: Context) -> Array:
    """Return the ideal point, lowered to the best feasible values in the population."""
    feasible = context.scores(population)[population.violation == 0]
    return np.minimum(ideal, feasible.min(axis=0, initial=np.inf))
