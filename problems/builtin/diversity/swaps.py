"""The five measures of a subset, and local search that scores each swap by its changes."""

from typing import Literal, NamedTuple, get_args

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine
from skerry.operators.kernels.streams import below, scramble
from skerry.operators.pareto.index import FrontIndex, covers

Measure = Literal["sum", "min", "mean", "min_sum", "diff"]
MEASURES: tuple[Measure, ...] = get_args(Measure)
SUM, MIN, MEAN, MIN_SUM, DIFF = range(5)
_ROUNDING = 1e-11


class WorkingSubset(NamedTuple):
    """A subset under search, as rows of `matrix`. Its first `fixed` members must stay."""

    matrix: Array
    members: Array
    fixed: int
    items: Array  # the item that each row stands for


class AcceptanceRule(NamedTuple):
    """A swap is taken if it lowers the weighted objectives, or without weights if it dominates;
    but not if it leads to a subset whose key is `tabu`. The key of each subset that the search
    moves to pushes the oldest out of that list."""

    measures: Array
    weights: Array
    tabu: Array
    notes_refused: bool = True  # whether a swap that is not taken may be a find


class SubsetFinds(NamedTuple):
    """Neighbours that the known front does not cover, nor one another."""

    front: FrontIndex
    points: Array
    subsets: Array
    counts: Array  # how many there are, how many swaps were scored, and how many may be


class _Survey(NamedTuple):
    sums: Array  # from each item to all members
    inside: Array
    least_without: Array  # the least distance that is left when each member goes
    values: Array  # the five measures of the subset in hand
    current: Array  # its objectives, minimised
    point: Array  # and a neighbour's


@kernel
def measure_subsets(matrix: Array, subsets: Array) -> Array:
    """All five for each row, rounded so that 0.1 + 0.2 does not beat 0.3. O(m^2)."""
    values = np.empty((len(subsets), 5))
    for row in range(len(subsets)):
        _measure(matrix, subsets[row], values[row])
        greatest_sum = values[row, MIN_SUM] + values[row, DIFF]
        for measure in range(5):
            size = greatest_sum if measure == DIFF else values[row, measure]
            values[row, measure] = _rounded(values[row, measure], size)
    return values


@inlined
def _rounded(value: float, size: float) -> float:
    """To 13 digits of `size`, but no coarser than to a whole number."""
    scale = 1.0
    while 0 < size * scale < 1e12 and scale < 1e290:
        scale *= 10
    return np.rint(value * scale) / scale


@routine
def _measure(matrix: Array, members: Array, values: Array) -> None:
    total, least, lowest, highest = 0.0, np.inf, np.inf, 0.0
    for place in range(len(members)):
        distances, own = matrix[members[place]], 0.0
        for other in range(len(members)):
            own += distances[members[other]]
            least = min(least, distances[members[other]] if other != place else np.inf)
        total, lowest, highest = total + own, min(lowest, own), max(highest, own)
    values[SUM], values[MIN], values[MEAN] = total / 2, least, total / 2 / len(members)
    values[MIN_SUM], values[DIFF] = lowest, highest - lowest


@kernel
def descend(choice: WorkingSubset, aim: AcceptanceRule, finds: SubsetFinds, stream: Array) -> None:
    """First improvement, in place, until no swap is taken or none may be scored. A swap costs O(1)
    for the sum, min and mean, and O(m) for the others."""
    matrix, members, count = choice.matrix, choice.members, len(aim.measures)
    survey = _Survey(
        np.zeros(len(matrix)),
        np.zeros(len(matrix), np.bool_),
        np.empty(len(members)),
        np.empty(5),
        np.empty(count),
        np.empty(count),
    )
    for member in members:
        _shift(survey, matrix, member, 1.0)
    while choice.fixed < len(members):
        _take_stock(choice, aim, survey)
        place, entering = _first_gain(choice, aim, survey, finds, stream)
        if place < 0:
            break
        if len(aim.tabu):
            for entry in range(1, len(aim.tabu)):
                aim.tabu[entry - 1] = aim.tabu[entry]
            aim.tabu[-1] = _key_after(choice, place, entering)
        _shift(survey, matrix, members[place], -1.0)
        _shift(survey, matrix, entering, 1.0)
        members[place] = entering


@routine
def _shift(survey: _Survey, matrix: Array, item: int, sign: float) -> None:
    survey.inside[item] = sign > 0
    for other in range(len(matrix)):
        survey.sums[other] += sign * matrix[item, other]


@routine
def _take_stock(choice: WorkingSubset, aim: AcceptanceRule, survey: _Survey) -> None:
    matrix, members = choice.matrix, choice.members
    _measure(matrix, members, survey.values)
    _as_point(survey.values, aim.measures, survey.current)
    # Only the two ends of one closest pair can change the least distance by leaving.
    one, other, least = _closest_pair(matrix, members, -1)
    for place in range(len(members)):
        ends_it = place in (one, other)
        survey.least_without[place] = _closest_pair(matrix, members, place)[2] if ends_it else least


@routine
def _closest_pair(matrix: Array, members: Array, without: int) -> tuple[int, int, float]:
    one, other, least = 0, 0, np.inf
    for first in range(len(members)):
        for second in range(first if first != without else 0):
            if matrix[members[first], members[second]] < least and second != without:
                one, other, least = first, second, matrix[members[first], members[second]]
    return one, other, least


@routine
def _first_gain(
    choice: WorkingSubset, aim: AcceptanceRule, survey: _Survey, finds: SubsetFinds, stream: Array
) -> tuple[int, int]:
    """The place and the entering item of the first swap to take, from a random start."""
    matrix, members, values = choice.matrix, choice.members, survey.values
    total, free, by_member = values[SUM], len(members) - choice.fixed, False
    for measure in aim.measures:
        by_member |= measure >= MIN_SUM
    first_item, first_place = below(stream, len(matrix)), below(stream, free)
    for turn in range(len(matrix)):
        item = (first_item + turn) % len(matrix)
        if survey.inside[item]:
            continue
        nearest, least, second = _two_nearest(matrix[item], members)
        for step in range(first_place, first_place + free):
            if finds.counts[1] >= finds.counts[2]:
                return -1, -1
            finds.counts[1] += 1
            place = choice.fixed + (step if step < free else step - free)
            own = survey.sums[item] - matrix[item, members[place]]
            values[SUM] = total + own - survey.sums[members[place]]
            values[MIN] = min(survey.least_without[place], second if place == nearest else least)
            values[MEAN] = values[SUM] / len(members)
            if by_member:
                _member_sums(choice, survey, place, item, own)
            _as_point(values, aim.measures, survey.point)
            taken = _improves(aim, survey) and not _is_tabu(choice, aim.tabu, place, item)
            if taken or aim.notes_refused:
                _note(finds, survey.point, choice, place, item)
            if taken:
                return place, item
    return -1, -1


@inlined
def _two_nearest(distances: Array, members: Array) -> tuple[int, float, float]:
    nearest, least, second = -1, np.inf, np.inf
    for place in range(len(members)):
        distance = distances[members[place]]
        if distance < least:
            nearest, least, second = place, distance, least
        else:
            second = min(second, distance)
    return nearest, least, second


@inlined
def _member_sums(choice: WorkingSubset, survey: _Survey, place: int, item: int, own: float) -> None:
    lowest = highest = own
    leaving = choice.members[place]
    for member in choice.members:
        if member != leaving:
            total = (
                survey.sums[member] + choice.matrix[item, member] - choice.matrix[leaving, member]
            )
            lowest, highest = min(lowest, total), max(highest, total)
    survey.values[MIN_SUM], survey.values[DIFF] = lowest, highest - lowest


@inlined
def _as_point(values: Array, measures: Array, point: Array) -> None:
    for axis in range(len(measures)):
        measure = measures[axis]
        point[axis] = values[measure] if measure == DIFF else -values[measure]


@inlined
def _improves(aim: AcceptanceRule, survey: _Survey) -> bool:
    change, better, worse = 0.0, False, False
    for axis in range(len(aim.measures)):
        # Rounding in the running sums must not pass for a gain.
        if aim.measures[axis] != MIN:
            survey.point[axis] += _ROUNDING * survey.values[MEAN]
        step = survey.point[axis] - survey.current[axis]
        better, worse = better | (step < 0), worse | (step > 0)
        change += aim.weights[axis] * step if len(aim.weights) else 0.0
        # Nor must the digits that the front's values have lost pass for a find.
        survey.point[axis] += 1e-12 * abs(survey.point[axis])
    return change < 0 if len(aim.weights) else better and not worse


@routine
def _key_after(choice: WorkingSubset, place: int, item: int) -> np.uint64:
    key = np.uint64(0)
    for at in range(len(choice.members)):
        key += scramble(np.uint64(choice.items[item if at == place else choice.members[at]] + 1))
    return key


@routine
def _is_tabu(choice: WorkingSubset, tabu: Array, place: int, item: int) -> bool:
    key, found = _key_after(choice, place, item) if len(tabu) else np.uint64(0), False
    for entry in tabu:
        found |= entry == key
    return found


@inlined
def _note(finds: SubsetFinds, point: Array, choice: WorkingSubset, place: int, item: int) -> None:
    if not covers(finds.front, point, False):
        _add_find(finds, point, choice, place, item)


@routine
def _add_find(
    finds: SubsetFinds, point: Array, choice: WorkingSubset, place: int, item: int
) -> None:
    """It takes the row of a find that it beats, or a new one while there is room."""
    row = finds.counts[0]
    for earlier in range(finds.counts[0]):
        no_worse = no_better = True
        for axis in range(len(point)):
            no_worse &= point[axis] <= finds.points[earlier, axis]
            no_better &= point[axis] >= finds.points[earlier, axis]
        if no_better:
            return
        row = earlier if no_worse else row
    if row < len(finds.points):
        finds.counts[0] = max(finds.counts[0], row + 1)
        for axis in range(len(point)):
            finds.points[row, axis] = point[axis]
        for at in range(len(choice.members)):
            finds.subsets[row, at] = choice.items[item if at == place else choice.members[at]]
