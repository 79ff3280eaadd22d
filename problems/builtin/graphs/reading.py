"""A graph from any supported file, recognised by its content."""

import contextlib
import itertools
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Literal

from skerry.operators.errors import InputError, require
from skerry.operators.kernels.arrays import Array
from skerry.problems.builtin.graphs import formats
from skerry.problems.builtin.graphs.edge_list import Weights, read_edge_list
from skerry.problems.builtin.graphs.graph import MAX_EDGES, MAX_VERTICES, Graph
from skerry.problems.builtin.graphs.networkx import is_networkx
from skerry.problems.files.stream import rows_of
from skerry.problems.files.text import Source
from skerry.problems.loading import Loader
from skerry.problems.problem import Problem

Format = Literal["gset", "dimacs", "dimacs_binary", "matrix_market", "metis", "edge_list"]
_READERS: dict[Format, Callable[[Source], Graph]] = {
    "gset": formats.read_counted,
    "dimacs": formats.read_dimacs,
    "dimacs_binary": formats.read_dimacs_binary,
    "matrix_market": formats.read_matrix_market,
    "metis": formats.read_metis,
}
_SNIFFED_ROWS = 2000


@dataclass(frozen=True, kw_only=True)
class GraphLoader(Loader):
    format: Format | None = None
    complement: bool = False
    vertices: int = 200
    edges: int = 1000
    weighted: ClassVar[bool] = True

    @abstractmethod
    def pose(self, graph: Graph) -> Problem: ...

    def read(self, source: Source) -> Problem:
        use: Weights = "signed" if self.weighted and not self.complement else "unused"
        return self._posed(read_graph(source, self.format, use))

    def generate(self, stream: Array) -> Problem:
        self.within("vertices", 2, MAX_VERTICES)
        self.within("edges", 1, MAX_EDGES)
        return self._posed(Graph.random(self.vertices, self.edges, stream))

    def _posed(self, graph: Graph) -> Problem:
        graph = graph.complement() if self.complement else graph
        require(len(graph.ends), f"{(self.files or ['the graph'])[0]}: there are no edges")
        return self.pose(graph)


def read_graph(source: Source, named: Format | None = None, use: Weights = "costs") -> Graph:
    *tried, last = [named] if named else _likely_formats(source)
    for name in tried:
        with contextlib.suppress(InputError):
            return _read_as(name, source, use)
    return _read_as(last, source, use)


def _read_as(name: Format, source: Source, use: Weights) -> Graph:
    if name == "edge_list":
        return read_edge_list(source, use)
    graph = _READERS[name](source)
    source.tell(graph.counts, f"the format {name}")
    if use == "unused" and (graph.weights != 1).any():
        source.warn("left out the weights of the edges; this problem takes no weights")
    return graph


def _likely_formats(source: Source) -> list[Format]:
    """The first that reads the file is right; if none does, the last one's complaint is."""
    if source.data.startswith(b"PAR1") or source.header is not None:
        return ["edge_list"]
    if formats.BINARY_OPENING.match(source.data):
        return ["dimacs_binary"]
    if formats.BANNER.match(source.text):
        return ["matrix_market"]
    if formats.PROBLEM_LINE.search(source.text, 0, 200_000):
        return ["dimacs"]
    if is_networkx(source.text):
        return ["edge_list"]
    rows = [words for _, words in itertools.islice(rows_of(source), _SNIFFED_ROWS)]
    if len(rows) < 2 or not all(word.isdecimal() for word in rows[0] + rows[1][:2]):
        return ["edge_list"]
    widths = [len(words) for words in rows[1:]]
    usual = max(set(widths), key=widths.count)
    if usual > 3 and {len(rows[0]), *widths} == {usual}:
        return ["metis", "edge_list"]
    if usual not in (2, 3) or widths.count(usual) < 0.9 * len(widths) - 1:
        return ["metis"]
    # Only counts that fit exactly tell a heading from a first edge.
    lines = source.text.count("\n") + 1
    fitting: list[Format] = ["metis"] if lines / 2 - 2 <= int(rows[0][0]) <= lines else []
    if len(rows[0]) == 2 < usual:
        return [*fitting, "gset"]
    if len(rows[0]) == 2 and lines / 2 - 2 <= int(rows[0][1]) <= lines:
        fitting.append("gset")
    return [*fitting, "edge_list"]
