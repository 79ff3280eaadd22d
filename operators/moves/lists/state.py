"""Lists under change. Each has a row of its own, so a move costs only the lists that it touches.

The list with the number `count` holds the items that are left out. An item that a move has taken
out and not yet put back is *loose*.
"""

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, routine, signed, unsigned
from skerry.operators.kernels.native import record
from skerry.operators.kernels.structs import Struct
from skerry.operators.model.evaluator import position_node, score_piece
from skerry.operators.moves.workspace import Workspace

LOOSE = -1  # as an item's list
NO_MATE = NO_LIST = -1

LIST = record(
    # What the item in hand costs in this list by the terms that ignore order. It is known if
    # `visited` is the number of the insertion.
    membership_cost=np.float64,
    visited=np.int64,
    slope=np.float64,  # the cost of a rise of 1 in its first term if that is fixed; otherwise NaN
    kind=np.int64,  # Lists of one kind score alike by the terms to which order matters.
    fixed_cost=np.float64,  # what it costs to use it at all
    capacity=np.float64,  # in the units of `item_sizes`
    saved_at=np.int64,  # where in `saved` its items from before the move are
    saved_size=np.int64,
    best_size=np.int64,
    saved_for=np.int64,  # the number of the best solution that `best_contents` has it for
    changed=np.bool_,
    unscored=np.bool_,
)
ITEM = record(
    list=np.int32,
    place=np.int32,
    visited=np.int64,  # the number of the last insertion that tried the place after this item
    mate=np.int32,  # the item with which it must share a list
    leads=np.bool_,  # It comes before its mate.
)


class ListState(Struct):
    """The lists of one variable."""

    start: int  # of its cells in the working row
    first_position: int  # the position of list 0
    count: int
    ordered: bool
    optional: bool
    contents: Array
    sizes: Array  # a part of the evaluator's `list_sizes`
    lists: Array
    items: Array
    best_contents: Array

    # The move in hand.
    changed: Array  # the numbers of the lists
    changed_count: int = 0
    saved: Array
    saved_count: int = 0
    loose: Array
    loose_count: int = 0
    sponsored: int = NO_LIST  # a list whose fixed cost the insertion is to ignore

    # What probing found; see `ListProfile`.
    terms: Array
    ordered_terms: int
    exact: bool
    singles: Array
    neighbours: Array
    sort_keys: Array
    favourites: Array
    item_sizes: Array
    counts_lists_only: bool
    has_guides: bool  # Some term has a `guide_weight` or a `slack_price`.

    # For insertion.
    pair_cache: Array
    places: Array
    candidate: Array  # room for a list that is being considered
    estimates: Array  # room for one for each place of a list
    insertions: int = 0
    empty_list: int = 0  # where to look first for an empty list

    # See `ListParameters`.
    longest_string: int
    neighbours_tried: int
    random_lists: int
    places_checked: int
    blink_period: int
    fill_weight: float


@inlined
def locate(state: ListState, item: int) -> tuple[int, int]:
    """An item's list and its place there."""
    entry = state.items[unsigned(item)]
    return signed(entry.list), signed(entry.place)


@inlined
def open_list(state: ListState, number: int) -> None:
    """Call this before changing a list. It saves the list, so that the move can be undone."""
    entry = state.lists[unsigned(number)]
    entry.unscored = True
    if not entry.changed:
        size = state.sizes[unsigned(number)]
        entry.changed, entry.saved_at, entry.saved_size = True, state.saved_count, size
        saved, items = state.saved[state.saved_count :], state.contents[unsigned(number)]
        for at in range(size):
            saved[at] = items[at]
        state.changed[state.changed_count] = number
        state.saved_count += size
        state.changed_count += 1


@inlined
def saved_span(state: ListState, number: int) -> slice:
    """Where `saved` has a changed list as it was before the move."""
    entry = state.lists[unsigned(number)]
    return slice(entry.saved_at, entry.saved_at + entry.saved_size)


@inlined
def index_list(state: ListState, number: int, first: int) -> None:
    """Call this after changing a list from the place `first` on, so that `locate` stays right."""
    items = state.contents[unsigned(number)]
    for at in range(first, state.sizes[unsigned(number)]):
        entry = state.items[unsigned(items[unsigned(at)])]
        entry.list, entry.place = number, at


@routine
def remove(state: ListState, number: int, first: int, count: int) -> None:
    """Make `count` items of a list loose, from the place `first` on."""
    open_list(state, number)
    items = state.contents[number]
    for at in range(first, first + count):
        state.loose[state.loose_count], state.items[items[at]].list = items[at], LOOSE
        state.loose_count += 1
    state.sizes[number] -= count
    for at in range(first, state.sizes[number]):
        items[unsigned(at)] = items[unsigned(at + count)]
    index_list(state, number, first)


@inlined
def insert(state: ListState, item: int, number: int, place: int) -> None:
    """Put a loose item in a list. The caller takes it off the stack of loose items."""
    open_list(state, number)
    items = state.contents[unsigned(number)]
    for at in range(state.sizes[number], place, -1):
        items[unsigned(at)] = items[unsigned(at - 1)]
    items[place] = item
    state.sizes[number] += 1
    index_list(state, number, place)


@routine
def score_list(work: Workspace, state: ListState, number: int) -> None:
    """Score the pieces of a changed list now, ahead of the rest of the move."""
    evaluator = work.evaluator
    node = position_node(evaluator, state.first_position + number)
    for at in range(node.first_holder, node.last_holder):
        score_piece(evaluator, evaluator.holders[at], work.trial)
    state.lists[number].unscored = False
