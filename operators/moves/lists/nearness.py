"""Which items are near each other, and which items a list suits, as the functions see it."""

from collections.abc import Callable
from functools import partial

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.moves.lists.sampling import TOLERANCE, ListSampler

_NEIGHBOURS = 48  # that are kept for each item
_FAVOURITES = 100  # that are kept for each list
# Up to so many items, all pairs are scored. Beyond, each item's distances to a few pivots give it
# a shortlist. Functions that run in Python get a shortlist as soon as it is shorter.
_MOST_FOR_ALL_PAIRS, _PIVOTS, _SHORTLIST = 1500, 24, 160
_MOST_CALLS, _MOST_SLOW_CALLS = 2_000_000, 20_000  # for what each item costs in each list
_ITEMS_AT_ONCE = 200


def costs_by_list(sampler: ListSampler, terms: Array) -> Array | None:
    """What each item alone costs in each list, less the least that any item costs there. It is None
    if that is the same for all lists, or would take too long to find."""
    pieces = [piece for piece in terms["piece"] if sampler.serves_objective(piece)]
    size, count = sampler.encoding.n, sampler.encoding.count
    if size * count * len(pieces) > (_MOST_CALLS if sampler.is_quick else _MOST_SLOW_CALLS):
        return None
    costs = np.zeros((count, size))
    for piece in pieces:
        costs += [sampler.weight(piece + k) * sampler.singles(piece + k) for k in range(count)]
    costs = np.nan_to_num(costs).clip(-1e100, 1e100)
    costs -= costs.min(axis=1, keepdims=True)
    return None if np.allclose(costs, costs[0], TOLERANCE, TOLERANCE * costs.max()) else costs


def favourites(costs: Array | None) -> Array:
    """For each list, the items that cost least there compared with their best list."""
    if costs is None:
        return np.empty((0, 0), np.int64)
    regrets = costs - costs.min(axis=0)
    return np.ascontiguousarray(np.argsort(regrets, axis=1, kind="stable")[:, :_FAVOURITES])


def neighbours(sampler: ListSampler, terms: Array, costs: Array | None) -> Array:
    """For each item the nearest others. Two are near if a list of both costs little more than lists
    of one. If no two items affect each other, they are near if the same lists suit them."""
    size, items, rng = sampler.encoding.n, sampler.items, sampler.rng
    distances: Callable[[Array, Array], Array] = partial(
        _joint_costs, sampler, _telling(sampler, terms)
    )
    pivots = rng.choice(size, min(size, _PIVOTS), replace=False)
    to_pivots = distances(items[:, None], pivots)
    if costs is not None and not np.ptp(to_pivots[items[:, None] != pivots] if size > 1 else 0):
        distances = partial(_differences, costs[rng.permutation(len(costs))[: 2 * _PIVOTS]])
        to_pivots = distances(items[:, None], pivots)
    shortlists = np.broadcast_to(items, (size, size))
    if size > (_MOST_FOR_ALL_PAIRS if sampler.is_quick else _SHORTLIST):
        from scipy.spatial import KDTree

        points = to_pivots.clip(-1e100, 1e100)
        points += rng.random(points.shape) * TOLERANCE * (1 + np.abs(points).max())
        shortlists = KDTree(points).query(points, _SHORTLIST, eps=1.0)[1]
    nearest, kept = [], max(min(_NEIGHBOURS, size - 1), 1)
    for chunk in np.array_split(items, -(-size // _ITEMS_AT_ONCE)):
        others = rng.permuted(shortlists[chunk], axis=1)  # Ties fall at random.
        apart = np.where(others == chunk[:, None], np.inf, distances(chunk[:, None], others))
        order = np.argsort(apart, axis=1, kind="stable")[:, :kept]
        nearest.append(np.take_along_axis(others, order, axis=1))
    return np.concatenate(nearest).astype(np.uint32)


def _telling(sampler: ListSampler, terms: Array) -> Array:
    """The terms that say best which items are near. Order says more than membership, and the
    objectives say more than the constraints."""
    serves = np.array([sampler.serves_objective(piece) for piece in terms["piece"]], bool)
    ordered = terms["ordered"] & ~terms["pairing"]
    for chosen in (serves & ordered, ordered & terms["exact"], ordered, serves):
        if chosen.any():
            return terms[chosen]
    return terms


def _joint_costs(sampler: ListSampler, terms: Array, one: Array, other: Array) -> Array:
    """What a list of two items costs beyond lists of one, in the cheaper of its two orders."""
    forwards = backwards = np.zeros(np.broadcast(one, other).shape)
    for term in terms:
        piece, alone = term["piece"], sampler.values(term["piece"], sampler.items[:, None])
        # A route of two shares its way out and its way back with the two routes of one.
        apart = (alone[one] + alone[other]) * (0.5 if term["ordered"] else 1.0)
        forwards = forwards + sampler.weight(piece) * (sampler.pairs(piece, one, other) - apart)
        backwards = backwards + sampler.weight(piece) * (sampler.pairs(piece, other, one) - apart)
    return np.nan_to_num(np.minimum(forwards, backwards))


def _differences(costs: Array, one: Array, other: Array) -> Array:
    return sum(np.abs(row[one] - row[other]) for row in costs)  # type: ignore[return-value]
