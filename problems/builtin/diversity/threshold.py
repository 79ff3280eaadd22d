"""Tabu search for the greatest sum among subsets whose least distance reaches a threshold."""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel, routine
from skerry.operators.kernels.streams import below
from skerry.operators.search.sweeps import copy_into
from skerry.problems.builtin.diversity.swaps import WorkingSubset

_NEVER = 2**62


class _Tabu(NamedTuple):
    sums: Array  # from each item to all members, times the weight of the sum
    clashes: Array  # how many members lie closer to it than the threshold
    may_enter: Array  # from which step on
    may_leave: Array  # by place
    worth: Array  # what each place's member adds, or infinity if it must stay
    hopes: Array  # no swap gains more for this item


class ThresholdObjective(NamedTuple):
    threshold: float
    weight: float  # of the sum: 1, or 0 to stop at the first subset without a clash
    penalty: float  # for each pair that clashes, at first


@kernel
def reach(
    choice: WorkingSubset, goal: ThresholdObjective, steps: int, best: Array, stream: Array
) -> tuple[bool, int]:
    """Take the best swap that is not tabu, `steps` times, in place. Says whether `best` received a
    subset without clashes, and the steps taken. The penalty rises while there are clashes."""
    matrix, members, size = choice.matrix, choice.members, len(choice.matrix)
    tabu = _Tabu(
        np.zeros(size),
        np.zeros(size),
        np.zeros(size, np.int64),
        np.zeros(len(members), np.int64),
        np.empty(len(members)),
        np.empty(size),
    )
    for member in members:
        _shift(tabu, matrix, goal, member, 1.0)
        tabu.may_enter[member] = _NEVER
    penalty, record = goal.penalty, -np.inf
    stay_out = min(12, (size - len(members)) // 2) + 1
    stay_in = min(6, (len(members) - choice.fixed) // 2) + 1
    for step in range(steps):
        total = clashes = 0.0
        for place in range(len(members)):
            member = members[place]
            total, clashes = total + tabu.sums[member], clashes + tabu.clashes[member]
            free = place >= choice.fixed and tabu.may_leave[place] <= step
            worth = tabu.sums[member] - penalty * tabu.clashes[member]
            tabu.worth[place] = worth if free else np.inf
        if not clashes and total > record:
            record = total
            copy_into(members, best)
            if not goal.weight:
                return True, step + 1
        place, item = _best_swap(
            choice, tabu, ThresholdObjective(goal.threshold, goal.weight, penalty), step, stream
        )
        if goal.weight:
            penalty *= 1.01 if clashes else 0.95
            penalty = min(max(penalty, goal.penalty / 100), goal.penalty * 100)
        if place >= 0:
            _shift(tabu, matrix, goal, members[place], -1.0)
            _shift(tabu, matrix, goal, item, 1.0)
            tabu.may_enter[members[place]] = step + 2 + below(stream, stay_out)
            tabu.may_enter[item], tabu.may_leave[place] = _NEVER, step + 1 + below(stream, stay_in)
            members[place] = item
    return record > -np.inf, steps


@routine
def _shift(tabu: _Tabu, matrix: Array, goal: ThresholdObjective, item: int, sign: float) -> None:
    distances, sums, clashes, weight = matrix[item], tabu.sums, tabu.clashes, sign * goal.weight
    for other in range(len(distances)):
        sums[other] += weight * distances[other]
        clashes[other] += sign if distances[other] < goal.threshold else 0.0
    clashes[item] -= sign if goal.threshold > 0 else 0.0


@routine
def _best_swap(
    choice: WorkingSubset, tabu: _Tabu, goal: ThresholdObjective, step: int, stream: Array
) -> tuple[int, int]:
    """Only items whose hope beats the best swap so far are tried against each member."""
    members, hopes, lowest = choice.members, tabu.hopes, np.inf
    for worth in tabu.worth:
        lowest = min(lowest, worth)
    for item in range(len(hopes)):
        clashes = tabu.clashes[item]
        cost = goal.penalty * (clashes - 1) if clashes else goal.weight * goal.threshold
        hopes[item] = tabu.sums[item] - cost - lowest if tabu.may_enter[item] <= step else -np.inf
    leader, highest = 0, -np.inf
    for item in range(len(hopes)):
        if hopes[item] > highest:
            leader, highest = item, hopes[item]
    best, ties, chosen_place, chosen = -1e300, 0, -1, -1
    for turn in range(-1, len(hopes)):
        item = leader if turn < 0 else turn
        if hopes[item] >= best and turn != leader:
            own, distances = (
                tabu.sums[item] - goal.penalty * tabu.clashes[item],
                choice.matrix[item],
            )
            for place in range(len(members)):
                distance = distances[np.uint32(members[place])]
                relief = goal.penalty if distance < goal.threshold else 0.0
                gain = own - tabu.worth[place] - goal.weight * distance + relief
                if gain >= best:
                    ties = ties + 1 if gain == best else 1
                    if ties == 1 or below(stream, ties) == 0:
                        best, chosen_place, chosen = gain, place, item
    return chosen_place, chosen
