"""Lists under change: each in a row of its own, so that a move costs only the lists it touches."""

from typing import Any, NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine, signed, unsigned
from skerry.operators.kernels.native import address_of, call, record
from skerry.operators.search.adaptive.ledger import Ledger, score

LIST = record(
    base=np.float64,  # what the item in hand would cost here, wherever it went
    slope=np.float64,  # what a unit of the first term costs, if that is fixed; otherwise NaN
    **dict.fromkeys(["size", "saved_at", "saved_size", "seen", "kind"], np.int64),
    **dict.fromkeys(["changed", "unsaved"], np.bool_),
)
ITEM = record(owner=np.int32, place=np.int32, seen=np.int64)
# A function of a list. `exact`: a sum over neighbouring items or, if it ignores order, over items.
TERM = record(piece=np.int64, ordered=np.bool_, exact=np.bool_)
PAIR = record(key=np.uint32, value=np.float32)
COUNTS = record(
    **dict.fromkeys(["changed", "unsaved", "saved", "loose", "stamp"], np.int64),
    **dict.fromkeys(["culprit", "spare_list", "near_tried"], np.int64),
    **dict.fromkeys(["optional", "ordered", "exact"], np.bool_),
)
CHANGED, UNSAVED, SAVED, LOOSE, SPARE = range(5)


class Plan(NamedTuple):
    contents: Array  # The last list holds the items that are left out.
    lists: Array  # Lists of one `kind` score alike.
    items: Array
    stacks: Array
    terms: Array
    singles: Array  # what each item adds to each term of an empty list
    pairs: Array  # a cache of what each term makes of a list of two items
    near: Array
    others: Array  # each item's successor in the solutions to be unlike
    counts: Array


@inlined
def value_of(ledger: Ledger, piece: Any, values: int, length: int) -> float:
    """Of a list that is only being considered; infinity if the function fails on it."""
    failed = call(piece.address, piece.data, values, length, piece.k, address_of(ledger.reals))
    return np.inf if failed or not np.isfinite(ledger.reals[0]) else ledger.reals[0]


@inlined
def pair_value(plan: Plan, ledger: Ledger, term: int, number: int, one: int, other: int) -> float:
    """Of the list [one, other], where the number of items stands for none."""
    key = other + 1 + plan.lists[number].kind * (len(plan.items) + 38)
    entry = plan.pairs[term, unsigned(one), unsigned(key & (plan.pairs.shape[2] - 1))]
    if entry.key != key:
        size, piece = len(plan.items), ledger.pieces[plan.terms[term].piece + number]
        ledger.wholes[0], ledger.wholes[1] = other if one == size else one, other
        value = value_of(ledger, piece, address_of(ledger.wholes), (one < size) + (other < size))
        entry.key, entry.value = key, min(value, 1e30)
    return np.float64(entry.value)


@inlined
def open_list(plan: Plan, number: int) -> None:
    """Save a list before its first change."""
    own, counts = plan.lists[number], plan.counts[0]
    if not own.changed:
        own.changed, own.saved_at, own.saved_size = True, counts.saved, own.size
        saved, row = plan.stacks[SAVED, counts.saved :], plan.contents[number]
        for at in range(own.size):
            saved[at] = row[at]
        plan.stacks[CHANGED, counts.changed] = number
        counts.saved, counts.changed = counts.saved + own.size, counts.changed + 1


@inlined
def index_list(plan: Plan, number: int, first: int) -> None:
    for at in range(first, plan.lists[number].size):
        item = plan.items[unsigned(plan.contents[number, unsigned(at)])]
        item.owner, item.place = number, at


@routine
def rescore_list(plan: Plan, ledger: Ledger, number: int, first: int) -> None:
    """After a change from the place `first` on."""
    index_list(plan, number, first)
    if number < len(plan.lists) - 1 and not ledger.totals[0].raised:
        plan.counts[0].culprit = number
        for term in plan.terms:
            values = address_of(plan.contents[number])
            score(ledger, ledger.pieces[term.piece + number], values, plan.lists[number].size)


@routine
def take(plan: Plan, number: int, first: int, count: int) -> None:
    """Items become loose. The caller rescores the list."""
    open_list(plan, number)
    row, own, counts = plan.contents[number], plan.lists[number], plan.counts[0]
    for at in range(first, first + count):
        plan.stacks[LOOSE, counts.loose], plan.items[row[at]].owner = row[at], -1
        counts.loose += 1
    own.size -= count
    for at in range(first, own.size):
        row[unsigned(at)] = row[unsigned(at + count)]


@inlined
def put(plan: Plan, ledger: Ledger, item: int, number: int, place: int) -> None:
    open_list(plan, number)
    row, own = plan.contents[number], plan.lists[number]
    for at in range(own.size, place, -1):
        row[unsigned(at)] = row[unsigned(at - 1)]
    row[place], own.size = item, own.size + 1
    rescore_list(plan, ledger, number, place)


@routine
def close_move(plan: Plan, keep: bool) -> None:
    counts = plan.counts[0]
    for number in plan.stacks[CHANGED, : counts.changed]:
        own = plan.lists[number]
        own.changed = False
        if not keep:
            own.size, saved, row = own.saved_size, plan.stacks[SAVED], plan.contents[number]
            for at in range(own.size):
                row[at] = saved[unsigned(own.saved_at + at)]
            index_list(plan, number, signed(0))
        elif not own.unsaved:
            own.unsaved, plan.stacks[UNSAVED, counts.unsaved] = True, number
            counts.unsaved += 1
    counts.changed = counts.saved = counts.loose = 0


@routine
def is_unchanged(plan: Plan) -> bool:
    for number in plan.stacks[CHANGED, : plan.counts[0].changed]:
        own = plan.lists[number]
        if own.size != own.saved_size:
            return False
        for at in range(own.size):
            if plan.contents[number, at] != plan.stacks[SAVED, own.saved_at + at]:
                return False
    return True


@routine
def likeness_change(plan: Plan) -> float:
    """How many more successors the changed lists share with the other solutions."""
    total, size, ordered = 0, len(plan.items), plan.counts[0].ordered
    for number in plan.stacks[CHANGED, : plan.counts[0].changed]:
        own = plan.lists[number]
        for sign in range(-1, 2 if number < len(plan.lists) - 1 else 0, 2):
            row = plan.contents[number] if sign > 0 else plan.stacks[SAVED, own.saved_at :]
            length = own.size if sign > 0 else own.saved_size
            for at in range(length):
                following = row[at + 1] if ordered and at + 1 < length else size
                for mate in row[: 0 if ordered else length]:
                    following = mate if row[at] < mate < following else following
                for other in plan.others:
                    total += sign * (other[row[at]] == following)
    return float(total)


@routine
def flatten(contents: Array, lists: Array, row: Array) -> None:
    at = 0
    for number in range(len(lists)):
        for place in range(lists[number].size):
            row[at + place] = contents[number, place]
        at += lists[number].size + 1
        if number < len(lists) - 1:
            row[at - 1] = contents.shape[1] - 1


@kernel
def unpack(plan: Plan, row: Array) -> None:
    number, counts = 0, plan.counts[0]
    for own in plan.lists:
        own.size, own.changed, own.unsaved = 0, False, True
    for gene in row:
        if gene == len(plan.items):
            number += 1
        else:
            plan.contents[number, plan.lists[number].size] = gene
            plan.items[gene].owner, plan.items[gene].place = number, plan.lists[number].size
            plan.lists[number].size += 1
    for number in range(len(plan.lists)):
        plan.stacks[UNSAVED, number] = number
    counts.unsaved, counts.changed, counts.saved, counts.loose = len(plan.lists), 0, 0, 0
    counts.spare_list = 0


@kernel
def list_values(ledger: Ledger, piece: int, lists: Array) -> Array:
    """What a piece's function makes of each row."""
    values = np.empty(len(lists))
    for at in range(len(lists)):
        values[at] = value_of(ledger, ledger.pieces[piece], address_of(lists[at]), lists.shape[1])
    return values
