"""Cities from any supported file, recognised by its content."""

import re

import numpy as np

from skerry.operators.search.tours.costs import Rule
from skerry.problems.files.columns import TOTALS
from skerry.problems.files.matrix import read_matrix
from skerry.problems.files.npy import is_npy, read_npy
from skerry.problems.files.numbers import is_number
from skerry.problems.files.table import Table, label_key, read_table
from skerry.problems.files.text import Source
from skerry.problems.tsp.cities import Cities, in_space, numbered
from skerry.problems.tsp.sections import is_tsplib
from skerry.problems.tsp.tsplib import read_instance

_AXES = {
    "x": "x|easting",
    "y": "y|northing",
    "z": "z",
    "latitude": "lat|latitude",
    "longitude": "lon|lng|long|longitude",
}
_LABEL_HEADINGS = ("label", "name", "city", "site", "place", "location", "stop", "id", "node")
_TITLE_ROWS = 30


def read_cities(source: Source) -> Cities:
    if is_npy(source):
        return _from_array(source)
    if not source.data.startswith(b"PAR1") and is_tsplib(source):
        return read_instance(source)
    table = read_table(source)
    for index in range(min(len(table.rows), _TITLE_ROWS)):
        if _axis_columns(table, index):
            return _from_points(table.from_row(index))
    return _from_bare_points(table) or _from_matrix(table)


def _from_array(source: Source) -> Cities:
    values = read_npy(source)
    rows, columns = values.shape
    if rows == columns:
        np.fill_diagonal(values, 0.0)
        return Cities(source.path, numbered(rows), matrix=values)
    if columns not in (2, 3):
        raise source.error(None, f"shape {values.shape} is neither points nor a square matrix")
    return Cities(source.path, numbered(rows), points=in_space(values), map=values[:, :2])


def _from_matrix(table: Table) -> Cities:
    matrix, labels = read_matrix(table)
    return Cities(table.source.path, labels or numbered(len(matrix)), bool(labels), matrix)


def _axis_columns(table: Table, row: int) -> dict[str, int]:
    """The coordinate columns, if this row is the header of a table of points."""
    header = table.rows[row]
    if len(header) >= len(table.rows) - row > 3 and _labels_a_matrix(table, row):
        return {}
    found: dict[str, list[int]] = {axis: [] for axis in _AXES}
    for column, heading in enumerate(header):
        bare = re.sub(r"[(\[].*|coord\w*|\bpos\w*|\bdeg\w*|[\W_]", "", label_key(heading))
        for axis, spellings in _AXES.items():
            if re.fullmatch(spellings, bare):
                found[axis].append(column)
    pairs = [p for p in (["x", "y"], ["latitude", "longitude"]) if found[p[0]] and found[p[1]]]
    if not pairs:
        return {}
    axes = pairs[0] + ["z"] * bool(found["z"] and pairs[0] == ["x", "y"])
    if len(pairs) > 1 or any(len(found[axis]) > 1 for axis in axes):
        raise table.source.error(table.lines[row], "more than one set of coordinates; keep one")
    return {axis: found[axis][0] for axis in axes}


def _labels_a_matrix(table: Table, row: int) -> bool:
    """Cities may be called X and Y."""
    return {cells[0] for cells in table.rows[row + 1 :]} <= set(table.rows[row])


def _from_points(table: Table) -> Cities:
    source, header, axes = table.source, table.rows[0], _axis_columns(table, 0)
    named_columns = max(column for column, heading in enumerate(header) if heading) + 1
    for row, line in zip(table.rows, table.lines):
        if any(row[named_columns:]):
            cause = "more cells than the header has; quote any cell that holds the separator"
            raise source.error(line, cause)
    if label_key(table.rows[-1][0]) in TOTALS:
        raise source.error(table.lines[-1], f"{table.rows[-1][0]!r} is not a city; remove the row")
    values = table.numbers(1, list(axes.values()))
    column = _label_column(table, set(axes.values()))
    labels = numbered(len(values)) if column is None else table.labels(1, column)
    if "x" in axes:
        points, rule, drawn = in_space(values), Rule.EUCLIDEAN, values[:, :2]
    else:
        for row, axis in np.argwhere(np.abs(values) > (90, 360))[:1]:
            cause = f"{values[row, axis]:g} is not a {list(axes)[axis]} in degrees"
            raise source.error(table.lines[row + 1], cause)
        north, east = np.radians(values).T
        ring = np.cos(north)
        points = np.column_stack([ring * np.cos(east), ring * np.sin(east), np.sin(north)])
        squeeze = ring.mean() if len(ring) else 1.0
        rule, drawn = Rule.GREAT_CIRCLE, values[:, ::-1] * (squeeze, 1.0)
    return Cities(source.path, labels, column is not None, points=points, rule=rule, map=drawn)


def _label_column(table: Table, taken: set[int]) -> int | None:
    """Of the columns headed like labels, or else of those with words, the first without repeats."""
    others = [column for column in range(len(table.rows[0])) if column not in taken]
    cells = {column: [row[column] for row in table.rows[1:]] for column in others}
    headed = [c for name in _LABEL_HEADINGS for c in others if label_key(table.rows[0][c]) == name]
    wordy = [column for column in others if not all(map(is_number, filter(None, cells[column])))]
    for column in headed or wordy + [column for column in others if column == 0]:
        if all(cells[column]) and len(set(cells[column])) == len(cells[column]):
            return column
    return headed[0] if headed else None


def _from_bare_points(table: Table) -> Cities | None:
    """No header: `x, y` or `label, x, y`, with more rows than a matrix so narrow could have."""
    first = table.rows[0]
    if len(first) not in (2, 3) or len(table.rows) <= 4 or not all(map(is_number, first[-2:])):
        return None
    if len(first) == 3 and is_number(first[0]):
        cause = "three columns of numbers may be id, x, y or x, y, z; add a header"
        raise table.source.error(table.lines[0], cause)
    header = ["label", "x", "y"][-len(first) :]
    return _from_points(
        Table(table.source, [header, *table.rows], [0, *table.lines], table.likely_decimal)
    )
