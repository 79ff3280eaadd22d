"""Cities from any supported file, recognised by its content."""

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.search.tours.costs import Rule
from skerry.problems.builtin.graphs.edge_list import names_ends
from skerry.problems.builtin.tsp.cities import Cities, in_space, numbered
from skerry.problems.builtin.tsp.roads import Roads, checked_costs, read_roads
from skerry.problems.builtin.tsp.sections import is_tsplib
from skerry.problems.builtin.tsp.tsplib import read_instance
from skerry.problems.files.links import missing_count
from skerry.problems.files.matrix import is_square, read_matrix
from skerry.problems.files.npy import is_npy, read_npy
from skerry.problems.files.points import Points, read_points
from skerry.problems.files.table import read_table
from skerry.problems.files.text import Source


def read_cities(source: Source, directed: bool | None = None) -> Cities:
    """`directed` says whether a list of roads has a row for each direction."""
    if is_npy(source):
        return _from_array(source)
    if not source.data.startswith(b"PAR1") and is_tsplib(source):
        cities = read_instance(source)
        source.tell(f"{len(cities.labels):,} cities", "TSPLIB's format")
        return cities
    table = read_table(source)
    # A wider table may have coordinates beside columns such as start and end.
    points = read_points(table) if len(table.rows[0]) > 3 else None
    if not points and not is_square(table) and names_ends(source):
        return read_roads(source, directed)
    if points := points or read_points(table):
        return _from_points(source, points)
    return _from_matrix(source, *read_matrix(table, links=True))


def _from_array(source: Source) -> Cities:
    values = read_npy(source)
    rows, columns = values.shape
    if rows == columns:
        return _from_matrix(source, values, None)
    if columns not in (2, 3):
        raise source.error(None, f"shape {values.shape} is neither points nor a square matrix")
    source.tell(f"{rows:,} places", f"{columns} columns as coordinates")
    return _from_points(source, Points(values, False, None))


def _from_matrix(source: Source, matrix: Array, labels: list[str] | None) -> Cities:
    matrix = checked_costs(source, matrix)
    found = f"a matrix of {len(matrix):,} cities"
    links = np.triu(matrix) if np.array_equal(matrix, matrix.T) else matrix
    source.tell(found, *source.account.columns, *missing_count(links))
    return Roads(source.path, labels or numbered(len(matrix)), bool(labels), matrix)


def _from_points(source: Source, read: Points) -> Cities:
    values, labels = read.values, read.labels or numbered(len(read.values))
    if read.in_degrees:
        north, east = np.radians(values).T
        ring = np.cos(north)
        points = np.column_stack([ring * np.cos(east), ring * np.sin(east), np.sin(north)])
        squeeze = ring.mean() if len(ring) else 1.0
        rule, drawn = Rule.GREAT_CIRCLE, values[:, ::-1] * (squeeze, 1.0)
    else:
        points, rule, drawn = in_space(values), Rule.EUCLIDEAN, values[:, :2]
    return Cities(source.path, labels, bool(read.labels), points=points, rule=rule, map=drawn)
