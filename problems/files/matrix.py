"""A square matrix in a table, with or without labels."""

from dataclasses import replace

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.problems.files.numbers import is_number
from skerry.problems.files.table import Table, label_key


def read_matrix(table: Table) -> tuple[Array, list[str] | None]:
    """The values, row to column, with a zero diagonal; and the labels, if it has any.

    Columns are matched to rows by label. One empty triangle mirrors the other.
    """
    table = _labels_first(_below_title(table))
    header, size = table.rows[0], len(table.rows) - 1
    if size < 1:
        raise table.source.error(table.lines[0], "only one row; is the file cut short?")
    if not header[-1] and len(header) == size + 1 and all(header[:-1]):
        header = ["", *header[:-1]]  # R writes no corner cell.
    if len(header) == size + 1 and _names_columns(table, header):
        labels = table.labels(1, 0)
        return _values(table, 1, _columns_of(table, header, labels)), labels
    if len(header) == size + 1:
        return _values(table, 0, list(range(size + 1))), None
    if len(header) == size and not is_number(table.rows[-1][0]):
        raise table.source.error(table.lines[-1], _wrong_shape(size, size - 1))
    if len(header) == size:
        names = replace(table, rows=[[name] for name in header], lines=table.lines[:1] * size)
        return _values(table, 1, list(range(size))), names.labels(0, 0)
    if len(header) == size + 2 and all(map(is_number, filter(None, header[2:]))) and header[0]:
        return _values(table, 0, list(range(1, size + 2))), table.labels(0, 0)
    raise table.source.error(table.lines[-1], _wrong_shape(size, len(header) - 1))


def _wrong_shape(rows: int, columns: int) -> str:
    return (
        "neither a table of points (a header with x and y, or latitude and longitude) nor a "
        f"square matrix: beside the first row and column it has {rows} rows and {columns} columns"
    )


def _below_title(table: Table) -> Table:
    """Without the leading rows of words that do not reach across the table."""
    width = max(sum(map(bool, row)) for row in table.rows[len(table.rows) // 2 :])
    for index, row in enumerate(table.rows):
        filled = [cell for cell in row if cell]
        if len(filled) >= max(width - 1, 2) or all(map(is_number, filled)):
            return table.from_row(index)
    return table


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
    if not all(is_number(cell) for cell in header[1:] + first_column if cell):
        return True
    # Numbered rows and columns differ from distances by their corner and their diagonal.
    blank_diagonal = all(row[at] in ("", "0", "-") for at, row in enumerate(table.rows) if at)
    if not header[0] and not table.rows[1][1] and blank_diagonal:
        return sorted(header[1:]) == sorted(first_column) and _counts_up(first_column)
    return not is_number(header[0]) and sorted(header[1:]) == sorted(first_column)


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


def _values(table: Table, first_row: int, columns: list[int]) -> Array:
    cells = [[row[column] for column in columns] for row in table.rows[first_row:]]
    empty = np.array([[not cell for cell in row] for row in cells])
    upper = ~np.tri(len(cells), dtype=np.bool_)
    absent = next((half for half in (upper, upper.T) if empty[half].all()), upper & False)
    for row, column in np.argwhere(absent | np.eye(len(cells), dtype=np.bool_)).tolist():
        cells[row][column] = "0"
    filled = replace(table, rows=cells, lines=table.lines[first_row:])
    values = filled.numbers(0, range(len(cells)))
    return np.where(absent, values.T, values)
