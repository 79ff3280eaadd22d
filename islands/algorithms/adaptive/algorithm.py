"""The algorithm that needs no settings."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from skerry.islands.algorithms.adaptive.front import search_front
from skerry.islands.algorithms.adaptive.one_objective import search_one
from skerry.islands.algorithms.adaptive.pace import Pace
from skerry.islands.algorithms.memetic import search_memetically, usual_work
from skerry.islands.engine.algorithm import WHOLE_REGION, Algorithm, State
from skerry.islands.engine.context import Context
from skerry.islands.engine.roles import Role
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.population import Population
from skerry.operators.search.adaptive.batch_annealing import BatchAnnealing

_MISLED, _PER_EPOCH = "misled", 10


@dataclass(frozen=True, kw_only=True)
class Adaptive(Algorithm):
    """`effort` scales the moves of a generation, where the budget counts generations."""

    effort: float = 1.0
    population: int = 8  # random solutions, of which the best is the first to be annealed
    can_converge = False

    def __post_init__(self) -> None:
        require(self.effort > 0, "effort must be above 0")

    def front_rows(self, role: Role) -> int:
        return WHOLE_REGION

    def miniature(self) -> Algorithm:
        return replace(self, population=2, effort=0.02)

    def step(self, state: State, context: Context) -> State:
        search, predict = context.problem.local_search, None
        if search.shortcut and _MISLED not in context.learnt:
            search, predict = search.shortcut
        if isinstance(search, BatchAnnealing):
            pace = Pace(context, search, self.effort, float(state.memory.get("speed", [0.0])[0]))
            state = (search_one if len(context.best) == 1 else search_front)(
                state, search, pace, context
            )
            state = replace(state, memory=state.memory | {"speed": np.array([pace.speed])})
        else:
            most, age = (
                self.effort * usual_work(context) / _PER_EPOCH,
                context.generation / _PER_EPOCH,
            )
            state = search_memetically(
                state, search, most * min((age + 1) / 4, 1), most, age, context
            )
        if predict and not _bears_out(predict, state.population):
            context.learnt[_MISLED] = np.ones(1)
        return state


def _bears_out(predict: Callable[[Array], Array], population: Population) -> bool:
    latest = population.take(np.arange(min(len(population), 2)))
    real = np.column_stack([latest.objectives, latest.violation])
    return not len(latest) or np.allclose(predict(latest.solutions), real, 1e-6, 1e-6)
