"""The moves of all variables of an encoding, in one table that a kernel can draw from."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from skerry.operators.encodings.base import Encoding
from skerry.operators.encodings.grid import Grid
from skerry.operators.encodings.integers import Integers
from skerry.operators.encodings.lists import Lists
from skerry.operators.encodings.permutation import Permutation
from skerry.operators.encodings.real import Real
from skerry.operators.encodings.subset import Subset
from skerry.operators.encodings.tree import SpanningTree
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import Callback, inlined, unsigned
from skerry.operators.kernels.native import invoke, record
from skerry.operators.model.cost import CostFunction
from skerry.operators.model.evaluator import Evaluator, note_position
from skerry.operators.model.layout import RowLayout, Variable
from skerry.operators.model.model import Model
from skerry.operators.moves.grids import GridNeighbourhood
from skerry.operators.moves.integers import IntegerNeighbourhood
from skerry.operators.moves.lists.neighbourhood import ListNeighbourhood
from skerry.operators.moves.lists.parameters import ListParameters
from skerry.operators.moves.lists.profile import ListProfiles
from skerry.operators.moves.neighbourhood import SIMILARITY_UNIT, Move, Neighbourhood
from skerry.operators.moves.orderings import OrderingNeighbourhood
from skerry.operators.moves.picking import new_history
from skerry.operators.moves.reals import RealNeighbourhood
from skerry.operators.moves.subsets import SubsetNeighbourhood
from skerry.operators.moves.trees import TreeNeighbourhood
from skerry.operators.moves.workspace import Workspace, keep_changes, undo_changes

# An encoding gets the first entry that it is an instance of. `Lists` get a `ListNeighbourhood`
# instead if the model says something of each list.
NEIGHBOURHOODS: dict[type[Encoding], type[Neighbourhood]] = {
    Grid: GridNeighbourhood,
    Integers: IntegerNeighbourhood,
    Permutation: OrderingNeighbourhood,
    Lists: OrderingNeighbourhood,
    Subset: SubsetNeighbourhood,
    Real: RealNeighbourhood,
    SpanningTree: TreeNeighbourhood,
}
_MOST_CHANGES = 4096  # stretches that one move may log

_HOOKS = "complete", "on_accept", "on_reject"
MOVE = record(
    **dict.fromkeys(["change", "first_picker", "second_picker"], np.int64),  # addresses, or 0
    **dict.fromkeys([*_HOOKS, "similarity", "state"], np.int64),  # addresses, or 0
    **dict.fromkeys(["first_position", "positions", "option"], np.int64),
    is_large=np.bool_,
)


@dataclass
class PickMemory:
    """The part of a `PickHistory` that is kept from one annealing to the next."""

    partners: Array
    recent: Array
    entered: Array
    newest: int = 0


def has_moves(layout: RowLayout) -> bool:
    """Whether every variable is of a kind that has a neighbourhood."""
    return all(isinstance(each.encoding, tuple(NEIGHBOURHOODS)) for each in layout.variables)


class MoveSet:
    """The neighbourhoods of a model's variables, and the workspace that they share.

    `table` has a row for each of `moves`, and then one for each of `constructions`.
    """

    def __init__(
        self,
        model: Model,
        evaluator: Evaluator,
        needs_row: bool,
        profiles: ListProfiles | None = None,
        parameters: ListParameters = ListParameters(),  # noqa: B008
    ) -> None:
        self.layout = model.layout
        self.work = _new_workspace(model, evaluator, needs_row)
        self.neighbourhoods = [
            ListNeighbourhood(variable, model, evaluator, profiles[number], parameters)
            if profiles and number in profiles
            else _neighbourhood_of(variable, model)
            for number, variable in enumerate(model.layout.variables)
        ]
        self.size = sum(each.size for each in self.neighbourhoods)
        moves = [(each, move) for each in self.neighbourhoods for move in each.moves()]
        constructions = [(n, n.construction) for n in self.neighbourhoods if n.construction]
        self.moves = [move for _, move in moves]
        self.fixed_shares = np.array([move.fixed_share for move in self.moves], np.float64)
        self.constructions = range(len(moves), len(moves) + len(constructions))
        self._owners = [neighbourhood for neighbourhood, _ in moves + constructions]
        self.table = np.zeros(len(self._owners), MOVE)
        for row, (neighbourhood, move) in zip(self.table, moves + constructions):
            self._describe(row, neighbourhood, move)

    def new_memory(self) -> PickMemory:
        """The memory of a search that has made no move yet."""
        history = new_history(self.layout.length)
        return PickMemory(history.partners, history.recent, history.entered)

    def load(self, row: Array, memory: PickMemory, stream: Array) -> None:
        """Make a working row the current and the best solution. Moves then change the memory's
        arrays in place, and `remember` brings the rest of it up to date."""
        work, history = self.work, self.work.history
        work.current[:], work.trial[:], work.stream = row, row, stream
        work.best_number += 1
        history.partners, history.recent = memory.partners, memory.recent
        history.entered, history.newest = memory.entered, memory.newest
        for neighbourhood in self.neighbourhoods:
            neighbourhood.load(work)

    def remember(self, memory: PickMemory) -> None:
        """Finish the memory that was loaded, after the last move."""
        memory.newest = self.work.history.newest

    def trial_and_best(self) -> Array:
        """Two working rows. Between moves, the trial equals the current solution."""
        work = self.work
        rows = np.array([work.trial, work.current])
        np.copyto(rows[1], work.best, where=work.saved_for == work.best_number)
        for neighbourhood in self.neighbourhoods:
            neighbourhood.store(work, rows[0], rows[1])
        return rows

    def differ_from(self, solutions: Array, weight: float) -> None:
        """Charge `weight` for each element shared with one of the solutions, of which there may
        be none."""
        others = self.layout.working(solutions)
        for row in others:
            for neighbourhood in self.neighbourhoods:
                neighbourhood.as_other(row)
        self.work.others, self.work.similarity_weight = others, weight
        if len(others) and not self.table["similarity"].any():
            self.table["similarity"] = [
                each.similarity.address_for(self.work, each.state) for each in self._owners
            ]

    def _describe(self, row: np.void, neighbourhood: Neighbourhood, move: Move) -> None:
        def address(callback: Callback | None, second_argument: Any) -> int:
            return callback.address_for(self.work, second_argument) if callback else 0

        row["change"] = address(move.change, neighbourhood.state)
        row["first_picker"], row["second_picker"] = address(move.first, 0), address(move.second, 0)
        for hook in _HOOKS:
            row[hook] = address(getattr(neighbourhood, hook), neighbourhood.state)
        row["state"], row["option"] = neighbourhood.state.address, move.option
        row["first_position"] = neighbourhood.first_position
        row["positions"], row["is_large"] = neighbourhood.positions, move.is_large


def _neighbourhood_of(variable: Variable, model: Model) -> Neighbourhood:
    kind = next(kind for kind in NEIGHBOURHOODS if isinstance(variable.encoding, kind))
    return NEIGHBOURHOODS[kind](variable, model)


def _new_workspace(model: Model, evaluator: Evaluator, needs_row: bool) -> Workspace:
    length, dtype = model.layout.length, model.layout.dtype
    return Workspace(
        current=np.zeros(length, dtype),
        trial=np.zeros(length, dtype),
        changes=np.zeros((_MOST_CHANGES, 2), np.int64),
        stream=np.zeros(1, np.uint64),
        evaluator=evaluator,
        cost=CostFunction(weights=np.ones(model.objectives), anchor=np.zeros(model.objectives)),
        needs_row=needs_row,
        history=new_history(length),
        best=np.zeros(length, dtype),
        saved_for=np.zeros(length, np.int64),
        others=np.zeros((0, length), dtype),
    )


@inlined
def select_move(work: Workspace, move: Any) -> None:
    """Make a row of the table the move in hand."""
    work.first_picker, work.second_picker = move.first_picker, move.second_picker
    work.first_position, work.positions = move.first_position, move.positions
    work.option = move.option


@inlined
def make_move(work: Workspace, move: Any) -> bool:
    """Change the trial, and tell the evaluator where. Returns whether anything changed."""
    work.change_count = 0
    invoke(move.change, work, move.state)
    for at in range(work.change_count if work.evaluator.tracks_positions else 0):
        for position in range(work.changes[at, 0], work.changes[at, 1]):
            note_position(work.evaluator, position, work.trial[unsigned(position)])
    if move.complete:
        return invoke(move.complete, work, move.state) != 0
    return work.change_count > 0


@inlined
def similarity_change(work: Workspace, move: Any) -> float:
    """What the move adds to the charge for being like the other solutions."""
    if not len(work.others):
        return 0.0
    return work.similarity_weight * invoke(move.similarity, work, move.state) / SIMILARITY_UNIT


@inlined
def keep_move(work: Workspace, move: Any) -> None:
    """Make the trial the current solution."""
    if move.on_accept:
        invoke(move.on_accept, work, move.state)
    keep_changes(work)


@inlined
def undo_move(work: Workspace, move: Any) -> None:
    """Make the trial equal the current solution again."""
    if move.on_reject:
        invoke(move.on_reject, work, move.state)
    undo_changes(work)
