"""Annealing for several objectives. Long annealings of weighted sums find where the front lies, and
short ones from its members fill it in. All that they pass is offered to the front."""

import numpy as np

from skerry.islands.algorithms.adaptive.annealing import AnnealingRun
from skerry.islands.algorithms.adaptive.pace import Pace
from skerry.islands.algorithms.front_search import Facing
from skerry.islands.algorithms.weight_search import own_weights
from skerry.islands.engine.algorithm import State
from skerry.islands.engine.context import Context
from skerry.operators.kernels.streams import integers, uniforms
from skerry.operators.pareto.weights import GOLDEN_RATIO, weighted_sums
from skerry.operators.population import Population
from skerry.operators.search.adaptive.batch_annealing import Aim, BatchAnnealing
from skerry.operators.search.adaptive.learning import levels_of

_MEMBERS, _COLDER = 8, 8
# Long, middling and short annealings get equal shares of the moves. For each kind: how many would
# fill a round, its least length in units of the shortest, and how far down the range it starts.
_KINDS = (60, 4, 0.15), (600, 2, 0.4), (3000, 1, 0.6)
_SHORT = 2
_ANCHORED, _LEAPS = 0.3, 0.15  # shares of the short ones


def search_front(state: State, search: BatchAnnealing, pace: Pace, context: Context) -> State:
    population, annealing = state.population, AnnealingRun.restored(state.memory)
    first = [uniforms(context.stream, 1)[0], 0, 0, 0, 0]
    place, kind, *spent = state.memory.get("turns", np.array(first)).tolist()
    kind = int(kind)
    while moves := pace.moves():
        if not annealing:
            kind, place = int(np.argmin(spent)), (place + GOLDEN_RATIO) % 1
            annealing = _next(kind, place, search, context)
        before, (count, least, _) = context.evaluations, _KINDS[kind]
        length = max(pace.round.total / count, least * search.shortest)
        annealing = annealing.advanced(moves, length, search, context)
        spent[kind] += context.evaluations - before
        if annealing.finished:
            population, annealing = Population.concat([annealing.best, population]), None
            population = population.take(np.arange(min(len(population), _MEMBERS)))
    memory = {"turns": np.array([place, kind, *spent], np.float64)}
    return State(population, memory | (annealing.stored() if annealing else {}))


def _next(kind: int, place: float, search: BatchAnnealing, context: Context) -> AnnealingRun:
    archive, encoding, stream = context.archive, context.encoding, context.stream
    aim, (pick, coin, depth) = Aim(own_weights(context, place)), uniforms(stream, 3)
    if not len(archive):
        start = context.evaluate(encoding.random(1, stream))
    elif kind != _SHORT and context.role.kind != "archive":
        start = archive.take(
            weighted_sums(archive.points, aim.weights).argmin(0, keepdims=True)
        ).bare()
        start = start if context.generation else search.fresh(start, aim, context)
    elif coin > 1 - _LEAPS:  # A point may have no neighbour on the front.
        parents = archive.take(integers(stream, 2, len(archive))).solutions
        child = context.evaluate(encoding.crossover(parents[:1], parents[1:], stream))
        return AnnealingRun(child, child, aim, *levels_of(np.array([0.8, 0.05])))
    else:
        rows = context.own_rows()
        start = archive.take(rows[[int(pick * len(rows))]]).bare()
        # Weighted sums would slide off the parts of the front that are not convex.
        if coin < _ANCHORED:
            aim = Aim(aim.weights, start.objectives[0])
        else:
            aim = Aim(Facing(archive.points, context).at(start.objectives[0]))
    hot, cold = levels_of(np.array(search.heat)) - _COLDER
    return AnnealingRun(
        start, start, aim, hot + (cold - hot) * (_KINDS[kind][2] + 0.4 * depth), cold
    )
