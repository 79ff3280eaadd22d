"""Moves on a working row. Each changes `trial` in place, and lists the changed stretches."""

from typing import Any, NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, routine, signed, unsigned
from skerry.operators.kernels.native import record
from skerry.operators.kernels.streams import below, uniform

BLOCK = record(
    **dict.fromkeys(["kind", "links", "items", "columns", "least"], np.int64),
    **dict.fromkeys(["start", "cells"], np.int64),  # its part of the solution
    **dict.fromkeys(["first", "size"], np.int64),  # the positions that moves pick from
    **dict.fromkeys(["first_edge", "edges"], np.int64),
)
SEQUENCE, NUMBERS, SUBSET, REALS, TREE = range(5)
DIRECTED, UNDIRECTED = 1, 2
MOVE = record(block=np.uint32, kind=np.uint32, first=np.uint32, second=np.uint32)
SWAP, REVERSE, SHIFT, SHIFT_BLOCK, SET, STEP, STEP_ALL, TRANSFER, SWAP_AND_SET = range(9)
SET_RUN, SWAP_RUNS, SWAP_TWO_RUNS, SLIDE_RUN = range(9, 13)
# How a move picks a position: among those of late moves, behind a broken constraint, close to the
# first, as in an earlier move of the first, or from a piece that holds the first.
ANYWHERE, LATEST, RECENT, BROKEN, NEAR, PARTNER, RELATED = range(7)
ALONG_ROW, ALONG_COLUMN = range(2)
STEP_SIZES, PARTNERS = 9, 8
MOST_STRETCHES = 160
_LONGEST_RUN, _LATEST = 32, 32
# Further columns of `habits`: an item's position, when a position last entered the ring of recent
# positions, and that ring. The last row counts the ring's entries.
PLACE, ENTERED, RING = range(PARTNERS, PARTNERS + 3)


class Board(NamedTuple):
    trial: Array
    stretches: Array  # the count, the two positions that were picked, and then pairs of ends
    bounds: Array
    ends: Array  # the edges that trees may have
    spare: Array
    habits: Array  # for each position or item, its partners in earlier moves, and more
    stream: Array


@inlined
def _changed(board: Board, first: int, last: int) -> None:
    at = unsigned(board.stretches[0] + 3)
    board.stretches[at], board.stretches[unsigned(at + 1)] = first, last
    board.stretches[0] += 2


@inlined
def _put(board: Board, position: int, gene: Any) -> None:
    fits = board.bounds[unsigned(position), 0] <= gene <= board.bounds[unsigned(position), 1]
    if fits and board.trial[unsigned(position)] != gene:
        board.trial[unsigned(position)] = gene
        _changed(board, position, position + 1)


@inlined
def pick(board: Board, block: Any, way: int, other: int) -> int:
    """A position of the block; `other` is the first of the move's two."""
    stream, habits, position = board.stream, board.habits, signed(-1)
    if way == LATEST or way == RECENT:  # noqa: SIM109
        size = len(habits) - 1
        age = below(stream, min(_LATEST if way == LATEST else size // 2 + _LATEST, size))
        at = habits[size, PLACE] - age
        position = habits[unsigned(at + size if at < 0 else at), RING] - 1
    elif way == NEAR:
        step = 1 + below(stream, 2 << below(stream, 4))
        position = other + step * (2 * below(stream, 2) - 1)
    elif way == PARTNER:
        ordered = block.kind == SEQUENCE
        key = block.start + signed(board.trial[unsigned(other)]) if ordered else other
        position = habits[unsigned(key), unsigned(below(stream, PARTNERS))] - 1
        if ordered and position >= 0:
            position = signed(habits[unsigned(position), PLACE])
    if block.first <= position < block.first + block.size:
        return position
    return block.first + below(stream, block.size)


@inlined
def _pair_up(board: Board, one: int, other: int) -> None:
    known = one == other
    for slot in range(PARTNERS):
        known |= board.habits[one, slot] == other + 1
    if not known:
        board.habits[one, below(board.stream, PARTNERS)] = other + 1


@routine
def remember(board: Board, block: Any) -> None:
    """Note where an accepted move worked, so that later ones look there too."""
    habits, stretches, size = board.habits, board.stretches, len(board.habits) - 1
    for at in range(3, 3 + stretches[0] if block.kind == SEQUENCE else 0, 2):
        for position in range(stretches[at], stretches[at + 1]):
            habits[unsigned(block.start + board.trial[position]), PLACE] = position
    for side in range(2):
        one, other = stretches[1 + side], stretches[2 - side]
        if block.kind == SEQUENCE:
            position = min(max(stretches[3 + side * (stretches[0] - 1)], 1), size - 1)
            if not block.start < position < block.start + block.size:
                continue
            one = block.start + signed(board.trial[position - 1])
            other = block.start + signed(board.trial[position])
            _pair_up(board, other, one)
        elif not 0 <= habits[size, PLACE] - habits[one, ENTERED] < min(_LATEST, size // 4):
            at = habits[size, PLACE] = (habits[size, PLACE] + 1) % size
            habits[at, RING], habits[one, ENTERED] = one + 1, at
        _pair_up(board, one, other)


@inlined
def _reverse(row: Array, first: int, last: int) -> None:
    for offset in range((last - first) >> 1):
        one, other = unsigned(first + offset), unsigned(last - 1 - offset)
        row[one], row[other] = row[other], row[one]


@inlined
def _reorder(board: Board, current: Array, block: Any, move: Any, one: int, other: int) -> None:
    """With a partner as `other`, the two items become neighbours."""
    trial, stream, end = board.trial, board.stream, block.first + block.size
    beside = move.second == PARTNER
    if move.kind == SWAP:
        other += (2 * below(stream, 2) - 1) * beside
        if block.first <= other < end and trial[one] != trial[other]:
            trial[one], trial[other] = trial[other], trial[one]
            _changed(board, min(one, other), min(one, other) + 1)
            _changed(board, max(one, other), max(one, other) + 1)
        return
    low, high = min(one, other), max(one, other) + 1
    side = below(stream, 2) if beside else 0
    if move.kind == REVERSE:
        low, high = low + side, high - (beside - side)
    elif one < other:
        high -= side
    else:
        low += side
    if high - low < 2:
        return
    # Slices and plain counters let these loops run on vectors.
    old, new, size = current[low:high], trial[low:high], high - low
    if move.kind == REVERSE:
        for at in range(size):
            new[at] = old[unsigned(size - 1 - at)]
    else:
        count = 1 if move.kind == SHIFT else min(2 + below(stream, 2 << below(stream, 4)), size - 1)
        cut = count if one < other else size - count
        tail, behind = old[cut:], new[size - cut :]
        for at in range(size - cut):
            new[at] = tail[at]
        for at in range(cut):
            behind[at] = old[at]
        if count > 1 and below(stream, 2):
            _reverse(new, size - count if one < other else 0, size if one < other else count)
    _changed(board, low, high)


@inlined
def _redraw(board: Board, position: int) -> None:
    low, high = board.bounds[unsigned(position), 0], board.bounds[unsigned(position), 1]
    gene = low + below(board.stream, signed(high - low))
    _put(board, position, gene + (gene >= board.trial[unsigned(position)]))


@inlined
def _renumber(board: Board, block: Any, move: Any, one: int, other: int) -> None:
    trial, stream = board.trial, board.stream
    if move.kind == SET:
        _redraw(board, one)
    elif move.kind == STEP or move.kind == TRANSFER:
        span = signed(board.bounds[one, 1] - board.bounds[one, 0])
        step = (1 + below(stream, span >> below(stream, 24))) * (2 * below(stream, 2) - 1)
        _put(board, one, trial[one] + step)
        if move.kind == TRANSFER:
            _put(board, other, trial[other] - step)
    else:
        for _ in range(3):
            if trial[unsigned(one)] == trial[unsigned(other)]:
                other = pick(board, block, move.second, one)
        ours, theirs, board.stretches[2] = trial[unsigned(one)], trial[unsigned(other)], other
        _put(board, one, theirs)
        _put(board, other, ours)
        for _ in range(1 + below(stream, 2) if move.kind == SWAP_AND_SET else 0):
            _redraw(board, pick(board, block, move.first, one))


@routine
def _change_runs(board: Board, block: Any, move: Any, one: int) -> None:
    """Runs of a grid's cells. A line is a row or a column, as the move says."""
    trial, stream, rows = board.trial, board.stream, block.size // block.columns
    line, at = divmod(one - block.first, block.columns)
    length, lines, along, across = block.columns, rows, 1, block.columns
    if move.second == ALONG_COLUMN:
        line, at, length, lines, along, across = at, line, rows, block.columns, across, along
    ours, gene = block.first + line * across, board.bounds[one, 0]
    gene += below(stream, signed(board.bounds[one, 1] - gene) + 1)
    theirs = block.first + (line + 1 + below(stream, lines - 1)) % lines * across
    for _ in range(2 if move.kind == SWAP_TWO_RUNS else 1):
        size = min(1 + below(stream, _LONGEST_RUN >> below(stream, 5)), length)
        at = min(max(at - below(stream, size), 0), length - size)
        if move.kind == SLIDE_RUN:
            theirs = ours + (below(stream, length - size + 1) - at) * along
        for offset in range(at * along, (at + size) * along, along):
            if move.kind != SET_RUN:
                gene = trial[theirs + offset]
                _put(board, theirs + offset, trial[ours + offset])
            _put(board, ours + offset, gene)
        at = below(stream, length)


@routine
def _exchange_items(board: Board, block: Any, move: Any, one: int, other: int) -> None:
    """The chosen items stay sorted, and padded with the number of items."""
    trial, stream, first, last = board.trial, board.stream, block.start, block.start + block.cells
    if move.kind == SWAP and trial[one] == trial[other]:
        member = block.first + signed(trial[first + below(stream, block.cells)])
        other = block.first + below(stream, block.size) if trial[one] else member
    other = block.first + block.items if move.kind == SET else other
    padding = other == block.first + block.items
    if block.cells == 0 or (not padding and trial[one] == trial[other]):
        return
    leaving, entering = (one, other) if trial[one] else (other, one)
    if padding and (
        block.least and trial[min(first + block.least, last - 1)] == block.items
        if trial[one]
        else trial[last - 1] != block.items
    ):
        return
    if padding and trial[one] and block.least == block.cells:
        return
    board.stretches[2] = one if padding else other
    _put(board, one, 1 - trial[one])
    if not padding:
        _put(board, other, 1 - trial[other])
    at, item = first, entering - block.first
    while trial[at] != leaving - block.first:
        at += 1
    while at + 1 < last and trial[at + 1] < item:
        trial[at], at = trial[at + 1], at + 1
    while at > first and trial[at - 1] > item:
        trial[at], at = trial[at - 1], at - 1
    trial[at] = item
    _changed(board, first, last)


@routine
def _nudge(board: Board, block: Any, move: Any, one: int, other: int) -> None:
    """`move.second` is the step's size: each is a quarter of the one before."""
    trial, stream, every = board.trial, board.stream, move.kind == STEP_ALL
    size, first = 0.5 / (1 << 2 * move.second), block.first if every else one
    for position in range(first, first + (block.size if every else 1)):
        low, high = board.bounds[position, 0], board.bounds[position, 1]
        before = trial[position]
        gene = before + size * (high - low) * (uniform(stream) - uniform(stream))
        gene = low + uniform(stream) * (high - low) if move.kind == SET else gene
        trial[position] = min(max(gene, low), high)
        if move.kind == TRANSFER and other != one:
            share = 1.0 if below(stream, 2) else 4 * uniform(stream) - 2
            _put(board, other, trial[other] - share * (trial[one] - before))
    _changed(board, first, first + (block.size if every else 1))


@routine
def _exchange_edges(board: Board, block: Any, move: Any) -> None:
    """An edge enters, and one of the cycle that it closes leaves. Peeling the other leaves off the
    tree lays that cycle bare."""
    trial, stream, start, spare = board.trial, board.stream, block.start, board.spare
    edge = block.first_edge + below(stream, block.edges)
    one, other = board.ends[edge, 0], board.ends[edge, 1]
    partner = board.habits[start + one, below(stream, PARTNERS)] - 1 - start
    other = partner if move.second == PARTNER and partner >= 0 else other
    for vertex in range(block.items):
        spare[vertex, 0], spare[vertex, 1] = (vertex == one) + (vertex == other), 0
    for end in range(block.cells):
        spare[signed(trial[start + end]), 0] += 1
        spare[signed(trial[start + end]), 1] ^= end
    for vertex in range(block.items):
        while spare[vertex, 0] == 1:
            spare[vertex, 0], end = 0, spare[vertex, 1] ^ 1
            vertex = signed(trial[start + end])
            spare[vertex, 0] -= 1
            spare[vertex, 1] ^= end
    vertex = one if below(stream, 2) else other
    goal, end, leaving, steps = one + other - vertex, 0, 0, 0
    while vertex != goal and (steps == 0 or move.second == ANYWHERE):
        end, steps = (spare[vertex, 1] ^ end) ^ 1, steps + 1
        leaving = end if below(stream, steps) == 0 else leaving
        vertex = signed(trial[start + end])
    if steps > 1 or vertex != goal:
        at = start + (leaving & ~1)
        trial[at], trial[at + 1] = min(one, other), max(one, other)
        board.stretches[1], board.stretches[2] = start + one, start + other
        _changed(board, at, at + 2)


@inlined
def make_move(board: Board, current: Array, block: Any, move: Any, one: int, other: int) -> None:
    """`trial` must equal `current`. A position of -1 is picked here, as the move says."""
    if not block.first <= one < block.first + block.size:
        one = pick(board, block, move.first, signed(0))
    if not block.first <= other < block.first + block.size:
        paired = move.kind < SET_RUN and move.kind != SET
        way = move.second if block.kind < REALS else unsigned(ANYWHERE)
        other = pick(board, block, way, one) if paired else one
    board.stretches[0], board.stretches[1], board.stretches[2] = 0, one, other
    if block.kind == SEQUENCE:
        _reorder(board, current, block, move, one, other)
    elif block.kind == SUBSET:
        _exchange_items(board, block, move, one, other)
    elif block.kind == REALS:
        _nudge(board, block, move, one, other)
    elif block.kind == TREE:
        _exchange_edges(board, block, move)
    elif move.kind >= SET_RUN:
        _change_runs(board, block, move, one)
    else:
        _renumber(board, block, move, one, other)


@inlined
def copy_stretches(stretches: Array, source: Array, target: Array) -> None:
    for at in range(3, 3 + stretches[0], 2):
        first, last = stretches[unsigned(at)], stretches[unsigned(at + 1)]
        old, new = source[first:last], target[first:last]
        for offset in range(last - first):
            new[offset] = old[offset]
