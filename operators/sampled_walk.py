"""The walk of a black box: its moves are whatever mutation makes."""

import numpy as np

from skerry.operators.arrays import Array
from skerry.operators.landscape import Searcher
from skerry.operators.population import Population
from skerry.operators.sampled_landscape import BROOD, WORK_PER_EVALUATION, mutants
from skerry.operators.streams import uniforms
from skerry.operators.walk import Position, Tolls, typical

_MEMORY = 0.9


class SampledWalk:
    """A sweep is one brood of mutants. Temperatures are shares of what a move usually changes."""

    heat = (0.25, 0.01)
    sweep_work = BROOD * WORK_PER_EVALUATION
    heeds_tolls = True

    def __call__(
        self, start: Position, temperatures: Array, tolls: Tolls | None, searcher: Searcher
    ) -> tuple[Position, Array]:
        def cost_of(population: Population) -> Array:
            charge = tolls.on(searcher.encoding.elements(population.solutions)) if tolls else 0.0
            return population.objectives[:, 0] + charge

        current = searcher.evaluate(start.solution[None], keep=False)
        cost, usual = cost_of(current)[0], float(start.memory.sum())
        best, record = start.solution, (current.violation[0], cost)
        for temperature in temperatures:
            if searcher.exhausted():
                break
            pool = Population.concat([mutants(current, 1, searcher, keep=False), current])
            costs = cost_of(pool)
            if np.isfinite(cost):
                change = typical(costs[np.isfinite(costs)] - cost)
                usual = _MEMORY * usual + (1 - _MEMORY) * change if usual else change
            luck = uniforms(searcher.stream, 2 * len(pool)).reshape(2, -1).prod(axis=0)
            felt = costs - 4 * temperature * usual * luck
            leader, chosen = (np.lexsort((each, pool.violation))[0] for each in (costs, felt))
            if (pool.violation[leader], costs[leader]) < record:
                best, record = pool.solutions[leader], (pool.violation[leader], costs[leader])
            current, cost = pool.take(np.array([chosen])), costs[chosen]
        return Position(current.solutions[0], np.array([usual])), best
