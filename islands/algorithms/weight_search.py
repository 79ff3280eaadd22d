"""Finding where the front lies, by minimising weighted sums of the objectives.

Each island has a range of weights. The search steps through it by the golden ratio, which covers it
evenly however soon the run stops. For each weight vector it runs iterated local search, from the
best known solution or from a new one, and recombines the result with that best solution.
"""

import numpy as np

from skerry.islands.engine.algorithm import State
from skerry.islands.engine.context import Context
from skerry.operators.kernels.arrays import Array, evenly_spaced
from skerry.operators.kernels.streams import uniforms
from skerry.operators.pareto.weights import GOLDEN_RATIO, best_under, on_simplex
from skerry.operators.population import Population
from skerry.operators.search.local_search import LocalSearch

PLACE = "place"  # the key in the memory for how far through its range of weights the island is

# Members of the front among which a start is chosen. More give closer starts, and cost more to send
# and to scan.
SAMPLED_FRONT = 300
# The share of the searches that start from a new solution. They bring new material for
# recombination, while the others refine what is known.
_RESTART_SHARE = 0.5
# A search makes a random number of perturbations, up to so many for each gene. More solve each
# weighted sum better, and fewer leave time for more weights.
_MOST_TRIES_PER_GENE = 0.35
# Draws are stretched by so much past 0 and 1 and then clipped, so that each objective is sometimes
# minimised alone. More favours the ends of the front over its middle.
_END_MARGIN = 0.005
# This is added to an island's fixed weights, so that objectives of weight 0 still break ties.
_TIE_BREAKING_WEIGHT = 1e-9


def own_weights(context: Context, place: float) -> Array:
    """Return the weights at `place`, which runs from 0 to 1 through the island's range.

    `place` sets the first objective's weight, and the rest is shared out at random. An island with
    fixed weights always gets those.
    """
    if context.role.weights:
        return np.array(context.role.weights) + _TIE_BREAKING_WEIGHT
    low, high = context.role.span
    draws = uniforms(context.stream, len(context.best) - 1)
    draws[:1] = low + place * (high - low)
    stretched = np.clip(draws * (1 + 2 * _END_MARGIN) - _END_MARGIN, 0, 1)
    return on_simplex(stretched[None])[0] / context.scale


def search_weights(state: State, local_search: LocalSearch, work: float, context: Context) -> State:
    """Spend `work` on weighted sums. The newest children replace the oldest members."""
    archive = context.archive
    sample = archive.take(evenly_spaced(len(archive), SAMPLED_FRONT))
    known = Population.concat([state.population, sample.bare()])
    most_tries = context.encoding.length * _MOST_TRIES_PER_GENE
    if PLACE in state.memory:
        place = float(state.memory[PLACE][0])
    else:
        place = float(uniforms(context.stream, 1)[0])
    while work > 0 and not context.exhausted():
        place = (place + GOLDEN_RATIO) % 1
        weights = own_weights(context, place)
        restart_draw, tries_draw = uniforms(context.stream, 2)
        best = best_under(weights, known)
        start = None if restart_draw < _RESTART_SHARE else best
        tries = 1 + int(tries_draw * most_tries)
        found, spent = local_search.improve(start, weights, tries, False, context)
        work -= spent
        if (found.objectives != best.objectives).any():
            child, spent = local_search.recombine(best, found, weights, context)
            known = Population.concat([child, known])
            work -= spent
    return State(known.take(np.arange(len(state.population))), {PLACE: np.array([place])})
