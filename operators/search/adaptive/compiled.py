"""The searches whose loops call the user's functions themselves."""

from collections.abc import Sequence

import numpy as np

from skerry.operators.encodings.lists import Lists
from skerry.operators.kernels.arrays import Array
from skerry.operators.pareto.index import FrontIndex
from skerry.operators.population import Population
from skerry.operators.search.adaptive import list_annealing, row_annealing
from skerry.operators.search.adaptive.batch_annealing import Aim, BatchAnnealing
from skerry.operators.search.adaptive.goal import ANCHOR, STANDING, WEIGHT, Goal
from skerry.operators.search.adaptive.learning import RATES, Learning, learning_from, levels_of
from skerry.operators.search.adaptive.ledger import Ledger
from skerry.operators.search.adaptive.list_insertion import MOST_PLACES, PLACE
from skerry.operators.search.adaptive.list_plan import unpack
from skerry.operators.search.adaptive.list_probing import new_plan
from skerry.operators.search.adaptive.loading import load
from skerry.operators.search.adaptive.model import Model
from skerry.operators.search.local_search import SearchContext

_FINDS, _FOUND_GENES = 1024, 500_000
_HASTE, _HASTY_SWEEPS, _PATIENT_SWEEPS = 15, 500, 2000
_PRICE_RANGE = 1e4, 1e9  # how far a price may fall below its first value, and rise above it


class RowAnnealing(BatchAnnealing):
    heat = (0.1, 0.004)
    constrained_heat = (0.02, 0.0004)  # Moving prices add to the share that is accepted.
    sweep, sweep_work = row_annealing.SWEEP, 20.0
    shortest, generation = 10_000, 10_000
    least_share, steering = 0.2, 0.002
    price_rise, price_fall = 0.001, 0.001
    slack_rows = 10_000.0  # see `_price_fall`

    def __init__(self, model: Model, ledger: Ledger, prices: Array, compiled: bool) -> None:
        """`prices` are first guesses for the rows of the constraints."""
        super().__init__(model.blocks.encoding)
        self._model, self._ledger, self._first_prices = model, ledger, prices
        self._kinds = model.blocks.moves(len(prices) > 0, bool(ledger.totals[0]["local"]))
        self._kind_count = len(self._kinds)
        self._piece_rows = max(int(ledger.pieces["late"].sum()), 1)
        self.heat = self.constrained_heat if len(prices) else self.heat
        self._unscored = BatchAnnealing(model.blocks.encoding)
        self.shortest = min(self.shortest, max(int(8 * self.neighbourhood), 2 * self.sweep))
        if not compiled:
            self.shortest, self.generation = self.shortest // 50 + 1, self.generation // 50
        length, several = self._encoding.length, model.objectives > 1
        room = several * max(min(_FINDS, _FOUND_GENES // length), 2 * self.sweep)
        self._finds = (
            np.empty((room, model.objectives)),
            np.empty((room, length), model.blocks.dtype),
        )

    def run(
        self, start: Population, rates: Array, aim: Aim, context: SearchContext
    ) -> tuple[Population, Population]:
        if not np.isfinite(start.violation[0]):
            return self._unscored.run(start, rates[: 1 + len(rates) // 50], aim, context)
        return self._run(start, levels_of(rates), aim, context)

    def _run(
        self, start: Population, levels: Array, aim: Aim, context: SearchContext
    ) -> tuple[Population, Population]:
        blocks, ledger, learnt = self._model.blocks, self._ledger, context.learnt
        age = learnt.setdefault("sweeps", np.zeros(1))
        # The first prices are guesses, so they move quickly until feasible solutions are usual.
        haste, sweeps = 1 + _HASTE / (1 + age[0] / _HASTY_SWEEPS) ** 2, len(levels)
        rise, fall = haste * self.price_rise, haste * self._price_fall(levels)
        settings = rise, fall, self.least_share, self.steering
        learning = learning_from(learnt, "", self._kind_count, *settings)
        goal, totals = (
            self._goal(aim, context.allowance(len(levels) * self.sweep)),
            ledger.totals[0],
        )
        standing, current = goal.standing[0], blocks.working(start.solutions)[0]
        best, others = current.copy(), np.empty((0, len(current)), current.dtype)
        if aim.penalties:
            others = blocks.shared(aim.penalties.solutions)
        prices = ledger.cells["price"][self._model.objectives :][: len(self._first_prices)]
        prices[:], totals["price_level"] = learnt.get("prices", self._first_prices), 1.0
        context.evaluations += int(standing["moves"])
        while len(levels) and standing["moves"] and load(ledger, current, blocks.lists):
            if len(goal.points):
                goal = goal._replace(front=context.known_front)
            levels = levels[self._sweeps(current, best, others, goal, learning, levels, context) :]
            if standing["finds"]:
                self._scored(goal.finds[: standing["finds"]], context, True)
                standing["finds"] = 0
            if totals["raised"]:
                self._scored(current[None], context, False)  # It raises the user's own error.
        if totals["stale"]:
            load(ledger, current, blocks.lists)
        context.evaluations -= int(standing["moves"])
        age[0] = (
            age[0] / (1 + sweeps / _PATIENT_SWEEPS)
            if standing["least_violation"]
            else min(age[0] + sweeps, 20 * _HASTY_SWEEPS)
        )
        context.invalid += int(standing["invalid"])
        low, high = self._first_prices / _PRICE_RANGE[0], self._first_prices * _PRICE_RANGE[1]
        learnt["prices"] = np.clip(prices * totals["price_level"], low, high)
        both = self._scored(np.stack([current, best]), context, False)
        return both.take(np.arange(1)), both.take(np.arange(1, 2))

    def _price_fall(self, levels: Array) -> float:
        """Prices settle where the search breaks rows * fall / rise rows for each feasible step.
        With many rows it would hardly ever be feasible, so that number shrinks as it cools. Linear
        rows are not counted: they are quick to mend, and gain by staying at the boundary."""
        rate = max(RATES[levels.max(initial=0)], self.heat[1])
        return min(self.price_fall, self.price_rise * self.slack_rows * rate / self._piece_rows)

    def _sweeps(
        self,
        current: Array,
        best: Array,
        others: Array,
        goal: Goal,
        learning: Learning,
        levels: Array,
        context: SearchContext,
    ) -> int:
        """If a function raises, `current` becomes the solution on which it did."""
        board = self._board(current, context)
        unsaved = np.zeros(8 + len(current) // 2, np.int64)
        rows = row_annealing.Rows(
            current, best, unsaved, others, self._model.blocks.table, self._kinds
        )
        done = row_annealing.anneal(rows, board, self._ledger, goal, learning, levels)
        current[:] = board.trial
        return done

    def _goal(self, aim: Aim, moves: int) -> Goal:
        table, standing = np.zeros((3, len(aim.weights))), np.zeros(1, STANDING)
        table[WEIGHT], table[ANCHOR] = aim.weights, 0.0 if aim.anchor is None else aim.anchor
        standing["least_violation"], standing["has_anchor"] = np.inf, aim.anchor is not None
        standing["moves"] = moves
        standing["likeness_price"] = aim.penalties.price if aim.penalties else 0.0
        return Goal(table, FrontIndex(table[:0], table[:0]), *self._finds, standing)

    def _scored(self, rows: Array, context: SearchContext, keep: bool) -> Population:
        """By the problem itself. The loop has counted these already."""
        context.evaluations -= len(rows)
        return context.evaluate(self._encoding.canonical(self._model.blocks.solutions(rows)), keep)


class ListAnnealing(RowAnnealing):
    heat = constrained_heat = (0.2, 0.01)
    sweep, sweep_work = list_annealing.SWEEP, 80.0
    shortest, generation = 300, 1000
    price_rise, price_fall, slack_rows = 0.001, 0.0002, 100.0

    def __init__(self, model: Model, ledger: Ledger, prices: Array, compiled: bool) -> None:
        super().__init__(model, ledger, prices, compiled)
        assert isinstance(self._encoding, Lists)
        # In long lists more moves end in a slight change, so a larger share of them should pass.
        length = min(max(self._encoding.n / self._encoding.count / 9, 1.0), 3.0)
        self.heat = self.heat[0] * length**0.5, self.heat[1] * length
        self._plan, sizes = new_plan(self._encoding, ledger, compiled)
        self._kind_count, self.neighbourhood = 1, self._encoding.n**2 / 2500
        self._room: Sequence[Array] = (
            np.empty_like(self._plan.contents),
            self._plan.lists.copy(),
            np.zeros(MOST_PLACES, PLACE),
            sizes,
        )

    def fresh(self, start: Population, aim: Aim, context: SearchContext) -> Population:
        if not np.isfinite(start.violation[0]):
            return start
        return self._run(start, np.array([-1]), aim, context)[0]

    def _sweeps(
        self,
        current: Array,
        best: Array,
        others: Array,
        goal: Goal,
        learning: Learning,
        levels: Array,
        context: SearchContext,
    ) -> int:
        plan = self._plan._replace(others=others)
        unpack(plan, current)
        room = list_annealing.Room(current, best, *self._room, context.stream)  # type: ignore[call-arg]
        done = list_annealing.anneal(plan, room, self._ledger, goal, learning, levels)
        if self._ledger.totals[0]["raised"] and (culprit := plan.counts[0]["culprit"]) >= 0:
            lists: list[Array] = [np.arange(0)] * (len(plan.lists) - 1)
            items = plan.contents[culprit, : plan.lists[culprit]["size"]]
            lists[culprit - 1] = np.setdiff1d(np.arange(len(plan.items)), items)
            lists[culprit] = items
            current[:] = self._encoding.admit([lists], "a solution")[0]
        return done
