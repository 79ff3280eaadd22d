"""A grid of symbols that knows which pairs touch, so that a change costs only its neighbours."""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine, unsigned
from skerry.operators.search.sweeps import LARGEST_THRESHOLD, WalkState, copy_into, threshold

EMPTY = -1


class Rules(NamedTuple):
    """`scores[a, b]` is what the two earn together. `around` lists each cell's neighbours, and
    then -1. Symbol a scores with `partners[starts[a]:starts[a + 1]]`, the best first."""

    scores: Array
    around: Array
    starts: Array
    partners: Array


class SymbolGrid(NamedTuple):
    cells: Array
    touches: Array  # how often each pair does
    unearned: Array  # the scores of the pairs that do not
    near: Array  # room for one cell's distinct neighbours


def new_board(rules: Rules) -> SymbolGrid:
    """An empty one."""
    cells, touches = (
        np.full(len(rules.around), EMPTY, np.int32),
        np.zeros(rules.scores.shape, np.int32),
    )
    return SymbolGrid(cells, touches, rules.scores.copy(), np.empty(8, np.int32))


@routine
def put(rules: Rules, board: SymbolGrid, cell: int, symbol: int) -> float:
    """Set the cell, to a symbol or to EMPTY, and return the change in score."""
    old, change = board.cells[cell], 0.0
    for neighbour in rules.around[cell]:
        other = board.cells[neighbour] if neighbour >= 0 else EMPTY
        if other != EMPTY and old != EMPTY:
            change += _touch(rules, board, old, other, -1)
        if other != EMPTY and symbol != EMPTY:
            change += _touch(rules, board, symbol, other, 1)
    board.cells[cell] = symbol
    return change


@inlined
def _touch(rules: Rules, board: SymbolGrid, symbol: int, other: int, step: int) -> float:
    one, two = unsigned(min(symbol, other)), unsigned(max(symbol, other))
    board.touches[one, two] += step
    if board.touches[one, two] != (step > 0):
        return 0.0
    score = rules.scores[one, two]
    board.unearned[one, two] = board.unearned[two, one] = 0.0 if step > 0 else score
    return step * score


@routine
def lay(rules: Rules, board: SymbolGrid, solution: Array) -> float:
    """Returns the change in score."""
    change = 0.0
    for cell in range(len(solution)):
        if board.cells[cell] != solution[cell]:
            change += put(rules, board, cell, solution[cell])
    return change


@routine
def gains_at(rules: Rules, board: SymbolGrid, cell: int, gains: Array) -> float:
    """What each symbol would earn in an empty cell; returns the most. O(8 K), vectorised."""
    count = 0
    for neighbour in rules.around[cell]:
        symbol = board.cells[neighbour] if neighbour >= 0 else EMPTY
        new = symbol != EMPTY
        for earlier in range(count):
            new &= board.near[earlier] != symbol
        if new:
            board.near[count] = symbol
            count += 1
    for symbol in range(len(gains)):
        gains[symbol] = 0.0
    for at in range(count):
        row = board.unearned[board.near[at]]
        for symbol in range(len(gains)):
            gains[symbol] += row[symbol]
    # Gains are not negative, so their bits sort as they do, and whole numbers vectorise.
    bits, most = gains.view(np.int64), 0
    for symbol in range(len(bits)):
        most = max(most, bits[symbol])
    return np.int64(most).view(np.float64)


@kernel
def total_scores(rules: Rules, solutions: Array) -> Array:
    totals, seen_in = np.zeros(len(solutions)), np.zeros(rules.scores.shape, np.int32)
    for row in range(len(solutions)):
        cells = solutions[row]
        for cell in range(len(cells)):
            for neighbour in rules.around[cell]:
                if neighbour > cell:
                    one, two = (
                        min(cells[cell], cells[neighbour]),
                        max(cells[cell], cells[neighbour]),
                    )
                    totals[row] += rules.scores[one, two] if seen_in[one, two] <= row else 0.0
                    seen_in[one, two] = row + 1
    return totals


@kernel
def anneal(instance: tuple[Rules, SymbolGrid], walk: WalkState) -> None:
    """Each cell in turn takes the symbol that earns most there, with some luck."""
    rules, board = instance
    gains, penalties = np.empty(len(rules.scores)), walk.penalties
    lay(rules, board, walk.solution)
    gained = record = 0.0
    for temperature in walk.temperatures:
        for cell in range(len(board.cells)):
            old, first = board.cells[cell], cell * len(gains)
            gained += put(rules, board, cell, EMPTY)
            most = gains_at(rules, board, cell, gains)
            if len(penalties):
                for symbol in range(len(gains)):
                    gains[symbol] -= penalties[first + symbol]
                most = -np.inf
            best, bar = old, most - LARGEST_THRESHOLD * temperature
            for symbol in range(len(gains)):
                if gains[symbol] >= bar:
                    felt = gains[symbol] + threshold(temperature, walk.stream)
                    if felt >= most:
                        best, most, bar = symbol, felt, felt - LARGEST_THRESHOLD * temperature
            gained += put(rules, board, cell, best)
            gained += penalties[first + old] - penalties[first + best] if len(penalties) else 0.0
        if gained >= record:
            record = gained
            copy_into(board.cells, walk.best)
    copy_into(board.cells, walk.solution)
