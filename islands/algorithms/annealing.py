"""Memetic annealing: cross two members, anneal the child, and let it compete for a place."""

import math
from dataclasses import dataclass, replace

import numpy as np

from skerry.islands.algorithms.breeding import Breeding, members_for, most_children
from skerry.islands.algorithms.pacing import Paced
from skerry.islands.algorithms.rounds import Round, counts_generations, current_round
from skerry.islands.engine.algorithm import State, require_populations
from skerry.islands.engine.context import Context
from skerry.islands.engine.roles import Role
from skerry.operators.encodings.base import repeated
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import sample, uniforms
from skerry.operators.parts import Survival, require_one_objective
from skerry.operators.population import Population
from skerry.operators.search.local_search import Position
from skerry.operators.search.sweeps import cooling
from skerry.operators.selection.parents import Tournament
from skerry.problems.problem import Problem

_WORK, _WORK_BETWEEN_CLOCKS, _OVERHEAD = 200_000, 20_000, 200
_FIRST_SWEEPS = 4
_GENERATIONS, _WORK_RANGE = 100, (40_000, 1_000_000)  # where time or evaluations are the budget
_LEAST_SWEEPS = 500  # in such a generation, since an epoch's figures cost about 50
_DEEPEST_START, _OPENING_SHARE = 0.7, 0.05
_DONORS, _SWEEPS_PER_DONOR = 4, 100  # On a large instance, a donor costs nearly that many.
# A child's length grows as this power of the budget.
_LENGTHENING, _USUAL_CHILDREN = 0.2, 1000


@dataclass(frozen=True)
class Cycle:
    """One child's annealing, which may last many generations."""

    sweeps: int
    done: int
    depth: float  # how far down the range of temperatures it starts
    record: tuple[float, float]  # the violation and objective of `best`
    position: Position
    best: Array
    founds: bool = False  # whether it began from nothing, to fill a new round's population

    @classmethod
    def of(cls, child: Array, sweeps: int, depth: float) -> "Cycle":
        return cls(sweeps, 0, depth, (math.inf, math.inf), Position(child), child)

    def stored(self) -> dict[str, Array]:
        counts = [self.sweeps, self.done, self.depth, *self.record, self.founds]
        return {"cycle": np.array(counts, np.float64), "best": self.best} | self.position._asdict()

    @classmethod
    def restored(cls, memory: dict[str, Array]) -> "Cycle":
        sweeps, done, depth, violation, value, *founds = memory["cycle"].tolist()
        position = Position(memory["solution"], memory["memory"])
        record = violation, value
        return cls(int(sweeps), int(done), depth, record, position, memory["best"], any(founds))


@dataclass(frozen=True, kw_only=True)
class Annealing(Paced):
    """At first each child anneals `growth` times as long as the last, so an easy instance is
    solved at once. The share `afresh` of these start hot enough to forget their parents.

    With `child_effort`, they stop growing at a length that suits the budget, and from then on a
    population that is sized to the budget is bred. It scales that length.
    """

    survive: Survival
    growth: float = 1.1
    afresh: float = 0.3
    child_effort: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require(1 <= self.growth <= 10, "growth must be from 1 to 10")
        require(0 <= self.afresh <= 1, "afresh must be from 0 to 1")
        require(self.child_effort is None or self.child_effort > 0, "child_effort must be above 0")

    def check(self, problem: Problem, roles: list[Role]) -> None:
        require_one_objective(problem, "annealing")
        require_populations(roles, "annealing")
        super().check(problem, roles)

    def miniature(self) -> "Annealing":
        return replace(self, population=2, effort=1e-6, child_effort=self.child_effort and 1e-9)

    def step(self, state: State, context: Context) -> State:
        sweep_work = context.problem.local_search.sweep_work
        now = current_round(context, self.effort * _WORK / sweep_work)
        population, breeding = state.population, Breeding.restored(state.memory, now)
        size, length = self._sizes(now, context)
        work = self._work(now, context)
        cycle = Cycle.restored(state.memory) if state.memory else None
        cycle = cycle or self._opening(_FIRST_SWEEPS, population, context)
        while work > 0 and not context.exhausted():
            wanted = max(math.ceil(min(work, _WORK_BETWEEN_CLOCKS) / sweep_work), _FIRST_SWEEPS)
            sweeps = context.allowance(min(wanted, cycle.sweeps - cycle.done))
            cycle, work = _advanced(cycle, sweeps, context), work - sweeps * sweep_work - _OVERHEAD
            if cycle.done < cycle.sweeps:
                continue
            child = _finished(cycle, population, context)
            if cycle.founds:
                breeding = breeding.with_founder(child.solutions[0], population.solutions, context)
            keys = context.encoding.keys
            equals = population.solutions[population.objectives[:, 0] == child.objectives[0, 0]]
            if not (len(equals) and repeated(keys(child.solutions), keys(equals))[0]):
                places = size if breeding.spread else len(population)
                population = breeding.survivors(
                    population, child, places, now, self.survive, context
                )
            longer, learnt = math.ceil(cycle.sweeps * self.growth) + _FIRST_SWEEPS, cycle.position
            # A large instance would spend its whole budget on children that are too short.
            late = self._follows_budget(context) and now.progress > _OPENING_SHARE
            if longer < length and not (breeding.founders or late):
                cycle = self._opening(longer, population, context)
            else:
                founds = breeding.lacks_founders(size, now, context)
                cycle = _bred(math.ceil(length), founds, population, context)
            cycle = replace(cycle, position=learnt._replace(solution=cycle.best))
        return State(population, cycle.stored() | breeding.stored())

    def _follows_budget(self, context: Context) -> bool:
        return bool(self.child_effort) and not counts_generations(context)

    def _sizes(self, now: Round, context: Context) -> tuple[int, float]:
        """How many members, and how many sweeps for a child."""
        if not self.child_effort:
            return self.population, math.inf
        total = now.total * context.islands
        usual = self.child_effort * context.problem.local_search.child_sweeps
        length = usual * max(total / usual / _USUAL_CHILDREN, 0.1) ** _LENGTHENING
        length = max(length, total / most_children(context.islands), _FIRST_SWEEPS)
        return members_for(total / length), length

    def _work(self, now: Round, context: Context) -> float:
        """Generations are cut to the budget, unless it is they that are counted."""
        if not self._follows_budget(context):
            return self.generation_work(_WORK, context)
        sweep_work, (least, most) = context.problem.local_search.sweep_work, _WORK_RANGE
        usual = float(np.clip(now.total * sweep_work / _GENERATIONS, least, most))
        worthwhile = self.effort * min(_LEAST_SWEEPS * sweep_work, most / 2)
        return max(self.generation_work(usual, context), worthwhile)

    def _opening(self, sweeps: int, population: Population, context: Context) -> Cycle:
        first, second = population.solutions[Tournament()(population, 2, context)]
        child = context.problem.local_search.cross(first, second, context)
        coin, way = uniforms(context.stream, 2)
        return Cycle.of(child, sweeps, 0.0 if coin < self.afresh else float(way) * _DEEPEST_START)


def _bred(sweeps: int, founds: bool, population: Population, context: Context) -> Cycle:
    search, stream = context.problem.local_search, context.stream
    if founds:
        return replace(Cycle.of(context.encoding.random(1, stream)[0], sweeps, 0.0), founds=True)
    first, second = population.solutions[
        sample(stream, len(population), min(len(population), 2))[[0, -1]]
    ]
    least, most = search.child_depths
    depth = least + (most - least) * float(uniforms(stream, 1)[0])
    return Cycle.of(search.cross(first, second, context), sweeps, depth)


def _finished(cycle: Cycle, population: Population, context: Context) -> Population:
    count = min(len(population), _DONORS, cycle.sweeps // _SWEEPS_PER_DONOR)
    donors = sample(context.stream, len(population), count)
    solution = context.problem.local_search.borrow(cycle.best, population.solutions[donors])
    if not np.array_equal(solution, cycle.best) and context.allowance(1):
        return context.evaluate(solution[None])
    return Population(cycle.best[None], np.array([cycle.record[1:]]), np.array(cycle.record[:1]))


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
