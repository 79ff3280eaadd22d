"""The graph formats that begin with counts."""

import re

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.problems.builtin.graphs.graph import MAX_EDGES, MAX_VERTICES, Graph
from skerry.problems.files.stream import NumberStream
from skerry.problems.files.text import Source

BINARY_OPENING = re.compile(rb"\s*(\d{1,9})[ \r]*\n(?=[cp]\s)")
PROBLEM_LINE = re.compile(r"^[ \t]*p[ \t]+\w+[ \t]+(\d+)[ \t]+(\d+)", re.MULTILINE)
_DIMACS_WORDS = re.compile(r"^[ \t]*(?:[cn].*|p[ \t]+\w+|[ea](?=\s))", re.MULTILINE)
_VERTEX_WEIGHTS = "left out the weights of the vertices; every vertex counts as 1"
BANNER = re.compile(r"\s*%+\s*MatrixMarket(.*)", re.IGNORECASE)


def read_counted(source: Source) -> Graph:
    """The G-set's: `n m`, then m lines `u v`, with or without a weight, from 1."""
    numbers = NumberStream(source)
    return _edges(numbers, numbers.whole("the number of vertices", 2, MAX_VERTICES))


def read_matrix_market(source: Source) -> Graph:
    banner = BANNER.match(source.text)
    if not banner or not re.search(r"coordinate\s+(pattern|integer|real)", banner[1].lower()):
        raise source.error(
            1, "expected a Matrix Market banner: coordinate pattern, integer or real"
        )
    numbers = NumberStream(source)
    size = numbers.whole("the number of rows", 2, MAX_VERTICES)
    numbers.whole("the number of columns, as of rows,", size, size)
    return _edges(numbers, size)


def read_dimacs(source: Source) -> Graph:
    """Also PACE's, whose edges have no `e`. Weights of vertices (`n`) are passed over."""
    if not PROBLEM_LINE.search(source.text):
        raise source.error(None, "there is no line such as `p edge 10 45`")
    if re.search(r"^[ \t]*n[ \t]", source.text, re.MULTILINE):
        source.warn(_VERTEX_WEIGHTS)
    numbers = NumberStream(source.reading(_DIMACS_WORDS.sub("", source.text)))
    return _edges(numbers, numbers.whole("the number of vertices", 2, MAX_VERTICES), loosely=True)


def read_dimacs_binary(source: Source) -> Graph:
    """After the preamble, the lower triangle: row i in i // 8 + 1 bytes, high bit first."""
    opening, data = BINARY_OPENING.match(source.data), source.data
    start = opening.end() + int(opening[1]) if opening else 0
    counts = PROBLEM_LINE.search(data[:start].decode("latin-1"))
    if not counts or not 2 <= int(counts[1]) <= 100_000:
        raise source.error(None, "the preamble has no line such as `p edge 10 45`")
    offsets = np.append(0, np.cumsum(np.arange(int(counts[1])) // 8 + 1))
    if (held := len(data) - start) != offsets[-1]:
        cause = f"{counts[1]} vertices take {offsets[-1]:,} bytes after the preamble, not {held:,}"
        raise source.error(None, cause)
    bits = np.flatnonzero(np.unpackbits(np.frombuffer(data, np.uint8, offset=start)))
    rows = np.searchsorted(offsets, bits // 8, "right") - 1
    ends = np.column_stack([rows, bits - 8 * offsets[rows]])
    return Graph.of(int(counts[1]), ends[ends[:, 1] < rows])


def read_metis(source: Source) -> Graph:
    """`n m [fmt [ncon]]`, then a line of neighbours for each vertex, which may be empty."""
    lines = [(n, row.split()) for n, row in enumerate(source.text.split("\n"), 1)]
    lines = [(line, words) for line, words in lines if not words or words[0][0] not in "%#"]
    first = next((at for at, (_, words) in enumerate(lines) if words), 0)
    heading = NumberStream(source, lines[first : first + 1])
    size = heading.whole("the number of vertices", 2, MAX_VERTICES)
    count = heading.whole("the number of edges", 0, MAX_EDGES)
    flags = f"{heading.whole('the format', 0, 111) if heading.left else 0:03}"
    skipped = int(flags[0]) + int(flags[1]) * (heading.whole("ncon", 0, 99) if heading.left else 1)
    body, width = lines[first + 1 :], 1 + (flags[2] == "1")
    for line, _ in [(line, words) for line, words in body[size:] if words][:1]:
        raise source.error(line, f"more lines than the {size:,} vertices")
    rows = (
        (line, [str(vertex), *words[at : at + width]])
        for vertex, (line, words) in enumerate(body, 1)
        for at in range(skipped, len(words), width)
    )
    entries = list(rows)
    numbers = NumberStream(source, entries)
    if numbers.left != 2 * count * (width + 1):
        cause = f"{count:,} edges need {2 * count:,} neighbours in all, not {len(entries):,}"
        raise source.error(lines[first][0], cause)
    records = numbers.take(numbers.left, "the edges").reshape(-1, width + 1)
    graph = graph_of(numbers, size, records)
    if len(graph.ends) != count or (records[:, 0] == records[:, 1]).any():
        raise source.error(lines[first][0], "some edge is listed at only one of its ends")
    if skipped:
        source.warn(_VERTEX_WEIGHTS)
    return graph


def _edges(numbers: NumberStream, size: int, loosely: bool = False) -> Graph:
    """Some files count each edge once and list it twice, or the reverse: `loosely` allows that."""
    count = numbers.whole("the number of edges", 0, MAX_EDGES)
    width = min(max(numbers.next_width, 2), 3)
    if loosely and numbers.left in (2 * count * width, count // 2 * width):
        count = numbers.left // width
    graph = graph_of(numbers, size, numbers.records(count, width, "the edges"))
    numbers.finish()
    return graph


def graph_of(numbers: NumberStream, size: int, records: Array, first: int | None = None) -> Graph:
    """From the records just taken. Vertices count from `first`, or else from 1 if they can."""
    if first is None:
        first = int(not len(records) or records[:, :2].min() >= 1 or records[:, :2].max() >= size)
    ends = numbers.wholes(records[:, :2], "a vertex", first, size - 1 + first) - first
    weights = records[:, 2] if records.shape[1] > 2 else None
    return Graph.of(size, ends, weights, numbers.fault_among(records))
