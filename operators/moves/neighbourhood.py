"""The protocol that every kind of variable follows.

A kind of variable has a subclass of `Neighbourhood`, which lists its moves. A move is a `@callback`
that takes the `Workspace` and the neighbourhood's `state`, and changes the trial solution. It must
leave the solution valid. It need not score, accept or undo anything: the annealing does that.
"""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import Callback
from skerry.operators.kernels.structs import Struct
from skerry.operators.model.layout import Variable
from skerry.operators.model.model import Model
from skerry.operators.moves.workspace import Workspace

Picker = Callback | None  # a way to pick a position, from picking.py; None picks any


@dataclass(frozen=True)
class Move:
    """A change, with the ways in which it picks its first and second position."""

    change: Callback
    first: Picker = None
    second: Picker = None
    option: int = 0  # The change reads this as `work.option`.
    # Without a fixed share, a move is drawn as often as it earns. See annealing/move_choice.py.
    fixed_share: float = 0.0
    is_large: bool = False  # It rebuilds part of the solution, at the cost of many small moves.


def combinations(
    changes: Sequence[Callback],
    firsts: Sequence[Picker] = (None,),
    seconds: Sequence[Picker] = (None,),
    options: Sequence[int] = (0,),
) -> list[Move]:
    """A move for each change with each first picker, second picker and option."""
    return [Move(*parts) for parts in itertools.product(changes, firsts, seconds, options)]


class Neighbourhood(ABC):
    """The moves on one variable.

    The four hooks are callbacks with a move's arguments. Only `similarity` is required.

    complete: runs after each move, and returns 0 if the solution turned out to be unchanged.
    on_accept: runs before an accepted move's cells are copied to the current row.
    on_reject: undoes what a rejected move changed in `state`.
    similarity: returns how many more elements the trial shares with `work.others` than the current
        row does, times `SIMILARITY_UNIT`.
    """

    complete: ClassVar[Callback | None] = None
    on_accept: ClassVar[Callback | None] = None
    on_reject: ClassVar[Callback | None] = None
    similarity: Callback

    state: Struct  # what the moves need to know of the variable
    size: float  # about how many moves it takes to try each neighbour of a solution once
    construction: Move | None = None  # builds a first solution, whatever was there before

    def __init__(self, variable: Variable, model: Model) -> None:
        self.variable, self.model = variable, model
        # The positions that pickers choose from.
        self.first_position, self.positions = variable.first_position, variable.encoding.length

    @abstractmethod
    def moves(self) -> list[Move]:
        """Every move that could suit. The annealing learns which of them do."""

    def load(self, work: Workspace) -> None:  # noqa: B027
        """Bring `state` up to date with a new current row."""

    def store(self, work: Workspace, current: Array, best: Array) -> None:  # noqa: B027
        """Fill in the cells of the two rows that the moves leave out of date."""

    def as_other(self, row: Array) -> None:  # noqa: B027
        """Change the variable's cells of a working row into the form that `similarity` reads."""


SIMILARITY_UNIT = 1 << 20  # A callback returns a whole number, and real values share fractions.
