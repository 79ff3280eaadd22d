"""With several objectives: the solutions that the loop meets and the front lacks."""

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, routine
from skerry.operators.kernels.structs import Struct
from skerry.operators.model.evaluator import Evaluator
from skerry.operators.model.model import Model
from skerry.operators.pareto.index import FrontIndex, covers

_MOST_FINDS, _MOST_CELLS = 1024, 500_000  # between two hand-overs to the front
_COMPARED_FINDS = 24  # A find is compared with so many before it, which are the most like it.


class Finds(Struct):
    """The finds, and the two arrays of the index of the front as it was last handed over."""

    points: Array
    rows: Array
    count: int = 0
    front_points: Array
    front_corners: Array
    point: Array  # the objectives of the trial


def new_finds(model: Model, least_room: int) -> Finds:
    """With one objective there is no room, and nothing is ever a find."""
    length, objectives = model.layout.encoding.length, model.objectives
    room = max(min(_MOST_FINDS, _MOST_CELLS // length), least_room) if objectives > 1 else 0
    return Finds(
        points=np.empty((room, objectives)),
        rows=np.empty((room, length), model.layout.dtype),
        front_points=np.empty((0, objectives)),
        front_corners=np.empty((0, objectives)),
        point=np.empty(objectives),
    )


@inlined
def is_new_point(finds: Finds, evaluator: Evaluator) -> bool:
    """Whether the front lacks the objectives of the trial."""
    if not len(finds.points):
        return False
    for objective in range(len(finds.point)):
        finds.point[objective] = evaluator.nodes[objective].value
    return not covers(FrontIndex(finds.front_points, finds.front_corners), finds.point, False)


@routine
def add_find(finds: Finds, row: Array) -> None:
    """Keep the trial, whose point is new. It replaces a recent find that it dominates, and is
    dropped if a recent one covers it."""
    point, place = finds.point, finds.count
    for other in range(max(finds.count - _COMPARED_FINDS, 0), finds.count):
        is_better = is_worse = False
        for objective in range(len(point)):
            is_better |= point[objective] < finds.points[other, objective]
            is_worse |= point[objective] > finds.points[other, objective]
        if not is_better:
            return
        if not is_worse:
            place = other
    finds.count = max(finds.count, place + 1)
    for objective in range(len(point)):
        finds.points[place, objective] = point[objective]
    for cell in range(finds.rows.shape[1]):
        finds.rows[place, cell] = row[cell]
