"""The annealing loop for any encoding: move in place, rescore what changed, and keep or undo."""

from typing import Any, NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine, signed, unsigned
from skerry.operators.kernels.native import address_of, call
from skerry.operators.kernels.streams import below
from skerry.operators.search.adaptive import ledger as books
from skerry.operators.search.adaptive import moves as kinds
from skerry.operators.search.adaptive.goal import (
    Goal,
    cost_of,
    is_new,
    is_record,
    place_for_find,
    set_guides,
    would_be_record,
)
from skerry.operators.search.adaptive.learning import (
    EFFORT,
    Learning,
    adjust_prices,
    draw_move,
    end_sweep,
    note_move,
    share_out_moves,
    temperature_at,
)
from skerry.operators.search.adaptive.ledger import Ledger, assign, commit, rescore, undo
from skerry.operators.search.adaptive.moves import Board, copy_stretches, make_move, pick, remember
from skerry.operators.search.sweeps import copy_into, threshold

SWEEP = 64
_RUN = 16  # moves of one kind in a row, so that the processor can foresee their branches
_CALL_EFFORT = 0.25


class Rows(NamedTuple):
    current: Array
    best: Array
    unsaved: Array  # stretches in which `best` may differ from `current`, as a move lists them
    others: Array  # solutions to be unlike; see `Blocks.shared`
    blocks: Array
    moves: Array


@kernel
def anneal(
    rows: Rows, board: Board, ledger: Ledger, goal: Goal, learning: Learning, levels: Array
) -> int:
    """A sweep at each level, on the loaded solution. Stops early if the goal's moves or the room
    for finds run out, or the ledger needs loading anew. Returns the number of sweeps."""
    totals, standing = ledger.totals[0], goal.standing[0]
    share_out_moves(learning)
    if is_record(goal, ledger, cost_of(goal, ledger)):
        copy_into(rows.current, rows.best)
    rows.unsaved[0] = len(rows.unsaved)
    for sweep in range(len(levels)):
        if len(ledger.combiners) and sweep % (1 + len(ledger.cells) // 16) == 0:
            set_guides(goal, ledger, temperature_at(learning, levels[sweep]))
        _sweep(rows, board, ledger, goal, learning, levels[sweep])
        end_sweep(learning, levels[sweep])
        adjust_prices(learning, ledger)
        full = 0 < len(goal.points) < standing.finds + SWEEP
        if full or totals.raised or totals.stale or not standing.moves:
            return sweep + 1
    return len(levels)


@routine
def _sweep(
    rows: Rows, board: Board, ledger: Ledger, goal: Goal, learning: Learning, level: int
) -> None:
    totals, standing = ledger.totals[0], goal.standing[0]
    temperature, cost = temperature_at(learning, level), cost_of(goal, ledger)
    # With one number from one function, most moves can be refused without opening the ledger.
    simple = len(ledger.cells) == 2 and len(ledger.edges) == 1 and not len(rows.others)
    weight = ledger.edges[0].weight * goal.aim[0, 0] if simple else 0.0
    for _ in range(SWEEP // _RUN):
        number, refused = draw_move(learning, board.stream), 0
        move = rows.moves[number]
        block = rows.blocks[move.block]
        for _ in range(min(_RUN, standing.moves)):
            _propose(rows, board, ledger, block, move)
            standing.moves -= 1
            if not board.stretches[0]:
                note_move(learning, level, number, 0.3, 0.0, False)
                continue
            allowed = threshold(temperature, board.stream)
            value = _only_value(ledger, board.trial) if simple else np.nan
            if simple and temperature and weight * (value - ledger.cells[1].value) > allowed:
                refused += 1
                copy_stretches(board.stretches, rows.current, board.trial)
                continue
            scored = not np.isnan(value)
            totals.calls, likeness = scored, 0.0
            if scored:
                assign(ledger, unsigned(1), value)
            if len(rows.others):
                likeness = standing.likeness_price * _likeness_change(rows, board, block)
            change = _judge(board.trial, ledger, goal, likeness - cost, allowed, scored)
            accepted = change <= allowed
            note_move(learning, level, number, 1 + _CALL_EFFORT * totals.calls, change, accepted)
            if accepted:
                cost, standing.likeness = cost_of(goal, ledger), standing.likeness + likeness
                _keep(rows, board, ledger, goal, block)
            else:
                undo(ledger)
            if totals.raised or totals.stale:
                return
            if not accepted:
                copy_stretches(board.stretches, rows.current, board.trial)
        learning.tally[0].uphill += refused
        learning.mix[number, EFFORT] += refused * (1 + _CALL_EFFORT)


@inlined
def _only_value(ledger: Ledger, row: Array) -> float:
    """Of the one function; NaN if it fails."""
    piece, out = ledger.pieces[0], ledger.reals
    failed = call(piece.address, piece.data, address_of(row), piece.last, 0, address_of(out))
    return np.nan if failed or not np.isfinite(out[0]) else out[0]


@inlined
def _judge(
    trial: Array, ledger: Ledger, goal: Goal, offset: float, allowed: float, scored: bool
) -> float:
    """The change in cost and penalties. Constraints are scored only if the objectives alone leave
    the move a chance, or it would be a record, or the front lacks its point."""
    totals, cost, change, wanted, record = ledger.totals[0], 0.0, 0.0, False, False
    for late in range(1 + (totals.rows_end > totals.objectives)):
        if not scored:
            rescore(ledger, trial, late > 0, max(allowed - change, 0.0))
        cost = cost_of(goal, ledger)
        change = cost + offset + totals.guide
        if not late:
            wanted, record = is_new(goal), totals.broken > 0 and would_be_record(goal, cost)
            if not (wanted or record) and change - totals.penalty > allowed:
                return change
    if totals.invalid or totals.raised:
        goal.standing[0].invalid += totals.invalid
        return np.nan
    penalty, broken = books.penalty_change(ledger)
    if wanted and not broken:
        place = place_for_find(goal)
        if place >= 0:
            copy_into(trial[: goal.finds.shape[1]], goal.finds[place])
    return min(change + penalty, 0.0) if record and not broken else change + penalty


@inlined
def _propose(rows: Rows, board: Board, ledger: Ledger, block: Any, move: Any) -> None:
    totals = ledger.totals[0]
    one = other = signed(-1)
    if move.first == kinds.BROKEN and totals.broken:
        row = ledger.stacks[books.BROKEN, below(board.stream, totals.broken)]
        one = _member(ledger, ledger.cells[row], board.stream)
    if move.second == kinds.RELATED and block.kind < kinds.REALS:
        one = one if one >= 0 else pick(board, block, move.first, signed(0))
        other = _related(ledger, one, board.stream)
    make_move(board, rows.current, block, move, one, other)
    if totals.local and board.stretches[0]:
        for at in range(3, 3 + board.stretches[0], 2):
            for position in range(board.stretches[at], board.stretches[at + 1]):
                books.note_position(ledger, position, board.trial[unsigned(position)])
        if block.links and block.cells > block.items and block.kind == kinds.SEQUENCE:
            books.locate_lists(ledger, board.trial, rows.current, block.start, block.items)


@inlined
def _member(ledger: Ledger, holder: Any, stream: Array) -> int:
    if holder.first == holder.last:
        return -1
    return signed(ledger.members[holder.first + below(stream, holder.last - holder.first)])


@inlined
def _related(ledger: Ledger, position: int, stream: Array) -> int:
    """Another position of a piece, or of a linear constraint, that holds this one."""
    cell = ledger.cells[ledger.totals[0].first_position + position]
    rows = signed(cell.last_edge - cell.late_edge)
    choice = below(stream, rows + signed(cell.last - cell.first))
    if choice < rows:
        return _member(ledger, ledger.cells[ledger.edges[cell.late_edge + choice].cell], stream)
    piece = _member(ledger, cell, stream)
    return _member(ledger, ledger.pieces[piece], stream) if piece >= 0 else -1


@routine
def _keep(rows: Rows, board: Board, ledger: Ledger, goal: Goal, block: Any) -> None:
    stretches, unsaved = board.stretches, rows.unsaved
    commit(ledger)
    copy_stretches(stretches, board.trial, rows.current)
    remember(board, block)
    if unsaved[0] + stretches[0] + 3 < len(unsaved):
        for at in range(3, 3 + stretches[0]):
            unsaved[unsaved[0] + at] = stretches[at]
    unsaved[0] += stretches[0]
    if not ledger.totals[0].stale and is_record(goal, ledger, cost_of(goal, ledger)):
        if unsaved[0] + 3 >= len(unsaved):
            unsaved[0], unsaved[3], unsaved[4] = 2, 0, len(rows.best)
        copy_stretches(unsaved, rows.current, rows.best)
        unsaved[0] = 0


@routine
def _likeness_change(rows: Rows, board: Board, block: Any) -> float:
    """How many more elements the trial shares with the others."""
    low, high, end = len(board.trial), 0, block.start + block.cells
    for at in range(3, 3 + board.stretches[0], 2):
        if board.stretches[at] >= block.first:
            low, high = min(low, board.stretches[at]), max(high, board.stretches[at + 1])
    total, step = 0.0, 2 if block.kind == kinds.TREE else 1
    if block.links and block.kind == kinds.SEQUENCE:
        low = max(low - 1, high - block.cells)
    for sign in (1, -1):
        row = board.trial if sign > 0 else rows.current
        for position in range(low, high, step):
            gene = row[position if position >= block.start else end - 1]
            for other in rows.others:
                if block.links:
                    after = row[position + 1 if position + 1 < end else block.start]
                    ahead = other[block.start + signed(gene)] == after
                    behind = other[block.start + signed(after)] == gene
                    total += sign * (ahead or (behind and block.links == kinds.UNDIRECTED))
                elif block.kind == kinds.REALS:
                    span = board.bounds[position, 1] - board.bounds[position, 0]
                    total -= sign * abs(gene - other[position]) / span
                else:
                    total += sign * (
                        gene == other[position] and (gene or block.kind != kinds.SUBSET) != 0
                    )
    return total
