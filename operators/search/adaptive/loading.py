"""Scoring whole solutions in a ledger."""

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel, routine, unsigned
from skerry.operators.search.adaptive.ledger import (
    Ledger,
    commit,
    locate_lists,
    mark,
    note_position,
    rescore,
    touch,
)


@routine
def _bring_to(ledger: Ledger, row: Array) -> bool:
    totals = ledger.totals[0]
    for position in range(len(ledger.cells) - totals.first_position):
        note_position(ledger, position, row[position])
    for late in range(2):
        rescore(ledger, row, late > 0, np.inf)
    sound = not (totals.invalid or totals.raised)
    commit(ledger)
    return sound


@kernel
def load(ledger: Ledger, row: Array, lists: Array) -> bool:
    """Score a solution from scratch, and say whether that worked. `lists` has the start and the
    separator of each variable that is made of lists."""
    totals, cells = ledger.totals[0], ledger.cells
    for number in range(len(cells)):
        cells[number].value, cells[number].kept = cells[number].constant, 0.0
        touch(ledger, unsigned(number))
    for number in range(len(ledger.combiners)):
        ledger.combiners[number].peak = np.inf
    totals.broken, totals.violation, totals.penalty, totals.raised = 0, 0.0, 0.0, False
    for at in range(len(lists)):
        locate_lists(ledger, row, row[:0], lists[at, 0], lists[at, 1])
    for number in range(totals.wholes, len(ledger.pieces)):
        mark(ledger, unsigned(number))
    sound, totals.stale = _bring_to(ledger, row), False
    return sound


@kernel
def evaluate_rows(ledger: Ledger, rows: Array, lists: Array, results: Array, in_turn: bool) -> int:
    """The first cells of each row, or NaN; if `in_turn`, by its differences from the row before.
    Stops at a row that raises, and says how many it did."""
    sound = False
    for at in range(len(rows)):
        sound = _bring_to(ledger, rows[at]) if in_turn and sound else load(ledger, rows[at], lists)
        if ledger.totals[0].raised:
            return at
        for number in range(results.shape[1]):
            results[at, number] = ledger.cells[number].value if sound else np.nan
    return len(rows)
