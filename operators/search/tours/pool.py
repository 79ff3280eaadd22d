"""Collects, for each city, the edges that are short under some weights of the objectives.

A search changes its weights often, and draws its candidate lists from this pool rather than from
all edges. The pool is the union of the candidate lists under a lattice of weights. On large
instances with coordinates, a k-d tree and a Delaunay triangulation spare it a scan of all edges.
"""

import itertools

import numpy as np

from skerry.operators.encodings.orderings import random_orderings
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import new_stream, uniforms
from skerry.operators.search.tours.costs import EdgeCosts, tour_lengths
from skerry.operators.search.tours.weighing import shortlist, weigh

# Up to this size, every edge is in the pool. Larger pools make each candidate list slower.
_MOST_UNFILTERED_CITIES = 40
# Up to this size, all edges are scanned. That is exact, but takes quadratic time.
_MOST_SCANNED_CITIES = 1500
# The cities that the k-d tree offers each city. More miss fewer short edges, and take longer.
_TREE_NEIGHBOURS = 48
# The Delaunay neighbours kept for each city. More miss fewer gaps, and widen every row.
_TRIANGLE_NEIGHBOURS = 16
# The nearest cities taken under each weights. More leave less room for edges across gaps.
_NEAREST = 9
# All edges taken under each weights. More miss fewer good edges, and make a larger pool.
_WIDTH = 14
# One objective has only one list, which can therefore be wider.
_SINGLE_OBJECTIVE_WIDTH = 17
# The lattice's divisions by the number of objectives, or else 1. Finer ones make a larger pool.
_LATTICE_DIVISIONS = {1: 1, 2: 8, 3: 4, 4: 3, 5: 2}
# The random tours that measure each objective's spread. More are steadier, and take longer.
_SAMPLED_TOURS = 32
# How far cities are moved before triangulation, as a share of the map. More distorts it.
_JITTER = 1e-6


def edge_pool(costs: EdgeCosts) -> Array:
    """Returns a row of heads for each city, padded with the city itself.

    For a small instance, it returns one row of all cities, which serves for each.
    """
    size, objectives = len(costs.points), len(costs.rules)
    cities = np.arange(size, dtype=np.uint32)
    if size <= _MOST_UNFILTERED_CITIES:
        return cities[None]
    spread = _spread(costs)
    width = _SINGLE_OBJECTIVE_WIDTH if objectives == 1 else _WIDTH
    divisions = _LATTICE_DIVISIONS.get(objectives, 1)
    lists = []
    for shares in itertools.combinations_with_replacement(range(objectives), divisions):
        weights = np.bincount(shares, minlength=objectives) / spread
        if size <= _MOST_SCANNED_CITIES or len(costs.matrix):
            heads = cities[None]
        elif objectives == 1:
            heads = np.hstack([_by_tree(costs, weights), _by_triangulation(costs.points[:, 0])])
        else:
            heads = _by_tree(costs, weights)
        found = shortlist(weigh(costs, weights), heads, _NEAREST, width)
        lists.append(np.where(found.costs < np.inf, found.heads, cities[:, None]))
    return _distinct_heads(np.hstack(lists))


def _distinct_heads(heads: Array) -> Array:
    """Sorts each city's row, drops the repeats, and moves the padding to the end."""
    own = np.arange(len(heads), dtype=np.uint32)[:, None]
    heads = np.sort(heads, axis=1)
    dropped = heads == own
    dropped[:, 1:] |= heads[:, 1:] == heads[:, :-1]
    kept_first = np.argsort(dropped, axis=1, kind="stable")
    heads = np.take_along_axis(np.where(dropped, own, heads), kept_first, axis=1)
    width = (~dropped).sum(axis=1).max()
    return np.ascontiguousarray(heads[:, :width])


def _spread(costs: EdgeCosts) -> Array:
    """Measures how much each objective varies between tours, so that its unit does not matter."""
    size = len(costs.points)
    tours = random_orderings(_SAMPLED_TOURS, size, size, new_stream(0))
    spread = np.ptp(tour_lengths(costs, tours), axis=0)
    return np.where(spread > 0, spread, 1.0)


def _by_tree(costs: EdgeCosts, weights: Array) -> Array:
    """Finds each city's nearest by the coordinates of all objectives at once, which approximates
    the weighted sum of distances."""
    from scipy.spatial import KDTree

    extents = np.ptp(costs.points, axis=0).max(axis=1)
    scales = weights * _spread(costs) / np.where(extents > 0, extents, 1.0)
    joint = (costs.points * scales[:, None]).reshape(len(costs.points), -1)
    varies = np.ptp(joint, axis=0) > 0
    if varies.any():
        joint = joint[:, varies]
    _, nearest = KDTree(joint).query(joint, _TREE_NEIGHBOURS)
    return nearest.astype(np.uint32)


def _by_triangulation(points: Array) -> Array:
    """Finds each city's Delaunay neighbours in the plane that fits the points best.

    They cross every gap between clusters, however many cities are nearer. Rows run from the
    nearest up, and are padded with the city itself.
    """
    from scipy.spatial import Delaunay

    size = len(points)
    centred = points - points.mean(axis=0)
    heads = np.repeat(np.arange(size, dtype=np.uint32)[:, None], _TRIANGLE_NEIGHBOURS, axis=1)
    if not centred.any():
        return heads
    _, axes = np.linalg.eigh(centred.T @ centred)  # from the least variance up
    flat = centred @ axes[:, 1:] / np.abs(centred).max()
    # Qhull is slow on cities that coincide or lie in line, so they are moved apart a little.
    flat += _JITTER * uniforms(new_stream(0), 2 * size).reshape(size, 2)
    starts, others = Delaunay(flat).vertex_neighbor_vertices
    cities = np.repeat(np.arange(size), np.diff(starts))
    squared_distances = np.square(flat[cities] - flat[others]).sum(axis=1)
    others = others[np.lexsort((squared_distances, cities))]
    ranks = np.arange(len(others)) - starts[cities]
    kept = ranks < _TRIANGLE_NEIGHBOURS
    heads[cities[kept], ranks[kept]] = others[kept]
    return heads
