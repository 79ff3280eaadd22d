"""The annealing loop, for any mix of variables and moves.

It draws a move, makes it in place, scores what changed, and keeps or undoes it. The cost that it
goes by is the sum of the scalarised objectives, the penalties, and the terms that only guide. The
*incumbent*, the best solution so far, goes by violation first and then by the objectives alone.

A *burst* is one move made a few times in a row, so that the processor can foresee its branches. A
*sweep* is a few bursts, after which the temperature and the penalty weights are corrected.
"""

from typing import Any

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine, signed
from skerry.operators.kernels.structs import Struct
from skerry.operators.model.cost import cost_of, fit_smooth_maxima
from skerry.operators.model.evaluator import (
    assign_sole_value,
    commit,
    has_failed,
    penalty_change,
    roll_back,
    score_constraints,
    score_objectives,
    sole_node,
    sole_value,
)
from skerry.operators.moves.move_set import (
    keep_move,
    make_move,
    select_move,
    similarity_change,
    undo_move,
)
from skerry.operators.moves.workspace import Workspace
from skerry.operators.search.annealing.finds import Finds, add_find, is_new_point
from skerry.operators.search.annealing.move_choice import (
    MoveChoice,
    draw_move,
    fill_wheel,
    reward_move,
)
from skerry.operators.search.annealing.penalties import PenaltyRates, adapt_weights
from skerry.operators.search.annealing.temperature import (
    TemperatureControl,
    correct_temperature,
    count_move,
    level_above,
    temperature_below,
)
from skerry.operators.search.sweeps import threshold

BURSTS_PER_SWEEP = 4
_SWEEPS_PER_WHEEL = 32  # between two fillings of the wheel of moves
_NODES_PER_SWEEP = 16  # Smooth maxima are fitted again after a sweep for so many of the nodes.
# The effort of a move is 1, and this for each call of a function. One that changes nothing is less.
_CALL_EFFORT, _IDLE_EFFORT = 0.25, 0.3
_LEAST_VIOLATION = 1e-300  # A running sum may round a violation away.


class Loop(Struct):
    """The state of the loop."""

    work: Workspace
    moves: Array  # `MoveSet.table`
    burst_lengths: Array  # by move
    sets_temperature: Array  # by move: whether it counts towards the acceptance rate
    choice: MoveChoice
    temperature: TemperatureControl
    ceiling: TemperatureControl
    ceiling_levels: int  # how far the ceiling's level is above the temperature's
    penalty_rates: PenaltyRates
    finds: Finds
    longest_sweep: int
    sole_weight: float = 0.0  # the cost of a rise of 1 in `Model.sole_weight`'s function, or 0

    levels: Array  # the schedule
    moves_per_level: int
    constructions: Array  # moves that are made once, and accepted, before the schedule
    hot_level: int = 0  # From this level up, the annealing counts as hot.
    moves_made: int = 0
    moves_allowed: int = 0
    sweeps: int = 0
    invalid: int = 0  # moves that led to NaN or infinity

    cost: float = 0.0  # of the current solution's objectives
    similarity: float = 0.0  # its similarity penalty, less that of the start
    unpenalised: float = 0.0  # what the last move added to the cost, apart from penalties
    incumbent_violation: float = 0.0
    incumbent_cost: float = 0.0


@kernel
def anneal(loop: Loop) -> None:
    """Go on with the schedule, from the solution that the workspace and its evaluator hold.

    It returns early if a function raises, the evaluator has drifted, or the finds need room.
    """
    work, evaluator, finds = loop.work, loop.work.evaluator, loop.finds
    loop.cost = cost_of(work.cost, evaluator)
    _update_incumbent(loop)
    for number in loop.constructions:
        _burst(loop, signed(number), signed(1), signed(0), np.inf)
    sweep, sweeps_per_fit = 0, 1 + len(evaluator.nodes) // _NODES_PER_SWEEP
    while loop.moves_made < loop.moves_allowed and not _must_stop(loop):
        if 0 < len(finds.points) < finds.count + loop.longest_sweep:
            return
        level = loop.levels[loop.moves_made // loop.moves_per_level]
        ceiling_level = level_above(level, loop.ceiling_levels)
        temperature = temperature_below(loop.temperature, level, loop.ceiling, ceiling_level)
        work.is_hot = level >= loop.hot_level
        if sweep % _SWEEPS_PER_WHEEL == 0:
            fill_wheel(loop.choice)
        if len(evaluator.aggregates) and sweep % sweeps_per_fit == 0:
            fit_smooth_maxima(work.cost, evaluator, temperature)
        for _ in range(BURSTS_PER_SWEEP):
            number = signed(draw_move(loop.choice, work.stream))
            _burst(loop, number, loop.burst_lengths[number], level, temperature)
        correct_temperature(loop.temperature, level)
        correct_temperature(loop.ceiling, ceiling_level)
        adapt_weights(evaluator, loop.penalty_rates)
        sweep += 1
        loop.sweeps += 1


@inlined
def _must_stop(loop: Loop) -> bool:
    return has_failed(loop.work.evaluator) or loop.work.evaluator.drifted


@routine
def _burst(loop: Loop, number: int, length: int, level: int, temperature: float) -> None:
    """Try one move `length` times. If a function raises, the trial stays as it was then."""
    work, evaluator, move = loop.work, loop.work.evaluator, loop.moves[number]
    is_drawn, effort = number < len(loop.burst_lengths), 0.0
    sets_temperature = is_drawn and loop.sets_temperature[number]
    select_move(work, move)
    evaluator.calls, ceiling_level = 0, level_above(level, loop.ceiling_levels)
    for _ in range(min(length, loop.moves_allowed - loop.moves_made)):
        if _must_stop(loop):
            return
        loop.moves_made += 1
        if not make_move(work, move):
            roll_back(evaluator)
            undo_move(work, move)
            effort += _IDLE_EFFORT
            continue
        effort += 1
        luck, similarity = threshold(1.0, work.stream), similarity_change(work, move)
        allowed = temperature * luck
        change = _cost_change(loop, similarity, allowed)
        is_accepted = change <= allowed
        if sets_temperature:
            count_move(loop.temperature, level, change, is_accepted)
            if evaluator.constraints:
                passes = loop.unpenalised <= loop.ceiling.values[ceiling_level] * luck
                count_move(loop.ceiling, ceiling_level, loop.unpenalised, passes)
        if is_accepted:
            _accept(loop, move, similarity)
            if is_drawn:
                reward_move(loop.choice, number, change, temperature)
        else:
            roll_back(evaluator)
            if not has_failed(evaluator):
                undo_move(work, move)
    if is_drawn:
        loop.choice.efforts[number] += effort + _CALL_EFFORT * evaluator.calls


@inlined
def _cost_change(loop: Loop, similarity: float, allowed: float) -> float:
    """What the move adds to the cost, or NaN if it cannot be scored.

    The constraints are scored only if they could still matter. If not, the result is only known
    to be above `allowed`.
    """
    work, evaluator = loop.work, loop.work.evaluator
    if loop.sole_weight:
        # Most moves are lost, and with one function that is known without changing any node.
        value = sole_value(evaluator, work.trial)
        cost = loop.cost + loop.sole_weight * (value - sole_node(evaluator).value)
        change = loop.unpenalised = cost - loop.cost + similarity + evaluator.guidance
        if change - evaluator.penalty > allowed and not _may_be_incumbent(loop, cost):
            return change
        assign_sole_value(evaluator, value)
    else:
        score_objectives(evaluator, work.trial)
    cost = cost_of(work.cost, evaluator)
    change = loop.unpenalised = cost - loop.cost + similarity + evaluator.guidance
    is_new = is_new_point(loop.finds, evaluator)
    may_be_incumbent = _may_be_incumbent(loop, cost)
    if change - evaluator.penalty > allowed and not (is_new or may_be_incumbent):
        return change
    violated = 0
    if evaluator.constraints:
        score_constraints(evaluator, work.trial, max(allowed - change, 0.0))
        penalty, violated = penalty_change(evaluator)
        change += penalty
    if evaluator.invalid or has_failed(evaluator):
        loop.invalid += evaluator.invalid
        return np.nan
    if is_new and not violated:
        add_find(loop.finds, work.trial)
    return min(change, 0.0) if may_be_incumbent and not violated else change


@inlined
def _may_be_incumbent(loop: Loop, cost: float) -> bool:
    """Whether a move from an infeasible solution would give a new incumbent if it were feasible.
    Such a move is taken, whatever it costs."""
    return loop.work.evaluator.violated_count > 0 and _beats_incumbent(loop, 0.0, cost)


@routine
def _accept(loop: Loop, move: Any, similarity: float) -> None:
    work = loop.work
    commit(work.evaluator)
    keep_move(work, move)
    loop.cost = cost_of(work.cost, work.evaluator)
    loop.similarity += similarity
    if not work.evaluator.drifted:
        _update_incumbent(loop)


@inlined
def _beats_incumbent(loop: Loop, violation: float, cost: float) -> bool:
    if violation != loop.incumbent_violation:
        return violation < loop.incumbent_violation
    return cost + loop.similarity < loop.incumbent_cost


@inlined
def _update_incumbent(loop: Loop) -> None:
    """Make the current solution the incumbent, if it is better."""
    evaluator = loop.work.evaluator
    violation = max(evaluator.violation, _LEAST_VIOLATION) if evaluator.violated_count else 0.0
    if _beats_incumbent(loop, violation, loop.cost):
        loop.incumbent_violation, loop.incumbent_cost = violation, loop.cost + loop.similarity
        loop.work.best_number += 1
