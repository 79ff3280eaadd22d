"""Which columns of a table hold the ends of its edges, and which their weights."""

import re
from collections.abc import Sequence

from skerry.problems.files.columns import MISSING, Items, doubt_header
from skerry.problems.files.numbers import is_number
from skerry.problems.files.table import Table, label_key

_THING = "(node|vertex|id|city|person|user|name)?[ _]?"
_KIND = "([ _]?(node|vertex|id|name|city|town|place|stop))*"
_ENDS = [
    rf"(source|from|src|tail|start|origin){_KIND}|{_THING}(1|a)|[ui]",
    rf"(target|to|dst|dest|destination|head|end){_KIND}|{_THING}(2|b)|[vj]",
]
_WEIGHT = r"w|(weight|cost|length|distance|value|capacity)\b.*"
_TITLE_ROWS, _SAMPLED_ROWS = 10, 10_000


def edge_items(table: Table) -> tuple[Items, list[int]]:
    """The edges, and the columns of their two ends."""
    if table.source.header is not False and (header := named_ends(table)):
        row, names = header
        items = Items.at(table, row, True)
        rivals = [
            at
            for at, name in enumerate(items.headings)
            if any(re.fullmatch(end, label_key(name)) for end in _ENDS)
        ]
        ends = [items.headings.index(name) for name in names]
        if others := [at for at in rivals if at not in ends]:
            table.source.warn(
                f"{items.named(ends)} are taken for the ends, and not {items.named(others)}"
            )
        return items, ends
    start = _title_rows(table)
    below, has_header = table.from_row(start), table.source.header
    if has_header is None:
        has_header = _has_words_over_numbers(below)
    items = Items.at(table, start, has_header)
    if not items.table.rows:
        raise table.source.error(None, "the file holds no edges")
    ends = _unnamed_ends(items)
    if table.source.header is None and _may_be_otherwise(below, has_header):
        doubt_header(below, has_header)
    return items, ends


def named_ends(table: Table) -> tuple[int, list[str]] | None:
    """The row of a header such as source, target; and those two headings."""
    for index, row in enumerate(table.rows[:_TITLE_ROWS]):
        names = [name for end in _ENDS for name in _matches(end, row)[:1]]
        if len(names) < 2 or is_number(names[0]):
            continue
        # Vertices may be called A and B.
        rest = table.rows[index + 1 : index + _SAMPLED_ROWS]
        plain = (
            len(names[0]) > 1 or names[0] in "ui" or _has_words_over_numbers(table.from_row(index))
        )
        if plain and not {cell for cells in rest for cell in cells} & set(names):
            return index, names
    return None


def share_names(table: Table) -> bool:
    """Whether the first two columns hold words, and many the same: the ends of edges."""
    rows = table.rows[_title_rows(table) :][1:_SAMPLED_ROWS]
    if len(table.rows[0]) < 2 or any(is_number(cell) for row in rows for cell in row[:2]):
        return False
    one, other = ({row[at] for row in rows if row[0] != row[1]} - {""} for at in (0, 1))
    return bool(one & other)


def weight_column(items: Items, ends: list[int]) -> int | None:
    """The one that the user names, or that is headed like weights, or the only one of numbers."""
    source = items.table.source
    source.heed("weight")
    if source.weight is not None:
        if source.weight.lower() == "none" and source.weight not in items.headings:
            return None
        if (column := items.column(source.weight)) in ends:
            raise source.error(
                None, f"problem.weight names {items.named([column])}, an end of the edges"
            )
        return column
    others = [at for at in range(len(items.headings)) if at not in ends]
    numeric = numeric_columns(items, ends)
    headed = [at for at in others if re.fullmatch(_WEIGHT, label_key(items.headings[at]))]
    if headed := [at for at in headed if at in numeric] or headed * (not numeric):
        return headed[0]
    if len(numeric) > 1 and items.has_header:
        source.warn(
            f"{items.named(numeric)} all hold numbers, so every edge weighs 1; "
            "choose the weights with problem.weight"
        )
        return None
    return numeric[0] if numeric else None


def numeric_columns(items: Items, ends: list[int]) -> list[int]:
    others = (at for at in range(len(items.headings)) if at not in ends)
    return [at for at in others if items.is_numeric(at) and not items.counts_rows(at)]


def is_guessed_weight(items: Items, ends: list[int]) -> bool:
    """Whether only its numbers speak for the column: not the user, its heading or its place."""
    numeric = numeric_columns(items, ends)
    if items.table.source.weight or not items.has_header or len(numeric) != 1:
        return False
    third_of_three = numeric == [2] and len(items.headings) == 3
    return not (third_of_three or re.fullmatch(_WEIGHT, label_key(items.headings[numeric[0]])))


def _matches(pattern: str, row: Sequence[str]) -> list[str]:
    """Whole words first: `source` is likelier an end than `a` is."""
    found = [cell for cell in row if re.fullmatch(pattern, label_key(cell))]
    return sorted(found, key=lambda cell: len(cell) == 1)


def _title_rows(table: Table) -> int:
    first = next((at for at, row in enumerate(table.rows) if any(row[1:]) or is_number(row[0])), 0)
    return first if first < _TITLE_ROWS else 0


def _has_words_over_numbers(table: Table) -> bool:
    first, rest = table.rows[0], table.rows[1:]
    for at, heading in enumerate(first):
        if heading.lower() in (*MISSING, "inf", *table.source.missing) or is_number(heading):
            continue
        cells = [row[at] for row in rest[-20:] if row[at].lower() not in (*MISSING, "inf")]
        # One vertex may have a name among others that have numbers.
        telling = at == len(first) - 1 or not any(map(is_number, first))
        if telling and cells and all(map(is_number, cells)):
            return True
    return False


def _may_be_otherwise(table: Table, is_header: bool) -> bool:
    """A header's words do not come again; an edge's seldom both stay away."""
    first, rest = table.rows[0], table.rows[1:]
    recurs = any(cell in row for row in rest for cell in first[:2] if cell)
    if is_header:
        return recurs or any(map(is_number, first))
    if any(map(is_number, first)):
        # pandas numbers the columns of a bare array.
        return not recurs and first == [str(at) for at in range(len(first))]
    return bool(rest) and not recurs


def _unnamed_ends(items: Items) -> list[int]:
    table, width = items.table, len(items.headings)
    columns = [
        at
        for at in range(width)
        if at or width == 2 or items.headings[0] or not items.counts_rows(0)
    ]
    if len(columns) > 3 and items.counts_rows(columns[0]):
        columns = columns[1:]
    wordy = [at for at in columns if not items.is_numeric(at)]
    ends = wordy if len(wordy) == 2 else columns[:2]
    if len(wordy) == 2 and all(map(items.is_numeric, columns[:2])):
        ends = columns[:2]
    if len(ends) < 2 or (width > 2 and _is_another_layout(items, ends)):
        raise table.source.error(
            table.lines[max(range(len(table.rows)), key=lambda at: bool(table.rows[at][-1]))],
            f"expected two vertices and perhaps a weight, found {items.named(range(width), 6)}. "
            "Head the columns source, target and weight, or set problem.format",
        )
    if width > 2 and items.has_header:
        table.source.warn(
            f"{items.named(ends)} are taken for the ends of the edges; "
            "if others are, head those source and target"
        )
    return ends


def _is_another_layout(items: Items, ends: list[int]) -> bool:
    """A list of each vertex's neighbours, or a matrix."""
    rows, width = items.table.rows[:_SAMPLED_ROWS], len(items.headings)
    vertices = {row[at] for row in rows for at in ends}
    further = [cell for row in rows for at, cell in enumerate(row) if at not in ends]
    filled = [cell for cell in further if cell]
    wordy = not all(map(items.is_numeric, set(range(width)) - set(ends)))
    ragged = width > 3 and len(filled) < len(further)
    if (wordy or ragged) and 2 * sum(cell in vertices for cell in filled) > len(filled):
        return True
    if width == 3 or items.table.source.weight:
        return False
    diagonal = (rows[-at][-at] for at in range(1, min(len(rows), width)))
    is_matrix = width - len(rows) in (0, 1) and not any(cell.strip("0.,-") for cell in diagonal)
    return is_matrix or items.is_numeric(ends[0]) != items.is_numeric(ends[1])
