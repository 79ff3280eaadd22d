"""Memetic annealing: cross two members, anneal the child, and let it compete for a place."""

import math
from dataclasses import dataclass, replace

import numpy as np

from skerry.islands.algorithms.pacing import Paced
from skerry.islands.engine.algorithm import State, require_populations
from skerry.islands.engine.context import Context
from skerry.islands.engine.roles import Role
from skerry.operators.encodings.base import repeated
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import uniforms
from skerry.operators.parts import Survival, require_one_objective
from skerry.operators.population import Population
from skerry.operators.search.local_search import Position
from skerry.operators.search.sweeps import cooling
from skerry.operators.selection.parents import Tournament
from skerry.problems.problem import Problem

_WORK, _WORK_BETWEEN_CLOCKS, _OVERHEAD = 200_000, 20_000, 200
_FIRST_SWEEPS = 4
_DEEPEST_START = 0.7


@dataclass(frozen=True)
class Cycle:
    """One child's annealing, which may last many generations."""

    sweeps: int
    done: int
    depth: float  # how far down the range of temperatures it starts
    record: tuple[float, float]  # the violation and objective of `best`
    position: Position
    best: Array

    def stored(self) -> dict[str, Array]:
        counts = [self.sweeps, self.done, self.depth, *self.record]
        return {"cycle": np.array(counts, np.float64), "best": self.best} | self.position._asdict()

    @classmethod
    def restored(cls, memory: dict[str, Array]) -> "Cycle":
        sweeps, done, depth, violation, value = memory["cycle"].tolist()
        position = Position(memory["solution"], memory["memory"])
        return cls(int(sweeps), int(done), depth, (violation, value), position, memory["best"])


@dataclass(frozen=True, kw_only=True)
class Annealing(Paced):
    """Each child anneals `growth` times as long as the last, so any budget ends with both quick
    and patient tries behind it. The share `afresh` of them start hot enough to forget their
    parents; the others start cooler."""

    survive: Survival
    growth: float = 1.1
    afresh: float = 0.3

    def __post_init__(self) -> None:
        super().__post_init__()
        require(1 <= self.growth <= 10, "growth must be from 1 to 10")
        require(0 <= self.afresh <= 1, "afresh must be from 0 to 1")

    def check(self, problem: Problem, roles: list[Role]) -> None:
        require_one_objective(problem, "annealing")
        require_populations(roles, "annealing")
        super().check(problem, roles)

    def step(self, state: State, context: Context) -> State:
        population, work = state.population, self.generation_work(_WORK, context)
        cycle = (
            Cycle.restored(state.memory) if state.memory else self._next(None, population, context)
        )
        while work > 0 and not context.exhausted():
            sweep_work = context.problem.local_search.sweep_work
            wanted = max(math.ceil(min(work, _WORK_BETWEEN_CLOCKS) / sweep_work), _FIRST_SWEEPS)
            sweeps = context.allowance(min(wanted, cycle.sweeps - cycle.done))
            cycle, work = _advanced(cycle, sweeps, context), work - sweeps * sweep_work - _OVERHEAD
            if cycle.done == cycle.sweeps:
                population = self._with_child(population, cycle, context)
                cycle = self._next(cycle, population, context)
        return State(population, cycle.stored())

    def _with_child(self, population: Population, cycle: Cycle, context: Context) -> Population:
        child = Population(
            cycle.best[None], np.array([cycle.record[1:]]), np.array(cycle.record[:1])
        )
        keys = context.encoding.keys
        if repeated(keys(child.solutions), keys(population.solutions))[0]:
            return population
        return self.survive(population, child, context)

    def _next(self, last: Cycle | None, population: Population, context: Context) -> Cycle:
        sweeps = math.ceil(last.sweeps * self.growth) + _FIRST_SWEEPS if last else _FIRST_SWEEPS
        first, second = population.solutions[Tournament()(population, 2, context)]
        child = context.encoding.crossover(first[None], second[None], context.stream)[0]
        coin, way = uniforms(context.stream, 2)
        depth = 0.0 if coin < self.afresh else float(way) * _DEEPEST_START
        position = Position(child, last.position.memory) if last else Position(child)
        return Cycle(sweeps, 0, depth, (math.inf, math.inf), position, child)


def _advanced(cycle: Cycle, sweeps: int, context: Context) -> Cycle:
    walk = context.problem.local_search
    temperatures = cooling(walk.heat, cycle.depth, cycle.sweeps, cycle.done, cycle.done + sweeps)
    position, met = walk.anneal(cycle.position, temperatures, None, context)
    found = context.evaluate(met[None])
    cycle = replace(cycle, done=cycle.done + sweeps, position=position)
    standing = float(found.violation[0]), float(found.objectives[0, 0])
    if standing < cycle.record:
        return replace(cycle, record=standing, best=found.solutions[0])
    return cycle
