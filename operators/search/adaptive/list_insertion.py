"""Putting a loose item where it costs least.

Functions that ignore order are called once for each list, unless they are plain sums. For the
others, the values of lists of two items give an estimate for each place. Where that is not exact,
the functions are called on the places in order of their estimates, until none beats the best.
"""

from typing import Any

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, routine, signed, unsigned
from skerry.operators.kernels.native import address_of, record
from skerry.operators.kernels.streams import below
from skerry.operators.search.adaptive.goal import WEIGHT, Goal, weight_of
from skerry.operators.search.adaptive.ledger import Ledger, guide
from skerry.operators.search.adaptive.list_plan import (
    CHANGED,
    SPARE,
    Plan,
    pair_value,
    put,
    value_of,
)

PLACE = record(estimate=np.float64, known=np.float64, number=np.int32, at=np.int32)
MOST_PLACES = 400
_CHECKED_PLACES, _RANDOM_LISTS, _BLINK = 24, 40, 100
_TIGHT_FIT = 1e-6


@inlined
def _cost_of_change(goal: Goal, ledger: Ledger, cell: Any, change: float) -> float:
    total = 0.0
    for at in range(cell.first_edge, cell.last_edge):
        edge = ledger.edges[at]
        target, step = ledger.cells[edge.cell], edge.weight * change
        if edge.cell < goal.aim.shape[1]:
            total += goal.aim[WEIGHT, edge.cell] * step
        elif target.price > 0:
            after = target.value + step
            excess = max(after, -_TIGHT_FIT * after) - max(target.value, 0.0)
            total += ledger.totals[0].price_level * target.price * excess
        else:
            total += step * _weight_in_product(goal, ledger, edge.cell)
    if cell.combiner >= 0:
        combiner = ledger.combiners[cell.combiner]
        total += guide(combiner, cell.value + change) - guide(combiner, cell.value)
    return total


@routine
def _weight_in_product(goal: Goal, ledger: Ledger, factor: int) -> float:
    product = ledger.combiners[ledger.cells[factor].combiner]
    other = ledger.cells[2 * product.first + 1 - factor].value
    return other * weight_of(goal, ledger, product.cell)


@inlined
def _cost_of_terms(
    plan: Plan, ledger: Ledger, goal: Goal, number: int, item: int, values: int, ordered: bool
) -> float:
    """Of the list at `values`, which has gained the item: for the terms that ignore order, or else
    for those whose estimates are not exact."""
    total, split = 0.0, plan.pairs.shape[0]
    for index in range(0 if ordered else split, split if ordered else len(plan.terms)):
        term = plan.terms[unsigned(index)]
        piece = ledger.pieces[unsigned(term.piece + number)]
        cell, change = ledger.cells[piece.cell], plan.singles[unsigned(index), unsigned(item)]
        if not term.exact:
            change = value_of(ledger, piece, values, plan.lists[number].size + 1) - cell.value
        elif ordered:
            continue
        if change == np.inf:
            return np.inf
        total += _cost_of_change(goal, ledger, cell, change)
    return total


@inlined
def _detour(
    plan: Plan, ledger: Ledger, term: int, number: int, item: int, before: int, after: int
) -> float:
    gained = pair_value(plan, ledger, term, number, before, item)
    gained += pair_value(plan, ledger, term, number, item, after)
    gained -= pair_value(plan, ledger, term, number, item, len(plan.items))
    return gained - pair_value(plan, ledger, term, number, before, after)


@inlined
def _estimate(
    plan: Plan, ledger: Ledger, goal: Goal, number: int, item: int, before: int, after: int
) -> tuple[float, float]:
    """And the part of it that is exact."""
    own = plan.lists[unsigned(number)]
    estimate = known = own.base
    for index in range(plan.pairs.shape[0]):
        term, cost = (
            plan.terms[unsigned(index)],
            _detour(plan, ledger, unsigned(index), unsigned(number), item, before, after),
        )
        if index == 0 and not np.isnan(own.slope):
            cost *= own.slope
        elif cost:
            cell = ledger.cells[ledger.pieces[unsigned(term.piece + number)].cell]
            cost = _cost_of_change(goal, ledger, cell, cost)
        estimate, known = estimate + cost, known + (cost if term.exact else 0.0)
    for other in range(len(plan.others) if plan.counts[0].ordered else 0):
        successors, shared = plan.others[other], 0
        if before < len(plan.items):
            shared = signed(successors[before] == item) - signed(successors[before] == after)
        cost = goal.standing[0].likeness_price * (shared + (successors[item] == after))
        estimate, known = estimate + cost, known + cost
    return estimate, known


@routine
def set_slopes(plan: Plan, ledger: Ledger, goal: Goal) -> None:
    for number in range(len(plan.lists) - 1):
        first = ledger.pieces[plan.terms[0].piece + number].cell
        cell = ledger.cells[first]
        fixed = cell.combiner < 0
        for edge in ledger.edges[cell.first_edge : cell.last_edge]:
            fixed &= edge.cell < goal.aim.shape[1]
        plan.lists[number].slope = weight_of(goal, ledger, first) if fixed else np.nan


@inlined
def _candidate_list(plan: Plan, turn: int, stream: Array) -> int:
    """After the neighbours' lists: an empty one, those that the move changed, and random ones."""
    counts, count = plan.counts[0], len(plan.lists) - 1
    if turn:
        return (
            plan.stacks[CHANGED, turn - 1]
            if turn <= min(counts.changed, 6)
            else below(stream, count)
        )
    for _ in range(min(count, 16)):
        if not plan.lists[counts.spare_list].size:
            break
        counts.spare_list = (counts.spare_list + 1) % count
    return counts.spare_list


@inlined
def _list_places(
    plan: Plan, ledger: Ledger, goal: Goal, places: Array, item: int, stream: Array
) -> int:
    """Beside the item's nearest neighbours, and at the ends of their lists and of some others."""
    counts, size, listed = plan.counts[0], len(plan.items), 0
    ordered, bound, floor = plan.pairs.shape[0] > 0, np.inf, 0.0
    counts.stamp += 1
    near, placed, turn = 0, 0, 0
    while turn < min(counts.changed, 6) + (2 if ordered else _RANDOM_LISTS):
        beside = -1
        if placed < counts.near_tried and near < plan.near.shape[1]:
            neighbour = plan.items[plan.near[item, unsigned(near)]]
            number, beside = signed(neighbour.owner), signed(neighbour.place)
            near += 1
        else:
            number, turn = _candidate_list(plan, turn, stream), turn + 1
        if not 0 <= number < len(plan.lists) - 1:
            continue
        own, row = plan.lists[unsigned(number)], plan.contents[unsigned(number)]
        first_sight = own.seen != counts.stamp
        if first_sight:
            own.seen, row[own.size] = counts.stamp, item
            own.base = _cost_of_terms(plan, ledger, goal, number, item, address_of(row), False)
        if own.base + floor >= bound:
            continue
        placed += 1
        for way in range(0 if beside >= 0 and ordered else 2, 2 + first_sight * (1 + ordered)):
            at = beside + way if way < 2 else own.size * (3 - way)
            before = row[unsigned(at - 1)] if at else size
            if at == 0 and (way == 0 or (way == 3 and not own.size)):
                continue
            if at and plan.items[unsigned(before)].seen == counts.stamp:
                continue
            if at:
                plan.items[unsigned(before)].seen = counts.stamp
            after = row[unsigned(at)] if at < own.size else size
            estimate, known = _estimate(plan, ledger, goal, number, item, before, after)
            floor = min(floor, estimate - own.base)
            if estimate < bound and (not listed or below(stream, _BLINK)):
                place = places[unsigned(listed)]
                place.number, place.at, place.estimate, place.known = number, at, estimate, known
                bound, listed = estimate if counts.exact else bound, listed + 1
    return listed


@routine
def insert(
    plan: Plan, ledger: Ledger, goal: Goal, places: Array, item: int, limit: float, stream: Array
) -> None:
    """The item is left out if it costs more than `limit` everywhere."""
    listed, counts = _list_places(plan, ledger, goal, places, item, stream), plan.counts[0]
    number = len(plan.lists) - 1 if counts.optional else below(stream, len(plan.lists) - 1)
    at, spare = plan.lists[number].size, plan.stacks[SPARE]
    for _ in range(min(listed, 1 if counts.exact else _CHECKED_PLACES)):
        best = listed - 1
        for other in range(0 if counts.exact else listed):
            best = other if places[other].estimate < places[best].estimate else best
        place = places[best]
        if place.estimate >= limit:
            break
        cost, place.estimate = place.known, np.inf
        if not counts.exact:
            row = plan.contents[place.number]
            for index in range(plan.lists[place.number].size):
                spare[index + (index >= place.at)] = row[index]
            spare[place.at] = item
            cost += _cost_of_terms(plan, ledger, goal, place.number, item, address_of(spare), True)
        if cost < limit:
            limit, number, at = cost, signed(place.number), signed(place.at)
    put(plan, ledger, item, number, at)
