"""Annealing among V-shaped schedules, which include a best one (Biskup and Feldmann, 2001).

Early jobs run by falling time over cost, then one pivot, then late jobs by rising time over cost.
So a schedule is a side for each job, and the cost of a change of sides takes O(1) to know.
Making the change takes O(sqrt n).
"""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine, signed, unsigned
from skerry.operators.kernels.streams import below
from skerry.operators.search.sweeps import WalkState, copy_into, threshold

_EARLY, _LATE, _PIVOT = range(3)
_BEFORE, _AFTER = range(2)


class Jobs(NamedTuple):
    times: Array
    early: Array  # the cost of each unit of time before the due date
    late: Array
    due: float
    orders: Array  # all jobs as they would run on the early side, and on the late one


class _Totals(NamedTuple):
    among: float  # what the jobs of both sides cost each other, and late ones themselves
    early_time: float
    early_cost: float
    late_cost: float


class _Sums(NamedTuple):
    """On each side, with the jobs ranked by rising time over cost: the time of those that rank
    before a job, and the cost of those after it. Ranks form blocks, and each sum has two parts."""

    ranks: Array  # [side, job]
    within: Array  # [side, _BEFORE or _AFTER, rank]: over the rank's own block
    beyond: Array  # [side, _BEFORE or _AFTER, block]: over the other blocks
    shift: int  # a block has 2 ** shift ranks


@routine
def start_time(jobs: Jobs, order: Array) -> float:
    """Starting later pays while the early jobs cost more than the late ones."""
    balance = 0.0
    for job in order:
        balance += jobs.late[job]
    end = 0.0
    for job in order:
        end += jobs.times[job]
        balance -= jobs.early[job] + jobs.late[job]
        if balance <= 0:
            break
    return max(jobs.due - end, 0.0)


@kernel
def anneal(jobs: Jobs, walk: WalkState) -> None:
    """Each job tries the other side: alone, in exchange for a random job, or as the new pivot."""
    size, stream = len(jobs.times), walk.stream
    shift = 0
    while 4**shift < size:
        shift += 1
    sides, ranks = np.empty(size, np.int32), np.empty((2, size), np.uint32)
    for rank in range(size):
        ranks[_EARLY, jobs.orders[_EARLY, size - 1 - rank]] = rank
        ranks[_LATE, jobs.orders[_LATE, rank]] = rank
    sums = _Sums(ranks, np.zeros((2, 2, 4**shift)), np.zeros((2, 2, 2**shift)), shift)
    totals, pivot = _read_sides(jobs, walk.solution, sides, sums)
    best, cost = sides.copy(), _cost(jobs, totals, pivot)
    record = cost
    for temperature in walk.temperatures:
        for job in range(size):
            side, kind, other = sides[job], below(stream, 8), below(stream, size)
            if side == _PIVOT:
                continue
            to, other_to = 1 - side, side
            if kind < 2:
                to, other, other_to = _PIVOT, pivot, kind
            elif kind < 4 or sides[other] != to:
                other = -1
            trial = _placed(jobs, _placed(jobs, totals, sums, job, side, -1), sums, job, to, 1)
            if other >= 0:
                trial = _with_second(
                    jobs, trial, sums, (job, side, to), (other, sides[other], other_to)
                )
            trial_cost = _cost(jobs, trial, job if to == _PIVOT else pivot)
            if trial_cost <= cost + threshold(temperature, stream):
                totals, cost, pivot = trial, trial_cost, job if to == _PIVOT else pivot
                _move(jobs, sides, sums, job, to)
                if other >= 0:
                    _move(jobs, sides, sums, other, other_to)
                if cost < record:
                    record = cost
                    copy_into(sides, best)
    _write_order(jobs, sides, walk.solution)
    _write_order(jobs, best, walk.best)


@inlined
def _cost(jobs: Jobs, totals: _Totals, pivot: int) -> float:
    """The pivot starts at the due date, or as far before it as it can, whichever is cheaper."""
    room, time = jobs.due - totals.early_time, jobs.times[pivot]
    if room < 0:
        return np.inf
    behind = totals.late_cost + jobs.late[pivot]
    return totals.among + time * behind + min(min(room, time) * (totals.early_cost - behind), 0.0)


@inlined
def _between(jobs: Jobs, side: int, one: int, other: int) -> float:
    """What two jobs on one side cost each other, in their better order."""
    if side == _PIVOT:
        return 0.0
    costs = jobs.early if side == _EARLY else jobs.late
    return min(jobs.times[one] * costs[other], jobs.times[other] * costs[one])


@inlined
def _among(sums: _Sums, side: int, job: int, time: float, cost: float) -> float:
    """What a job of this time and cost and all the others on a side cost each other."""
    rank = sums.ranks[side, unsigned(job)]
    block = unsigned(rank >> sums.shift)
    before = sums.within[side, _BEFORE, rank] + sums.beyond[side, _BEFORE, block]
    after = sums.within[side, _AFTER, rank] + sums.beyond[side, _AFTER, block]
    return cost * before + time * after


@inlined
def _placed(jobs: Jobs, totals: _Totals, sums: _Sums, job: int, side: int, sign: int) -> _Totals:
    """The totals with the job added to a side, or taken from it."""
    among, early_time, early_cost, late_cost = totals
    if side == _EARLY:
        among += sign * _among(sums, _EARLY, job, jobs.times[job], jobs.early[job])
        early_time, early_cost = (
            early_time + sign * jobs.times[job],
            early_cost + sign * jobs.early[job],
        )
    elif side == _LATE:
        time, cost = jobs.times[job], jobs.late[job]
        among += sign * (_among(sums, _LATE, job, time, cost) + time * cost)
        late_cost += sign * cost
    return _Totals(among, early_time, early_cost, late_cost)


@inlined
def _with_second(
    jobs: Jobs,
    totals: _Totals,
    sums: _Sums,
    first: tuple[int, int, int],
    second: tuple[int, int, int],
) -> _Totals:
    """Each move is a job, its side and its new side. The sums do not know of the first."""
    (job, side, to), (other, other_side, other_to) = first, second
    totals = _placed(
        jobs, _placed(jobs, totals, sums, other, other_side, -1), sums, other, other_to, 1
    )
    among = totals.among
    among -= _between(jobs, side, job, other) if other_to == side else 0.0
    among -= _between(jobs, to, job, other) if other_side == to else 0.0
    return _Totals(among, totals.early_time, totals.early_cost, totals.late_cost)


@routine
def _move(jobs: Jobs, sides: Array, sums: _Sums, job: int, to: int) -> None:
    for side, sign in ((np.int64(sides[job]), -1.0), (np.int64(to), 1.0)):
        if side != _PIVOT:
            time, cost = jobs.times[job], (jobs.early if side == _EARLY else jobs.late)[job]
            rank, width = signed(sums.ranks[side, job]), 1 << sums.shift
            block = rank >> sums.shift
            first = block << sums.shift
            _add(sums.within[side, _BEFORE], rank + 1, first + width, sign * time)
            _add(sums.beyond[side, _BEFORE], block + 1, width, sign * time)
            _add(sums.within[side, _AFTER], first, rank, sign * cost)
            _add(sums.beyond[side, _AFTER], 0, block, sign * cost)
    sides[job] = to


@inlined
def _add(values: Array, start: int, end: int, change: float) -> None:
    stretch = values[start:end]
    for place in range(len(stretch)):
        stretch[place] += change


@routine
def _read_sides(jobs: Jobs, order: Array, sides: Array, sums: _Sums) -> tuple[_Totals, int]:
    totals, pivot, end = _Totals(0.0, 0.0, 0.0, 0.0), -1, start_time(jobs, order)
    for place in range(len(order)):
        job = order[place]
        end, sides[job] = end + jobs.times[job], _PIVOT
        if pivot < 0 and (end > jobs.due or place == len(order) - 1):
            pivot = job
        else:
            side = _EARLY if pivot < 0 else _LATE
            totals = _placed(jobs, totals, sums, job, side, 1)
            _move(jobs, sides, sums, job, side)
    return totals, pivot


@routine
def _write_order(jobs: Jobs, sides: Array, order: Array) -> None:
    place = 0
    for side in (_EARLY, _PIVOT, _LATE):
        for job in jobs.orders[1 if side == _LATE else 0]:
            if sides[job] == side:
                order[place] = job
                place += 1
