"""The degree-constrained, quadratic and communication spanning trees."""

from functools import cached_property
from typing import Any

import numpy as np

from skerry.operators.encodings.tree import SpanningTree
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import new_stream
from skerry.operators.search.local_search import LocalSearch, typical
from skerry.operators.search.sweeps import Sweeps
from skerry.problems.graphs.graph import Graph
from skerry.problems.objectives import Objective
from skerry.problems.problem import Problem
from skerry.problems.trees.exchange import (
    Network,
    anneal,
    lightest_first,
    pair_costs,
    routing_costs,
)

NOTHING = np.empty((0, 0))


class TreeDesign(Problem):
    """A tree of a connected graph. It costs its edges and any `pairs` of them; or, given symmetric
    `demands`, the traffic on it. The violation is the sum of the degrees beyond the limit."""

    objectives = (Objective("cost"),)
    encoding: SpanningTree

    def __init__(
        self,
        graph: Graph,
        max_degree: int | None,
        pairs: Array = NOTHING,
        demands: Array = NOTHING,
        points: Array | None = None,
    ) -> None:
        kind = "communication" if len(demands) else "quadratic" if len(pairs) else "degree"
        self.name, self.labels, self._graph, self._points = (
            f"{kind}_tree",
            graph.labels,
            graph,
            points,
        )
        self.encoding = SpanningTree(graph.size, graph.ends, max_degree)
        self.element_costs = weights = np.ascontiguousarray(graph.weights)
        limit = self.encoding.max_degree
        self._network = Network(
            graph.ends, weights, graph.adjacency(), pairs, demands, limit, 1.0, np.empty(0)
        )

    def evaluate(self, solutions: Array) -> Array:
        network, edges = self._network, np.sort(self.encoding.elements(solutions), axis=1)
        if len(network.demands):
            return routing_costs(network, self.encoding.spelled(edges), edges)[:, None]
        costs = network.weights[edges].sum(axis=1)
        return (costs + pair_costs(network.pairs, edges) if len(network.pairs) else costs)[:, None]

    def violation(self, solutions: Array) -> Array:
        count, size = len(solutions), self.encoding.n
        vertices = solutions + np.arange(count)[:, None] * size
        degrees = np.bincount(vertices.ravel(), minlength=count * size).reshape(count, size)
        return np.maximum(degrees - self.encoding.max_degree, 0).sum(axis=1, dtype=np.float64)

    @cached_property
    def local_search(self) -> LocalSearch:
        network, size = self._network, self.encoding.n
        cheapest = np.argsort(network.weights, kind="stable")
        greedy = self.encoding.span(np.empty((1, 0), np.int64), new_stream(0), cheapest)
        used = network.weights[self.encoding.elements(greedy)[0]]
        unit = typical(used - network.weights.min())
        heat = 0.3 * unit, 0.003 * unit
        work = 0.012 * size + 0.02 * len(network.ends) / size**0.7
        if len(network.pairs):
            unit += float(network.pairs.std()) * size**0.5
            heat = 0.6 * unit, 0.08 * unit
        if len(network.demands):
            unit = typical(self.evaluate(greedy)) / size
            heat, work = (0.3 * unit, 0.005 * unit), work + 0.001 * size**1.5
        if not len(network.pairs) and not len(network.demands):
            network, work = lightest_first(network), min(work, 0.015 * size + 5)
        instance = network._replace(usual_penalty=unit)
        return Sweeps(anneal, instance, heat, work * size, np.full(size, unit))

    def small_instance(self) -> Problem:
        network, ones = self._network, np.ones((10, 10)) - np.eye(10)
        pairs = ones if len(network.pairs) else NOTHING
        demands = ones[:5, :5].copy() if len(network.demands) else NOTHING
        return TreeDesign(Graph.complete(ones[:5, :5]), 3, pairs, demands)

    def drawing(self) -> dict[str, Any]:
        return {"kind": "edges", "points": None if self._points is None else self._points.tolist()}
