"""A square matrix in a table, with or without labels."""

from collections import Counter
from dataclasses import replace

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.problems.files.account import listed, quoted
from skerry.problems.files.columns import doubt_header
from skerry.problems.files.numbers import is_number
from skerry.problems.files.table import NO_LINK, Table, label_key

_MANY_ZEROS = 0.05  # of the cells off the diagonal


def read_matrix(table: Table, links: bool = False) -> tuple[Array, list[str] | None]:
    """The values, row to column, with a zero diagonal; and the labels, if it has any.

    Columns are matched to rows by label. One empty triangle mirrors the other. The values of
    `links` are costs, which are infinite where there is no link.
    """
    source, start = table.source, _title_rows(table)
    notes = [f"line {line} as a title" for line in table.lines[:start]]
    whole = table.from_row(start)
    table = _labels_first(whole)
    first_row, columns, labels = _layout(table)
    notes.append(f"line {table.lines[0]} as the header" if first_row else "no header")
    if labels and min(columns):
        heading = table.rows[0][0] if first_row and table.rows[0][0] not in labels else ""
        notes.append(f"{quoted(heading) if heading else 'the first column'} as names")
    if left := list((Counter(whole.rows[0]) - Counter(table.rows[0])).elements()):
        notes.append(f"left out {listed(list(map(_named, left)))}")
    values = _values(table, first_row, columns, labels, links)
    source.tell(f"a matrix of {len(values):,} rows", *notes)
    return values, labels


def _named(heading: str) -> str:
    return quoted(heading) if heading else "a column without a heading"


def _layout(table: Table) -> tuple[int, list[int], list[str] | None]:
    """The first row of values, their columns, and the labels."""
    source, header, size = table.source, table.rows[0], len(table.rows) - 1
    source.heed("header")
    if size < 1:
        raise source.error(table.lines[0], "only one row; is the file cut short?")
    if source.header is not False and _lacks_corner(table):
        header = ["", *header[:-1]]
    if len(header) == size + 1:
        if _names_columns(table, header) if source.header is None else source.header:
            labels = table.labels(1, 0)
            return 1, _columns_of(table, header, labels), labels
        if source.header is None and size > 2 and _counts_up(header[1:]):
            doubt_header(table, False)
        return 0, list(range(size + 1)), None
    if len(header) == size and source.header is not False:
        if not _is_value(table, table.rows[-1][0]):
            raise source.error(table.lines[-1], _wrong_shape(table, size - 1))
        if source.header is None and all(map(is_number, header)) and not _counts_up(header):
            doubt_header(table, True)
        names = replace(table, rows=[[name] for name in header], lines=table.lines[:1] * size)
        return 1, list(range(size)), names.labels(0, 0)
    labelled = header[0] and all(_is_value(table, cell) for cell in header[2:])
    if len(header) == size + 2 and labelled and not source.header:
        return 0, list(range(1, size + 2)), table.labels(0, 0)
    raise source.error(table.lines[-1], _wrong_shape(table, len(header) - 1))


def is_square(table: Table) -> bool:
    """Whether it has a matrix's shape and its diagonal of zeros or gaps."""
    rows, width = table.rows, len(table.rows[0])
    diagonal = [rows[-at][-at] for at in range(1, min(len(rows), width))]
    void = all(cell.casefold() in NO_LINK or not cell.strip("0.,") for cell in diagonal)
    return abs(len(rows) - width) <= 1 and len(diagonal) > 1 and void


def _is_value(table: Table, cell: str) -> bool:
    return not cell or is_number(cell) or cell.casefold() in NO_LINK or cell in table.source.missing


def _lacks_corner(table: Table) -> bool:
    """R writes no corner cell. A first row of costs may also end in an empty one."""
    *names, last = table.rows[0]
    if last or len(names) != len(table.rows) - 1 or not all(names):
        return False
    same = sorted(names) == sorted(row[0] for row in table.rows[1:])
    return same or not all(_is_value(table, name) for name in names)


def _wrong_shape(table: Table, columns: int) -> str:
    cells = {label_key(cell) for row in table.rows[1:] for cell in set(row) if cell[:1].isalpha()}
    strays = [
        quoted(heading)
        for heading in table.rows[0]
        if not _is_value(table, heading) and label_key(heading) not in cells
    ]
    return (
        "neither a table of points (a header with x and y, or latitude and longitude) nor a "
        f"square matrix: beside the first row and column it has {len(table.rows) - 1} rows and "
        f"{columns} columns" + (f", and no row for {listed(strays, 8)}" if strays else "")
    )


def _title_rows(table: Table) -> int:
    """The leading rows of words that do not reach across the table."""
    width = max(sum(map(bool, row)) for row in table.rows[len(table.rows) // 2 :])
    for index, row in enumerate(table.rows):
        filled = [cell for cell in row if cell]
        values = filled[len(filled) > 2 :]  # after the label of a row with gaps
        if len(filled) >= max(width - 1, 2) or all(_is_value(table, cell) for cell in values):
            return index
    return 0


def _labels_first(table: Table) -> Table:
    """If a column of words repeats the header's names, put it first and drop other words."""
    headings = set(map(label_key, table.rows[0]))
    columns = list(zip(*table.rows[1:]))
    wordy = [
        at for at, cells in enumerate(columns) if any(cells) and not any(map(is_number, cells))
    ]
    naming = [at for at in wordy if set(map(label_key, columns[at])) <= headings - {""}]
    if not naming:
        return table
    labels = set(map(label_key, columns[naming[0]]))
    others = [
        at
        for at, name in enumerate(table.rows[0])
        if at != naming[0] and (at not in wordy or label_key(name) in labels)
    ]
    if len(others) != len(labels) or not table.rows[0][others[-1]]:
        return table
    return replace(table, rows=[[row[at] for at in [naming[0], *others]] for row in table.rows])


def _names_columns(table: Table, header: list[str]) -> bool:
    first_column = [row[0] for row in table.rows[1:]]
    if not all(_is_value(table, cell) for cell in header[1:] + first_column):
        return True
    # Numbered rows and columns differ from distances by their corner and their diagonal.
    alike = sorted(header[1:]) == sorted(first_column)
    if all(row[at] == header[0] for at, row in enumerate(table.rows)):
        return alike and not header[0] and _counts_up(first_column)
    return alike and not is_number(header[0])


def _counts_up(cells: list[str]) -> bool:
    return any(cells == [str(start + at) for at in range(len(cells))] for start in (0, 1))


def _columns_of(table: Table, header: list[str], labels: list[str]) -> list[int]:
    exact = {name: index for index, name in enumerate(header) if index}
    loose = {label_key(name): index for name, index in exact.items()}
    columns: list[int] = []
    for label, line in zip(labels, table.lines[1:]):
        column = exact.get(label) or loose.get(label_key(label))
        if column is None or column in columns:
            raise table.source.error(line, f"row {label!r} has no column of its own in the header")
        columns.append(column)
    return columns


def _values(
    table: Table, first_row: int, columns: list[int], labels: list[str] | None, links: bool
) -> Array:
    cells = [[row[column] for column in columns] for row in table.rows[first_row:]]
    size, source = len(cells), table.source
    diagonal = [bool(cells[at][at]) for at in range(size)]
    if size > 2 and all(diagonal[:-1]) and not diagonal[-1] and not any(table.rows[-1][-2:]):
        cause = "expected a number, found an empty cell; is the file cut short?"
        raise source.error(table.lines[-1], cause)
    empty = np.array([[not cell for cell in row] for row in cells])
    blank = empty | np.array([[cell == "-" for cell in row] for row in cells]) if links else empty
    upper = ~np.tri(size, dtype=np.bool_)
    absent = next((half for half in (upper, upper.T) if blank[half].all()), upper & False)
    if (absent & ~empty).any() and not blank[absent.T].all():
        source.warn("a triangle of '-' is taken to mirror the other; write inf for missing links")
    for row, column in np.argwhere(absent | np.eye(size, dtype=np.bool_)).tolist():
        cells[row][column] = "0"
    filled = replace(table, rows=cells, lines=table.lines[first_row:])
    values = (filled.costs if links else filled.numbers)(0, range(size))
    values = np.where(absent, values.T, values)
    np.fill_diagonal(values, 0.0)
    if links:
        _doubt_links(filled, values, empty, labels)
    return values


def _doubt_links(table: Table, costs: Array, empty: Array, labels: list[str] | None) -> None:
    present, size = np.isfinite(costs), len(costs)
    one_way = np.argwhere(empty & ~present & present.T)
    if len(one_way) and (costs == costs.T)[present & present.T].all():
        row, column = one_way[0]
        tail, head = (labels[at] if labels else f"row {at + 1}" for at in (row, column))
        table.source.warn(
            f"line {table.lines[row]} has an empty cell for {tail} to {head}, though the way back "
            "has a cost; such links are taken to run one way, which inf in the cell would confirm"
        )
    zeros = np.count_nonzero(costs == 0) - size
    if present.all() and zeros > max(_MANY_ZEROS * size * (size - 1), 2) and costs.any():
        table.source.warn(
            f"{zeros:,} links cost 0; if that marks a missing link, set problem.missing=0"
        )
