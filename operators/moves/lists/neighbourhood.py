"""The moves on lists, and the way between a working row and their own state."""

import numpy as np

from skerry.operators.encodings.lists import Lists
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel, signed
from skerry.operators.model.evaluator import Evaluator
from skerry.operators.model.layout import Variable
from skerry.operators.model.model import Model
from skerry.operators.moves.lists.hooks import complete, on_accept, on_reject, similarity
from skerry.operators.moves.lists.insertion import PLACE, most_places
from skerry.operators.moves.lists.parameters import ListParameters
from skerry.operators.moves.lists.probing import ListProfile
from skerry.operators.moves.lists.ruin import empty_list, remove_all, remove_strings
from skerry.operators.moves.lists.small_moves import exchange_lists, reconnect, relocate, swap
from skerry.operators.moves.lists.state import ITEM, LIST, LOOSE, ListState, index_list
from skerry.operators.moves.lists.terms import PAIR, set_slopes
from skerry.operators.moves.neighbourhood import Move, Neighbourhood
from skerry.operators.moves.orderings import write_successors
from skerry.operators.moves.picking import in_violated_constraint
from skerry.operators.moves.workspace import Workspace

_CACHED_PAIRS = 1024  # for each item and term
_PAIRS_PER_MOVE = 2500  # One of these moves does the work of trying about so many pairs of items.


class ListNeighbourhood(Neighbourhood):
    """Ruin and recreate, and some small moves."""

    complete, on_accept, on_reject, similarity = complete, on_accept, on_reject, similarity
    construction = Move(remove_all, is_large=True)
    state: ListState

    def __init__(
        self,
        variable: Variable,
        model: Model,
        evaluator: Evaluator,
        profile: ListProfile,
        parameters: ListParameters,
    ) -> None:
        super().__init__(variable, model)
        assert isinstance(variable.encoding, Lists)
        self.encoding, self._parameters = variable.encoding, parameters
        self.positions, self.size = self.encoding.count, self.encoding.n**2 / _PAIRS_PER_MOVE
        self.state = _new_state(variable, self.encoding, evaluator, profile, parameters)

    def moves(self) -> list[Move]:
        # The shares are fixed, because the small moves earn more for their effort in the short
        # run. Drawn by that, they crowd out ruin and recreate, and the results are worse.
        many, few = self._parameters.removed, self._parameters.few_removed
        return [
            Move(remove_strings, option=many, fixed_share=16, is_large=True),
            Move(remove_strings, option=few, fixed_share=4, is_large=True),
            Move(remove_strings, in_violated_constraint, option=many, fixed_share=4, is_large=True),
            Move(empty_list, fixed_share=1),
            Move(reconnect, fixed_share=16),
            Move(swap, fixed_share=4),
            Move(relocate, fixed_share=2),
            Move(exchange_lists, fixed_share=2),
        ]

    def load(self, work: Workspace) -> None:
        _read_row(work, self.state)
        set_slopes(work, self.state)

    def store(self, work: Workspace, current: Array, best: Array) -> None:
        cells = self.variable.cells
        _write_row(work, self.state, best[cells], True)
        loose = np.flatnonzero(self.state.items["list"] == LOOSE)
        if len(loose):
            self._shelve(loose, work.evaluator)
        _write_row(work, self.state, current[cells], False)

    def as_other(self, row: Array) -> None:
        write_successors(row[self.variable.cells])

    def _shelve(self, loose: Array, evaluator: Evaluator) -> None:
        """Make a solution of a move that a failing function cut short. The loose items go to
        another list than the one on which it failed, so that it fails on the solution too."""
        state, failed = self.state, int(evaluator.pieces["k"][evaluator.failed_piece])
        number = state.count if state.optional else (failed + 1) % state.count
        state.contents[number, state.sizes[number] :][: len(loose)] = loose
        state.sizes[number] += len(loose)


def _new_state(
    variable: Variable,
    encoding: Lists,
    evaluator: Evaluator,
    profile: ListProfile,
    parameters: ListParameters,
) -> ListState:
    size, count, terms = encoding.n, encoding.count, profile.terms
    contents = np.empty((count + 1, size + 1), np.int64)
    own = slice(variable.first_position - evaluator.first_list, None)
    addresses = contents.ctypes.data + contents.strides[0] * np.arange(count + 1)
    evaluator.list_addresses[own][: count + 1] = addresses
    lists = np.zeros(count + 1, LIST)
    lists["kind"][:count] = profile.kinds
    ordered_terms, exact = int(terms["ordered"].sum()), terms["exact"][terms["ordered"]].all()
    # Where estimates may mislead, as with time windows, the best place lies further off.
    tried = parameters.neighbours_tried * (1 if exact else 2)
    cached = min(_CACHED_PAIRS, 1 << (size * (1 + int(profile.kinds.max()))).bit_length())
    return ListState(
        start=variable.start,
        first_position=variable.first_position,
        count=count,
        ordered=encoding.ordered,
        optional=encoding.optional,
        contents=contents,
        sizes=evaluator.list_sizes[own][: count + 1],
        lists=lists,
        items=np.zeros(size, ITEM),
        best_contents=np.empty_like(contents),
        changed=np.zeros(count + 1, np.int64),
        saved=np.zeros(size, np.int64),
        loose=np.zeros(size, np.int64),
        terms=terms,
        ordered_terms=ordered_terms,
        exact=bool(exact),
        singles=profile.singles,
        neighbours=profile.neighbours,
        sort_keys=profile.sort_keys,
        pair_cache=np.zeros((ordered_terms, size + 1, cached), PAIR),
        places=np.zeros(most_places(tried, parameters.random_lists), PLACE),
        candidate=np.zeros(size + 1, np.int64),
        longest_string=parameters.longest_string,
        neighbours_tried=tried,
        random_lists=parameters.random_lists,
        places_checked=parameters.places_checked,
        blink_period=parameters.blink_period,
    )


@kernel
def _read_row(work: Workspace, state: ListState) -> None:
    for number in range(state.count + 1):
        state.sizes[number] = 0
        state.lists[number].changed = state.lists[number].unscored = False
    number, separator = 0, len(state.items)
    for cell in work.current[state.start : state.start + separator + state.count]:
        if cell == separator:
            number += 1
        else:
            state.contents[number, state.sizes[number]] = cell
            state.sizes[number] += 1
    for number in range(state.count + 1):
        index_list(state, number, signed(0))
    state.changed_count = state.saved_count = state.loose_count = state.empty_list = 0


@kernel
def _write_row(work: Workspace, state: ListState, cells: Array, of_best: bool) -> None:
    at = 0
    for number in range(state.count + 1):
        entry, items = state.lists[number], state.contents[number, : state.sizes[number]]
        if of_best and entry.saved_for == work.best_number:
            items = state.best_contents[number, : entry.best_size]
        elif of_best and entry.changed:
            items = state.saved[entry.saved_at : entry.saved_at + entry.saved_size]
        for item in items:
            cells[at] = item
            at += 1
        if number < state.count:
            cells[at] = len(state.items)
            at += 1
