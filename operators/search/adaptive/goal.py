"""What one annealing minimises, and the finds that it brings back for the front."""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, routine
from skerry.operators.kernels.native import record
from skerry.operators.pareto.index import FrontIndex, covers
from skerry.operators.search.adaptive.ledger import Ledger, guide

STANDING = record(
    **dict.fromkeys(["likeness_price", "likeness", "least_violation", "least_cost"], np.float64),
    **dict.fromkeys(["finds", "moves", "invalid"], np.int64),
    has_anchor=np.bool_,
)
WEIGHT, ANCHOR, POINT = range(3)
SUM_SHARE = 0.05
_COMPARED_FINDS = 24


class Goal(NamedTuple):
    """The weighted sum or, with an anchor, the largest weighted excess over it (Tchebycheff)."""

    aim: Array
    front: FrontIndex
    points: Array  # of the finds; empty with one objective
    finds: Array
    standing: Array


@inlined
def cost_of(goal: Goal, ledger: Ledger) -> float:
    total, largest, aim = 0.0, -np.inf, goal.aim
    for objective in range(aim.shape[1]):
        value = aim[POINT, objective] = ledger.cells[objective].value
        excess = aim[WEIGHT, objective] * (value - aim[ANCHOR, objective])
        total, largest = total + excess, max(largest, excess)
    return largest + SUM_SHARE * total if goal.standing[0].has_anchor else total


@inlined
def is_new(goal: Goal) -> bool:
    """Whether the front lacks the point that `cost_of` last saw."""
    return len(goal.points) > 0 and not covers(goal.front, goal.aim[POINT], False)


@routine
def place_for_find(goal: Goal) -> int:
    """Where that point's solution belongs among the finds; -1 if one of the last covers it."""
    point, standing = goal.aim[POINT], goal.standing[0]
    place = standing.finds
    for other in range(max(place - _COMPARED_FINDS, 0), place):
        better = worse = False
        for objective in range(len(point)):
            better |= point[objective] < goal.points[other, objective]
            worse |= point[objective] > goal.points[other, objective]
        if not better:
            return -1
        place = place if worse else other
    standing.finds += place == standing.finds
    for objective in range(len(point)):
        goal.points[place, objective] = point[objective]
    return place


@inlined
def would_be_record(goal: Goal, cost: float) -> bool:
    """If it is feasible. Such a move is taken whatever the prices say."""
    standing = goal.standing[0]
    return standing.least_violation > 0 or cost + standing.likeness < standing.least_cost


@inlined
def is_record(goal: Goal, ledger: Ledger, cost: float) -> bool:
    standing, violation = goal.standing[0], ledger.totals[0].violation
    violation = max(violation, 1e-300) if ledger.totals[0].broken else 0.0
    cost += standing.likeness
    if violation > standing.least_violation or (
        violation == standing.least_violation and cost >= standing.least_cost
    ):
        return False
    standing.least_violation, standing.least_cost = violation, cost
    return True


@routine
def weight_of(goal: Goal, ledger: Ledger, number: int) -> float:
    """What the objectives gain from a rise of one in this cell, by its own edges."""
    cell, total = ledger.cells[number], 0.0
    for edge in ledger.edges[cell.first_edge : cell.late_edge]:
        if edge.cell < goal.aim.shape[1]:
            total += edge.weight * goal.aim[WEIGHT, edge.cell]
    return total


@routine
def set_guides(goal: Goal, ledger: Ledger, temperature: float) -> None:
    """Fit a smooth maximum to each maximum that the search is pressing down."""
    cells = ledger.cells
    for combiner in ledger.combiners:
        if combiner.is_product:
            continue
        result, weight = cells[combiner.cell], weight_of(goal, ledger, combiner.cell)
        for edge in ledger.edges[result.late_edge : result.last_edge]:
            if cells[edge.cell].value > 0:
                weight += edge.weight * cells[edge.cell].price * ledger.totals[0].price_level
        mean = total = 0.0
        for number in range(combiner.first, combiner.last):
            mean += cells[number].value / (combiner.last - combiner.first)
        least = max(2 * temperature / weight if weight > 0 else 0.0, 0.02 * abs(result.value))
        combiner.top, combiner.pull = result.value, 1.0
        combiner.reach = max((result.value - mean) / 2, least, 1e-300)
        for number in range(combiner.first, combiner.last):
            total += guide(combiner, cells[number].value)
        combiner.pull = 2 * max(weight, 0.0) * combiner.reach / total
