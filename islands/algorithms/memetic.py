"""Memetic search combines a problem's own local search with recombination.

With several objectives it has two phases that run side by side. Minimising weighted sums finds
where the front lies (`weight_search`), and Pareto local search fills it in (`front_search`). A
specialised island does the first, an archive island the second, and a general island both.

With one objective it is iterated local search (`single_search`) or, for tours, a population bred by
edge assembly crossover (`tour_search`).
"""

from dataclasses import dataclass

import numpy as np

from skerry.islands.algorithms.front_search import search_front
from skerry.islands.algorithms.pacing import Paced
from skerry.islands.algorithms.single_search import search_single
from skerry.islands.algorithms.tour_search import search_tours
from skerry.islands.algorithms.weight_search import (
    PLACE,
    SAMPLED_FRONT,
    own_weights,
    search_weights,
)
from skerry.islands.engine.algorithm import WHOLE_REGION, State
from skerry.islands.engine.context import Context
from skerry.islands.engine.roles import Role
from skerry.operators.kernels.streams import uniforms
from skerry.operators.population import Population
from skerry.operators.search.local_search import LocalSearch
from skerry.operators.search.tours.breeding import AssemblesEdges

# The work of a full generation is a base amount and more for each gene. Longer generations spend
# less on exchange between islands, and leave each island longer without the others' finds.
_BASE_WORK = 60_000
_WORK_PER_GENE = 800
# Genes beyond so many add no work, so that islands still exchange often on large problems.
_MOST_COUNTED_GENES = 1000
# A general island does both phases, each at this share of what an island with one phase does.
_GENERAL_SHARE = 0.5
# The share of a full generation's work that weighted sums get once generations are full. More
# moves the front forward, and less leaves more of the time for filling it in.
_WEIGHTED_SUM_SHARE = 0.5
# The share that they get at the start, which fades with the square of the age. Filling in a front
# is wasted until they have found where it lies, but a larger share delays the first exchange.
_HEAD_START_SHARE = 0.55


@dataclass(frozen=True)
class Memetic(Paced):
    """Local search and recombination, in generations whose work grows with a solution's length."""

    can_converge = False

    def front_rows(self, role: Role) -> int:
        return SAMPLED_FRONT if role.kind == "specialised" else WHOLE_REGION

    def start(self, context: Context) -> State:
        """Score the user's starting solutions, and add local optima across the island's weights."""
        local_search, starts = context.problem.local_search, context.starting_solutions
        one_objective = len(context.best) == 1
        found = [context.evaluate(starts)] if len(starts) else []
        for place in np.linspace(0, 1, 1 if one_objective else context.size):
            if found and context.exhausted():
                break
            weights = own_weights(context, place)
            optimum, _ = local_search.improve(None, weights, 0, False, context)
            previous = found[-1] if found else optimum
            found.append(optimum)
            # Recombining here, and breeding below, makes the warm-up run compile their kernels.
            local_search.recombine(optimum, previous.take(np.arange(1)), weights, context)
        if one_objective and isinstance(local_search, AssemblesEdges):
            local_search.breed(found[-1], found[0].solutions, 0, context)
        return State(Population.concat(found), {PLACE: uniforms(context.stream, 1)})

    def step(self, state: State, context: Context) -> State:
        usual = usual_work(context)
        work = self.generation_work(usual, context)
        full_work = self.effort * usual
        search = context.problem.local_search
        return search_memetically(state, search, work, full_work, context.generation, context)


def usual_work(context: Context) -> float:
    """Return the work of a full generation on this problem, at an effort of 1."""
    return _BASE_WORK + _WORK_PER_GENE * min(context.encoding.length, _MOST_COUNTED_GENES)


def search_memetically(
    state: State, search: LocalSearch, work: float, most: float, age: float, context: Context
) -> State:
    """Run one generation of the search that suits the problem and the island's role.

    `work` is the work of this generation, and `most` that of a full one, which the first few fall
    short of. `age` is the number of generations that have gone by.
    """
    if len(context.best) == 1:
        if isinstance(search, AssemblesEdges):
            return search_tours(state, search, work, most, age, context)
        return search_single(state, search, work, context)
    kind = context.role.kind
    share = _GENERAL_SHARE if kind == "general" else 1.0
    if kind != "archive":
        head_start = most * _HEAD_START_SHARE / (1 + age * age)
        # While generations are still growing, this grows with the square of their length.
        regular = work * work / most * _WEIGHTED_SUM_SHARE
        state = search_weights(state, search, share * max(regular, head_start), context)
    if kind != "specialised":
        search_front(search, share * work, context)
    return state
