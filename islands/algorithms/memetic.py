"""Memetic islands: weighted sums find where the front is, and Pareto local search fills it in."""

from dataclasses import dataclass

import numpy as np

from skerry.islands.algorithms.front_search import search_front
from skerry.islands.algorithms.pacing import Paced
from skerry.islands.algorithms.single_search import search_single
from skerry.islands.algorithms.tour_search import search_tours
from skerry.islands.algorithms.weight_search import SAMPLED_FRONT, own_weights, search_weights
from skerry.islands.engine.algorithm import WHOLE_REGION, State
from skerry.islands.engine.context import Context
from skerry.islands.engine.roles import Role
from skerry.operators.kernels.streams import uniforms
from skerry.operators.population import Population
from skerry.operators.search.local_search import LocalSearch
from skerry.operators.search.tours.breeding import AssemblesEdges

_LEAST_WORK, _WORK_PER_GENE, _COUNTED_GENES = 60_000, 800, 1000
_HEAD_START = 0.55


@dataclass(frozen=True)
class Memetic(Paced):
    """A generation's work grows with the solution's length."""

    can_converge = False

    def front_rows(self, role: Role) -> int:
        return SAMPLED_FRONT if role.kind == "specialised" else WHOLE_REGION

    def start(self, context: Context) -> State:
        local_search, starts = context.problem.local_search, context.starting_solutions
        found = [context.evaluate(starts)] if len(starts) else []
        for place in np.linspace(0, 1, context.size if len(context.best) > 1 else 1):
            if not (found and context.exhausted()):
                weights = own_weights(context, place)
                found.append(local_search.improve(None, weights, 0, False, context)[0])
                local_search.recombine(
                    found[-1], found[-2:][0].take(np.arange(1)), weights, context
                )
        if len(context.best) == 1 and isinstance(local_search, AssemblesEdges):
            # Like the crossover above, this is here for the warm-up to compile.
            local_search.breed(found[-1], found[0].solutions, 0, context)
        return State(Population.concat(found), {"place": uniforms(context.stream, 1)})

    def step(self, state: State, context: Context) -> State:
        usual, search = usual_work(context), context.problem.local_search
        work, most = self.generation_work(usual, context), self.effort * usual
        return search_memetically(state, search, work, most, context.generation, context)


def usual_work(context: Context) -> float:
    return _LEAST_WORK + _WORK_PER_GENE * min(context.encoding.length, _COUNTED_GENES)


def search_memetically(
    state: State, search: LocalSearch, work: float, most: float, age: float, context: Context
) -> State:
    """`most` is the work of a full generation, and `age` how many of them have gone by."""
    if len(context.best) == 1:
        if isinstance(search, AssemblesEdges):
            return search_tours(state, search, work, most, age, context)
        return search_single(state, search, work, context)
    kind = context.role.kind
    share = 0.5 if kind == "general" else 1.0
    if kind != "archive":
        # Filling in a front is wasted until the weighted sums have found where it lies.
        head_start = most * _HEAD_START / (1 + age * age)
        state = search_weights(
            state, search, share * max(work * work / most / 2, head_start), context
        )
    if kind != "specialised":
        search_front(search, share * work, context)
    return state
