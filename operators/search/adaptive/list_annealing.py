"""The annealing loop for lists that are scored one by one."""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel, routine, signed
from skerry.operators.kernels.native import address_of
from skerry.operators.kernels.streams import below
from skerry.operators.search.adaptive import list_moves as kinds
from skerry.operators.search.adaptive.goal import (
    Goal,
    cost_of,
    is_new,
    is_record,
    place_for_find,
    set_guides,
    would_be_record,
)
from skerry.operators.search.adaptive.learning import (
    Learning,
    adjust_prices,
    end_sweep,
    note_move,
    temperature_at,
)
from skerry.operators.search.adaptive.ledger import (
    Ledger,
    commit,
    penalty_change,
    score,
    settle,
    undo,
)
from skerry.operators.search.adaptive.list_insertion import set_slopes
from skerry.operators.search.adaptive.list_moves import make_move, recreate
from skerry.operators.search.adaptive.list_plan import (
    UNSAVED,
    Plan,
    close_move,
    flatten,
    is_unchanged,
    likeness_change,
    rescore_list,
    take,
)
from skerry.operators.search.sweeps import copy_into, threshold

SWEEP = 8
# Drawn by their yield, the small moves crowd out ruin and recreate, and the results are worse.
_MIX = np.repeat(np.arange(len(kinds.SHARES)), kinds.SHARES)


class Room(NamedTuple):
    current: Array  # flat rows, written when the loop ends
    best: Array
    best_contents: Array
    best_lists: Array
    places: Array
    sizes: Array
    stream: Array


@kernel
def anneal(
    plan: Plan, room: Room, ledger: Ledger, goal: Goal, learning: Learning, levels: Array
) -> int:
    """As `row_annealing.anneal`. A level below 0 takes all items out and puts them back."""
    totals, standing, done = ledger.totals[0], goal.standing[0], 0
    set_slopes(plan, ledger, goal)
    improved = _note_record(plan, room, ledger, goal)
    for level in levels:
        if len(ledger.combiners):
            set_guides(goal, ledger, temperature_at(learning, max(level, 0)))
        for _ in range(min(SWEEP, standing.moves) if level >= 0 else 1):
            if not (totals.raised or totals.stale) and _step(
                plan, room, ledger, goal, learning, level
            ):
                improved |= not totals.stale and _note_record(plan, room, ledger, goal)
        end_sweep(learning, max(level, 0))
        adjust_prices(learning, ledger)
        done += 1
        full = 0 < len(goal.points) < standing.finds + SWEEP
        if full or totals.raised or totals.stale or not standing.moves:
            break
    if improved:
        flatten(room.best_contents, room.best_lists, room.best)
    if not totals.raised:
        flatten(plan.contents, plan.lists, room.current)
    return done


@routine
def _step(
    plan: Plan, room: Room, ledger: Ledger, goal: Goal, learning: Learning, level: int
) -> bool:
    totals, standing, counts = ledger.totals[0], goal.standing[0], plan.counts[0]
    kind, cost = signed(_MIX[below(room.stream, len(_MIX))]), cost_of(goal, ledger)
    standing.moves -= 1
    if level < 0:
        for number in range(len(plan.lists)):
            take(plan, number, signed(0), plan.lists[number].size)
            rescore_list(plan, ledger, number, signed(0))
        recreate(plan, ledger, goal, room.places, room.sizes, room.stream)
    else:
        make_move(plan, ledger, goal, room.places, room.sizes, kind, room.stream)
    if totals.wholes and not totals.raised:
        flatten(plan.contents, plan.lists, room.current)
        counts.culprit = -1
        for piece in ledger.pieces[: totals.wholes]:
            score(ledger, piece, address_of(room.current), len(room.current))
    settle(ledger)
    if totals.raised:
        undo(ledger)
        return False
    likeness = standing.likeness_price * likeness_change(plan) if len(plan.others) else 0.0
    penalty, broken = penalty_change(ledger)
    change = cost_of(goal, ledger) - cost + totals.guide + penalty + likeness
    if totals.broken and not broken and would_be_record(goal, cost_of(goal, ledger)):
        change = min(change, 0.0)
    sound = not (totals.invalid or is_unchanged(plan))
    standing.invalid += totals.invalid
    if sound and not broken and is_new(goal):
        place = place_for_find(goal)
        if place >= 0:
            flatten(plan.contents, plan.lists, goal.finds[place])
    accepted = sound
    if level >= 0:
        accepted &= change <= threshold(temperature_at(learning, level), room.stream)
        if (
            kind <= kinds.RUIN_BROKEN
        ):  # Small moves would swamp the share that sets the temperature.
            note_move(learning, level, 0, 1.0, change * sound, accepted)
    if accepted:
        commit(ledger)
        standing.likeness += likeness
    else:
        undo(ledger)
    close_move(plan, accepted)
    return accepted


@routine
def _note_record(plan: Plan, room: Room, ledger: Ledger, goal: Goal) -> bool:
    if not is_record(goal, ledger, cost_of(goal, ledger)):
        return False
    counts = plan.counts[0]
    for number in plan.stacks[UNSAVED, : counts.unsaved]:
        own = plan.lists[number]
        copy_into(plan.contents[number, : own.size], room.best_contents[number])
        room.best_lists[number].size, own.unsaved = own.size, False
    counts.unsaved = 0
    return True
