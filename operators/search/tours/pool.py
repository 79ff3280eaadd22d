"""For each city, the edges that are short under some weights. Shortlists are drawn from these."""

import itertools

import numpy as np

from skerry.operators.encodings.orderings import random_orderings
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import new_stream, uniforms
from skerry.operators.search.tours.costs import EdgeCosts, tour_lengths
from skerry.operators.search.tours.weighing import shortlist, weigh

_SCANNED_CITIES = 1500
_TREE_NEIGHBOURS, _TRIANGLE_NEIGHBOURS = 48, 16
_NEAREST, _WIDTH = 9, 14
_LATTICE_STEPS = {1: 1, 2: 8, 3: 4, 4: 3, 5: 2}


def edge_pool(costs: EdgeCosts) -> Array:
    """Rows of heads, padded with the city itself."""
    size, count = len(costs.points), len(costs.rules)
    own, everyone = (
        np.arange(size, dtype=np.uint32)[:, None],
        np.arange(size, dtype=np.uint32)[None],
    )
    if size <= 40:
        return everyone
    spread = _spread(costs)
    lists = []
    for pick in itertools.combinations_with_replacement(range(count), _LATTICE_STEPS.get(count, 1)):
        weights = np.bincount(pick, minlength=count) / spread
        if size <= _SCANNED_CITIES or len(costs.matrix):
            heads = everyone
        elif count == 1:
            heads = np.hstack([_by_tree(costs, weights), _by_triangulation(costs.points[:, 0])])
        else:
            heads = _by_tree(costs, weights)
        found = shortlist(weigh(costs, weights), heads, _NEAREST, _WIDTH + 3 * (count == 1))
        lists.append(np.where(found.prices < np.inf, found.heads, own))
    pool = np.sort(np.hstack(lists), axis=1)
    useless = pool == own
    useless[:, 1:] |= pool[:, 1:] == pool[:, :-1]
    pool = np.take_along_axis(
        np.where(useless, own, pool), np.argsort(useless, axis=1, kind="stable"), 1
    )
    return np.ascontiguousarray(pool[:, : (~useless).sum(axis=1).max()])


def _spread(costs: EdgeCosts) -> Array:
    """How much each objective varies between edges, so that their units do not matter."""
    size = len(costs.points)
    spread = np.ptp(tour_lengths(costs, random_orderings(32, size, size, new_stream(0))), axis=0)
    return np.where(spread > 0, spread, 1.0)


def _by_tree(costs: EdgeCosts, weights: Array) -> Array:
    """The nearest by all coordinates at once, which approximates the weighted sum of distances."""
    from scipy.spatial import KDTree

    extents = np.ptp(costs.points, axis=0).max(axis=1)
    scales = weights * _spread(costs) / np.where(extents > 0, extents, 1.0)
    joint = (costs.points * scales[:, None]).reshape(len(costs.points), -1)
    joint = joint[:, np.ptp(joint, axis=0) > 0] if np.ptp(joint, axis=0).any() else joint
    return KDTree(joint).query(joint, _TREE_NEIGHBOURS)[1].astype(np.uint32)


def _by_triangulation(points: Array) -> Array:
    """Delaunay neighbours in the plane that fits the points best. They cross every gap between
    clusters, however many cities are nearer. Rows are padded with the city itself."""
    from scipy.spatial import Delaunay

    size, centred = len(points), points - points.mean(axis=0)
    heads = np.repeat(np.arange(size, dtype=np.uint32)[:, None], _TRIANGLE_NEIGHBOURS, axis=1)
    if not centred.any():
        return heads
    flat = centred @ np.linalg.eigh(centred.T @ centred)[1][:, 1:] / np.abs(centred).max()
    # Qhull is slow on cities that coincide or lie in line, so they are moved apart a little.
    flat += 1e-6 * uniforms(new_stream(0), 2 * size).reshape(size, 2)
    starts, others = Delaunay(flat).vertex_neighbor_vertices
    cities = np.repeat(np.arange(size), np.diff(starts))
    others = others[np.lexsort((np.square(flat[cities] - flat[others]).sum(axis=1), cities))]
    ranks = np.arange(len(others)) - starts[cities]
    kept = ranks < _TRIANGLE_NEIGHBOURS
    heads[cities[kept], ranks[kept]] = others[kept]
    return heads
