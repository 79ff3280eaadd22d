"""Annealing in small batches, for functions that are slow or run in Python.

It makes the same moves and learns in the same way as the compiled loop. It skips solutions that it
has lately seen, and takes the best move of each batch that passes its threshold.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from skerry.operators.encodings.base import Encoding
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel, signed
from skerry.operators.kernels.streams import below, scramble
from skerry.operators.pareto.weights import weighted_sums
from skerry.operators.population import Population
from skerry.operators.search.adaptive import moves as kinds
from skerry.operators.search.adaptive.blocks import Blocks, has_moves
from skerry.operators.search.adaptive.goal import SUM_SHARE
from skerry.operators.search.adaptive.learning import (
    Learning,
    draw_move,
    end_sweep,
    learning_from,
    levels_of,
    note_move,
    share_out_moves,
    temperature_at,
)
from skerry.operators.search.adaptive.moves import Board, copy_stretches, make_move, remember
from skerry.operators.search.local_search import LocalSearch, Penalties, Position, SearchContext
from skerry.operators.search.sweeps import copy_into, threshold

_SEEN = 2**14
_TRIES = 24


class Aim(NamedTuple):
    """What to minimise: a weighted sum, or the largest weighted excess over an anchor."""

    weights: Array = np.ones(1)
    anchor: Array | None = None
    penalties: Penalties | None = None

    def costs(self, population: Population, encoding: Encoding) -> Array:
        points = population.objectives
        if self.anchor is not None:
            excess = (points - self.anchor) * self.weights
            return excess.max(axis=1) + SUM_SHARE * excess.sum(axis=1)
        costs = weighted_sums(points, self.weights)
        if self.penalties:
            costs += self.penalties.on(encoding.elements(population.solutions))
        return costs

    def best_of(self, population: Population, encoding: Encoding) -> Population:
        order = np.lexsort((self.costs(population, encoding), population.violation))
        return population.take(order[:1])


class Batch(NamedTuple):
    rows: Array
    moves: Array
    stretches: Array
    seen: Array


class BatchAnnealing(LocalSearch):
    """Temperatures are the shares of uphill moves to accept."""

    heat = (0.02, 0.0005)
    sweep, sweep_work = 8, 200.0
    # A further search that gets half the moves: `intensify(best, moves, context)`.
    intensify: Callable[[Population, float, SearchContext], None] | None = None
    shortest = 8  # moves that are worth an annealing's own cost
    generation = 100  # evaluations, when the budget counts generations

    def __init__(self, encoding: Encoding) -> None:
        self._encoding = encoding
        self._blocks = Blocks(encoding) if has_moves(encoding) else None
        self._moves = self._blocks.moves(False, False) if self._blocks else np.zeros(1, kinds.MOVE)
        self.neighbourhood = self._blocks.neighbourhood if self._blocks else 10.0 * encoding.length

    def anneal(
        self,
        start: Position,
        temperatures: Array,
        penalties: Penalties | None,
        context: SearchContext,
    ) -> tuple[Position, Array]:
        if context.exhausted():
            return start, start.solution
        scored = context.evaluate(start.solution[None], keep=False)
        end, best = self.run(scored, temperatures, Aim(penalties=penalties), context)
        return Position(end.solutions[0]), best.solutions[0]

    def fresh(self, start: Population, aim: Aim, context: SearchContext) -> Population:
        """Where an annealing from scratch begins, given a random solution."""
        return start

    def run(
        self, start: Population, rates: Array, aim: Aim, context: SearchContext
    ) -> tuple[Population, Population]:
        """The end and the best. With several objectives, all that it meets goes to the front."""
        learning = learning_from(context.learnt, "batch_", len(self._moves), 0.0, 0.0, 0.2, 0.02)
        seen = context.learnt.setdefault("seen", np.zeros(_SEEN, np.uint64))
        price = context.learnt.setdefault("price", np.zeros(1))
        current = best = start
        cost = aim.costs(start, self._encoding)[0]
        record, levels, done = (start.violation[0], cost), levels_of(rates), 0
        while done < len(levels) and not context.exhausted():
            # Where few moves pass, a wide batch wastes little and costs less for each.
            sweeps = max(
                min(int(0.02 / max(rates[done], 0.0025)), 2), context.evaluators // self.sweep
            )
            sweeps = min(max(sweeps, 1), len(levels) - done)
            batch, board = self._propose(current, sweeps * self.sweep, learning, seen, context)
            solutions = self._blocks.solutions(batch.rows) if self._blocks else batch.rows
            tried = context.evaluate(self._encoding.canonical(solutions), len(aim.weights) > 1)
            with np.errstate(invalid="ignore"):
                costs, excess = (
                    aim.costs(tried, self._encoding),
                    tried.violation - current.violation,
                )
                if not price[0] and (sound := np.isfinite(excess) & (excess != 0)).any():
                    spread = np.abs(costs - cost)[sound].sum() or 1.0
                    price[0] = 4 * spread / np.abs(excess[sound]).sum()
                changes = costs - cost + price[0] * excess
            if not np.isfinite(cost):  # Any way out will do.
                changes = np.where(np.isfinite(costs), -1.0, 0.0)
            chosen = _choose(learning, batch.moves, changes, levels[done], context.stream)
            leader = np.lexsort((costs, tried.violation))[:1]
            if (standing := (tried.violation[leader[0]], costs[leader[0]])) < record:
                best, record = tried.take(leader), standing
            if chosen >= 0:
                current, cost = tried.take(np.array([chosen])), costs[chosen]
                if self._blocks and board:
                    block = self._moves["block"][batch.moves[chosen]]
                    _remember(board, self._blocks.table, signed(block), batch, chosen)
            price[0] = min(price[0] * (1.03 if current.violation[0] else 0.98), 1e200)
            done += sweeps
        return current, best

    def _board(self, row: Array, context: SearchContext) -> Board:
        assert self._blocks
        blocks, learnt = self._blocks, context.learnt
        if "habits" not in learnt:
            learnt["habits"] = np.zeros((blocks.length + 2, kinds.RING + 1), np.int32)
        for part, start in blocks.parts:
            if part.picture in ("order", "lists"):
                items = start + row[start : start + part.length].astype(np.int64)
                learnt["habits"][items, kinds.PLACE] = np.arange(start, start + part.length)
        stretches = np.zeros(2 * kinds.MOST_STRETCHES, np.int64)
        spare = np.zeros((blocks.encoding.length + 1 if len(blocks.ends) else 0, 2), np.int64)
        return Board(
            row.copy(),
            stretches,
            blocks.bounds,
            blocks.ends,
            spare,
            learnt["habits"],
            context.stream,
        )

    def _propose(
        self,
        current: Population,
        count: int,
        learning: Learning,
        seen: Array,
        context: SearchContext,
    ) -> tuple[Batch, Board | None]:
        count = context.allowance(count)
        moves, stretches = (
            np.zeros(count, np.int64),
            np.zeros((count, 2 * kinds.MOST_STRETCHES), np.int64),
        )
        if not self._blocks:
            rows = self._encoding.mutate(np.repeat(current.solutions, count, 0), context.stream)
            return Batch(rows, moves, stretches, seen), None
        row = self._blocks.working(current.solutions)[0]
        batch = Batch(np.empty((count, len(row)), row.dtype), moves, stretches, seen)
        board = self._board(row, context)
        _fill(batch, board, row, self._blocks.table, self._moves, learning)
        return batch, board


@kernel
def _fill(
    batch: Batch, board: Board, current: Array, blocks: Array, moves: Array, learning: Learning
) -> None:
    """If the neighbours have all been seen, it goes on from one of them."""
    share_out_moves(learning)
    for number in range(len(batch.rows)):
        row = batch.rows[number]
        copy_into(current, row)
        copy_into(current, board.trial)
        for attempt in range(_TRIES):
            batch.moves[number] = draw_move(learning, board.stream)
            move = moves[batch.moves[number]]
            make_move(board, row, blocks[move.block], move, signed(-1), signed(-1))
            key = np.uint64(0)
            for gene in board.trial:
                key = (key + np.uint64(np.int64(gene * 1048576))) * np.uint64(0x9E3779B97F4A7C15)
                key ^= key >> np.uint64(29)
            slot = np.int64(scramble(key) >> np.uint64(40)) & (len(batch.seen) - 1)
            new = board.stretches[0] > 0 and batch.seen[slot] != key
            learning.mix[batch.moves[number], 0] += 0.25 * (not new)
            if new or attempt + below(board.stream, 2) > _TRIES // 2:
                copy_stretches(board.stretches, board.trial, row)
            else:
                copy_stretches(board.stretches, row, board.trial)
            if new:
                batch.seen[slot] = key
                break
        copy_into(board.stretches, batch.stretches[number])


@kernel
def _choose(learning: Learning, moves: Array, changes: Array, level: int, stream: Array) -> int:
    chosen = -1
    for at in range(len(changes)):
        passes = changes[at] <= threshold(temperature_at(learning, level), stream)
        if np.isfinite(changes[at]):
            note_move(learning, level, moves[at], 1.0, changes[at], passes)
        if passes and (chosen < 0 or changes[at] < changes[chosen]):
            chosen = at
    end_sweep(learning, level)
    return chosen


@kernel
def _remember(board: Board, blocks: Array, block: int, batch: Batch, chosen: int) -> None:
    copy_into(batch.rows[chosen], board.trial)
    copy_into(batch.stretches[chosen], board.stretches)
    if board.stretches[0]:
        remember(board, blocks[block])
