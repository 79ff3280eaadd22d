"""Moves on a `Grid`. Beside changing one cell, they change runs of cells along a row or a column.

A *line* is a row or a column, as the move's option says.
"""

from typing import NamedTuple

from skerry.operators.kernels.jit import callback, inlined
from skerry.operators.kernels.streams import below
from skerry.operators.model.layout import Variable
from skerry.operators.model.model import Model
from skerry.operators.moves.integers import IntegerNeighbourhood, IntegerState, redraw
from skerry.operators.moves.neighbourhood import Move, combinations
from skerry.operators.moves.picking import if_constrained, latest, pick_first, recent
from skerry.operators.moves.workspace import Workspace, set_value, value_at

ALONG_ROW, ALONG_COLUMN = range(2)
_LONGEST_RUN, _RUN_SCALES = 32, 5  # A run has at most 32, 16, 8, 4 or 2 cells.
_RUNS_PER_CELL_CHANGE = 10  # how much larger the runs make the neighbourhood


class _Line(NamedTuple):
    start: int  # the position of its first cell
    stride: int  # from one of its cells to the next
    length: int
    picked: int  # which of its cells was picked
    other_start: int  # the position of the first cell of another, random line


@inlined
def _pick_line(work: Workspace, state: IntegerState) -> _Line:
    row, column = divmod(pick_first(work) - state.start, state.columns)
    rows, columns = len(state.low) // state.columns, state.columns
    if work.option == ALONG_ROW:
        other = (row + 1 + below(work.stream, rows - 1)) % rows
        return _Line(state.start + row * columns, 1, columns, column, state.start + other * columns)
    other = (column + 1 + below(work.stream, columns - 1)) % columns
    return _Line(state.start + column, columns, rows, row, state.start + other)


@inlined
def _run_around(work: Workspace, line: _Line, cell: int) -> tuple[int, int]:
    """The first cell and the size of a random run that holds the given cell of the line."""
    longest = _LONGEST_RUN >> below(work.stream, _RUN_SCALES)
    size = min(1 + below(work.stream, longest), line.length)
    return min(max(cell - below(work.stream, size), 0), line.length - size), size


@inlined
def _exchange(work: Workspace, one: int, other: int, stride: int, size: int) -> None:
    """Exchange the runs that start at two positions."""
    for cell in range(size):
        here, there = one + cell * stride, other + cell * stride
        ours, theirs = value_at(work, here), value_at(work, there)
        set_value(work, there, ours)
        set_value(work, here, theirs)


@inlined
def _swap_run_around(work: Workspace, line: _Line, cell: int) -> None:
    first, size = _run_around(work, line, cell)
    offset = first * line.stride
    _exchange(work, line.start + offset, line.other_start + offset, line.stride, size)


@callback
def fill_run(work: Workspace, state: IntegerState) -> None:
    """Give all cells of a run one value."""
    line = _pick_line(work, state)
    first, size = _run_around(work, line, line.picked)
    value = below(work.stream, state.high[0] + 1)
    for cell in range(first, first + size):
        set_value(work, line.start + cell * line.stride, value)


@callback
def swap_run(work: Workspace, state: IntegerState) -> None:
    """Exchange a run with the same cells of another line."""
    line = _pick_line(work, state)
    _swap_run_around(work, line, line.picked)


@callback
def swap_two_runs(work: Workspace, state: IntegerState) -> None:
    """Exchange two runs between the same two lines, so that one can make up for the other."""
    line = _pick_line(work, state)
    _swap_run_around(work, line, line.picked)
    _swap_run_around(work, line, below(work.stream, line.length))


@callback
def slide_run(work: Workspace, state: IntegerState) -> None:
    """Exchange a run with another one of the same line."""
    line = _pick_line(work, state)
    first, size = _run_around(work, line, line.picked)
    other = below(work.stream, line.length - size + 1)
    one_start, other_start = line.start + first * line.stride, line.start + other * line.stride
    _exchange(work, one_start, other_start, line.stride, size)


class GridNeighbourhood(IntegerNeighbourhood):
    """Changes of one cell, and of runs of cells."""

    def __init__(self, variable: Variable, model: Model) -> None:
        super().__init__(variable, model)
        self.size *= _RUNS_PER_CELL_CHANGE

    def moves(self) -> list[Move]:
        violated = if_constrained(self.model)
        return combinations([redraw], [None, latest, recent, *violated]) + combinations(
            [fill_run, swap_run, swap_two_runs, slide_run],
            [None, *violated],
            options=[ALONG_ROW, ALONG_COLUMN],
        )
