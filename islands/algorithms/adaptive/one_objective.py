"""Annealing for one objective, sized to the budget.

A small budget goes into one annealing on each island, and a better migrant takes its place. A
larger one goes into a population: children of two members are annealed from a middling
temperature, and survivors keep a distance that falls to nothing as the round ends.
"""

import math
from dataclasses import replace

import numpy as np

from skerry.islands.algorithms.adaptive.annealing import Annealing
from skerry.islands.algorithms.adaptive.pace import Pace
from skerry.islands.engine.algorithm import State
from skerry.islands.engine.context import Context
from skerry.operators.kernels.streams import sample, uniforms
from skerry.operators.population import Population
from skerry.operators.search.adaptive.batch_annealing import Aim, BatchAnnealing
from skerry.operators.search.adaptive.learning import levels_of
from skerry.operators.selection.niching.spacing import spaced

_ANNEALED = "annealed"
K = dict(
    long=3000,
    power=0.7,
    members=0.6,
    depth=(0.0, 0.6),
    distance=0.5,
    follow=1,
    margin=3,
    gain=0.7,
    cold=300,
    few=4,
)


def search_one(state: State, search: BatchAnnealing, pace: Pace, context: Context) -> State:
    population, annealing = state.population, Annealing.restored(state.memory)
    if not len(population):
        population = context.archive.take().bare() or context.evaluate(
            context.encoding.random(1, context.stream)
        )
    sweeps = pace.total / search.neighbourhood
    count = min((sweeps / K["long"]) ** K["power"], pace.total / search.shortest)
    count = count if count >= K["few"] else 1
    size, length = max(round(K["members"] * math.sqrt(count)), 1 + (count > 1)), pace.total / count
    spread, colder = state.memory.get("learnt", np.zeros(2)).tolist()
    if annealing and count == 1 and K["follow"]:
        leader = Aim().best_of(population, context.encoding).bare()
        if context.generation and not np.array_equal(
            leader.solutions, state.memory.get("sent", leader.solutions)
        ):
            annealing = replace(annealing, current=leader)
    while moves := pace.moves():
        if not annealing:
            annealing = _next(
                population, size, length / search.neighbourhood, colder, pace, search, context
            )
        # Whole annealings fill what is left of the round.
        ahead = 1 - annealing.done
        fitted = pace.left / (ahead + max(round(pace.left / max(length, 1) - ahead), 0))
        before, share = context.evaluations, 0.5 if search.intensify else 1.0
        annealing = annealing.advanced(
            share * moves, share * max(fitted, length / 50), search, context
        )
        if search.intensify and pace.progress > 0.05 and not context.archive.violation:
            search.intensify(context.archive.take(), context.evaluations - before, context)
        if annealing.finished:
            # Annealings should end a little below the level at which they stop gaining.
            wanted = K["margin"] - (annealing.gained_at - annealing.cold)
            colder = min(max(colder + K["gain"] * max(wanted, -K["margin"]), -4), 16)
            members = population.take(population.column(_ANNEALED) > 0)
            pool = Population.concat(
                [annealing.best.with_columns(**{_ANNEALED: np.ones(1)}), members]
            )
            if len(pool) <= size or not spread:
                spread = context.encoding.spread(pool.solutions[None])[0] / max(
                    math.comb(len(pool), 2), 1
                )
            least = K["distance"] * spread * (1 - pace.progress)
            population, annealing = (
                spaced(pool, pool.objectives, size, least, context.encoding),
                None,
            )
    memory = {"learnt": np.array([spread, colder])} | (annealing.stored() if annealing else {})
    if annealing and count == 1:
        population = annealing.current.with_columns(**{_ANNEALED: np.ones(1)})
        memory["sent"] = population.solutions
    return State(population, memory)


def _next(
    population: Population,
    size: int,
    sweeps: float,
    colder: float,
    pace: Pace,
    search: BatchAnnealing,
    context: Context,
) -> Annealing:
    encoding, stream, members = context.encoding, context.stream, population.column(_ANNEALED) > 0
    # A short annealing has no time to come down from a high temperature.
    least = min(max(1 - math.log(max(sweeps, 1)) / math.log(K["cold"]), 0.0), 1.0)
    low, high = K["depth"]
    depth = max(low + (high - low) * uniforms(stream, 1)[0], least)
    if not members.any() or size == 1:
        start = Aim().best_of(population, encoding).bare()
        if not members.any() and not len(context.starting_solutions):
            start, depth = search.fresh(start, Aim(), context), least
        depth = 1.0 if pace.progress > 0.9 else depth
    elif members.sum() < size and pace.progress < 0.5:
        start = context.evaluate(encoding.random(1, stream), keep=False)
        start, depth = search.fresh(start, Aim(), context), least
    else:
        first, second = population.solutions[sample(stream, len(population), 2)[[0, -1]]]
        start = context.evaluate(encoding.crossover(first[None], second[None], stream), keep=False)
    hot, cold = levels_of(np.array(search.heat)) - colder
    return Annealing(start, start, Aim(), hot + (cold - hot) * depth, cold)
