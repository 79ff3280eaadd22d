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
from skerry.operators.moves.lists.state import ListState
from skerry.operators.moves.workspace import Workspace

TERM = record(
    piece=np.int64,  # its piece for list 0
    ordered=np.bool_,  # Order matters to it.
    # It is a sum over neighbouring items or, if it ignores order, a sum over items.
    exact=np.bool_,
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
def _cost_of_change(work: Workspace, node: Any, change: float) -> float:
    """What a change in a piece's node would add to the cost and the penalty."""
    evaluator, total = work.evaluator, 0.0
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
def _cost_by_call(work: Workspace, state: ListState, term: int, number: int, items: Array) -> float:
    """What a term would add to the cost if the list were `items`, which is one item longer."""
    piece = _piece_of(work, state, term, number)
    node = work.evaluator.nodes[piece.node]
    value = _value_of(work.evaluator, piece, items, state.sizes[unsigned(number)] + 1)
    return np.inf if value == np.inf else _cost_of_change(work, node, value - node.value)


@inlined
def membership_cost(work: Workspace, state: ListState, number: int, item: int) -> float:
    """What an item would cost in a list by the terms that ignore order."""
    items, total = state.contents[unsigned(number)], 0.0
    items[unsigned(state.sizes[unsigned(number)])] = item
    for term in range(state.ordered_terms, len(state.terms)):
        if state.terms[unsigned(term)].exact:
            node = work.evaluator.nodes[_piece_of(work, state, term, number).node]
            total += _cost_of_change(work, node, state.singles[unsigned(term), unsigned(item)])
        else:
            total += _cost_by_call(work, state, term, number, items)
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
        cost = _pair_value(work, state, term, number, before, item)
        cost += _pair_value(work, state, term, number, item, after)
        cost -= _pair_value(work, state, term, number, item, none)
        cost -= _pair_value(work, state, term, number, before, after)
        if term == 0 and not np.isnan(entry.slope):
            cost *= entry.slope
        elif cost:
            node = work.evaluator.nodes[_piece_of(work, state, term, number).node]
            cost = _cost_of_change(work, node, cost)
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
def inexact_cost(work: Workspace, state: ListState, number: int, item: int, place: int) -> float:
    """The true cost of a place by the terms whose estimates are not exact."""
    items, candidate = state.contents[unsigned(number)], state.candidate
    for at in range(state.sizes[unsigned(number)]):
        candidate[unsigned(at + (at >= place))] = items[at]
    candidate[place], total = item, 0.0
    for term in range(state.ordered_terms):
        if not state.terms[term].exact:
            total += _cost_by_call(work, state, term, number, candidate)
    return total


@kernel
def set_slopes(work: Workspace, state: ListState) -> None:
    """Note the cost of a rise in each list's first term, where only objectives depend on it."""
    evaluator = work.evaluator
    for number in range(state.count):
        piece = _piece_of(work, state, 0, number)
        node = evaluator.nodes[piece.node]
        is_fixed = node.aggregate < 0
        for edge in evaluator.edges[node.first_edge : node.last_edge]:
            is_fixed &= edge.target < evaluator.objectives
        state.lists[number].slope = (
            slope_of(work.cost, evaluator, piece.node) if is_fixed else np.nan
        )
