"""The walk of a black box: its moves are whatever mutation makes."""

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import uniforms
from skerry.operators.population import Population
from skerry.operators.search.landscape import SearchContext
from skerry.operators.search.sampled_landscape import BROOD, WORK_PER_EVALUATION, mutants
from skerry.operators.search.walk import Penalties, Position, typical

_MEMORY = 0.9


class SampledWalk:
    """A sweep is one brood of mutants. Temperatures are shares of what a move usually changes."""

    heat = (0.25, 0.01)
    sweep_work = BROOD * WORK_PER_EVALUATION
    takes_penalties = True

    def __call__(
        self,
        start: Position,
        temperatures: Array,
        penalties: Penalties | None,
        context: SearchContext,
    ) -> tuple[Position, Array]:
        def cost_of(population: Population) -> Array:
            charge = (
                penalties.on(context.encoding.elements(population.solutions)) if penalties else 0.0
            )
            return population.objectives[:, 0] + charge

        current = context.evaluate(start.solution[None], keep=False)
        cost, usual = cost_of(current)[0], float(start.memory.sum())
        best, record = start.solution, (current.violation[0], cost)
        for temperature in temperatures:
            if context.exhausted():
                break
            pool = Population.concat([mutants(current, 1, context, keep=False), current])
            costs = cost_of(pool)
            if np.isfinite(cost):
                change = typical(costs[np.isfinite(costs)] - cost)
                usual = _MEMORY * usual + (1 - _MEMORY) * change if usual else change
            luck = uniforms(context.stream, 2 * len(pool)).reshape(2, -1).prod(axis=0)
            felt = costs - 4 * temperature * usual * luck
            leader, chosen = (np.lexsort((each, pool.violation))[0] for each in (costs, felt))
            if (pool.violation[leader], costs[leader]) < record:
                best, record = pool.solutions[leader], (pool.violation[leader], costs[leader])
            current, cost = pool.take(np.array([chosen])), costs[chosen]
        return Position(current.solutions[0], np.array([usual])), best
