"""Lists of edges between any labels: SNAP's, networkx's, or a spreadsheet's."""

import re
from dataclasses import replace
from decimal import Decimal
from typing import Literal, NamedTuple

import numpy as np

from skerry.operators.errors import InputError, counted
from skerry.operators.kernels.arrays import Array
from skerry.problems.builtin.graphs.edge_columns import (
    edge_items,
    is_guessed_weight,
    named_ends,
    numeric_columns,
    share_names,
    weight_column,
)
from skerry.problems.builtin.graphs.graph import Graph
from skerry.problems.builtin.graphs.networkx import is_networkx, networkx_table
from skerry.problems.files.columns import Items
from skerry.problems.files.points import names_axes
from skerry.problems.files.stream import LARGEST, plain_numbers
from skerry.problems.files.table import Table, read_table, warn_of_spellings
from skerry.problems.files.text import Source

# To a problem, weights are costs of links that may be missing, or of either sign, or nothing.
Weights = Literal["costs", "signed", "unused"]
# Further down, #word may be a vertex.
_REMARKS = re.compile(r"\A(\s*[#%](?![A-Z/0]+[!?,\t]).*)+|^[ \t]*[#%]+([ \t-].*)?$", re.MULTILINE)


class Edges(NamedTuple):
    """As listed, with their directions, loops and repeats."""

    labels: list[str]
    ends: Array
    weights: Array | None  # infinite where a row says that there is no such edge
    lines: list[int]


def read_edge_list(source: Source, use: Weights = "costs") -> Graph:
    if graph := _read_numbered(source):
        source.tell(graph.counts, "no header", "column 1, column 2 as ends")
        return graph
    items, columns = _items(source)
    try:
        return _graph(source, _edges(source, items, columns, use))
    except InputError as error:
        if use == "unused" or not is_guessed_weight(items, columns):
            raise
        # Such as the dates of edges that recur.
        unweighted = replace(source, weight="none")
        items = replace(items, table=replace(items.table, source=unweighted))
        graph = _graph(source, _edges(unweighted, items, columns, use))
        cause = str(error).removeprefix(f"{source.path}, ")
        source.warn(
            f"every edge weighs 1, since {items.named(numeric_columns(items, columns))} cannot be "
            f"the weights ({cause}); problem.weight=none says so"
        )
        return graph


def _graph(source: Source, edges: Edges) -> Graph:
    labels, ends, weights, lines = edges
    rows = np.arange(len(ends)) if weights is None else np.flatnonzero(np.isfinite(weights))
    graph = Graph.of(
        len(labels),
        ends[rows],
        None if weights is None else weights[rows],
        lambda row, cause: source.error(lines[rows[row]], cause),
    )
    source.tell(graph.counts, *source.account.columns)
    return replace(graph, labels=labels)


def read_edges(source: Source, use: Weights = "costs") -> Edges:
    """Vertices are numbered as they first appear."""
    return _edges(source, *_items(source), use)


def _edges(source: Source, items: Items, columns: list[int], use: Weights) -> Edges:
    table = items.table
    if not table.rows:
        raise source.error(None, "the file holds no edges")
    number: dict[str, int] = {}
    ends = [number.setdefault(row[at], len(number)) for row in table.rows for at in columns]
    if "" in number:
        line = table.lines[ends.index(number[""]) // 2]
        raise source.error(line, "an edge needs two vertices")
    labels, renumbered = _distinct(list(number), source)
    weight = None if use == "unused" else weight_column(items, columns)
    items.tell(
        f"{counted(len(table.rows), 'link')} between {len(labels):,} places",
        {"ends": columns, "weights": weight},
        "; this problem takes no weights" if use == "unused" else None,
    )
    if source.weight is None and weight is not None:
        items.warn_of_others(
            [*columns, weight],
            f"; {items.named([weight])} gave the weights, and problem.weight chooses another",
        )
    weights = None if weight is None else _weights(items, weight, use)
    return Edges(labels, renumbered[np.array(ends).reshape(-1, 2)], weights, table.lines)


def _weights(items: Items, column: int, use: Weights) -> Array:
    table, source = items.table, items.table.source
    try:
        weights = table.costs(0, [column])[:, 0]
    except InputError as error:
        raise InputError(f"{error} (the weights are in {items.named([column])})") from None
    absent = np.isinf(weights)
    beyond = (-weights if use == "costs" else np.abs(weights)) > LARGEST  # A cost may mean never.
    for row in np.flatnonzero(beyond & ~absent)[:1]:
        raise source.error(table.lines[row], f"the weight is beyond {LARGEST:g}")
    if use == "signed" and absent.any() and not source.missing:
        source.warn(
            f"left out {counted(int(absent.sum()), 'edge')} without a weight in "
            f"{items.named([column])}, the first on line {table.lines[absent.argmax()]}"
        )
    return weights


def _read_numbered(source: Source) -> Graph | None:
    """Bare pairs of whole numbers, as the largest graphs come."""
    if source.header or source.weight or source.data.startswith(b"PAR1"):
        return None
    if re.search(r"\s0\d", source.text[:10_000]):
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
    warn_of_spellings(source, number)
    return list(number), np.array(renumbered)


def _plain(label: str) -> str:
    if re.fullmatch(r"\d+(\.0+)?|\d(\.\d+)?[eE]\+\d\d?", label) and not re.match("0[0-9]", label):
        value = Decimal(label)
        return str(int(value)) if value == int(value) else label
    return label


def names_ends(source: Source) -> bool:
    """Whether the file is plainly a list of edges: by a header such as source, target, by
    networkx's attributes, or by two columns of the same names."""
    try:
        if _is_text(source) and is_networkx(source.text):
            return True
        table = _table(source)
        return bool(named_ends(table)) or (share_names(table) and not names_axes(table))
    except InputError:
        return False


def _is_text(source: Source) -> bool:
    return not source.data.startswith(b"PAR1") and source.cells is None


def _items(source: Source) -> tuple[Items, list[int]]:
    if _is_text(source) and is_networkx(source.text):
        items = Items.at(networkx_table(source, _without_remarks(source.text)), 0, True)
        return replace(items, notes=("networkx's format",)), [0, 1]
    return edge_items(_table(source))


def _table(source: Source) -> Table:
    if not _is_text(source):
        return read_table(source)
    text = _without_remarks(source.text)
    # Tabs and spaces may both part bare numbers.
    return read_table(
        source.reading(text if re.search("[a-zA-Z,;|]", text) else text.replace("\t", " "))
    )
