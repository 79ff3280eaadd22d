"""Max cut: split the vertices so that the edges between the sides weigh most."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from skerry.operators.encodings.cut import Cut, cut_weights
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel, signed, unsigned
from skerry.operators.kernels.streams import new_stream
from skerry.operators.search.local_search import LocalSearch, typical
from skerry.operators.search.sweeps import Sweeps, WalkState, copy_into, penalty_on, threshold
from skerry.problems.graphs.graph import Adjacency, Graph
from skerry.problems.graphs.reading import GraphLoader
from skerry.problems.objectives import Objective
from skerry.problems.problem import Problem


@dataclass(frozen=True, kw_only=True)
class CutLoader(GraphLoader):
    def pose(self, graph: Graph) -> Problem:
        return MaxCut(graph)


class _Weighted(NamedTuple):
    links: Adjacency
    weights: Array


class MaxCut(Problem):
    name = "max_cut"
    objectives = (Objective("cut", "max"),)

    def __init__(self, graph: Graph) -> None:
        self.graph, self.labels = graph, graph.labels
        self.encoding = Cut(graph.ends, graph.leaders())
        self.zeros = [float(graph.weights[graph.weights < 0].sum())]

    def evaluate(self, solutions: Array) -> Array:
        return cut_weights(solutions, self.graph.ends, self.graph.weights)[:, None]

    @cached_property
    def local_search(self) -> LocalSearch:
        graph = self.graph
        squares = np.bincount(graph.ends.ravel(), np.repeat(graph.weights**2, 2))
        pull = typical(np.sqrt(squares))  # what a vertex gains or loses in a random cut
        work = 0.003 * graph.size + 0.0003 * len(graph.ends)
        instance = _Weighted(graph.adjacency(), graph.weights)
        return Sweeps(_anneal, instance, (0.5 * pull, 0.09 * pull), work)

    def small_instance(self) -> Problem:
        return MaxCut(Graph.random(12, 20, new_stream(0)))

    def drawing(self) -> dict[str, Any]:
        return self.graph.drawing("cut")


@kernel
def _anneal(instance: _Weighted, walk: WalkState) -> None:
    """Offer each vertex the other side. A move costs its degree, and a refusal O(1)."""
    (starts, heads, edges), sides = instance.links, walk.solution
    pulls, fields = np.empty(len(heads)), np.zeros(len(sides))
    for vertex in range(len(sides)):
        for link in range(starts[vertex], starts[vertex + 1]):
            edge = signed(edges[link])
            charge = penalty_on(walk.penalties, 2 * edge + 1) - penalty_on(walk.penalties, 2 * edge)
            pulls[link] = instance.weights[edge] - charge
            fields[vertex] += pulls[link] * (2 * sides[heads[link]] - 1)
    gained = record = 0.0
    for temperature in walk.temperatures:
        for vertex in range(len(sides)):
            spin = 2.0 * sides[vertex] - 1
            gain = spin * fields[vertex]
            if gain + threshold(temperature, walk.stream) >= 0:
                gained += gain
                sides[vertex] ^= 1
                for link in range(unsigned(starts[vertex]), unsigned(starts[vertex + 1])):
                    fields[heads[link]] -= 2 * spin * pulls[link]
        if gained >= record:
            record = gained
            copy_into(sides, walk.best)
