"""One objective on tours: rounds of edge assembly crossover, each with a new population that is
as large as the round can bring to convergence. Where that is too few, iterated local search.

Migrants are guests. They give edges to the members and take nobody's place, so the islands breed
as one population and none loses a lineage.
"""

from typing import cast

import numpy as np

from skerry.islands.algorithms.single_search import search_single
from skerry.islands.algorithms.tour_plan import FEWEST, Stage, TourRoundPlan
from skerry.islands.engine.algorithm import State
from skerry.islands.engine.context import Context
from skerry.operators.population import Population
from skerry.operators.search.local_search import LocalSearch
from skerry.operators.search.tours.breeding import FAILURES, AssemblesEdges
from skerry.operators.selection.guests import GUEST

_GUESTS, _FINALISTS = 24, 4
# Columns that tell which population a tour is from. One from an earlier population is so much
# shorter that the members would all become like it.
_ROUND, _ATTEMPT = "round", "attempt"


def search_tours(
    state: State, search: LocalSearch, work: float, most: float, age: float, context: Context
) -> State:
    """`most` is the work of a full generation, and `age` how many of them have gone by."""
    plan, everyone, memory = TourRoundPlan.restored(state.memory), state.population, state.memory
    members = everyone.take(everyone.column(GUEST) == 0) or everyone.bare()
    assembly, work = cast(AssemblesEdges, search), plan.begin_step(work, most, age, context)
    while plan.spent < work and not context.exhausted():
        size = plan.affordable(len(members), context)
        if plan.stage == Stage.ITERATING and not plan.worth_breeding(size, context):
            alone = State(_with_best(members, 0, context) if len(members) > 1 else members, memory)
            alone = search_single(alone, search, work - plan.spent, context)
            members, memory, plan.spent = alone.population, alone.memory, work
        elif plan.stage == Stage.ITERATING:
            members, spent = assembly.found(context)
            plan.stage, plan.attempt = Stage.FOUNDING, plan.attempt + 1
            plan.spent += spent
        elif plan.stage == Stage.FOUNDING and len(members) < max(size, 2):
            members = _with_founders(members, max(size, 2), work, plan, assembly, context)
        else:
            members, donors = _best(members, max(size, FEWEST)), _guests(everyone, plan).solutions
            brood = assembly.breed(members, donors, work - plan.spent, context)
            members = brood.members
            plan.note_brood(brood, float(np.mean(members.column(FAILURES) == 0)), context)
            if brood.converged and plan.stage == Stage.BREEDING:
                members, plan.stage = _with_best(members, _FINALISTS, context), Stage.FINISHING
            elif brood.converged:
                members, plan.stage = _best(members, 1).bare(), Stage.ITERATING
    if context.islands > 1:
        members = _with_places_for_guests(members, _guests(everyone, plan), plan)
    return State(members, memory | plan.stored())


def _best(members: Population, count: int) -> Population:
    return members.take(np.sort(np.argsort(members.objectives[:, 0], kind="stable")[:count]))


def _with_best(members: Population, count: int, context: Context) -> Population:
    """The best that the run knows, and the `count` best members."""
    known = context.archive.take() if len(context.archive) else _best(members, 1)
    return Population.concat([known.bare(), _best(members, count).bare()])


def _with_founders(
    members: Population,
    size: int,
    work: float,
    plan: TourRoundPlan,
    assembly: AssemblesEdges,
    context: Context,
) -> Population:
    parts = [members]
    while len(members) + len(parts) <= size and plan.spent < work and not context.exhausted():
        founder, spent = assembly.found(context)
        apart = context.encoding.distances(founder.solutions, parts[-1].solutions[-1:])[0, 0]
        plan.note_founder(spent, apart, context)
        parts.append(founder)
    return Population.concat(parts)


def _guests(everyone: Population, plan: TourRoundPlan) -> Population:
    alike = (everyone.column(_ROUND) == plan.end) & (everyone.column(_ATTEMPT) == plan.attempt)
    return everyone.take(alike & (everyone.column(GUEST) > 0))


def _with_places_for_guests(
    members: Population, guests: Population, plan: TourRoundPlan
) -> Population:
    """Copies of the worst member, from no population, hold the places that are free."""
    attempt = plan.attempt if plan.stage in (Stage.FOUNDING, Stage.BREEDING) else -1
    tags = {_ROUND: plan.end, _ATTEMPT: attempt, GUEST: 0}
    members = members.with_columns(**{k: np.full(len(members), float(tags[k])) for k in tags})
    count = min(2 * len(members), _GUESTS)
    holders = members.take(np.full(count, members.objectives[:, 0].argmax())).bare()
    places = Population.concat([guests, holders]).take(np.arange(count))
    return Population.concat([members, places.with_columns(**{GUEST: np.ones(count)})])
