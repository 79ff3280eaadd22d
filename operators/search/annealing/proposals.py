"""Proposing neighbours of a solution, to be scored outside the loop."""

from typing import NamedTuple

import numpy as np

from skerry.operators.encodings.base import Encoding
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel
from skerry.operators.kernels.streams import below, scramble
from skerry.operators.model.builder import empty_model
from skerry.operators.model.evaluator import new_evaluator
from skerry.operators.model.layout import RowLayout
from skerry.operators.moves.move_set import (
    MoveSet,
    PickMemory,
    has_moves,
    keep_move,
    make_move,
    select_move,
    undo_move,
)
from skerry.operators.moves.workspace import Workspace, log_change
from skerry.operators.search.annealing.move_choice import MoveChoice, draw_move, fill_wheel
from skerry.operators.search.sweeps import copy_into

_TRIES = 24  # for a solution that has not been seen. From half-way on, they go further afield.
_SEEN_EFFORT = 0.25  # what a move is charged for a solution that has been seen
_FRACTION_BITS = 20  # of a real number, that tell two solutions apart
_MUTANTS_PER_CELL = 10.0  # that count as a pass through the neighbours


class Proposals(NamedTuple):
    """Solutions, and for each the number of the move that made it and the positions it picked."""

    solutions: Array
    moves: Array
    picks: Array


class MoveProposer:
    """Proposes by the moves of the encoding's variables."""

    def __init__(self, layout: RowLayout) -> None:
        model = empty_model(layout)
        self._layout, self._moves = layout, MoveSet(model, new_evaluator(model, []), True)
        self.fixed_shares, self.neighbourhood = self._moves.fixed_shares, self._moves.size

    def new_memory(self) -> PickMemory:
        """The memory of a search that has made no move yet."""
        return self._moves.new_memory()

    def propose(
        self,
        solution: Array,
        count: int,
        choice: MoveChoice,
        picks: PickMemory,
        seen: Array,
        stream: Array,
    ) -> Proposals:
        """Neighbours whose hashes are not in the table `seen`, to which they are added."""
        moves, rows = self._moves, np.empty((count, self._layout.length), self._layout.dtype)
        numbers, picked = np.zeros(count, np.int64), np.zeros((count, 2), np.int64)
        start, done = self._layout.working(solution[None])[0], 0
        while done < count:
            moves.load(start, picks, stream)
            rest = Proposals(rows[done:], numbers[done:], picked[done:])
            done += _propose(moves.work, moves.table, choice, seen, rest)
        return Proposals(self._layout.solutions(rows), numbers, picked)

    def learn(
        self, solution: Array, proposals: Proposals, chosen: int, picks: PickMemory, stream: Array
    ) -> None:
        """Add to the pick history that a proposal from that solution was accepted."""
        moves, work = self._moves, self._moves.work
        before, after = self._layout.working(np.stack([solution, proposals.solutions[chosen]]))
        first, second = proposals.picks[chosen]
        if first >= 0:
            moves.load(before, picks, stream)
            work.trial[:], work.first_picked, work.second_picked = after, first, second
            _keep_trial(work, moves.table, proposals.moves[chosen])
            moves.remember(picks)


class MutationProposer:
    """Proposes by the encoding's own mutation, where some variable has no moves."""

    def __init__(self, encoding: Encoding) -> None:
        self._encoding = encoding
        self.fixed_shares = np.ones(1)
        self.neighbourhood = _MUTANTS_PER_CELL * encoding.length

    def new_memory(self) -> PickMemory:
        """Mutation learns nothing."""
        return PickMemory(np.empty(0), np.empty(0), np.empty(0))

    def propose(
        self,
        solution: Array,
        count: int,
        choice: MoveChoice,
        picks: PickMemory,
        seen: Array,
        stream: Array,
    ) -> Proposals:
        """Mutants of the solution."""
        mutants = self._encoding.mutate(np.repeat(solution[None], count, axis=0), stream)
        return Proposals(self._encoding.canonical(mutants), np.zeros(count, np.int64), np.empty(0))

    def learn(
        self, solution: Array, proposals: Proposals, chosen: int, picks: PickMemory, stream: Array
    ) -> None:
        """Mutation learns nothing."""


def proposer_for(encoding: Encoding) -> MoveProposer | MutationProposer:
    """The best proposer that the encoding allows."""
    layout = RowLayout(encoding)
    return MoveProposer(layout) if has_moves(layout) else MutationProposer(encoding)


@kernel
def _propose(
    work: Workspace, moves: Array, choice: MoveChoice, seen: Array, proposals: Proposals
) -> int:
    """Fill the proposals with working rows, and return how many. It stops after one for which it
    left the current solution, because all neighbours of that seemed to have been seen."""
    fill_wheel(choice)
    for at in range(len(proposals.solutions)):
        has_left = False
        for attempt in range(_TRIES):
            number = proposals.moves[at] = draw_move(choice, work.stream)
            select_move(work, moves[number])
            is_new = make_move(work, moves[number]) and _is_unseen(work.trial, seen)
            if is_new or attempt == _TRIES - 1:
                copy_into(work.trial, proposals.solutions[at])
                undo_move(work, moves[number])
                break
            choice.efforts[number] += _SEEN_EFFORT
            if work.change_count and attempt + below(work.stream, 2) > _TRIES // 2:
                keep_move(work, moves[number])
                has_left = True
            else:
                undo_move(work, moves[number])
        proposals.picks[at, 0] = -1 if has_left else work.first_picked
        proposals.picks[at, 1] = work.second_picked
        if has_left:
            return at + 1
    return len(proposals.solutions)


@inlined
def _is_unseen(row: Array, seen: Array) -> bool:
    """Whether the table lacks the row's hash. From now on it has it."""
    key = np.uint64(0)
    for cell in row:
        whole = np.uint64(np.int64(cell * (1 << _FRACTION_BITS)))
        key = (key + whole) * np.uint64(0x9E3779B97F4A7C15)
        key ^= key >> np.uint64(29)
    slot = np.int64(scramble(key) >> np.uint64(40)) & (len(seen) - 1)
    is_unseen, seen[slot] = seen[slot] != key, key
    return is_unseen


@kernel
def _keep_trial(work: Workspace, moves: Array, number: int) -> None:
    """Accept the trial as the work of that move, of which only the result is known."""
    move = moves[number]
    select_move(work, move)
    work.change_count = 0
    for position in range(move.first_position, move.first_position + move.positions):
        if work.trial[position] != work.current[position] and work.change_count < len(work.changes):
            log_change(work, position, position + 1)
    if work.change_count:
        keep_move(work, move)
