"""What a move works on.

A move changes `trial` in place, and logs each stretch of cells that it changed. Keeping or undoing
the move then copies only those stretches between `trial` and `current`.
"""

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, signed, unsigned
from skerry.operators.kernels.structs import Struct
from skerry.operators.model.cost import CostFunction
from skerry.operators.model.evaluator import Evaluator


class PickHistory(Struct):
    """Where accepted moves have worked, so that later moves can look there too."""

    partners: Array  # for each position, or item of an ordering: others that it was moved with
    places: Array  # for each item of an ordering, its position
    recent: Array  # a ring of the positions of the last moves
    entered: Array  # for each position, its last slot in that ring
    newest: int = 0  # the slot of the ring that was filled last


class Workspace(Struct):
    """The solution under change, and all that a move may consult."""

    current: Array  # a working row; see model/layout.py
    trial: Array
    changes: Array  # the first cell and the end of each changed stretch
    change_count: int = 0
    stream: Array
    evaluator: Evaluator
    cost: CostFunction
    # Whether the row must hold the whole solution after every move. If not, a kind of variable
    # that keeps its own form of the solution may leave its cells out of date.
    needs_row: bool

    is_hot: bool = False  # The annealing is in the hotter part of its range.

    # The move in hand.
    option: int = 0
    first_picker: int = 0  # The address of a callback, or 0 for any position.
    second_picker: int = 0
    first_position: int = 0  # Its variable's positions.
    positions: int = 0
    first_picked: int = 0
    second_picked: int = 0
    history: PickHistory

    # The best solution so far is `current`, except in what was saved for it when that changed.
    best_number: int = 0  # counts the best solutions; a new number makes `current` the best
    best: Array
    saved_for: Array  # for each cell of `best`, the number of the solution that it belongs to

    others: Array  # solutions to differ from, as `Neighbourhood.as_other` gives them
    similarity_weight: float = 0.0  # the cost of each element shared with one of them


@inlined
def value_at(work: Workspace, position: int) -> int:
    """The whole number in a cell of the trial. The row holds floats if any variable is real."""
    return signed(work.trial[unsigned(position)])


@inlined
def log_change(work: Workspace, first: int, last: int) -> None:
    """Note that the move has changed the cells from `first` up to, but not including, `last`."""
    at = unsigned(work.change_count)
    work.changes[at, 0], work.changes[at, 1] = first, last
    work.change_count += 1


@inlined
def set_value(work: Workspace, position: int, value: float) -> None:
    """Change one cell of the trial. A move may do so up to `len(work.changes)` times."""
    if work.trial[unsigned(position)] != value:
        work.trial[unsigned(position)] = value
        log_change(work, position, position + 1)


@inlined
def changed_span(work: Workspace, least: int) -> tuple[int, int]:
    """The shortest stretch that holds all changes from the cell `least` upwards."""
    first, last = len(work.trial), 0
    for at in range(work.change_count):
        if work.changes[at, 0] >= least:
            first, last = min(first, work.changes[at, 0]), max(last, work.changes[at, 1])
    return first, last


@inlined
def shared_cells_gained(work: Workspace, least: int) -> int:
    """How many more cells, from `least` upwards, the trial shares with `others` than before."""
    first, last = changed_span(work, least)
    gained = 0
    for other in work.others:
        for position in range(first, last):
            gained += work.trial[position] == other[position]
            gained -= work.current[position] == other[position]
    return gained


@inlined
def undo_changes(work: Workspace) -> None:
    """Make the trial equal the current row again."""
    for at in range(work.change_count):
        # Slices and plain counters let this loop and the next run on vectors.
        stretch = slice(unsigned(work.changes[at, 0]), unsigned(work.changes[at, 1]))
        current, trial = work.current[stretch], work.trial[stretch]
        for cell in range(len(trial)):
            trial[cell] = current[cell]


@inlined
def keep_changes(work: Workspace) -> None:
    """Make the current row equal the trial, and save what the best solution loses by that."""
    best_number = work.best_number
    for at in range(work.change_count):
        stretch = slice(unsigned(work.changes[at, 0]), unsigned(work.changes[at, 1]))
        current, trial = work.current[stretch], work.trial[stretch]
        best, saved_for = work.best[stretch], work.saved_for[stretch]
        for cell in range(len(trial)):
            best[cell] = best[cell] if saved_for[cell] == best_number else current[cell]
            saved_for[cell], current[cell] = best_number, trial[cell]
