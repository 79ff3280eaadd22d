"""Moves on lists. The chief one removes strings of nearby items and puts each item back where it
costs least, after Christiaens and Vanden Berghe (2020)."""

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, routine, signed
from skerry.operators.kernels.streams import below, shuffle_front, uniform
from skerry.operators.search.adaptive.goal import Goal
from skerry.operators.search.adaptive.ledger import BROKEN, Ledger
from skerry.operators.search.adaptive.list_insertion import insert
from skerry.operators.search.adaptive.list_plan import (
    LOOSE,
    SAVED,
    Plan,
    open_list,
    put,
    rescore_list,
    take,
)

RUIN_FEW, RUIN, RUIN_BROKEN, RECONNECT, SWAP, MOVE, EXCHANGE_LISTS, EMPTY_LIST = range(8)
SHARES = 4, 16, 4, 16, 4, 2, 2, 1
_LONGEST_STRING = 10
_SORTED_ITEMS = 200


@routine
def make_move(
    plan: Plan, ledger: Ledger, goal: Goal, places: Array, sizes: Array, kind: int, stream: Array
) -> None:
    """`sizes` has rows of keys by which loose items may be sorted."""
    count, item = len(plan.lists) - 1, below(stream, len(plan.items))
    totals, counts = ledger.totals[0], plan.counts[0]
    if kind == RUIN_BROKEN and totals.broken:
        row = ledger.cells[ledger.stacks[BROKEN, below(stream, totals.broken)]]
        if row.last > row.first:
            number = ledger.members[row.first + below(stream, row.last - row.first)]
            if plan.lists[number].size:
                item = plan.contents[number, below(stream, plan.lists[number].size)]
    number, place = signed(plan.items[item].owner), signed(plan.items[item].place)
    other = signed(plan.near[item, below(stream, min(plan.near.shape[1], 2 << below(stream, 4)))])
    if kind <= RUIN_BROKEN:
        _ruin(plan, ledger, item, 4.0 if kind == RUIN_FEW else 12.0, stream)
    elif kind == RECONNECT:
        _reconnect(plan, ledger, item, other, below(stream, 2))
    elif kind == SWAP:
        other = other if below(stream, 2) else below(stream, len(plan.items))
        _swap(plan, ledger, item, other)
    elif kind == MOVE:
        target = count if counts.optional and below(stream, 2) else below(stream, count)
        take(plan, number, place, signed(1))
        rescore_list(plan, ledger, number, place)
        counts.loose = 0
        put(plan, ledger, item, target, below(stream, plan.lists[target].size + 1))
    elif kind == EXCHANGE_LISTS:
        _splice(
            plan, ledger, below(stream, count), below(stream, count), signed(0), signed(0), False
        )
    elif number < count and plan.lists[number].size < 4 * _LONGEST_STRING:
        take(plan, number, signed(0), plan.lists[number].size)
        rescore_list(plan, ledger, number, signed(0))
    recreate(plan, ledger, goal, places, sizes, stream)


@routine
def recreate(
    plan: Plan, ledger: Ledger, goal: Goal, places: Array, sizes: Array, stream: Array
) -> None:
    counts, loose = plan.counts[0], plan.stacks[LOOSE]
    shuffle_front(loose, counts.loose, counts.loose, stream)
    way = below(stream, len(sizes) + 1 + len(sizes) // 2)
    for at in range(counts.loose if way < len(sizes) and counts.loose < _SORTED_ITEMS else 0):
        item = loose[at]
        while at and sizes[way, loose[at - 1]] < sizes[way, item]:
            loose[at], at = loose[at - 1], at - 1
        loose[at] = item
    # Some items are worth a place only together, or by what a function of the whole makes of them.
    forced = below(stream, counts.loose + 1) if below(stream, 2) else 0
    for at in range(counts.loose):
        if not ledger.totals[0].raised:
            limit = 0.0 if counts.optional and at >= forced else np.inf
            insert(plan, ledger, goal, places, loose[at], limit, stream)
    counts.loose = 0


@routine
def _ruin(plan: Plan, ledger: Ledger, seed: int, mean: float, stream: Array) -> None:
    count = len(plan.lists) - 1
    own = plan.lists[plan.items[seed].owner].size
    longest = min(max(len(plan.items) / count, own / 2, 2.0), _LONGEST_STRING, mean)
    strings = 1 + int(uniform(stream) * (4 * mean / (1 + longest) - 1))
    left_out = 1 + below(stream, int(mean))
    for turn in range(-1, plan.near.shape[1]):
        item = plan.items[seed if turn < 0 else plan.near[seed, turn]]
        number, place = signed(item.owner), signed(item.place)
        if number == count and left_out:
            take(plan, number, place, signed(1))
            rescore_list(plan, ledger, number, place)
            left_out -= 1
        # A long list may lose several strings, since it may pass by several times.
        elif 0 <= number < count and (
            not plan.lists[number].changed or (own > 4 * _LONGEST_STRING and not below(stream, 3))
        ):
            size = plan.lists[number].size
            length = min(1 + int(uniform(stream) * min(size, longest)), size)
            kept = 0
            if 1 < length < size and below(stream, 2):
                kept = 1 + below(stream, (size - length) >> below(stream, 3))
            first = min(max(place - below(stream, length + kept), 0), size - length - kept)
            head = 1 + below(stream, length - 1) if kept else length
            take(plan, number, first + head + kept, length - head)
            take(plan, number, first, head)
            rescore_list(plan, ledger, number, first)
            strings -= 1
            if not strings:
                return


@inlined
def _swap(plan: Plan, ledger: Ledger, item: int, other: int) -> None:
    ours, theirs = signed(plan.items[item].owner), signed(plan.items[other].owner)
    here, there = signed(plan.items[item].place), signed(plan.items[other].place)
    open_list(plan, ours)
    open_list(plan, theirs)
    plan.contents[ours, here], plan.contents[theirs, there] = other, item
    rescore_list(plan, ledger, ours, here)
    rescore_list(plan, ledger, theirs, there)


@inlined
def _reconnect(plan: Plan, ledger: Ledger, item: int, other: int, turned: int) -> None:
    """Make two items neighbours, by reversing a stretch or by exchanging the ends of two lists."""
    ours, theirs = signed(plan.items[item].owner), signed(plan.items[other].owner)
    here, there = signed(plan.items[item].place), signed(plan.items[other].place)
    if max(ours, theirs) == len(plan.lists) - 1:
        return
    if ours != theirs:
        _splice(plan, ledger, ours, theirs, here + 1, there + turned, turned > 0)
        return
    open_list(plan, ours)
    row, first, last = plan.contents[ours], min(here, there) + turned, max(here, there) + turned - 1
    for offset in range((last - first + 1) >> 1):
        row[first + offset], row[last - offset] = row[last - offset], row[first + offset]
    rescore_list(plan, ledger, ours, first)


@routine
def _splice(
    plan: Plan, ledger: Ledger, ours: int, theirs: int, cut: int, their_cut: int, turned: bool
) -> None:
    """Our head gets their tail or, if `turned`, their head backwards. They get the rest."""
    if ours == theirs:
        return
    open_list(plan, ours)
    open_list(plan, theirs)
    we, they, saved = plan.lists[ours], plan.lists[theirs], plan.stacks[SAVED]
    tail, their_tail = we.size - cut, they.size - their_cut
    we.size = cut + (their_cut if turned else their_tail)
    they.size = tail + (their_tail if turned else their_cut)
    for at in range(we.size - cut):
        source = their_cut - 1 - at if turned else their_cut + at
        plan.contents[ours, cut + at] = saved[they.saved_at + source]
    for at in range(tail):
        plan.contents[theirs, tail - 1 - at if turned else their_cut + at] = saved[
            we.saved_at + cut + at
        ]
    for at in range(their_tail if turned else 0):
        plan.contents[theirs, tail + at] = saved[they.saved_at + their_cut + at]
    rescore_list(plan, ledger, ours, cut)
    rescore_list(plan, ledger, theirs, signed(0))
