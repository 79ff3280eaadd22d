"""What a list would cost with one more item.

A *term* is one function that is applied to every list. For a term to which order matters, the
values of lists of two items give an estimate of what a place adds. If the term is a sum over
neighbouring items, as a distance is, that estimate is exact.
"""

from typing import Any

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine, signed, unsigned
from skerry.operators.kernels.native import address_of, call, record
from skerry.operators.model.cost import slope_of
from skerry.operators.model.evaluator import Evaluator
from skerry.operators.model.smooth_maximum import smooth_term
from skerry.operators.moves.lists.fill import fill_cost, is_guided_by_fill, load_of
from skerry.operators.moves.lists.state import NO_MATE, ListState, saved_span
from skerry.operators.moves.workspace import Workspace

TERM = record(
    piece=np.int64,  # its piece for list 0
    ordered=np.bool_,  # Order matters to it.
    # It is a sum over neighbouring items or, if it ignores order, a sum over items.
    exact=np.bool_,
    pairing=np.bool_,  # It says which items are mates, so its value for one of them misleads.
    # What insertion pays for a rise of 1 in it, beside what the model's edges say. The first is
    # for a guide, which stands for a function of the whole solution. The second is for a term that
    # takes up the slack of a constraint, and is paid by every move.
    guide_weight=np.float64,
    slack_price=np.float64,
)
PAIR = record(key=np.uint32, value=np.float32)

_TIGHT_FIT = 1e-6  # Of two places that cost the same, this prefers the one that leaves less room.
_KIND_SHIFT = 38  # so that the kinds of list do not all compete for the same cache entries
_LARGEST_CACHED = 1e30


@inlined
def _value_of(evaluator: Evaluator, piece: Any, items: Array, length: int) -> float:
    """A piece's value for a list that is only being considered; infinity if the function fails."""
    results = evaluator.results
    failed = call(
        piece.address, piece.data, address_of(items), length, piece.k, address_of(results)
    )
    return np.inf if failed or not np.isfinite(results[0]) else results[0]


@kernel
def values_of(evaluator: Evaluator, piece: int, lists: Array) -> Array:
    """What a piece's function makes of each row of items."""
    values = np.empty(len(lists))
    for at in range(len(lists)):
        values[at] = _value_of(evaluator, evaluator.pieces[piece], lists[at], lists.shape[1])
    return values


@inlined
def _piece_of(work: Workspace, state: ListState, term: int, number: int) -> Any:
    return work.evaluator.pieces[unsigned(state.terms[unsigned(term)].piece + number)]


@inlined
def _pair_value(
    work: Workspace, state: ListState, term: int, number: int, one: int, other: int
) -> float:
    """A term's value for the list [one, other], in which the number of items stands for none."""
    none, cache = len(state.items), state.pair_cache
    key = other + 1 + state.lists[unsigned(number)].kind * (none + _KIND_SHIFT)
    entry = cache[unsigned(term), unsigned(one), unsigned(key & (cache.shape[2] - 1))]
    if entry.key != key:
        pair = work.evaluator.integers
        pair[0], pair[1] = other if one == none else one, other
        length = (one != none) + (other != none)
        value = _value_of(work.evaluator, _piece_of(work, state, term, number), pair, length)
        entry.key, entry.value = key, min(value, _LARGEST_CACHED)
    return np.float64(entry.value)


@inlined
def _cost_of_change(work: Workspace, term: Any, node: Any, change: float) -> float:
    """What a change in a piece's node would add to the cost and the penalty."""
    evaluator, total = work.evaluator, (term.guide_weight + term.slack_price) * change
    for at in range(node.first_edge, node.last_edge):
        edge = evaluator.edges[at]
        target, step = evaluator.nodes[edge.target], edge.weight * change
        if edge.target < evaluator.objectives:
            total += work.cost.weights[edge.target] * step
        elif target.penalty_weight > 0:
            after = target.value + step
            excess = max(after, -_TIGHT_FIT * after) - max(target.value, 0.0)
            total += evaluator.penalty_scale * target.penalty_weight * excess
        else:
            total += step * _slope_in_product(work, edge.target)
    if node.aggregate >= 0:
        maximum = evaluator.aggregates[node.aggregate]
        total += smooth_term(maximum, node.value + change) - smooth_term(maximum, node.value)
    return total


@routine
def _slope_in_product(work: Workspace, factor: int) -> float:
    evaluator = work.evaluator
    product = evaluator.aggregates[evaluator.nodes[factor].aggregate]
    other = product.first + 1 if factor == product.first else product.first + 0
    return evaluator.nodes[other].value * slope_of(work.cost, evaluator, product.node)


@inlined
def _cost_by_call(
    work: Workspace, state: ListState, term: int, number: int, items: Array, length: int
) -> float:
    """What a term would add to the cost if the list were the first `length` of `items`."""
    piece = _piece_of(work, state, term, number)
    node, value = work.evaluator.nodes[piece.node], _value_of(work.evaluator, piece, items, length)
    if value == np.inf:
        return np.inf
    return _cost_of_change(work, state.terms[unsigned(term)], node, value - node.value)


@inlined
def membership_change(work: Workspace, state: ListState, number: int, item: int) -> float:
    """What an item would cost in a list by the terms that are sums over items."""
    total = 0.0
    for term in range(state.ordered_terms, len(state.terms)):
        entry = state.terms[unsigned(term)]
        if entry.exact:
            node = work.evaluator.nodes[_piece_of(work, state, term, number).node]
            single = state.singles[unsigned(term), unsigned(item)]
            total += _cost_of_change(work, entry, node, single)
    return total


@inlined
def membership_cost(work: Workspace, state: ListState, number: int, item: int) -> float:
    """What an item would cost in a list, wherever in it the item went."""
    items, size = state.contents[unsigned(number)], state.sizes[unsigned(number)]
    items[unsigned(size)], total = item, membership_change(work, state, number, item)
    for term in range(state.ordered_terms, len(state.terms)):
        entry = state.terms[unsigned(term)]
        if not entry.exact and not (entry.pairing and state.items[item].mate != NO_MATE):
            total += _cost_by_call(work, state, term, number, items, size + 1)
    return total + _guidance(work, state, number, items[: size + 1])


@routine
def cost_of_list(
    work: Workspace, state: ListState, number: int, items: Array, length: int
) -> float:
    """What it would add to the cost if a list grew into the first `length` of `items`."""
    total = _guidance(work, state, number, items[:length])
    for term in range(len(state.terms)):
        total += _cost_by_call(work, state, term, number, items, length)
    return total


@inlined
def _guidance(work: Workspace, state: ListState, number: int, items: Array) -> float:
    """What the fill term and a sponsor add to the cost, if a list grows into `items`."""
    size, total = state.sizes[unsigned(number)], 0.0
    if number == state.sponsored and not size:
        total -= state.lists[number].fixed_cost
    if is_guided_by_fill(work, state):
        total += fill_cost(state, number, load_of(state, items))
        total -= fill_cost(state, number, load_of(state, state.contents[unsigned(number), :size]))
    return total


@routine
def guidance_of_move(work: Workspace, state: ListState) -> float:
    """What the fill term and the prices of slack add to the cost of a finished move."""
    total = 0.0
    for number in state.changed[: state.changed_count]:
        if number == state.count:
            continue
        if is_guided_by_fill(work, state):
            before, after = state.saved[saved_span(state, number)], state.contents[number]
            total += fill_cost(state, number, load_of(state, after[: state.sizes[number]]))
            total -= fill_cost(state, number, load_of(state, before))
        for term in range(len(state.terms) if state.has_guides else 0):
            node = work.evaluator.nodes[_piece_of(work, state, term, number).node]
            total += state.terms[term].slack_price * (node.value - node.saved)
    return total


@inlined
def estimate_place(
    work: Workspace, state: ListState, number: int, item: int, before: int, after: int
) -> tuple[float, float]:
    """The estimated cost of putting an item between two others, and how much of that is exact.
    The number of items stands for an end of the list."""
    entry, none = state.lists[unsigned(number)], len(state.items)
    estimate = exact = entry.membership_cost
    for term in range(state.ordered_terms):
        if state.terms[unsigned(term)].pairing:
            continue
        cost = _pair_value(work, state, term, number, before, item)
        cost += _pair_value(work, state, term, number, item, after)
        cost -= _pair_value(work, state, term, number, item, none)
        cost -= _pair_value(work, state, term, number, before, after)
        if term == 0 and not np.isnan(entry.slope):
            cost *= entry.slope
        elif cost:
            node = work.evaluator.nodes[_piece_of(work, state, term, number).node]
            cost = _cost_of_change(work, state.terms[unsigned(term)], node, cost)
        estimate += cost
        exact += cost if state.terms[unsigned(term)].exact else 0.0
    for other in range(len(work.others) if state.ordered else 0):
        successors = work.others[other, state.start :]
        shared = signed(successors[item] == after)
        if before != none:
            shared += signed(successors[before] == item) - signed(successors[before] == after)
        estimate += work.similarity_weight * shared
        exact += work.similarity_weight * shared
    return estimate, exact


@inlined
def inexact_cost(
    work: Workspace, state: ListState, number: int, item: int, place: int, with_pairing: bool
) -> float:
    """The true cost of a place by the terms whose estimates are not exact."""
    items, candidate = state.contents[unsigned(number)], state.candidate
    for at in range(state.sizes[unsigned(number)]):
        candidate[unsigned(at + (at >= place))] = items[at]
    candidate[place], total = item, 0.0
    for term in range(state.ordered_terms):
        if not state.terms[term].exact and (with_pairing or not state.terms[term].pairing):
            total += _cost_by_call(work, state, term, number, candidate, state.sizes[number] + 1)
    return total


@kernel
def set_slopes(work: Workspace, state: ListState, fixed_charges: Array) -> None:
    """Note what each list costs to use, and what a rise in its first term costs, if fixed."""
    evaluator = work.evaluator
    for number in range(state.count):
        entry = state.lists[number]
        entry.fixed_cost = 0.0
        for term in range(len(state.terms)):
            slope = slope_of(work.cost, evaluator, _piece_of(work, state, term, number).node)
            slope += state.terms[term].guide_weight
            entry.fixed_cost += max(slope, 0.0) * fixed_charges[term, number]
            if term == 0:
                entry.slope = slope + state.terms[term].slack_price
        node = evaluator.nodes[_piece_of(work, state, 0, number).node]
        is_fixed = node.aggregate < 0
        for edge in evaluator.edges[node.first_edge : node.last_edge]:
            is_fixed &= edge.target < evaluator.objectives
        entry.slope = entry.slope if is_fixed else np.nan
