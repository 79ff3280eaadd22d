"""A tour's costs when some links are missing or huge, or when it is an open path.

Tour search knows only finite costs on a closed tour. So it gets stand-ins, which are large enough
to be avoided and small enough not to round away the other costs.
"""

import math
from dataclasses import dataclass

import numpy as np

from skerry.operators.encodings.path import OpenPath
from skerry.operators.kernels.arrays import Array
from skerry.operators.search.huge_costs import capped, largest_ordinary
from skerry.operators.search.tours.costs import EdgeCosts, quantum_for, tour_lengths
from skerry.problems.builtin.tsp.cities import Cities, edge_costs
from skerry.problems.builtin.tsp.roads import full_matrix

_SAMPLED_ROWS = 500


@dataclass(frozen=True)
class Pricing:
    """`costs` are what the search sees. If they hold stand-ins, `true` gives the lengths."""

    costs: EdgeCosts
    true: EdgeCosts | None = None
    missing: Array | None = None  # by tail and head
    ceilings: Array | None = None  # each objective's largest cost that a good tour may need

    def lengths(self, tours: Array) -> Array:
        if self.true is None:
            return tour_lengths(self.costs, tours)
        lengths = tour_lengths(self.true, tours)
        # Sums with a huge cost are not exact. Added from the least up, they are rounded only at
        # the end, and alike wherever the tour starts.
        rows = np.flatnonzero((lengths > 2.0**52 * self.true.quanta).any(axis=1))
        edges = self.true.matrix[tours[rows], np.roll(tours[rows], -1, axis=1)]
        lengths[rows] = np.sort(edges, axis=1).cumsum(axis=1)[:, -1]
        return lengths

    def missing_used(self, tours: Array) -> Array:
        """For each city of each tour, whether the link to the next is missing."""
        if self.missing is None:
            return np.zeros((len(tours), 0), np.bool_)
        return self.missing[tours, np.roll(tours, -1, axis=1)]

    def ordinary(self) -> "Pricing":
        """With the dearest ordinary cost in place of each missing or huge one."""
        if self.true is None or self.ceilings is None:
            return self
        return Pricing(self.true._replace(matrix=np.minimum(self.true.matrix, self.ceilings)))


def is_directed(layers: list[Cities]) -> bool:
    """Beyond what rounding leaves in a matrix that was meant to be symmetric."""
    for matrix in (cities.matrix for cities in layers if cities.matrix is not None):
        if (matrix != matrix.T).any():
            quantum = quantum_for(max(_ceiling(matrix), -matrix.min()), len(matrix))
            if (np.rint(matrix / quantum) != np.rint(matrix.T / quantum)).any():
                return True
    return False


def _are_ordinary(layers: list[Cities]) -> bool:
    matrices = [cities.matrix for cities in layers if cities.matrix is not None]
    return all(_ceiling(matrix) >= matrix.max() for matrix in matrices)


def priced(layers: list[Cities], path: OpenPath | None) -> Pricing:
    """A link that one of the aligned `layers` lacks is missing in all."""
    if path is None and _are_ordinary(layers):
        return Pricing(edge_costs(layers))
    matrices, count = list(map(full_matrix, layers)), len(layers)
    missing = np.any([np.isinf(matrix) for matrix in matrices], axis=0)
    cities, size = len(missing), len(missing) + (path is not None)
    (seen, true), (ceilings, largest) = np.zeros((2, size, size, count)), np.zeros((2, count))
    for objective, given in enumerate(matrices):
        matrix = np.where(missing, np.inf, given)
        ceiling = _ceiling(matrix)
        largest[objective] = max(ceiling, -matrix.min()) or 1.0
        avoidable = _is_enough(matrix <= ceiling)
        ceilings[objective] = ceiling if avoidable else matrix.max(where=~missing, initial=0.0)
        true[:cities, :cities, objective] = _with_stand_ins(matrix)
        lowered = capped(matrix, ceiling, cities, avoidable)
        seen[:cities, :cities, objective] = _with_stand_ins(lowered)
        if path:
            _join_ends(seen[:, :, objective], path)
    return Pricing(
        _rounded(seen, np.abs(seen).max(axis=(0, 1))),
        _rounded(true, largest),
        np.pad(missing, (0, size - cities)) if missing.any() else None,
        ceilings,
    )


def _rounded(matrix: Array, largest: Array) -> EdgeCosts:
    """In place, so that sums of costs up to each objective's `largest` are exact."""
    size, count = matrix.shape[1:]
    quanta = np.array([quantum_for(each, size) for each in largest])
    matrix /= quanta
    np.rint(matrix, out=matrix)
    matrix *= quanta
    return EdgeCosts(matrix, np.zeros((size, count, 3)), np.zeros(count, np.int64), quanta)


def _ceiling(matrix: Array) -> float:
    rows = matrix[:: len(matrix) // _SAMPLED_ROWS + 1]
    nearest = np.sort(rows.min(axis=1, where=rows > 0, initial=np.inf))[(len(rows) - 1) // 2]
    return largest_ordinary(matrix, nearest if nearest < np.inf else 0.0)


def _is_enough(links: Array) -> bool:
    """Whether the links lead from every city to every other, and leave none a dead end."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    if ((links | links.T).sum(axis=1) < 3).any():  # with the link to itself
        return False
    return bool(links.all() or connected_components(csr_array(links), connection="strong")[0] == 1)


def _with_stand_ins(matrix: Array) -> Array:
    """A tour with a missing link is longer than any without."""
    present = matrix < np.inf
    span = matrix.max(where=present, initial=0.0) - matrix.min()
    return np.where(present, matrix, _power_of_two_above((len(matrix) + 1) * span))


def _join_ends(layer: Array, path: OpenPath) -> None:
    """Price the edges to the gap.

    They are dear, or the gap would be every city's nearest neighbour. At a fixed end they are free,
    which saves more than the three other edges can cost that change when a city moves there.
    """
    fixed = [city for city in (path.first, path.last) if city is not None]
    price = _power_of_two_above(float(np.ptp(layer)) * (4 if fixed else 1))
    layer[-1, :-1] = layer[:-1, -1] = price
    for city in fixed:
        if city == path.first or not path.directed:
            layer[-1, city] = 0.0
        if city == path.last or not path.directed:
            layer[city, -1] = 0.0


def _power_of_two_above(value: float) -> float:
    return 2.0 ** math.frexp(value)[1]
