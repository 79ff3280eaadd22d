"""Pareto local search fills in an island's region of the front.

The archive counts how often each of its members has been explored. The search picks one of the
least explored, and hands it to the problem's local search together with nearby members that have
the same count. The local search looks further afield on each visit. From the second visit on, the
chosen member is also recombined with one that lies near it on the front.
"""

import numpy as np

from skerry.islands.engine.context import Context
from skerry.islands.engine.messages import VISITS
from skerry.operators.kernels.arrays import Array, evenly_spaced
from skerry.operators.kernels.streams import uniforms
from skerry.operators.pareto.weights import on_simplex, weighted_sums
from skerry.operators.search.local_search import LocalSearch

# Members explored in one call. More spread the overhead, but all share one weight vector.
_BATCH_SIZE = 48
# Nearby members that the local search may draw on. More offer it more parts, and cost more to read.
_NEARBY_SAMPLE = 48
# Members around the chosen one from which both are taken. A wider window holds more kinds of
# solution, but they have less in common.
_WINDOW = 4 * _NEARBY_SAMPLE
# Each earlier visit widens the window by a random share of up to this, to escape a local optimum.
_WIDENING_PER_VISIT = 1.5
# Further visits widen it no more, so that the search stays local.
_WIDENING_VISITS = 2
# The work charged for choosing a batch. Too little makes generations with large fronts run long.
_OVERHEAD_WORK = 400
_OVERHEAD_WORK_PER_VALUE = 0.04  # for each objective value in the archive
# Weight vectors that `Facing` chooses from. More follow the front's slope more closely.
_CANDIDATE_WEIGHTS = 128
# Points of the front that `Facing` tries them on. More are slower, and find truer minima.
_SAMPLED_POINTS = 600


def search_front(local_search: LocalSearch, work: float, context: Context) -> None:
    """Spend `work` on exploring the least visited members of the island's region of the archive."""
    archive = context.archive
    if not len(archive):
        context.evaluate(context.encoding.random(context.allowance(_BATCH_SIZE), context.stream))
        return
    facing = Facing(archive.points, context)
    while work > 0 and not context.exhausted():
        region = context.own_rows()
        visits = archive.column(VISITS)
        fewest_visits = visits[region].min()
        least_visited = region[visits[region] == fewest_visits]
        centre_draw, window_draw, mate_draw = uniforms(context.stream, 3)
        centre = least_visited[int(centre_draw * len(least_visited))]

        widening = window_draw * min(fewest_visits, _WIDENING_VISITS) * _WIDENING_PER_VISIT
        window = _nearest_rows(archive.points, centre, int(_WINDOW * (1 + widening)), context.scale)
        rows = window[visits[window] == fewest_visits][:_BATCH_SIZE]
        archive.set_column(VISITS, rows, fewest_visits + 1)
        members = archive.take(rows)
        nearby = archive.take(np.sort(window)[evenly_spaced(len(window), _NEARBY_SAMPLE)])

        weights = facing.at(archive.points[centre])
        work -= local_search.explore(members, nearby, weights, int(fewest_visits), context)
        if fewest_visits > 0:
            mate = nearby.take(np.array([int(mate_draw * len(nearby))]))
            _, spent = local_search.recombine(members.take(np.arange(1)), mate, weights, context)
            work -= spent
        work -= _OVERHEAD_WORK + _OVERHEAD_WORK_PER_VALUE * len(archive) * len(weights)


def _nearest_rows(points: Array, centre: int, count: int, scale: Array) -> Array:
    """Return about `count` rows of the front that lie nearest to row `centre`, nearest first."""
    if points.shape[1] == 2:
        # The archive is sorted, so with two objectives adjacent rows are neighbours on the front.
        rows = np.arange(max(centre - count // 2, 0), min(centre + count // 2, len(points)))
        return rows[np.argsort(np.abs(rows - centre), kind="stable")]
    distances = weighted_sums(np.abs(points - points[centre]), 1 / scale)
    last = min(count, len(distances) - 1)
    rows = np.flatnonzero(distances <= np.partition(distances, last)[last])
    return rows[np.argsort(distances[rows], kind="stable")]


class Facing:
    """Estimates the direction in which a front faces at a point, as weights for the objectives.

    It draws random weight vectors, and notes the least weighted sum that the front has under each.
    """

    def __init__(self, points: Array, context: Context) -> None:
        draws = uniforms(context.stream, _CANDIDATE_WEIGHTS * (points.shape[1] - 1))
        self._weights = on_simplex(draws.reshape(_CANDIDATE_WEIGHTS, -1)) / context.scale
        sample = points[evenly_spaced(len(points), _SAMPLED_POINTS)]
        self._least_sums = weighted_sums(sample, self._weights).min(axis=1)

    def at(self, point: Array) -> Array:
        """Return the weights under which `point` comes closest to being the front's best."""
        gaps = weighted_sums(point[None], self._weights)[:, 0] - self._least_sums
        return self._weights[gaps.argmin()]
