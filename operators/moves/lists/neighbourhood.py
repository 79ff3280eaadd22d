"""The moves on lists, and the way between a working row and their own state."""

import numpy as np

from skerry.operators.encodings.lists import Lists
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel, signed
from skerry.operators.model.evaluator import Evaluator
from skerry.operators.model.layout import Variable
from skerry.operators.model.model import Model
from skerry.operators.moves.lists.hooks import complete, on_accept, on_reject, similarity
from skerry.operators.moves.lists.parameters import ListParameters
from skerry.operators.moves.lists.places import PLACE, most_places
from skerry.operators.moves.lists.profile import ListProfile
from skerry.operators.moves.lists.ruin import (
    empty_list,
    open_empty_list,
    remove_all,
    remove_strings,
)
from skerry.operators.moves.lists.small_moves import (
    AND_TAKE_BACK,
    ONE_WAY,
    exchange_lists,
    reconnect,
    relocate,
    shift_to_nearby_list,
    swap,
)
from skerry.operators.moves.lists.state import (
    ITEM,
    LIST,
    LOOSE,
    NO_LIST,
    NO_MATE,
    ListState,
    index_list,
)
from skerry.operators.moves.lists.terms import PAIR, set_slopes
from skerry.operators.moves.neighbourhood import Move, Neighbourhood, combinations
from skerry.operators.moves.orderings import write_successors
from skerry.operators.moves.picking import in_violated_constraint
from skerry.operators.moves.workspace import Workspace

_CACHED_PAIRS = 1024  # for each item and term
_ASSUMED_CAPACITY = 2.0  # times the mean size of the lists in use, if no constraint gives one
# Slack has a price only while a quarter of the lists have less than this share of their limit left.
_TIGHT_SLACK, _TIGHT_LISTS = 0.1, 0.25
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
        self._profile = profile
        # Insertion does not see a function of the whole solution, or only roughly through a guide.
        self._is_partly_blind = model.whole_pieces > 0
        self.state = _new_state(variable, self.encoding, evaluator, profile, parameters)

    def moves(self) -> list[Move]:
        # The shares are fixed, because the small moves earn more for their effort in the short
        # run. Drawn by that, they crowd out ruin and recreate, and the results are worse.
        many, few = self._parameters.removed, self._parameters.few_removed
        by_order = self.state.ordered_terms > 0
        moves = [
            Move(remove_strings, option=many, fixed_share=16, is_large=True),
            Move(remove_strings, option=few, fixed_share=4 if by_order else 16, is_large=True),
            Move(remove_strings, in_violated_constraint, option=many, fixed_share=4, is_large=True),
            Move(empty_list, fixed_share=1),
            Move(reconnect, fixed_share=16 if by_order else 2),
            Move(swap, fixed_share=4 if by_order else 16),
            Move(relocate, fixed_share=2),
            Move(exchange_lists, fixed_share=2),
        ]
        if self._profile.favourites.size:
            moves.append(Move(open_empty_list, fixed_share=2))
        if self._is_partly_blind:
            moves += combinations([swap, relocate, reconnect, exchange_lists])
            moves += combinations([shift_to_nearby_list], options=[ONE_WAY, AND_TAKE_BACK])
        return moves

    def load(self, work: Workspace) -> None:
        _read_row(work, self.state)
        self._set_guidance(work)
        set_slopes(work, self.state, self._profile.fixed_charges)

    def _set_guidance(self, work: Workspace) -> None:
        state, profile, nodes = self.state, self._profile, work.evaluator.nodes
        if state.has_guides:
            state.terms["guide_weight"] = profile.guide_weights @ work.cost.weights
        for term, (constraints, weight) in profile.limits.items():
            usual = np.median(nodes["penalty_weight"][constraints])
            state.terms["slack_price"][term] = self._parameters.slack_share * usual * weight
            slack = nodes["value"][constraints] / nodes["constant"][constraints]
            if np.quantile(slack, _TIGHT_LISTS) > _TIGHT_SLACK:
                state.terms["slack_price"][term] = 0.0
        if state.fill_weight and profile.capacities is None:
            used = max(int(np.count_nonzero(state.sizes[:-1])), 1)
            state.lists["capacity"] = _ASSUMED_CAPACITY * self.encoding.n / used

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
    size, count, terms = encoding.n, encoding.count, profile.terms.copy()
    contents = np.empty((count + 1, size + 1), np.int64)
    own = slice(variable.first_position - evaluator.first_list, None)
    addresses = contents.ctypes.data + contents.strides[0] * np.arange(count + 1)
    evaluator.list_addresses[own][: count + 1] = addresses
    lists = np.zeros(count + 1, LIST)
    lists["kind"][:count] = profile.kinds
    if profile.capacities is not None:
        lists["capacity"][:count] = profile.capacities
    items = np.zeros(size, ITEM)
    items["mate"], items["leads"] = profile.mates, profile.leads
    ordered_terms = int(terms["ordered"].sum())
    exact = terms["exact"][terms["ordered"]].all() and (profile.mates == NO_MATE).all()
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
        items=items,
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
        favourites=profile.favourites,
        item_sizes=profile.item_sizes,
        counts_lists_only=profile.counts_lists_only,
        has_guides=bool(profile.limits or profile.guide_weights.any()),
        fill_weight=parameters.fill_weight if profile.fixed_charges.any() else 0.0,
        estimates=np.zeros(size + 1),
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
    state.sponsored = NO_LIST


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
