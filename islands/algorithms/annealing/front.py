"""Annealing for several objectives.

Long annealings of weighted sums find where the front lies, and short ones from its members fill it
in. All that they pass is offered to the front.
"""

from typing import NamedTuple

import numpy as np

from skerry.islands.algorithms.annealing.cooling import AnnealingRun
from skerry.islands.algorithms.annealing.pace import Pace
from skerry.islands.algorithms.annealing.parameters import FrontParameters
from skerry.islands.algorithms.annealing.state import DriverState, FrontState
from skerry.islands.algorithms.front_search import Facing
from skerry.islands.algorithms.weight_search import own_weights
from skerry.islands.engine.context import Context
from skerry.operators.kernels.streams import integers, uniforms
from skerry.operators.pareto.weights import GOLDEN_RATIO, weighted_sums
from skerry.operators.population import Population
from skerry.operators.search.annealer import Annealer, Scalarisation


class _Kind(NamedTuple):
    least_length: int  # in units of the annealer's shortest
    hottest_start: float  # as a coldness


_KINDS = _Kind(4, 0.15), _Kind(2, 0.4), _Kind(1, 0.6)  # long, middling and short
_SHORT = 2
_START_SPREAD = 0.4  # An annealing starts up to this much colder than the hottest for its kind.
_CROSSED_COLDNESS = -0.7, 0.1  # A child's annealing is very hot, so that it passes many points.
_MEMBERS = 8  # The population holds the results of the last so many annealings.


def anneal_front(
    state: DriverState,
    population: Population,
    annealer: Annealer,
    pace: Pace,
    parameters: FrontParameters,
    context: Context,
) -> Population:
    """One generation on one island. It changes `state` in place, and returns the population."""
    own = state.front = state.front or FrontState(float(uniforms(context.stream, 1)[0]))
    counts = parameters.long, parameters.middling, parameters.short
    while evaluations := pace.next_part():
        if not state.run:
            own.kind, own.place = int(own.spent.argmin()), (own.place + GOLDEN_RATIO) % 1
            state.run = _next_run(own, annealer, parameters, context)
        before, least = context.evaluations, _KINDS[own.kind].least_length * annealer.shortest
        length = max(pace.round.total / counts[own.kind], least)
        context.keep(state.run.advance(evaluations, length, annealer, context))
        own.spent[own.kind] += context.evaluations - before
        if state.run.is_finished:
            population = Population.concat([state.run.best, population])
            population, state.run = population.take(np.arange(len(population))[:_MEMBERS]), None
    return population


def _next_run(
    own: FrontState, annealer: Annealer, parameters: FrontParameters, context: Context
) -> AnnealingRun:
    archive, stream = context.archive, context.stream
    goal = Scalarisation(own_weights(context, own.place))
    pick, coin, spread = uniforms(stream, 3)
    if not len(archive):
        start = context.evaluate(context.encoding.random(1, stream))
    elif own.kind != _SHORT and context.role.kind != "archive":
        best = weighted_sums(archive.points, goal.weights).argmin(0, keepdims=True)
        start = archive.take(best).bare()
        if not context.generation:
            start = annealer.construct(start, goal, context)
    elif coin > 1 - parameters.crossed_share:
        first, second = archive.take(integers(stream, 2, len(archive))).solutions
        child = context.evaluate(annealer.cross(first, second, context)[None])
        return AnnealingRun(child, child, *_CROSSED_COLDNESS, goal)
    else:
        rows = context.own_rows()
        start = archive.take(rows[[int(pick * len(rows))]]).bare()
        if coin < parameters.anchored_share:
            goal = Scalarisation(goal.weights, start.objectives[0])
        else:
            goal = Scalarisation(Facing(archive.points, context).at(start.objectives[0]))
    hot = _KINDS[own.kind].hottest_start + _START_SPREAD * spread
    return AnnealingRun(start, start, hot + parameters.colder, 1 + parameters.colder, goal)
