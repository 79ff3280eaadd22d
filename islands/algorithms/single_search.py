"""Iterated local search on one objective, shared between islands.

Each island perturbs and improves its current solution, and recombines the result with the best one
that the run knows. At first it goes on from the child, so all islands work on the same solution,
each in different places. An island that stagnates restarts from a new solution. From then on it
keeps to its own line of search, and its children only go to the archive.
"""

from typing import NamedTuple

import numpy as np

from skerry.islands.engine.algorithm import State
from skerry.islands.engine.context import Context
from skerry.operators.kernels.arrays import Array
from skerry.operators.pareto.weights import best_under
from skerry.operators.population import Population
from skerry.operators.search.local_search import LocalSearch

_UNIT_WEIGHT = np.ones(1)  # of the only objective
# An island restarts after so many fruitless perturbations for each gene. More patience searches one
# basin more thoroughly, and less tries more basins.
_PATIENCE_PER_GENE = 5.0
# Perturbations between two recombinations with the best solution. More save overhead, and fewer
# pass gains on sooner.
_TRIES_PER_GENE = 0.5
_MOST_TRIES = 200


class _Stagnation(NamedTuple):
    """What the search remembers between generations, besides its current solution."""

    idle_tries: int = 0  # perturbations since the last gain or restart
    restarts: int = 0

    @classmethod
    def restored(cls, memory: dict[str, Array]) -> "_Stagnation":
        return cls(*memory.get("idle_and_restarts", np.empty(0)).tolist())

    def stored(self) -> dict[str, Array]:
        return {"idle_and_restarts": np.array(self)}


def search_single(state: State, local_search: LocalSearch, work: float, context: Context) -> State:
    """Spend `work` on iterated local search from the best member. Returns a population of one."""
    length = context.encoding.length
    tries = min(int(_TRIES_PER_GENE * length) + 1, _MOST_TRIES)
    idle_tries, restarts = _Stagnation.restored(state.memory)
    current = best_under(_UNIT_WEIGHT, state.population)
    while work > 0 and not context.exhausted():
        if idle_tries > _PATIENCE_PER_GENE * length:
            found, spent = local_search.improve(None, _UNIT_WEIGHT, tries, False, context)
            idle_tries = 0
            restarts += 1
        else:
            found, spent = local_search.improve(current, _UNIT_WEIGHT, tries, True, context)
            idle_tries = 0 if _is_better(found, current) else idle_tries + tries
        current = found
        work -= spent
        if len(context.archive):
            incumbent = context.archive.take()
            child, spent = local_search.recombine(found, incumbent, _UNIT_WEIGHT, context)
            work -= spent
            if not restarts:
                current = child
    return State(current.bare(), _Stagnation(idle_tries, restarts).stored())


def _is_better(one: Population, other: Population) -> bool:
    """Compare two single solutions by their violation, and then by their objective."""
    return (one.violation[0], one.objectives[0, 0]) < (other.violation[0], other.objectives[0, 0])
