"""Iterated local search on one objective, with every island's gains crossed into the best."""

import numpy as np

from skerry.islands.engine.algorithm import State
from skerry.islands.engine.context import Context
from skerry.operators.pareto.weights import best_under
from skerry.operators.population import Population
from skerry.operators.search.local_search import LocalSearch

_ONE = np.ones(1)
_PATIENCE_PER_GENE = 5.0
_MOST_TRIES = 200


def search_single(state: State, local_search: LocalSearch, work: float, context: Context) -> State:
    """While the best solution keeps improving, all islands work on it, each in other places.
    Once an island stalls it starts afresh, and from then on only gives to the best."""
    length = context.encoding.length
    idle, restarts = state.memory.get("idle_and_restarts", np.zeros(2, np.int64)).tolist()
    current, tries = best_under(_ONE, state.population), min(length // 2 + 1, _MOST_TRIES)
    while work > 0 and not context.exhausted():
        stalled = idle > _PATIENCE_PER_GENE * length
        found, spent = local_search.improve(
            None if stalled else current, _ONE, tries, not stalled, context
        )
        idle = 0 if stalled or _standing(found) < _standing(current) else idle + tries
        current, restarts, work = found, restarts + stalled, work - spent
        if len(context.archive):
            child, spent = local_search.recombine(found, context.archive.take(), _ONE, context)
            current, work = current if restarts else child, work - spent
    return State(current.bare(), {"idle_and_restarts": np.array([idle, restarts])})


def _standing(solution: Population) -> tuple[float, float]:
    return solution.violation[0], solution.objectives[0, 0]
