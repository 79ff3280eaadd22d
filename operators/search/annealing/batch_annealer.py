"""Annealing in small batches, for functions that are slow or run in Python.

It proposes a batch of neighbours, has the problem score them, and takes the best of those that
pass their thresholds. It makes the loop's moves, and learns its temperatures and moves as the loop
does. It does not propose a solution that it has lately seen. All constraints share one weight.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skerry.operators.encodings.base import Encoding
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel
from skerry.operators.moves.move_set import PickMemory
from skerry.operators.population import Population
from skerry.operators.search.annealer import Annealed, Annealer, Scalarisation
from skerry.operators.search.annealing.move_choice import (
    MoveChoice,
    MoveStatistics,
    new_choice,
    reward_move,
)
from skerry.operators.search.annealing.parameters import AnnealerParameters
from skerry.operators.search.annealing.proposals import Proposals, proposer_for
from skerry.operators.search.annealing.temperature import (
    ACCEPTANCE_RATES,
    TemperatureControl,
    Temperatures,
    control_of,
    correct_temperature,
    count_move,
    levels_at,
    temperature_at,
)
from skerry.operators.search.context import SearchContext
from skerry.operators.search.sweeps import threshold

_SEEN_SLOTS = 2**14
_LEAST_GAIN = 0.02  # of the temperature's corrections, which are few
_DOUBLE_BATCH_RATE = 0.01  # Where fewer moves pass, a wider batch wastes little and costs less.
_GENERATION = 100
_GENERATION_PASSES = 100  # through a small problem's neighbours, that are enough for a generation
# The first weight makes a change in violation cost so many times the change in cost that came with
# it. After each batch, it is multiplied by one factor if the solution is infeasible, or the other.
_FIRST_WEIGHT, _WEIGHT_RISE, _WEIGHT_FALL, _HIGHEST_WEIGHT = 4.0, 1.03, 0.98, 1e200


@dataclass
class BatchMemory:
    """What the annealer has learnt. A penalty weight of 0 is not known yet."""

    temperatures: Temperatures
    moves: MoveStatistics
    picks: PickMemory
    seen: Array
    penalty_weight: float = 0.0


class _ScoredBatch(NamedTuple):
    """For each solution of a batch its cost, its violation, and the move that made it."""

    costs: Array
    violation: Array
    moves: Array


def generation_for(encoding: Encoding, neighbourhood: float, most: float) -> float:
    """The evaluations of a generation: `most`, unless the problem is too small to need them."""
    return min(most, _GENERATION_PASSES * (max(neighbourhood, encoding.length) + 0.5))


class BatchAnnealer(Annealer):
    """Anneals any problem, through `context.evaluate`."""

    sweep, shortest, work = 8, 8, 25.0

    def __init__(self, encoding: Encoding, parameters: AnnealerParameters | None = None) -> None:
        parameters = parameters or AnnealerParameters()
        self._encoding, self._proposer = encoding, proposer_for(encoding)
        self._rates = parameters.temperature.batch
        self._choice = new_choice(self._proposer.fixed_shares, parameters.moves)
        self._control = control_of(Temperatures(), _LEAST_GAIN)
        self.neighbourhood = self._proposer.neighbourhood
        self.generation = generation_for(encoding, self.neighbourhood, _GENERATION)

    def anneal(
        self, start: Population, coldness: Array, goal: Scalarisation, context: SearchContext
    ) -> Annealed:
        memory, levels = self._recall(context), levels_at(coldness, self._rates)
        current, best, done = start, start, 0
        cost = goal.costs(start, self._encoding)[0]
        record = start.violation[0], cost
        while done < len(levels) and not context.exhausted():
            sweeps = 2 if ACCEPTANCE_RATES[levels[done]] <= _DOUBLE_BATCH_RATE else 1
            sweeps = min(max(sweeps, context.evaluators // self.sweep), len(levels) - done)
            count, solution = context.allowance(sweeps * self.sweep), current.solutions[0]
            proposals = self._proposer.propose(
                solution, count, self._choice, memory.picks, memory.seen, context.stream
            )
            tried = context.evaluate(proposals.solutions, keep=len(goal.weights) > 1)
            costs = goal.costs(tried, self._encoding)
            leader = np.lexsort((costs, tried.violation))[0]
            if (tried.violation[leader], costs[leader]) < record:
                best, record = tried.take(leader[None]), (tried.violation[leader], costs[leader])
            scored = _ScoredBatch(costs, tried.violation, proposals.moves)
            chosen = self._choose(cost, current.violation[0], scored, levels[done], context)
            if chosen >= 0:
                self._proposer.learn(solution, proposals, chosen, memory.picks, context.stream)
                current, cost = tried.take(np.array([chosen])), costs[chosen]
            done += sweeps
        return Annealed(current, best)

    def propose(self, current: Population, count: int, context: SearchContext) -> Proposals:
        """Neighbours for someone else to score, who then calls `step`."""
        memory, unseen = self._recall(context), np.zeros(_SEEN_SLOTS, np.uint64)
        return self._proposer.propose(
            current.solutions[0], count, self._choice, memory.picks, unseen, context.stream
        )

    def step(
        self,
        current: Population,
        tried: Population,
        moves: Array,
        coldness: float,
        context: SearchContext,
    ) -> Population:
        """Where an annealing of one objective stands after those moves have been scored."""
        self._recall(context)
        level = levels_at(np.array([coldness]), self._rates)[0]
        scored = _ScoredBatch(tried.objectives[:, 0], tried.violation, moves)
        chosen = self._choose(
            current.objectives[0, 0], current.violation[0], scored, level, context
        )
        return tried.take(np.array([chosen])) if chosen >= 0 else current

    def _recall(self, context: SearchContext) -> BatchMemory:
        """The island's memory, which the kernels are pointed to."""
        memory = context.memory.recall("batch", self._new_memory)
        self._choice.efforts, self._choice.rewards = memory.moves.efforts, memory.moves.rewards
        self._control.values = memory.temperatures.values
        self._control.evidence = memory.temperatures.evidence
        return memory

    def _new_memory(self) -> BatchMemory:
        moves, picks = MoveStatistics.of(len(self._choice.efforts)), self._proposer.new_memory()
        return BatchMemory(Temperatures(), moves, picks, np.zeros(_SEEN_SLOTS, np.uint64))

    def _choose(
        self, cost: float, violation: float, tried: _ScoredBatch, level: int, context: SearchContext
    ) -> int:
        """The number of the tried solution to go on from, or -1 to stay with the present one."""
        memory = context.memory.recall("batch", self._new_memory)
        with np.errstate(invalid="ignore"):
            changes, excess = tried.costs - cost, tried.violation - violation
            if not memory.penalty_weight and (telling := np.isfinite(excess) & (excess != 0)).any():
                spread = np.abs(changes[telling]).sum() or 1.0
                memory.penalty_weight = _FIRST_WEIGHT * spread / np.abs(excess[telling]).sum()
            changes += memory.penalty_weight * excess
        if not math.isfinite(cost):  # Any way out will do.
            changes = np.where(np.isfinite(tried.costs), -1.0, 0.0)
        chosen = _best_that_passes(
            self._control, self._choice, tried.moves, changes, int(level), context.stream
        )
        is_infeasible = tried.violation[chosen] if chosen >= 0 else violation
        factor = _WEIGHT_RISE if is_infeasible else _WEIGHT_FALL
        memory.penalty_weight = min(memory.penalty_weight * factor, _HIGHEST_WEIGHT)
        return chosen


@kernel
def _best_that_passes(
    control: TemperatureControl,
    choice: MoveChoice,
    moves: Array,
    changes: Array,
    level: int,
    stream: Array,
) -> int:
    chosen = -1
    for at in range(len(changes)):
        temperature = temperature_at(control, level)
        passes = changes[at] <= threshold(temperature, stream)
        if np.isfinite(changes[at]):
            count_move(control, level, changes[at], passes)
            choice.efforts[moves[at]] += 1
            if passes:
                reward_move(choice, moves[at], changes[at], temperature)
        if passes and (chosen < 0 or changes[at] < changes[chosen]):
            chosen = at
    correct_temperature(control, level)
    return chosen
