"""Solving weighted sums over an island's range of weights."""

import numpy as np

from skerry.islands.engine.algorithm import State
from skerry.islands.engine.context import Context
from skerry.operators.kernels.arrays import Array, evenly_spaced
from skerry.operators.kernels.streams import uniforms
from skerry.operators.pareto.weights import GOLDEN_RATIO, best_under, on_simplex
from skerry.operators.population import Population
from skerry.operators.search.local_search import LocalSearch

SAMPLED_FRONT = 300
_AFRESH = 0.5
_TRIES_PER_GENE = 0.35
_BEYOND_THE_ENDS = 0.005  # so that each objective alone gets its turn


def own_weights(context: Context, place: float) -> Array:
    """`place` runs from 0 to 1 through the island's range."""
    if context.role.weights:
        return np.array(context.role.weights) + 1e-9
    low, high = context.role.span
    draws = uniforms(context.stream, len(context.best) - 1)
    draws[:1] = low + place * (high - low)
    stretched = np.clip(draws * (1 + 2 * _BEYOND_THE_ENDS) - _BEYOND_THE_ENDS, 0, 1)
    return on_simplex(stretched[None])[0] / context.scale


def search_weights(state: State, local_search: LocalSearch, work: float, context: Context) -> State:
    """Mostly from the best known solution, which the result is then crossed with. The population
    is the latest results."""
    archive = context.archive
    sample = archive.take(evenly_spaced(len(archive), SAMPLED_FRONT))
    known = Population.concat([state.population, sample.bare()])
    most_tries = context.encoding.length * _TRIES_PER_GENE
    place = float(
        (state.memory["place"] if "place" in state.memory else uniforms(context.stream, 1))[0]
    )
    while work > 0 and not context.exhausted():
        place = (place + GOLDEN_RATIO) % 1
        weights, (coin, depth) = own_weights(context, place), uniforms(context.stream, 2)
        best = best_under(weights, known)
        start = None if coin < _AFRESH else best
        found, spent = local_search.improve(
            start, weights, 1 + int(depth * most_tries), False, context
        )
        work -= spent
        if (found.objectives != best.objectives).any():
            child, spent = local_search.recombine(best, found, weights, context)
            known, work = Population.concat([child, known]), work - spent
    return State(known.take(np.arange(len(state.population))), {"place": np.array([place])})
