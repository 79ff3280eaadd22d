"""Pareto local search on an island's region of the front."""

import numpy as np

from skerry.islands.engine.context import Context
from skerry.islands.engine.messages import VISITS
from skerry.operators.kernels.arrays import Array, evenly_spaced
from skerry.operators.kernels.streams import uniforms
from skerry.operators.pareto.weights import on_simplex, weighted_sums
from skerry.operators.search.local_search import LocalSearch

_MEMBERS, _COMPANY = 48, 48
_STRETCH = 4 * _COMPANY
_DIRECTIONS, _SUPPORT_POINTS = 128, 600


def search_front(local_search: LocalSearch, work: float, context: Context) -> None:
    """Go to a least-visited member, explore it and the like ones beside it, and cross two."""
    archive = context.archive
    if not len(archive):
        context.evaluate(context.encoding.random(context.allowance(_MEMBERS), context.stream))
        return
    facing = Facing(archive.points, context)
    while work > 0 and not context.exhausted():
        own = context.own_rows()
        visits = archive.column(VISITS)
        visit = visits[own].min()
        due = own[visits[own] == visit]
        pick, reach, mate = uniforms(context.stream, 3)
        centre = due[int(pick * len(due))]
        # Later visits take in a wider stretch of the front, and so more kinds of solution.
        stretch = int(_STRETCH * (1 + reach * min(visit, 2) * 1.5))
        around = _around(archive.points, centre, stretch, context.scale)
        rows = around[visits[around] == visit][:_MEMBERS]
        archive.set_column(VISITS, rows, visit + 1)
        members, company = (
            archive.take(rows),
            archive.take(np.sort(around)[evenly_spaced(len(around), _COMPANY)]),
        )
        weights = facing.at(archive.points[centre])
        work -= local_search.explore(members, company, weights, int(visit), context)
        if visit:
            partner = company.take(np.array([int(mate * len(company))]))
            work -= local_search.recombine(members.take(np.arange(1)), partner, weights, context)[1]
        work -= 400 + 0.04 * len(archive) * len(weights)


def _around(points: Array, centre: int, count: int, scale: Array) -> Array:
    """The rows nearest to `centre`, from the nearest out."""
    if points.shape[1] == 2:
        rows = np.arange(max(centre - count // 2, 0), min(centre + count // 2, len(points)))
        return rows[np.argsort(np.abs(rows - centre), kind="stable")]
    gaps = weighted_sums(np.abs(points - points[centre]), 1 / scale)
    last = min(count, len(gaps) - 1)
    rows = np.flatnonzero(gaps <= np.partition(gaps, last)[last])
    return rows[np.argsort(gaps[rows], kind="stable")]


class Facing:
    """The weights under which a point is closest to being the front's best."""

    def __init__(self, points: Array, context: Context) -> None:
        draws = uniforms(context.stream, _DIRECTIONS * (points.shape[1] - 1)).reshape(
            _DIRECTIONS, -1
        )
        self._weights = on_simplex(draws) / context.scale
        sample = points[evenly_spaced(len(points), _SUPPORT_POINTS)]
        self._least = weighted_sums(sample, self._weights).min(axis=1)

    def at(self, point: Array) -> Array:
        return self._weights[
            (weighted_sums(point[None], self._weights)[:, 0] - self._least).argmin()
        ]
