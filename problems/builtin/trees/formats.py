"""The public formats of tree problems."""

import math
import re
from dataclasses import replace

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.problems.builtin.graphs.formats import graph_of
from skerry.problems.builtin.graphs.graph import Graph
from skerry.problems.files.links import doubt_markers, with_missing
from skerry.problems.files.stream import NumberStream
from skerry.problems.files.text import Source

MOST_VERTICES, MOST_PAIRED_EDGES = 5000, 12_000


def distances(points: Array) -> Array:
    return np.sqrt(sum((axis[:, None] - axis) ** 2 for axis in points.T))


def only_edges(graph: Graph, kept: Array) -> Graph:
    if kept.all():
        return graph
    return replace(graph, ends=graph.ends[kept], weights=graph.weights[kept])


def without_missing(source: Source, graph: Graph) -> tuple[Graph, Array]:
    """Without the edges whose weights mark them as missing; and for each edge, if it was kept."""
    weights = with_missing(source, graph.weights)
    doubt_markers(source, weights)
    graph = only_edges(graph, kept := np.isfinite(weights))
    source.tell(graph.counts, *source.account.columns)
    return graph, kept


def read_bare(source: Source, kind: str | None) -> tuple[Graph, Array | None]:
    """Without any heading: `x y` pairs, whose distances are rounded; or a strict lower triangle.
    Unless `kind` says, it is a triangle if the count of numbers allows."""
    numbers = NumberStream(source)
    count, size = numbers.left, (1 + math.isqrt(1 + 8 * numbers.left)) // 2
    values = numbers.take(count, "the file")
    if kind != "points" and size * (size - 1) // 2 == count and 2 <= size <= MOST_VERTICES:
        matrix = np.zeros((size, size))
        matrix[np.tril_indices(size, -1)] = values
        source.tell("", "the numbers as a lower triangle of costs")
        return without_missing(source, Graph.complete(matrix.T))[0], None
    if kind == "triangle" or count % 2 or not 4 <= count <= 2 * MOST_VERTICES:
        cause = f"{count:,} numbers are no triangle of costs, nor 2 to {MOST_VERTICES:,} points"
        raise source.error(None, cause)
    points = values.reshape(-1, 2)
    source.tell(f"{len(points):,} places", "the numbers as pairs of x and y")
    return Graph.complete(np.floor(distances(points) + 0.5)), points


def read_ampl(source: Source) -> tuple[Graph, Array]:
    """Cordone and Passeri's: `param n`, `param c := [u,v] cost` and `param q := [u,v,w,x] cost`,
    from 1. Each order of a pair of edges counts."""
    size = _parameter(source, "n").whole("the number of vertices", 2, MOST_VERTICES)
    count = _parameter(source, "m").whole("the number of edges", 1, MOST_PAIRED_EDGES)
    numbers = _parameter(source, "c")
    graph = graph_of(numbers, size, numbers.take(3 * count, "param c").reshape(-1, 3))
    numbers.finish()
    rows = np.full((size, size), -1)
    rows[tuple(graph.ends.T)] = rows[tuple(graph.ends.T[::-1])] = np.arange(len(graph.ends))
    numbers = _parameter(source, "q")
    records = numbers.take(-(-numbers.left // 5) * 5, "param q").reshape(-1, 5)
    ends = numbers.wholes(records[:, :4], "a vertex", 1, size) - 1
    one, other = rows[ends[:, 0], ends[:, 1]], rows[ends[:, 2], ends[:, 3]]
    for at in np.flatnonzero(np.minimum(one, other) < 0)[:1]:
        raise numbers.error_in(at, len(records), "param q names an edge that param c lacks")
    pairs = np.zeros((len(graph.ends),) * 2)
    pairs[one, other] = records[:, 4]
    graph, kept = without_missing(source, graph)
    pairs = pairs if kept.all() else pairs[np.ix_(kept, kept)]
    graph.weights[:] += pairs.diagonal()
    np.fill_diagonal(pairs, 0.0)
    return graph, pairs + pairs.T


def _parameter(source: Source, name: str) -> NumberStream:
    text = re.sub("#.*", "", source.text)
    found = re.search(rf"param\s+{name}\s*:=([^;]*)(;?)", text)
    if not found:
        raise source.error(None, f"there is no `param {name} :=`")
    line = text.count("\n", 0, found.start(1)) + 1
    if not found[2]:
        raise source.error(line, f"param {name} does not end with `;`; is the file cut short?")
    rows = enumerate(re.sub(r"[\[\],]", " ", found[1]).split("\n"), line)
    return NumberStream(source, ((line, row.split()) for line, row in rows))


def read_demands(source: Source) -> tuple[Graph, Array]:
    """`n m`, perhaps with a third number; m lines `u v length`; k; k lines `u v demand`. From 0."""
    numbers = NumberStream(source)
    width = numbers.next_width
    size = numbers.whole("the number of vertices", 2, MOST_VERTICES)
    count = numbers.whole("the number of edges", 1, size * size)
    numbers.take(max(width - 2, 0), "the heading")
    edges = numbers.records(count, 3, "the edges", -np.inf if source.missing else 0)
    graph = without_missing(source, graph_of(numbers, size, edges, first=0))[0]
    if (graph.weights < 0).any():
        raise source.error(None, f"a length of {graph.weights.min():g} is below 0")
    count = numbers.whole("the number of demands", 0, size * size)
    records, demands = numbers.records(count, 3, "the demands", least=0), np.zeros((size, size))
    ends = numbers.wholes(records[:, :2], "a vertex", 0, size - 1)
    np.add.at(demands, tuple(ends.T), records[:, 2])
    numbers.finish()
    return graph, demands + demands.T
