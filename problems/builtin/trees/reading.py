"""Tree problems from files, and generated ones."""

import contextlib
from dataclasses import dataclass
from typing import Literal

import numpy as np

from skerry.operators.errors import InputError, require
from skerry.operators.kernels.arrays import Array
from skerry.problems.builtin.graphs.edge_list import names_ends
from skerry.problems.builtin.graphs.formats import BANNER, PROBLEM_LINE
from skerry.problems.builtin.graphs.graph import Graph
from skerry.problems.builtin.graphs.reading import read_graph
from skerry.problems.builtin.trees import formats
from skerry.problems.builtin.trees.problem import NOTHING, TreeDesign
from skerry.problems.builtin.tsp.reading import read_cities
from skerry.problems.builtin.tsp.roads import full_matrix
from skerry.problems.files.npy import is_npy
from skerry.problems.files.square import read_square
from skerry.problems.files.stream import leading_widths
from skerry.problems.files.table import label_key
from skerry.problems.files.text import Source
from skerry.problems.loading import Loader, whole_numbers
from skerry.problems.problem import Problem

Format = Literal["points", "triangle", "graph", "cities"]


@dataclass(frozen=True, kw_only=True)
class TreeLoader(Loader):
    max_degree: int | None = None
    vertices: int = 30

    def posed(
        self,
        graph: Graph,
        pairs: Array = NOTHING,
        demands: Array = NOTHING,
        points: Array | None = None,
    ) -> Problem:
        limit = self.max_degree
        require(limit is None or limit >= 1, "problem.max_degree must be at least 1")
        return TreeDesign(graph, limit, pairs, demands, points)


@dataclass(frozen=True, kw_only=True)
class DegreeLoader(TreeLoader):
    format: Format | None = None

    def read(self, source: Source) -> Problem:
        graph, points = read_costs(source, self.format)
        return self.posed(graph, points=points)

    def generate(self, stream: Array) -> Problem:
        """Krishnamoorthy et al.'s SHRD: every vertex is cheapest to join to the first few."""
        self.within("vertices", 2, formats.MOST_VERTICES)
        noise = whole_numbers(stream, 0, 17, self.vertices, self.vertices)
        return self.posed(Graph.complete(1 + 20 * np.arange(self.vertices)[:, None] + noise))


@dataclass(frozen=True, kw_only=True)
class QuadraticLoader(TreeLoader):
    def read(self, source: Source) -> Problem:
        return self.posed(*formats.read_ampl(source))

    def generate(self, stream: Array) -> Problem:
        self.within("vertices", 2, 120)
        graph = Graph.complete(whole_numbers(stream, 1, 100, self.vertices, self.vertices))
        ordered = whole_numbers(stream, 1, 20, len(graph.ends), len(graph.ends))
        np.fill_diagonal(ordered, 0.0)
        return self.posed(graph, ordered + ordered.T)


@dataclass(frozen=True, kw_only=True)
class CommunicationLoader(TreeLoader):
    def read_several(self, sources: list[Source]) -> Problem:
        """The lengths and a matrix of demands."""
        require(len(sources) == 2, f"this problem takes one or two files, not {len(sources)}")
        graph, points = read_costs(sources[0], None)
        return self.posed(graph, demands=_demand_matrix(sources[1], graph), points=points)

    def read(self, source: Source) -> Problem:
        graph, demands = formats.read_demands(source)
        return self.posed(graph, demands=demands)

    def generate(self, stream: Array) -> Problem:
        self.within("vertices", 2, formats.MOST_VERTICES)
        points = whole_numbers(stream, 0, 1000, self.vertices, 2)
        demands = np.triu(whole_numbers(stream, 0, 100, self.vertices, self.vertices), 1)
        graph = Graph.complete(np.rint(formats.distances(points)))
        return self.posed(graph, demands=demands + demands.T, points=points)


def read_costs(source: Source, named: Format | None) -> tuple[Graph, Array | None]:
    """A weighted graph, and its vertices' places if it has any."""
    kind = named or _likely_format(source)
    if kind == "graph":
        return formats.without_missing(source, read_graph(source))[0], None
    if kind != "cities":
        return formats.read_bare(source, named)
    cities = read_cities(source, directed=False)
    if len(cities.labels) > formats.MOST_VERTICES:
        raise source.error(None, f"a complete graph may have {formats.MOST_VERTICES:,} vertices")
    matrix = full_matrix(cities)
    if (differing := ~np.isclose(matrix, matrix.T, rtol=1e-12, atol=0)).any():
        one, other = (cities.labels[at] for at in np.argwhere(differing)[0])
        cause = f"a tree needs costs that are the same both ways, unlike those of {one} and {other}"
        raise source.error(None, cause)
    graph = Graph.complete(matrix, list(cities.labels))
    return formats.only_edges(graph, np.isfinite(graph.weights)), cities.map


def _likely_format(source: Source) -> Format:
    if is_npy(source):
        return "cities"
    if names_ends(source):
        return "graph"
    widths = leading_widths(source, 10_000)
    if widths and (BANNER.match(source.text) or PROBLEM_LINE.search(source.text)):
        return "graph"
    if widths[:1] in ([2], [3]) and set(widths[1:]) == {3} and len(widths) > 3:
        return "graph"
    if not widths or not all(widths) or set(",;:") & set(source.text):
        return "cities"
    with contextlib.suppress(InputError):
        if set(widths) == {len(widths)} and len(widths) > 2:
            matrix = read_square(source)[0]
            return "cities" if (matrix == matrix.T).all() else "points"
    return "points"


def _demand_matrix(source: Source, graph: Graph) -> Array:
    """A symmetric one gives each pair's demand; otherwise the two ways are added."""
    demands, labels = read_square(source)
    if len(demands) != graph.size or (demands < 0).any():
        raise source.error(None, f"expected {graph.size} rows of demands, none negative")
    if labels and graph.labels:
        rows = {label_key(label): row for row, label in enumerate(labels)}
        for label in [label for label in graph.labels if label_key(label) not in rows][:1]:
            raise source.error(None, f"there are no demands for {label!r}")
        order = [rows[label_key(label)] for label in graph.labels]
        demands = demands[np.ix_(order, order)]
    return demands if (demands == demands.T).all() else demands + demands.T
