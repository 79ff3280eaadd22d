"""The algorithms `annealing` and `adaptive`, which are two settings of the one driver."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from skerry.islands.algorithms.annealing.front import anneal_front
from skerry.islands.algorithms.annealing.one_objective import OneObjectiveSearch, Opening
from skerry.islands.algorithms.annealing.pace import Pace
from skerry.islands.algorithms.annealing.parameters import (
    BreedingParameters,
    FrontParameters,
    PacingParameters,
    SweepBreedingParameters,
    SweepPacingParameters,
)
from skerry.islands.algorithms.annealing.released_state import from_version_1, marked_members
from skerry.islands.algorithms.annealing.state import DriverState
from skerry.islands.algorithms.memetic import search_memetically, usual_work
from skerry.islands.engine.algorithm import WHOLE_REGION, Algorithm, State, require_populations
from skerry.islands.engine.context import Context
from skerry.islands.engine.roles import Role
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.parts import Survival, require_one_objective
from skerry.operators.population import Population
from skerry.operators.search.annealer import Annealer
from skerry.operators.search.annealing.parameters import AnnealerParameters
from skerry.operators.search.local_search import LocalSearch
from skerry.operators.search.strategy import Strategy
from skerry.operators.selection.niching.spacing import Spaced
from skerry.problems.problem import Problem

_GENERATIONS_PER_MEMETIC = 10  # One generation of `memetic` does the work of so many of these.
_GROWING_MEMETIC_GENERATIONS = 4
_PATIENCE = 0.5  # the share of the budget that a structure may take to prove itself
_CHECKED_MEMBERS, _PREDICTION_TOLERANCE = 2, 1e-6


def _driver_state(state: State, context: Context) -> tuple[DriverState, Population]:
    """The driver's state, which lives in the island's memory, and the population."""
    new = partial(from_version_1, state.memory, context)
    return context.memory.resume("driver", DriverState, new), marked_members(state)


@dataclass(frozen=True, kw_only=True)
class Annealing(Algorithm):
    """Breeds annealed children with the problem's own annealer, after an opening.

    effort: scales the work of a generation.
    growth, afresh: see `Opening`.
    child_effort: scales the length of a child. With None, the opening never ends.
    """

    survive: Survival
    population: int = 8
    effort: float = 1.0
    growth: float = 1.1
    afresh: float = 0.3
    child_effort: float | None = None
    pacing: SweepPacingParameters = field(default_factory=SweepPacingParameters)
    breeding: SweepBreedingParameters = field(default_factory=SweepBreedingParameters)

    def __post_init__(self) -> None:
        require(self.effort > 0, "effort must be above 0")
        require(1 <= self.growth <= 10, "growth must be from 1 to 10")
        require(0 <= self.afresh <= 1, "afresh must be from 0 to 1")
        require(self.child_effort is None or self.child_effort > 0, "child_effort must be above 0")

    def check(self, problem: Problem, roles: list[Role]) -> None:
        require_one_objective(problem, "annealing")
        require_populations(roles, "annealing")
        super().check(problem, roles)

    def miniature(self) -> "Annealing":
        return replace(self, population=2, effort=1e-6, child_effort=self.child_effort and 1e-9)

    def set_up(self, problem: Problem) -> None:
        """Have the problem make its annealer, before the clock starts."""
        _ = problem.annealer

    def step(self, state: State, context: Context) -> State:
        annealer, (own, population) = context.problem.annealer, _driver_state(state, context)
        pace = Pace(context, annealer, self.pacing, self.effort, own.speed)
        population = OneObjectiveSearch(
            own,
            population,
            annealer,
            None,
            pace,
            context,
            self.breeding,
            self.survive,
            Opening(self.growth, self.afresh),
            self.child_effort,
        ).generation()
        own.speed = pace.speed
        return State(population)


@dataclass
class _StrategyMemory:
    abandoned: int = 0  # how many of the problem's strategies have predicted wrongly


@dataclass(frozen=True, kw_only=True)
class Adaptive(Algorithm):
    """The default for a user's own problem: it takes the problem's best strategy that holds.

    population: how many random solutions are drawn, of which the best is the first to be annealed.
    effort: scales the work of a generation.
    """

    population: int = 8
    effort: float = 1.0
    annealer: AnnealerParameters = field(default_factory=AnnealerParameters)
    pacing: PacingParameters = field(default_factory=PacingParameters)
    breeding: BreedingParameters = field(default_factory=BreedingParameters)
    front: FrontParameters = field(default_factory=FrontParameters)
    can_converge = False

    def __post_init__(self) -> None:
        require(self.effort > 0, "effort must be above 0")

    def front_rows(self, role: Role) -> int:
        return WHOLE_REGION

    def miniature(self) -> Algorithm:
        return replace(self, population=2, effort=0.02)

    def set_up(self, problem: Problem) -> None:
        """Have the problem make its strategies, before the clock starts."""
        problem.strategies(self.annealer)

    def note_on(self, problem: Problem) -> str:
        """A line for the user on how it will search the problem, or nothing."""
        return problem.strategy_note

    def step(self, state: State, context: Context) -> State:
        strategies = context.problem.strategies(self.annealer)
        memory = context.memory.recall("strategies", _StrategyMemory)
        strategy = strategies[min(memory.abandoned, len(strategies) - 1)]
        if isinstance(strategy.search, Annealer):
            state = self._anneal(state, strategy.search, strategy, context)
        else:
            state = self._search_memetically(state, strategy.search, context)
        if strategy.predict and not _bears_out(
            strategy.predict, state.population, context.progress
        ):
            memory.abandoned += 1
        return state

    def _anneal(
        self, state: State, annealer: Annealer, strategy: Strategy, context: Context
    ) -> State:
        own, population = _driver_state(state, context)
        pace = Pace(context, annealer, self.pacing, self.effort, own.speed)
        if len(context.best) > 1:
            population = anneal_front(own, population, annealer, pace, self.front, context)
        else:
            population = OneObjectiveSearch(
                own,
                population,
                annealer,
                strategy.intensifier,
                pace,
                context,
                self.breeding,
                Spaced(),
                opening=None,
                child_effort=1.0,
            ).generation()
        own.speed = pace.speed
        return State(population)

    def _search_memetically(self, state: State, search: LocalSearch, context: Context) -> State:
        full = self.effort * usual_work(context) / _GENERATIONS_PER_MEMETIC
        age = context.generation / _GENERATIONS_PER_MEMETIC
        work = full * min((age + 1) / _GROWING_MEMETIC_GENERATIONS, 1)
        return search_memetically(state, search, work, full, age, context)


def _bears_out(predict: Callable[[Array], Array], population: Population, progress: float) -> bool:
    """Whether a structure's predictions hold for the first few members; see `Strategy`."""
    members = population.take(np.arange(min(len(population), _CHECKED_MEMBERS)))
    if not len(members):
        return True
    predicted, tolerance = predict(members.solutions), _PREDICTION_TOLERANCE
    claimed, is_feasible = predicted[:, -1], members.violation <= tolerance
    if ((claimed <= tolerance) & ~is_feasible).any():
        return False
    checked = is_feasible & ~(claimed > tolerance)
    # The model may be stricter than the user's, or may not know the constraints at all.
    is_adrift = not checked.any() and (is_feasible.any() or np.isnan(claimed).any())
    if is_adrift and progress > _PATIENCE:
        return False
    return np.allclose(predicted[checked, :-1], members.objectives[checked], tolerance, tolerance)
