"""Cities between which some links may be missing."""

from dataclasses import dataclass

import numpy as np

from skerry.operators.errors import InputError, counted
from skerry.operators.kernels.arrays import Array
from skerry.operators.search.tours.costs import tabulate
from skerry.problems.builtin.graphs.edge_list import Edges, read_edges
from skerry.problems.builtin.tsp.cities import MAX_MATRIX_CITIES, Cities, check_size, edge_costs
from skerry.problems.files.links import doubt_markers, with_missing
from skerry.problems.files.text import Source


@dataclass(frozen=True)
class Roads(Cities):
    """The `matrix` has been through `with_missing`, and is infinite where there is no link."""

    def __post_init__(self) -> None:
        check_size(self.path, None, len(self.labels), True)


def checked_costs(source: Source, matrix: Array) -> Array:
    """A matrix as `Roads` takes it."""
    np.fill_diagonal(matrix, 0.0)
    matrix = with_missing(source, matrix)
    np.fill_diagonal(matrix, 0.0)
    doubt_markers(source, matrix)
    return matrix


def full_matrix(cities: Cities) -> Array:
    if cities.matrix is not None:
        return cities.matrix
    if len(cities.labels) > MAX_MATRIX_CITIES:
        cause = f"an open path may have {MAX_MATRIX_CITIES:,} cities, not {len(cities.labels):,}"
        raise InputError.at(cities.path, None, cause)
    costs = edge_costs([cities])
    return costs.matrix[:, :, 0] if len(costs.matrix) else tabulate(costs, 0)


def read_roads(source: Source, directed: bool | None) -> Roads:
    """A row for each road. Unless they are `directed`, one that is listed once runs both ways."""
    edges = read_edges(source)
    labels, size = edges.labels, len(edges.labels)
    check_size(source.path, None, size, True)
    weights = np.ones(len(edges.ends)) if edges.weights is None else edges.weights
    doubt_markers(source, weights := with_missing(source, weights))
    matrix = np.full((size, size), np.nan)
    matrix[tuple(edges.ends[::-1].T)] = weights[::-1]
    for row in np.flatnonzero(matrix[tuple(edges.ends.T)] != weights)[:1]:
        tail, head = edges.ends[row]
        cause = f"{labels[tail]} to {labels[head]} cost {matrix[tail, head]:g} before; keep one row"
        raise source.error(edges.lines[row], cause)
    source.heed("directed")
    if directed is None:
        directed = _seem_directed(source, edges, matrix)
    if not directed:
        matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    matrix[np.isnan(matrix)] = np.inf
    np.fill_diagonal(matrix, 0.0)
    roads = counted(int(np.isfinite(weights).sum()), "one-way road" if directed else "road")
    equal = ["each of length 1"] * (edges.weights is None)
    source.tell(f"{size:,} cities and {roads}", *source.account.columns, *equal)
    return Roads(source.path, labels, True, matrix)


def _seem_directed(source: Source, edges: Edges, matrix: Array) -> bool:
    """If most roads are listed both ways, or any differs by direction."""
    tails, heads = edges.ends.T
    there, back = matrix[tails, heads], matrix[heads, tails]
    once, twice = np.isnan(back), ~np.isnan(back) & (tails != heads)
    differs = bool((twice & (there != back) & np.isfinite(there + back)).any())
    directed = differs or bool(twice.sum() > once.sum())
    if once.any() and twice.any():
        row = int(once.argmax())
        road = f"{edges.labels[tails[row]]} to {edges.labels[heads[row]]}"
        source.warn(
            f"some roads are listed both ways; the others, such as {road} on line "
            f"{edges.lines[row]}, are taken to run {'one way' if directed else 'both ways'}; "
            "problem.directed=true or problem.directed=false settles it"
        )
    return directed
