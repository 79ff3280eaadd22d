"""Annealing for one objective, sized to the budget.

A small budget goes into one annealing on each island, and a better migrant takes its place. A
larger one goes into a population: children of two members are annealed from a middling
temperature, and survivors keep a distance that falls to nothing as the round ends.
"""

import math
from dataclasses import replace

import numpy as np

from skerry.islands.algorithms.adaptive.annealing import AnnealingRun
from skerry.islands.algorithms.adaptive.pace import Pace
from skerry.islands.algorithms.breeding import Breeding, members_for
from skerry.islands.algorithms.rounds import Round
from skerry.islands.engine.algorithm import State
from skerry.islands.engine.context import Context
from skerry.operators.kernels.streams import sample, uniforms
from skerry.operators.population import Population
from skerry.operators.search.adaptive.batch_annealing import Aim, BatchAnnealing
from skerry.operators.search.adaptive.learning import levels_of
from skerry.operators.selection.niching.spacing import Spaced, with_spacing

_ANNEALED = "annealed"  # a column: 1 for a member, and 0 for a solution that is only a start
_USUAL_SWEEPS, _WARM_SWEEPS = 3000, 300  # through all the simple moves of a solution
_LEAST_CHILDREN, _DEEPEST_CHILD = 4, 0.6
_MARGIN, _COLDER = 3.0, (-4.0, 16.0)  # in levels


def search_one(state: State, search: BatchAnnealing, pace: Pace, context: Context) -> State:
    population, annealing = state.population, AnnealingRun.restored(state.memory)
    population = population or context.archive.take().bare() or _random(context)
    if not (pace.knows_budget or annealing or population.column(_ANNEALED).any()):
        return State(_descended(population, search, pace, context), state.memory)
    size, length = _sizes(search, pace.round, context)
    breeding = Breeding.restored(state.memory, pace.round)
    colder, founds, strays = state.memory.get("course", np.zeros(3)).tolist()
    if annealing and "sent" in state.memory:
        leader = Aim().best_of(population, context.encoding).bare()
        if not np.array_equal(leader.solutions, state.memory["sent"]):
            annealing = replace(annealing, current=leader)
    while moves := pace.moves():
        members = population.take(population.column(_ANNEALED) > 0)
        if not annealing:
            founds = size > 1 and breeding.lacks_founders(size, pace.round, context)
            start, depth = _start(population, size, founds, length, pace.round, search, context)
            hot, cold = levels_of(np.array(search.heat)) - colder
            annealing = AnnealingRun(start, start, Aim(), hot + (cold - hot) * depth, cold)
        annealing = _advanced(annealing, moves, length, pace.round, search, context)
        strays = strays or annealing.current.violation[0] > 0
        if annealing.finished:
            # Annealings should end a little below the level at which they stop gaining.
            colder += 0.7 * max(_MARGIN - (annealing.gained_at - annealing.cold), -_MARGIN)
            colder = float(np.clip(colder, *_COLDER))
            child, annealing = _as_member(annealing.best), None
            if founds:
                breeding = breeding.with_founder(child.solutions[0], members.solutions, context)
            if len(members):
                population = breeding.survivors(members, child, size, pace.round, Spaced(), context)
            else:
                population = with_spacing(child, size, 0)
    memory = {"course": np.array([colder, founds, strays], np.float64)} | breeding.stored()
    if annealing and size == 1:
        # A search that strays is feasible only by luck, so such islands compare their latest bests.
        sent = annealing.latest if strays and annealing.latest else annealing.current
        population, memory["sent"] = _as_member(sent), sent.solutions
    return State(population, memory | (annealing.stored() if annealing else {}))


def _descended(
    population: Population, search: BatchAnnealing, pace: Pace, context: Context
) -> Population:
    """Only downhill, since a schedule that is fitted to a guess at the budget stays too cold."""
    current = Aim().best_of(population, context.encoding).bare()
    while moves := pace.moves():
        current = search.run(current, np.zeros(math.ceil(moves / search.sweep)), Aim(), context)[1]
        context.keep(current)
    return current


def _sizes(search: BatchAnnealing, now: Round, context: Context) -> tuple[int, float]:
    """How many members, and how many moves for each annealing. Both grow with the budget."""
    count = (now.total / search.neighbourhood / _USUAL_SWEEPS) ** 0.7
    count = min(count, now.total / search.shortest)
    if count < _LEAST_CHILDREN:
        return 1, now.total
    return members_for(count * context.islands), now.total / count


def _advanced(
    annealing: AnnealingRun,
    moves: float,
    length: float,
    now: Round,
    search: BatchAnnealing,
    context: Context,
) -> AnnealingRun:
    """Its length is stretched so that whole annealings fill what is left of the round."""
    ahead, before = 1 - annealing.done, context.evaluations
    fitted = now.left / (ahead + max(round(now.left / max(length, 1) - ahead), 0))
    share = 0.5 if search.intensify else 1.0
    annealing = annealing.advanced(moves, share * max(fitted, length / 50), search, context)
    if search.intensify and now.progress > 0.05 and not context.archive.violation:
        search.intensify(context.archive.take(), context.evaluations - before, context)
    return annealing


def _start(
    population: Population,
    size: int,
    founds: bool,
    length: float,
    now: Round,
    search: BatchAnnealing,
    context: Context,
) -> tuple[Population, float]:
    """A solution to anneal, and how far down the range of temperatures to begin."""
    encoding, stream = context.encoding, context.stream
    members = int(np.count_nonzero(population.column(_ANNEALED)))
    # A short annealing has no time to come down from a high temperature.
    least = 1 - math.log(np.clip(length / search.neighbourhood, 1, _WARM_SWEEPS), _WARM_SWEEPS)
    depth = max(_DEEPEST_CHILD * float(uniforms(stream, 1)[0]), least)
    if not members or size == 1:
        best = Aim().best_of(population, encoding).bare()
        if members or len(context.starting_solutions):
            return best, 1.0 if now.progress > 0.9 else depth
        return search.fresh(best, Aim(), context), least
    if founds:
        return search.fresh(_random(context), Aim(), context), least
    first, second = population.solutions[sample(stream, len(population), min(members, 2))[[0, -1]]]
    return context.evaluate(encoding.crossover(first[None], second[None], stream)), depth


def _random(context: Context) -> Population:
    return context.evaluate(context.encoding.random(1, context.stream))


def _as_member(solution: Population) -> Population:
    return solution.with_columns(**{_ANNEALED: np.ones(1)})
