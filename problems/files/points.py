"""A table with a row for each place: x and y, or latitude and longitude."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.problems.files.columns import TOTALS, Items
from skerry.problems.files.numbers import is_number
from skerry.problems.files.table import Table, label_key

_AXES = {
    "x": "x|easting",
    "y": "y|northing",
    "z": "z",
    "latitude": "lat|latitude",
    "longitude": "lon|lng|long|longitude",
}
_LABEL_HEADINGS = ("label", "name", "city", "site", "place", "location", "stop", "id", "node")
_TITLE_ROWS = 30
_DEGREES = r"([-+−]?\d+(?:\.\d+)?|[-+−]?\d+,\d+(?=\s*[°;NSEW)]|,?\s|$))\s*°?\s*([NSEW]?)"
_PAIR = re.compile(rf"(POINT)?\s*[(\[]?\s*{_DEGREES}(?:\s*[,;/]\s*|\s+){_DEGREES}\s*[)\]]?", re.I)
_PAIR_HEADING = re.compile("coord|gps|lat|lon|lng|geo|position|location|point|wkt|^x.?y$")


class Points(NamedTuple):
    values: Array  # x, y and perhaps z; or latitude and longitude
    in_degrees: bool
    labels: list[str] | None


def read_points(table: Table) -> Points | None:
    """None if the table is not one of points."""
    source = table.source
    heads = range(min(len(table.rows), _TITLE_ROWS))
    for row in heads if source.header is not False else ():
        if _axis_columns(table, row):
            items = _checked(Items.at(table, row, True))
            axes = _axis_columns(table.from_row(row), 0)
            values = items.table.numbers(0, list(axes.values()))
            return _points(items, values, {axis: [at] for axis, at in axes.items()})
    return _from_bare_points(table) or _from_pairs(table)


def names_axes(table: Table) -> bool:
    return any(_axis_columns(table, row) for row in range(min(len(table.rows), _TITLE_ROWS)))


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
        names = ", ".join(repr(header[at][:30]) for columns in found.values() for at in columns[:2])
        cause = f"more than one set of coordinates ({names}); keep one"
        raise table.source.error(table.lines[row], cause)
    return {axis: found[axis][0] for axis in axes}


def _labels_a_matrix(table: Table, row: int) -> bool:
    """Cities may be called X and Y."""
    return {cells[0] for cells in table.rows[row + 1 :]} <= set(table.rows[row])


def _checked(items: Items) -> Items:
    table, source = items.table, items.table.source
    if not table.rows:
        raise source.error(None, "a header and no rows; is the file cut short?")
    named = max(column for column, heading in enumerate(items.headings) if heading) + 1
    for row, line in zip(table.rows, table.lines):
        if any(row[named:]):
            cause = "more cells than the header has; quote any cell that holds the separator"
            raise source.error(line, cause)
    if label_key(table.rows[-1][0]) in TOTALS:
        raise source.error(table.lines[-1], f"{table.rows[-1][0]!r} is not a city; remove the row")
    return items


def _points(items: Items, values: Array, roles: dict[str, list[int]]) -> Points:
    table, in_degrees = items.table, not next(iter(roles)).startswith("x")
    for row, axis in np.argwhere(np.abs(values) > (90, 360))[:1] if in_degrees else ():
        cause = f"{values[row, axis]:g} is not a {('latitude', 'longitude')[axis]} in degrees"
        raise table.source.error(table.lines[row], cause)
    label = _label_column(items, {at for columns in roles.values() for at in columns})
    items.tell(f"{len(values):,} places", {"names": label, **roles})
    return Points(values, in_degrees, items.labels(label))


def _label_column(items: Items, taken: set[int]) -> int | None:
    """Of the columns headed like labels, or else of those with words, the first without repeats."""
    others = [column for column in range(len(items.headings)) if column not in taken]
    cells = {column: items.cells(column) for column in others}
    headed = [c for name in _LABEL_HEADINGS for c in others if label_key(items.headings[c]) == name]
    wordy = [column for column in others if not all(map(is_number, filter(None, cells[column])))]
    for column in headed or wordy + [column for column in others if column == 0]:
        if all(cells[column]) and len(set(cells[column])) == len(cells[column]):
            return column
    return headed[0] if headed else None


def _from_bare_points(table: Table) -> Points | None:
    """`x, y` or `label, x, y`, with more rows than a matrix so narrow could have."""
    has_header = bool(table.source.header)
    if len(table.rows[0]) not in (2, 3) or len(table.rows) <= 4:
        return None
    first = table.rows[has_header]
    if not all(map(is_number, first[-2:])):
        return None
    if len(first) == 3 and is_number(first[0]):
        cause = "three columns of numbers may be id, x, y or x, y, z; add a header that says which"
        raise table.source.error(table.lines[0], cause)
    items, x = _checked(Items.at(table, 0, has_header)), len(first) - 2
    if x:
        items.labels(0)
    return _points(items, items.table.numbers(0, [x, x + 1]), {"x": [x], "y": [x + 1]})


def _pair(cell: str) -> re.Match[str] | None:
    return None if is_number(cell) and cell.count(".") < 2 else _PAIR.fullmatch(cell)


def _from_pairs(table: Table) -> Points | None:
    """Both coordinates in one cell, as a map's "copy" gives them."""
    source, last = table.source, table.rows[-20:]
    columns = [
        at
        for at in range(len(last[0]))
        if 2 * sum(bool(_pair(row[at])) for row in last) > len(last)
    ]
    # Routing services label a matrix's rows and columns with coordinates.
    if not columns or any(
        last[-1][columns[0]] in row
        for row in table.rows[:_TITLE_ROWS][:-1]
        if sum(map(bool, map(_pair, row))) > 2
    ):
        return None
    if len(last[0]) > len(table.rows) - 2 > 1 and _labels_a_matrix(table, 0):
        return None
    start = next(at for at, row in enumerate(table.rows) if _pair(row[columns[0]]))
    headed = start > 0 and bool(table.rows[start - 1][columns[0]])
    has_header = headed if source.header is None else source.header
    items = _checked(Items.at(table, start - (has_header and headed), has_header))
    columns = [
        at
        for at in range(len(items.headings))
        if 2 * sum(map(bool, map(_pair, items.cells(at)))) > len(items.table.rows)
    ]
    named = [at for at in columns if _PAIR_HEADING.search(label_key(items.headings[at]))]
    if len(columns := named or columns) != 1:
        cause = f"more than one set of coordinates ({items.named(columns, 4)}); keep one"
        raise source.error(table.lines[0], cause if columns else "expected coordinates in each row")
    return _split_pairs(items, columns[0])


def _split_pairs(items: Items, column: int) -> Points:
    table, heading = items.table, label_key(items.headings[column])
    pairs = []
    for cell, line in zip(items.cells(column), table.lines):
        if not (pair := _pair(cell)):
            cause = f"expected two coordinates such as 59.91, 10.75, found {cell[:40]!r}"
            raise table.source.error(line, cause)
        pairs.append(pair)
    written = [[number.replace(",", ".") for number in pair.group(2, 4)] for pair in pairs]
    plain = replace(table, rows=written, source=replace(table.source, decimal="."))
    values = plain.numbers(0, [0, 1])
    if re.search(r"\bx\W?y\b|\bx\W+y\b|x_y", heading):
        return _points(items, values, {"x and y": [column]})
    sides = np.array([[side.upper() for side in pair.group(3, 5)] for pair in pairs])
    values = np.where(np.isin(sides, ["S", "W"]), -np.abs(values), values)
    east_first = _is_east_first(items, column, values, bool(pairs[0][1]), bool(sides.all()))
    turned = np.where(sides[:, 0] == "", east_first, np.isin(sides[:, 0], ["E", "W"]))
    values[turned] = values[turned, ::-1]
    role = "longitude and latitude" if turned[0] else "latitude and longitude"
    return _points(items, values, {role: [column]})


def _is_east_first(items: Items, column: int, values: Array, wkt: bool, lettered: bool) -> bool:
    said = re.findall("lat|lon|lng", label_key(items.headings[column]))
    if lettered or wkt or (len(said) > 1 and "lat" in said):
        return wkt or said[:1] != ["lat"]
    beyond = np.abs(values).max(axis=0) > 90
    east_first = bool(beyond[0] and not beyond[1])
    which, value = ("second", values[0, 1]) if east_first else ("first", values[0, 0])
    items.table.source.warn(
        f"the {which} number in {items.named([column])} ({value:g} on line "
        f"{items.table.lines[0]}) was taken as the latitude; a heading of 'lat lon', 'lon lat' "
        "or 'x y' settles it"
    )
    return east_first
