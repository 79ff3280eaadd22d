"""Lists of edges between any labels: SNAP's, or a spreadsheet's."""

import re
from dataclasses import replace
from decimal import Decimal

import numpy as np

from skerry.operators.errors import InputError
from skerry.operators.kernels.arrays import Array
from skerry.problems.files.numbers import is_number
from skerry.problems.files.stream import LARGEST, plain_numbers
from skerry.problems.files.table import Table, label_key, read_table
from skerry.problems.files.text import Source
from skerry.problems.graphs.graph import Graph

_THING = "(node|vertex|id|city|person|user|name)?[ _]?"
_ENDS = [
    rf"(source|from|src|tail|start|origin)([ _]?(node|vertex|id|name))*|{_THING}(1|a)|[ui]",
    rf"(target|to|dst|dest|destination|head|end)([ _]?(node|vertex|id|name))*|{_THING}(2|b)|[vj]",
]
_WEIGHT = r"w|(weight|cost|length|distance|value|capacity)\b.*"
# Further down, #word may be a vertex.
_REMARKS = re.compile(r"\A(\s*[#%](?![A-Z/0]+[!?,\t]).*)+|^[ \t]*[#%]+([ \t-].*)?$", re.MULTILINE)
_TITLE_ROWS = 10


def read_edge_list(source: Source) -> Graph:
    """Vertices are numbered as they first appear. A third column holds weights."""
    if graph := _read_numbered(source):
        return graph
    table, columns = _below_header(_table(source))
    if not table.rows:
        raise source.error(None, "the file holds no edges")
    number: dict[str, int] = {}
    ends = [number.setdefault(row[at], len(number)) for row in table.rows for at in columns[:2]]
    if "" in number:
        line = table.lines[ends.index(number[""]) // 2]
        raise source.error(line, "an edge needs two vertices")
    labels, renumbered = _distinct(list(number), source)
    weights = table.numbers(0, columns[2:])[:, 0] if columns[2:] else None
    for row in np.flatnonzero(np.abs(weights) > LARGEST)[:1] if weights is not None else ():
        raise source.error(table.lines[row], f"the weight is beyond {LARGEST:g}")
    graph = Graph.of(
        len(labels),
        renumbered[np.array(ends).reshape(-1, 2)],
        weights,
        lambda row, cause: source.error(table.lines[row], cause),
    )
    return replace(graph, labels=labels)


def _read_numbered(source: Source) -> Graph | None:
    """Bare pairs of whole numbers, as the largest graphs come."""
    if source.data.startswith(b"PAR1") or re.search(r"\s0\d", source.text[:10_000]):
        return None
    values, lines = plain_numbers(_without_remarks(source.text)) or (np.empty(0), np.empty(0))
    paired = len(values) and not len(values) % 2 and (lines[::2] == lines[1::2]).all()
    if not (
        paired
        and np.diff(lines[::2]).all()
        and (values % 1 == 0).all()
        and np.abs(values).max() < LARGEST
    ):
        return None
    names, first, ends = np.unique(values.astype(np.int64), return_index=True, return_inverse=True)
    order = np.argsort(first)
    graph = Graph.of(len(names), np.argsort(order)[ends].reshape(-1, 2))
    return replace(graph, labels=list(map(str, names[order].tolist())))


def _without_remarks(text: str) -> str:
    return _REMARKS.sub(lambda found: "\n" * found[0].count("\n"), text)


def _distinct(spellings: list[str], source: Source) -> tuple[list[str], Array]:
    """The vertices, and each spelling's. 7 and 7.0 are one; Oslo and oslo are two."""
    if all(text.isascii() and text.isdigit() for text in spellings):
        return spellings, np.arange(len(spellings))
    number: dict[str, int] = {}
    renumbered = [number.setdefault(_plain(text), len(number)) for text in spellings]
    first: dict[str, str] = {}
    for label in number:
        if (earlier := first.setdefault(label_key(label).rstrip("."), label)) != label:
            source.warn(f"{earlier!r} and {label!r} are taken for two vertices")
            break
    return list(number), np.array(renumbered)


def _plain(label: str) -> str:
    if re.fullmatch(r"\d+(\.0+)?|\d(\.\d+)?[eE]\+\d\d?", label) and not re.match("0[0-9]", label):
        value = Decimal(label)
        return str(int(value)) if value == int(value) else label
    return label


def names_ends(source: Source) -> bool:
    """Whether the file is a table with a header such as source, target."""
    try:
        return bool(_header(_table(source)))
    except InputError:
        return False


def _table(source: Source) -> Table:
    if source.data.startswith(b"PAR1"):
        return read_table(source)
    text = _without_remarks(source.text)
    # Tabs and spaces may both part bare numbers.
    return read_table(
        source.reading(text if re.search("[a-zA-Z,;|]", text) else text.replace("\t", " "))
    )


def _header(table: Table) -> tuple[int, list[int]] | None:
    """Its row, and the columns of the ends and perhaps the weights."""
    for index, row in enumerate(table.rows[:_TITLE_ROWS]):
        one, other, weight = (
            [at for at, cell in enumerate(row) if re.fullmatch(pattern, label_key(cell))][:1]
            for pattern in (*_ENDS, _WEIGHT)
        )
        if one and other and not is_number(row[one[0]]):
            # Vertices may be called A and B.
            later = {cell for cells in table.rows[index + 1 :][:10_000] for cell in cells}
            plain = (
                len(row[one[0]]) > 1
                or row[one[0]] in "ui"
                or (not is_number(row[-1]) and _numeric(table))
            )
            if plain and not later & {row[one[0]], row[other[0]]}:
                return index, one + other + (weight or _other_numbers(table, one + other))
    return None


def _below_header(table: Table) -> tuple[Table, list[int]]:
    """The edges, and their columns."""
    if header := _header(table):
        return _from(table, header[0] + 1), header[1]
    first = next((at for at, row in enumerate(table.rows) if any(row[1:]) or is_number(row[0])), 0)
    table = table.from_row(first if first < _TITLE_ROWS else 0)
    width = len(table.rows[0])
    if width not in (2, 3):
        raise table.source.error(
            table.lines[max(range(len(table.rows)), key=lambda at: bool(table.rows[at][-1]))],
            f"expected two vertices and perhaps a weight, found {width} columns. Head the columns "
            "source, target and weight, or set problem.format",
        )
    words_over_numbers = not is_number(table.rows[0][-1]) and _numeric(table)
    return _from(table, int(words_over_numbers)), list(range(width))


def _numeric(table: Table) -> bool:
    """Whether the last column holds numbers."""
    return len(table.rows) > 1 and all(is_number(row[-1]) for row in table.rows[1:][-20:])


def _other_numbers(table: Table, taken: list[int]) -> list[int]:
    """The third of three columns, if it holds numbers."""
    others = [at for at in range(len(table.rows[0])) if at not in taken]
    return others if others == [2] and _numeric(table) else []


def _from(table: Table, row: int) -> Table:
    return replace(table, rows=table.rows[row:], lines=table.lines[row:])
