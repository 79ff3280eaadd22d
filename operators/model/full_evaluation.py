"""Scoring whole solutions with an evaluator."""

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel, routine, unsigned
from skerry.operators.kernels.native import address_of
from skerry.operators.model.evaluator import (
    Evaluator,
    commit,
    has_failed,
    mark,
    note_position,
    score_constraints,
    score_objectives,
    touch,
)


@kernel
def evaluate_rows(evaluator: Evaluator, rows: Array, results: Array, by_changes: bool) -> int:
    """Put the first nodes' values for each working row in `results`, or NaN if it has none.

    With `by_changes`, a row is scored by its differences from the row before, which is quicker
    but may drift. It stops at a row on which a function raises, and returns how many it scored.
    """
    valid, items = False, np.empty(rows.shape[1], np.int64)
    by_changes = by_changes and not len(evaluator.lists_variables)
    for at in range(len(rows)):
        if by_changes and valid:
            valid = _score_changes(evaluator, rows[at])
        else:
            _locate_lists(evaluator, rows[at], items)
            valid = _score_from_scratch(evaluator, rows[at])
        if has_failed(evaluator):
            return at
        for number in range(results.shape[1]):
            results[at, number] = evaluator.nodes[number].value if valid else np.nan
    return len(rows)


@kernel
def evaluate_from_scratch(evaluator: Evaluator, row: Array) -> bool:
    """Score a row, and the lists that the evaluator points to. Returns whether that worked."""
    return _score_from_scratch(evaluator, row)


@routine
def _score_from_scratch(evaluator: Evaluator, row: Array) -> bool:
    for number in range(len(evaluator.nodes)):
        node = evaluator.nodes[number]
        node.value, node.saved = node.constant, 0.0
        touch(evaluator, unsigned(number))
    for aggregate in evaluator.aggregates:
        aggregate.peak = np.inf
    for number in range(evaluator.whole_pieces, len(evaluator.pieces)):
        mark(evaluator, unsigned(number))
    evaluator.violated_count, evaluator.failed_piece = 0, -1
    evaluator.violation = evaluator.penalty = 0.0
    valid = _score_changes(evaluator, row)
    evaluator.drifted = False
    return valid


@routine
def _score_changes(evaluator: Evaluator, row: Array) -> bool:
    for position in range(len(row) if evaluator.tracks_positions else 0):
        note_position(evaluator, position, row[position])
    score_objectives(evaluator, row)
    score_constraints(evaluator, row, np.inf)
    valid = not (evaluator.invalid or has_failed(evaluator))
    commit(evaluator)
    return valid


@routine
def _locate_lists(evaluator: Evaluator, row: Array, items: Array) -> None:
    """Copy the row's lists to `items`, as whole numbers, and point the evaluator to them."""
    for variable in evaluator.lists_variables:
        at = variable.start
        for number in range(variable.first_list, variable.first_list + variable.count):
            first = at
            while row[at] != variable.separator:
                items[at] = row[at]
                at += 1
            evaluator.list_addresses[number] = address_of(items[first:])
            evaluator.list_sizes[number] = at - first
            at += 1
