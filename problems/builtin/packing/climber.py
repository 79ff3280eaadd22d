"""The hill-climber on pairs of neighbouring cells (Segura et al., 2016)."""

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine, signed
from skerry.operators.kernels.streams import shuffle_front
from skerry.operators.search.sweeps import copy_into
from skerry.problems.builtin.packing.board import EMPTY, Rules, SymbolGrid, gains_at, lay, put

_ROUNDING = 1 + 1e-12


@kernel
def climb(rules: Rules, board: SymbolGrid, pairs: Array, solution: Array, stream: Array) -> None:
    """In place: give each pair of cells, in random order, its best symbols, until none gains."""
    gains, order = np.empty((2, len(rules.scores))), np.arange(len(pairs))
    lay(rules, board, solution)
    shuffle_front(order, len(order), len(order), stream)
    at = idle = 0
    while idle < len(order):
        improved = improve_pair(rules, board, pairs[order[at], 0], pairs[order[at], 1], gains)
        at, idle = (at + 1) % len(order), 1 if improved else idle + 1
    copy_into(board.cells, solution)


@routine
def improve_pair(rules: Rules, board: SymbolGrid, one: int, other: int, gains: Array) -> bool:
    """What two symbols earn is at most what each would alone, plus their own score. Only pairs for
    which that beats the best so far are put on the board to find out."""
    first, second = signed(board.cells[one]), signed(board.cells[other])
    held = -put(rules, board, one, EMPTY) - put(rules, board, other, EMPTY)
    best, ours, theirs = held * _ROUNDING, gains[0], gains[1]
    own_most, most = gains_at(rules, board, one, ours), gains_at(rules, board, other, theirs)
    if own_most + most > best:  # A good first guess prunes most of the rest.
        symbol, partner = _place_of(ours, own_most), _place_of(theirs, most)
        earned = _earned(rules, board, one, other, symbol, partner)
        if earned > best:
            first, second, best = symbol, partner, earned
    for symbol in range(len(ours)):
        for link in range(rules.starts[symbol], rules.starts[symbol + 1]):
            partner = signed(rules.partners[link])
            shared = ours[symbol] + rules.scores[symbol, partner]
            if shared + most <= best:
                break
            if shared + theirs[partner] > best:
                earned = _earned(rules, board, one, other, symbol, partner)
                if earned > best:
                    first, second, best = symbol, partner, earned
        for partner in range(len(theirs) if ours[symbol] + most > best else 0):
            if ours[symbol] + theirs[partner] > best:
                earned = _earned(rules, board, one, other, symbol, partner)
                if earned > best:
                    first, second, best = symbol, partner, earned
    put(rules, board, one, first)
    put(rules, board, other, second)
    return best > held * _ROUNDING


@inlined
def _place_of(values: Array, value: float) -> int:
    place = 0
    while values[place] != value:
        place += 1
    return place


@inlined
def _earned(
    rules: Rules, board: SymbolGrid, one: int, other: int, first: int, second: int
) -> float:
    earned = put(rules, board, one, first) + put(rules, board, other, second)
    put(rules, board, one, EMPTY)
    put(rules, board, other, EMPTY)
    return earned
