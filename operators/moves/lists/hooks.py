"""What happens after any move on lists: completing, keeping and undoing it."""

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import callback, inlined, signed
from skerry.operators.model.evaluator import has_failed, mark_holders
from skerry.operators.moves.lists.insertion import recreate
from skerry.operators.moves.lists.state import (
    NO_LIST,
    ListState,
    index_list,
    saved_span,
    score_list,
)
from skerry.operators.moves.lists.terms import guidance_of_move
from skerry.operators.moves.neighbourhood import SIMILARITY_UNIT
from skerry.operators.moves.workspace import Workspace, log_change


@callback
def complete(work: Workspace, state: ListState) -> int:
    """Put back the loose items, and tell the evaluator which lists are still to be scored."""
    if state.loose_count:
        recreate(work, state)
    if has_failed(work.evaluator):
        return 1
    is_different = False
    for number in state.changed[: state.changed_count]:
        is_different = is_different or not _is_as_saved(state, number)
        if state.lists[number].unscored and state.has_guides:
            score_list(work, state, number)
        elif state.lists[number].unscored:
            mark_holders(work.evaluator, state.first_position + number)
    work.evaluator.guidance += guidance_of_move(work, state)
    if is_different and work.needs_row:
        _write_changed_lists(work, state)
    return 1 if is_different else 0


@inlined
def _is_as_saved(state: ListState, number: int) -> bool:
    saved = state.saved[saved_span(state, number)]
    if state.sizes[number] != len(saved):
        return False
    for at in range(len(saved)):
        if state.contents[number, at] != saved[at]:
            return False
    return True


@inlined
def _write_changed_lists(work: Workspace, state: ListState) -> None:
    """Write the trial row from the first changed list to the last."""
    first, last = state.count, 0
    for number in state.changed[: state.changed_count]:
        first, last = min(first, number), max(last, number)
    start = state.start + first
    for number in range(first):
        start += state.sizes[number]
    end = start
    for number in range(first, last + 1):
        items, cells = state.contents[number], work.trial[end:]
        for at in range(state.sizes[number]):
            cells[at] = items[at]
        end += state.sizes[number]
        if number < state.count:
            work.trial[end] = len(state.items)
            end += 1
    log_change(work, start, end)


@callback
def on_accept(work: Workspace, state: ListState) -> None:
    """Save for the best solution the lists that it is about to lose."""
    for number in state.changed[: state.changed_count]:
        entry, saved = state.lists[number], state.saved[saved_span(state, number)]
        if entry.saved_for != work.best_number:
            entry.saved_for, entry.best_size = work.best_number, len(saved)
            for at in range(len(saved)):
                state.best_contents[number, at] = saved[at]
    _end_move(state)


@callback
def on_reject(work: Workspace, state: ListState) -> None:
    """Restore the changed lists."""
    for number in state.changed[: state.changed_count]:
        items, saved = state.contents[number], state.saved[saved_span(state, number)]
        for at in range(len(saved)):
            items[at] = saved[at]
        state.sizes[number] = len(saved)
        index_list(state, number, signed(0))
    _end_move(state)


@inlined
def _end_move(state: ListState) -> None:
    for number in state.changed[: state.changed_count]:
        state.lists[number].changed = state.lists[number].unscored = False
    state.changed_count = state.saved_count = state.loose_count = 0
    state.sponsored = NO_LIST


@callback
def similarity(work: Workspace, state: ListState) -> int:
    """How many more items have the same successor as in the other solutions."""
    gained = 0
    for number in state.changed[: state.changed_count]:
        if number < state.count:
            gained += _shared_successors(work, state, state.contents[number, : state.sizes[number]])
            gained -= _shared_successors(work, state, state.saved[saved_span(state, number)])
    return gained * SIMILARITY_UNIT


@inlined
def _shared_successors(work: Workspace, state: ListState, items: Array) -> int:
    """In a list without order, an item's successor is the next higher item."""
    shared = 0
    for at in range(len(items)):
        successor = len(state.items)
        if not state.ordered:
            for mate in items:
                successor = mate if items[at] < mate < successor else successor
        elif at + 1 < len(items):
            successor = items[at + 1]
        for other in work.others:
            shared += other[state.start + items[at]] == successor
    return shared
