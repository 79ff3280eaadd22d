"""Ranking by layers of convex or concave hulls, for two objectives (Guerreiro, section 4.4)."""

import math
from dataclasses import dataclass

import numpy as np

from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel
from skerry.operators.pareto.index import lexicographic_order
from skerry.operators.parts import PartContext, ProblemView
from skerry.operators.population import Population
from skerry.operators.selection.survivors import least_crowded, survivors_by_rank


@dataclass(frozen=True)
class Hull:
    """A point in a dent sharper than `angle` drops a layer. 180 degrees gives the convex hull, and
    90 Pareto rank. Angles are in the objectives' own units."""

    angle: float = 135.0

    def __post_init__(self) -> None:
        require(90 <= self.angle <= 180, "angle must be from 90 to 180 degrees")

    def check(self, problem: ProblemView) -> None:
        objectives = len(problem.objectives)
        require(
            objectives <= 2,
            f"ranking by hulls needs two objectives, not {objectives}; use Pareto rank",
        )

    def __call__(
        self, residents: Population, newcomers: Population, context: PartContext
    ) -> Population:
        return survivors_by_rank(residents, newcomers, context, self.layers, least_crowded)

    def layers(self, points: Array) -> Array:
        """Equal points share a layer."""
        order = lexicographic_order(points)
        ordered = points[order]
        is_new = np.ones(len(points), np.bool_)
        is_new[1:] = (ordered[1:, 0] != ordered[:-1, 0]) | (ordered[1:, 1] != ordered[:-1, 1])
        cosine = -2.0 if self.angle == 180 else math.cos(math.radians(self.angle))
        layers = np.empty(len(points), np.int64)
        layers[order] = _peel(ordered[is_new], cosine)[np.cumsum(is_new) - 1]
        return layers


@inlined
def _is_dent(before: Array, corner: Array, after: Array, cosine: float) -> bool:
    back_x, back_y = before[0] - corner[0], before[1] - corner[1]
    on_x, on_y = after[0] - corner[0], after[1] - corner[1]
    if back_x * on_y - back_y * on_x <= 0:
        return False
    lengths = math.sqrt((back_x * back_x + back_y * back_y) * (on_x * on_x + on_y * on_y))
    return back_x * on_x + back_y * on_y > cosine * lengths


@kernel
def _peel(points: Array, cosine: float) -> Array:
    """One Graham scan a layer over sorted, distinct points."""
    layer_of, left, hull = (
        np.empty(len(points), np.int64),
        np.empty(len(points), np.int64),
        np.empty(len(points), np.int64),
    )
    for row in range(len(points)):
        layer_of[row], left[row] = -1, row
    count, layer = len(points), 0
    while count:
        size = 0
        for row in left[:count]:
            if size and points[row, 1] >= points[hull[size - 1], 1]:
                continue
            while size > 1 and _is_dent(
                points[hull[size - 2]], points[hull[size - 1]], points[row], cosine
            ):
                size -= 1
            hull[size] = row
            size += 1
        for row in hull[:size]:
            layer_of[row] = layer
        remaining, count, layer = count, 0, layer + 1
        for row in left[:remaining]:
            left[count] = row
            count += layer_of[row] < 0
    return layer_of
