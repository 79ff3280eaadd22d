"""The search for short tours under one objective, by edge assembly crossover (EAX).

The run goes in rounds, which `tour_plan` schedules. Each round founds a new population that is as
large as it can bring to convergence, breeds it, and at last crosses its best members with the best
tour of earlier rounds. If only a few members are affordable, iterated local search runs instead.

Migrants are guests. They give edges to the members and take nobody's place, so the islands breed
as one population and none loses a lineage.
"""

from typing import cast

import numpy as np

from skerry.islands.algorithms.single_search import search_single
from skerry.islands.algorithms.tour_plan import FEWEST_MEMBERS, Stage, TourRoundPlan
from skerry.islands.engine.algorithm import State
from skerry.islands.engine.context import Context
from skerry.operators.population import Population
from skerry.operators.search.local_search import LocalSearch
from skerry.operators.search.tours.breeding import FAILURES, AssemblesEdges
from skerry.operators.selection.guests import GUEST

# Places for guests. More bring more edges from other islands, and make the state larger to send.
_GUESTS_PER_MEMBER = 2
_MOST_GUESTS = 24
# Members of a converged population that are crossed with the best known tour. More offer it more
# edges, and take longer to converge again.
_FINALISTS = 4
_PARENTS = 2  # Founding goes on until there is a pair to cross, whatever the budget.

# These columns say which population a tour is from. Guests from an earlier population are ignored:
# they are so much shorter that all members would become like them.
_ROUND = "round"
_ATTEMPT = "attempt"
_NO_ATTEMPT = -1  # marks tours that no other island should breed from


def search_tours(
    state: State, search: LocalSearch, work: float, full_work: float, age: float, context: Context
) -> State:
    """Take the current round one step further.

    `work` is the work of this generation, `full_work` that of a full one, and `age` the number of
    generations that have gone by. Under other budgets the plan sets the step's work itself.
    """
    assembly = cast(AssemblesEdges, search)
    everyone, memory = state.population, state.memory
    members = everyone.take(everyone.column(GUEST) == 0)
    if not len(members):
        members = everyone.bare()
    plan = TourRoundPlan.restored(memory)
    work = plan.begin_step(work, full_work, age, context)

    while plan.work_spent < work and not context.exhausted():
        size = plan.affordable(len(members), context)
        work_left = work - plan.work_spent
        if plan.stage == Stage.ITERATING and not plan.worth_breeding(size, context):
            start = _incumbent_and_best(members, 0, context) if len(members) > 1 else members
            iterated = search_single(State(start, memory), search, work_left, context)
            members, memory = iterated.population, iterated.memory
            plan.work_spent = work
        elif plan.stage == Stage.ITERATING:
            members, spent = assembly.found(context)
            plan.stage = Stage.FOUNDING
            plan.attempt += 1
            plan.work_spent += spent
        elif plan.stage == Stage.FOUNDING and len(members) < max(size, _PARENTS):
            members = _with_founders(members, max(size, _PARENTS), work, plan, assembly, context)
        else:
            members = _best(members, max(size, FEWEST_MEMBERS))
            brood = assembly.breed(members, _guests(everyone, plan).solutions, work_left, context)
            members = brood.members
            plan.note_brood(brood, float(np.mean(members.column(FAILURES) == 0)), context)
            if brood.converged and plan.stage == Stage.BREEDING:
                members = _incumbent_and_best(members, _FINALISTS, context)
                plan.stage = Stage.FINISHING
            elif brood.converged:
                members = _best(members, 1).bare()
                plan.stage = Stage.ITERATING

    if context.islands > 1:
        members = _with_places_for_guests(members, _guests(everyone, plan), plan)
    return State(members, memory | plan.stored())


def _best(members: Population, count: int) -> Population:
    """Return the `count` shortest tours, in their present order."""
    return members.take(np.sort(np.argsort(members.objectives[:, 0], kind="stable")[:count]))


def _incumbent_and_best(members: Population, count: int, context: Context) -> Population:
    """Return the best tour that the run knows, followed by the `count` best members."""
    incumbent = context.archive.take() if len(context.archive) else _best(members, 1)
    return Population.concat([incumbent.bare(), _best(members, count).bare()])


def _with_founders(
    members: Population,
    size: int,
    work: float,
    plan: TourRoundPlan,
    assembly: AssemblesEdges,
    context: Context,
) -> Population:
    """Add new members until there are `size`, or until the step has spent its `work`."""
    parts = [members]
    for _ in range(size - len(members)):
        if plan.work_spent >= work or context.exhausted():
            break
        founder, spent = assembly.found(context)
        previous = parts[-1].solutions[-1:]
        distance = context.encoding.distances(founder.solutions, previous)[0, 0]
        plan.note_founder(spent, distance, context)
        parts.append(founder)
    return Population.concat(parts)


def _guests(everyone: Population, plan: TourRoundPlan) -> Population:
    """Return the guests that come from the same round and attempt as the island's own members."""
    same_round = everyone.column(_ROUND) == plan.end
    same_attempt = everyone.column(_ATTEMPT) == plan.attempt
    return everyone.take(same_round & same_attempt & (everyone.column(GUEST) > 0))


def _with_places_for_guests(
    members: Population, guests: Population, plan: TourRoundPlan
) -> Population:
    """Tag the members with their population, and append the rows that migrants may replace.

    The present guests keep their rows. Untagged copies of the worst member fill the others.
    """
    attempt = plan.attempt if plan.stage in (Stage.FOUNDING, Stage.BREEDING) else _NO_ATTEMPT
    tags = {_ROUND: plan.end, _ATTEMPT: attempt, GUEST: 0}
    columns = {name: np.full(len(members), float(tag)) for name, tag in tags.items()}
    members = members.with_columns(**columns)
    count = min(_GUESTS_PER_MEMBER * len(members), _MOST_GUESTS)
    placeholders = members.take(np.full(count, members.objectives[:, 0].argmax())).bare()
    places = Population.concat([guests, placeholders]).take(np.arange(count))
    return Population.concat([members, places.with_columns(**{GUEST: np.ones(count)})])
