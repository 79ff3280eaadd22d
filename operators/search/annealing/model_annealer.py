"""The annealer whose loop calls the user's functions itself, through a model."""

from dataclasses import dataclass

import numpy as np

from skerry.operators.encodings.lists import Lists
from skerry.operators.kernels.arrays import Array
from skerry.operators.model.evaluator import Evaluator
from skerry.operators.model.full_evaluation import evaluate_from_scratch
from skerry.operators.model.model import Model
from skerry.operators.moves.lists.probing import probe_lists
from skerry.operators.moves.move_set import MoveSet, PickMemory
from skerry.operators.population import Population
from skerry.operators.search.annealer import Annealed, Annealer, Scalarisation
from skerry.operators.search.annealing.batch_annealer import BatchAnnealer, generation_for
from skerry.operators.search.annealing.finds import new_finds
from skerry.operators.search.annealing.loop import BURSTS_PER_SWEEP, Loop, anneal
from skerry.operators.search.annealing.move_choice import MoveStatistics, new_choice
from skerry.operators.search.annealing.parameters import AnnealerParameters
from skerry.operators.search.annealing.penalties import PenaltyControl, PenaltyMemory
from skerry.operators.search.annealing.temperature import (
    ACCEPTANCE_RATES,
    Temperatures,
    control_of,
    levels_at,
    levels_for_factor,
)
from skerry.operators.search.context import SearchContext, score_uncounted


@dataclass(frozen=True)
class _Scale:
    """The length of a burst of one move, and the amounts that `Annealer` explains."""

    burst: int
    work: float
    shortest: int
    generation: int


_SMALL_MOVES = _Scale(burst=16, work=0.3, shortest=10_000, generation=10_000)
_LARGE_MOVES = _Scale(burst=2, work=10.0, shortest=300, generation=1000)
_PYTHON_SLOWDOWN = 50  # of a move whose pieces are not compiled
_SHORTEST_PASSES = 8  # On a small problem, so many passes through the neighbours are worth a call.
# In a list longer than the usual, more moves end in a slight change, so more of them should pass.
_USUAL_LIST_LENGTH, _MOST_RATE_FACTOR = 9, 3.0
_HOT_UNTIL = 0.5  # the coldness up to which guides may distort the cost
_NO_MOVES = np.empty(0, np.int64)


@dataclass
class ModelMemory:
    """What the annealer has learnt."""

    temperatures: Temperatures
    ceilings: Temperatures
    moves: MoveStatistics
    picks: PickMemory
    penalties: PenaltyMemory


class ModelAnnealer(Annealer):
    """Runs the loop on a model.

    name: under which the island keeps what this annealer learns.
    evaluator: of the model, for this annealer's use alone.
    first_weights: guesses at the penalty weights.
    is_compiled: whether all of the model's functions are.
    """

    def __init__(
        self,
        name: str,
        model: Model,
        evaluator: Evaluator,
        first_weights: Array,
        is_compiled: bool,
        parameters: AnnealerParameters,
    ) -> None:
        self._name, self._layout, self.evaluator = name, model.layout, evaluator
        self._sole_weight = model.sole_weight
        needs_row = model.whole_pieces > 0 or model.objectives > 1
        profiles = probe_lists(model, evaluator, is_compiled)
        self._moves = MoveSet(model, evaluator, needs_row, profiles, parameters.lists)
        is_large = np.array([move.is_large for move in self._moves.moves])
        has_large = bool(is_large.any())
        self._set_sizes(_LARGE_MOVES if has_large else _SMALL_MOVES, is_compiled)
        self._rates = _acceptance_rates(model, has_large, parameters)
        self._penalties = PenaltyControl(evaluator, first_weights, parameters.penalties, has_large)
        self._from_invalid = BatchAnnealer(model.layout.encoding, parameters)
        ceiling_factor = parameters.temperature.ceiling_factor
        if has_large:
            ceiling_factor = parameters.temperature.large_move_ceiling_factor
        longest_sweep = BURSTS_PER_SWEEP * _SMALL_MOVES.burst
        self._loop = Loop(
            work=self._moves.work,
            moves=self._moves.table,
            burst_lengths=np.where(
                self._moves.fixed_shares > 0, _LARGE_MOVES.burst, _SMALL_MOVES.burst
            ),
            # Small moves would swamp the acceptance rate of large ones.
            sets_temperature=is_large if has_large else ~is_large,
            choice=new_choice(self._moves.fixed_shares, parameters.moves),
            temperature=control_of(Temperatures(), parameters.temperature.least_gain),
            penalty_rates=self._penalties.rates,
            finds=new_finds(model, 2 * longest_sweep),
            longest_sweep=longest_sweep,
            levels=_NO_MOVES,
            moves_per_level=self.sweep,
            constructions=_NO_MOVES,
            hot_level=levels_at(np.array([_HOT_UNTIL]), self._rates)[0],
            ceiling_levels=levels_for_factor(ceiling_factor),
            ceiling=control_of(Temperatures(), parameters.temperature.least_gain),
        )

    def anneal(
        self, start: Population, coldness: Array, goal: Scalarisation, context: SearchContext
    ) -> Annealed:
        if not np.isfinite(start.violation[0]):  # The loop needs a solution that has values.
            shorter = coldness[: 1 + len(coldness) // _PYTHON_SLOWDOWN]
            return self._from_invalid.anneal(start, shorter, goal, context)
        return self._run(start, levels_at(coldness, self._rates), _NO_MOVES, goal, context)

    def construct(
        self, start: Population, goal: Scalarisation, context: SearchContext
    ) -> Population:
        constructions = np.array(self._moves.constructions, np.int64)
        if not len(constructions) or not np.isfinite(start.violation[0]):
            return start
        return self._run(start, _NO_MOVES, constructions, goal, context).current

    def _set_sizes(self, scale: _Scale, is_compiled: bool) -> None:
        slowdown = 1 if is_compiled else _PYTHON_SLOWDOWN
        self.sweep, self.work = BURSTS_PER_SWEEP * scale.burst, scale.work * slowdown
        self.neighbourhood = self._moves.size
        one_pass = max(self.neighbourhood, self._layout.encoding.length)
        enough = max(int(_SHORTEST_PASSES * one_pass), 2 * self.sweep)
        self.shortest = -(-min(scale.shortest, enough) // slowdown)
        self.generation = generation_for(
            self._layout.encoding, self.neighbourhood, scale.generation // slowdown
        )

    def _new_memory(self) -> ModelMemory:
        return ModelMemory(
            Temperatures(),
            Temperatures(),
            MoveStatistics.of(len(self._moves.moves)),
            self._moves.new_memory(),
            self._penalties.new_memory(),
        )

    def _run(
        self,
        start: Population,
        levels: Array,
        constructions: Array,
        goal: Scalarisation,
        context: SearchContext,
    ) -> Annealed:
        loop, memory = self._loop, context.memory.recall(self._name, self._new_memory)
        self._set_goal(goal, start)
        loop.temperature.values = memory.temperatures.values
        loop.temperature.evidence = memory.temperatures.evidence
        loop.ceiling.values, loop.ceiling.evidence = (
            memory.ceilings.values,
            memory.ceilings.evidence,
        )
        loop.choice.efforts, loop.choice.rewards = memory.moves.efforts, memory.moves.rewards
        hottest_rate = max(ACCEPTANCE_RATES[levels.max(initial=0)], self._rates[1])
        if len(constructions):
            self._penalties.begin_construction(memory.penalties)
        else:
            self._penalties.begin_annealing(memory.penalties, hottest_rate)
        self._moves.load(self._layout.working(start.solutions)[0], memory.picks, context.stream)
        loop.levels, loop.constructions = levels, constructions
        loop.moves_allowed = context.allowance(len(levels) * self.sweep + len(constructions))
        loop.moves_made = loop.sweeps = loop.invalid = 0
        loop.similarity, loop.incumbent_violation = 0.0, np.inf

        rows = self._run_loop(context)

        context.evaluations += loop.moves_made
        context.invalid += loop.invalid
        self._moves.remember(memory.picks)
        if not len(constructions):
            self._penalties.end_annealing(
                memory.penalties, loop.sweeps, not loop.incumbent_violation
            )
        return Annealed.of(score_uncounted(self._layout.solutions(rows), context))

    def _set_goal(self, goal: Scalarisation, start: Population) -> None:
        cost, similarity = self._moves.work.cost, goal.similarity
        cost.weights[:], cost.has_anchor = goal.weights, goal.anchor is not None
        cost.anchor[:] = 0.0 if goal.anchor is None else goal.anchor
        self._loop.sole_weight = self._sole_weight * goal.weights[0]
        if similarity:
            self._moves.differ_from(similarity.solutions, similarity.weight)
        elif len(self._moves.work.others):
            self._moves.differ_from(start.solutions[:0], 0.0)

    def _run_loop(self, context: SearchContext) -> Array:
        """Returns the last and the best working row. If a function raised, the last row is the
        one on which it did, so that scoring it raises the user's own error."""
        loop, evaluator, finds = self._loop, self.evaluator, self._loop.finds
        is_valid = evaluate_from_scratch(evaluator, loop.work.current)
        while is_valid and loop.moves_made < loop.moves_allowed:
            if len(finds.points):
                front = context.known_front
                finds.front_points, finds.front_corners = (
                    np.require(a, None, ["C", "W"]) for a in front
                )
            anneal(loop)
            loop.constructions = _NO_MOVES
            if finds.count:
                found, finds.count = self._layout.solutions(finds.rows[: finds.count]), 0
                score_uncounted(found, context, keep=True)
            is_valid = evaluator.failed_piece < 0
            if is_valid and evaluator.drifted:
                is_valid = evaluate_from_scratch(evaluator, loop.work.current)
        return self._moves.trial_and_best()


def _acceptance_rates(
    model: Model, has_large_moves: bool, parameters: AnnealerParameters
) -> list[float]:
    """The shares of worsening moves to accept at the hot and at the cold end."""
    temperature = parameters.temperature
    if not has_large_moves:
        return temperature.constrained if model.constraints else temperature.unconstrained
    encodings = [variable.encoding for variable in model.layout.variables]
    length = max(each.n / each.count for each in encodings if isinstance(each, Lists))
    factor = min(max(length / _USUAL_LIST_LENGTH, 1.0), _MOST_RATE_FACTOR)
    hot, cold = temperature.large_moves
    return [hot * factor**0.5, cold * factor]
