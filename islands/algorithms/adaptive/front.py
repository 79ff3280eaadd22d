"""Annealing for several objectives. Long annealings of weighted sums find where the front lies, and
short ones from its members fill it in. All that they pass is offered to the front."""

import numpy as np

from skerry.islands.algorithms.adaptive.annealing import Annealing
from skerry.islands.algorithms.adaptive.pace import Pace
from skerry.islands.algorithms.front_search import Facing
from skerry.islands.algorithms.weight_search import own_weights
from skerry.islands.engine.algorithm import State
from skerry.islands.engine.context import Context
from skerry.operators.kernels.streams import uniforms
from skerry.operators.pareto.weights import GOLDEN_RATIO, weighted_sums
from skerry.operators.population import Population
from skerry.operators.search.adaptive.batch_annealing import Aim, BatchAnnealing
from skerry.operators.search.adaptive.learning import levels_of

_MEMBERS = 8
K = dict(
    counts=(60, 600, 3000), shares=(1.0, 1.0, 1.0), depths=(0.15, 0.4, 0.6), anchor=0.3, colder=8
)


def search_front(state: State, search: BatchAnnealing, pace: Pace, context: Context) -> State:
    population, annealing = state.population, Annealing.restored(state.memory)
    first = [uniforms(context.stream, 1)[0], 0, 0, 0, 0]
    place, kind, *spent = state.memory.get("turns", np.array(first)).tolist()
    while moves := pace.moves():
        if not annealing:
            kind, place = int(np.argmin(np.divide(spent, K["shares"]))), (place + GOLDEN_RATIO) % 1
            annealing = _next(kind, place, population, search, context)
        before = context.evaluations
        length = max(pace.total / K["counts"][int(kind)], search.shortest * (4, 2, 1)[int(kind)])
        annealing = annealing.advanced(moves, length, search, context)
        spent[int(kind)] += context.evaluations - before
        if annealing.finished:
            population = Population.concat([annealing.best, population])
            population, annealing = population.take(np.arange(min(len(population), _MEMBERS))), None
    memory = {"turns": np.array([place, kind, *spent], np.float64)}
    return State(population, memory | (annealing.stored() if annealing else {}))


def _next(
    kind: int, place: float, population: Population, search: BatchAnnealing, context: Context
) -> Annealing:
    archive, (pick, coin, depth) = context.archive, uniforms(context.stream, 3)
    aim = Aim(own_weights(context, place))
    depth = K["depths"][kind] + 0.4 * depth
    if not len(archive):
        start = context.evaluate(context.encoding.random(1, context.stream))
    elif kind < 2 and context.role.kind != "archive":
        start = archive.take(
            weighted_sums(archive.points, aim.weights).argmin(keepdims=True)
        ).bare()
        start = start if context.generation else search.fresh(start, aim, context)
    else:
        rows = context.own_rows()
        start = archive.take(rows[[int(pick * len(rows))]]).bare()
        # Weighted sums would slide off the parts of the front that are not convex.
        if coin < K["anchor"]:
            aim = Aim(aim.weights, start.objectives[0])
        else:
            aim = Aim(Facing(archive.points, context).at(start.objectives[0]))
    hot, cold = levels_of(np.array(search.heat)) - K["colder"]
    return Annealing(start, start, aim, hot + (cold - hot) * depth, cold)
