"""The degree-constrained, quadratic and communication spanning trees."""

import contextlib
import itertools
import json
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from skerry.operators.encodings.tree import SpanningTree
from skerry.operators.errors import InputError
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import new_stream
from skerry.operators.search.annealer import Annealer
from skerry.operators.search.huge_costs import capped, largest_ordinary
from skerry.operators.search.sweeps import Sweeps, typical
from skerry.problems.builtin.graphs.graph import Graph
from skerry.problems.builtin.trees.exchange import (
    Network,
    anneal,
    lightest_first,
    pair_costs,
    routing_costs,
)
from skerry.problems.builtin.trees.formats import only_edges
from skerry.problems.files.account import listed
from skerry.problems.files.links import broken_by, missing_links_used
from skerry.problems.files.text import Source
from skerry.problems.objectives import Objective
from skerry.problems.problem import Problem

NOTHING = np.empty((0, 0))
_NAMED = 12


class TreeDesign(Problem):
    """A tree of a graph. It costs its edges and any `pairs` of them; or, given symmetric `demands`,
    the traffic on it. The violation is the sum of the degrees beyond the limit, and 1 for each
    missing link that it takes to connect the graph."""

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
        self.name, self.labels, self._points = f"{kind}_tree", graph.labels, points
        graph, pairs, self._bridges = _connected(graph, pairs)
        self._graph = graph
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
        beyond = np.maximum(degrees - self.encoding.max_degree, 0).sum(axis=1, dtype=np.float64)
        return beyond + len(self._bridges)

    def broken(self, solution: Array) -> dict[str, Any]:
        """A degree beyond the limit is named if a missing link would have lowered it."""
        ends, faults = solution.reshape(-1, 2), []
        beyond = np.bincount(solution) - self.encoding.max_degree
        for vertex in np.flatnonzero(beyond > 0).tolist():
            touching = ends[(ends == vertex).any(axis=1)]
            pairs = itertools.combinations(np.sort(touching[touching != vertex])[:_NAMED], 2)
            if lacking := self._lacking(np.array(list(pairs))):
                fault = f"{self._name(vertex)} (missing links: {listed(lacking, 6)})"
                faults.append((fault, beyond[vertex]))
        bridges = [
            f"{one} to {other} (no path joins {one} and {other})"
            for one, other in (map(self._name, bridge) for bridge in self._bridges.tolist())
        ]
        return missing_links_used(bridges) | broken_by("the limit on degrees", faults)

    def read_solution(self, source: Source) -> Array:
        try:
            return super().read_solution(source)
        except InputError as error:
            with contextlib.suppress(ValueError, TypeError, OverflowError):
                ends = np.array(json.loads(source.text), np.int32).reshape(-1, 2)
                known = ((ends >= 0) & (ends < self.encoding.n)).all(axis=1) & np.ptp(
                    ends, 1
                ).astype(bool)
                if lacking := self._lacking(ends[known]):
                    error = InputError(f"{error}; this one has missing links: {listed(lacking, 6)}")
            raise error from None

    @cached_property
    def annealer(self) -> Annealer:
        network, size = self._network, self.encoding.n
        ordinary, ceiling = self._ordinary_network()
        cheapest = np.argsort(network.weights, kind="stable")
        greedy = self.encoding.span(np.empty((1, 0), np.int64), new_stream(0), cheapest)
        edges = self.encoding.elements(greedy)
        unit = typical(ordinary.weights[edges[0]] - network.weights.min())
        heat = 0.3 * unit, 0.003 * unit
        work = 0.012 * size + 0.02 * len(network.ends) / size**0.7
        if len(network.pairs):
            unit += float(ordinary.pairs.std()) * size**0.5
            heat = 0.6 * unit, 0.08 * unit
        if len(network.demands):
            unit = typical(routing_costs(ordinary, greedy, edges)) / size
            heat, work = (0.3 * unit, 0.005 * unit), work + 0.001 * size**1.5
        usual = unit
        if ordinary is not network:
            network = self._capped_network(ceiling)
            # If degrees fit only at a huge cost, penalties must be able to outgrow it.
            huge = max(network.weights.max(), network.pairs.max(initial=0.0))
            usual = max(unit, 0.001 * huge * (network.demands.sum() or 1.0))
        if not len(network.pairs) and not len(network.demands):
            network, work = lightest_first(network), min(work, 0.015 * size + 5)
        instance = network._replace(usual_penalty=usual)
        return Sweeps(anneal, instance, heat, work * size, np.full(size, unit))

    def ordinary_instance(self) -> Problem:
        ordinary, ceiling = self._ordinary_network()
        if ordinary is self._network or not self._connects(ceiling):
            return self
        graph = replace(self._graph, weights=ordinary.weights)
        return TreeDesign(graph, ordinary.max_degree, ordinary.pairs, ordinary.demands)

    def small_instance(self) -> Problem:
        network, ones = self._network, np.ones((10, 10)) - np.eye(10)
        pairs = ones if len(network.pairs) else NOTHING
        demands = ones[:5, :5].copy() if len(network.demands) else NOTHING
        return TreeDesign(Graph.complete(ones[:5, :5]), 3, pairs, demands)

    def drawing(self) -> dict[str, Any]:
        return {"kind": "edges", "points": None if self._points is None else self._points.tolist()}

    def _ordinary_network(self) -> tuple[Network, float]:
        """With the largest ordinary cost in place of any huge ones; and that cost."""
        network, least = self._network, np.full(self.encoding.n, np.inf)
        for ends in network.ends.T:
            np.minimum.at(least, ends, np.where(network.weights > 0, network.weights, np.inf))
        needed = np.sort(least)[(len(least) - 1) // 2]
        ceiling = largest_ordinary(network.weights, needed if needed < np.inf else 0.0)
        ceiling = max(ceiling, largest_ordinary(network.pairs, ceiling / len(least)))
        if max(network.weights.max(), network.pairs.max(initial=0.0)) <= ceiling:
            return network, ceiling
        weights, pairs = np.minimum(network.weights, ceiling), np.minimum(network.pairs, ceiling)
        return network._replace(weights=weights, pairs=pairs), ceiling

    def _capped_network(self, ceiling: float) -> Network:
        network, size = self._network, self.encoding.n
        terms = float(size * size if len(network.pairs) else size)
        if network.demands.any():
            terms *= network.demands.sum() / network.demands[network.demands > 0].min()
        costs = np.concatenate([network.weights, network.pairs.ravel()])
        costs = capped(costs, ceiling, terms, self._connects(ceiling))
        weights, pairs = np.split(costs, [len(network.weights)])
        return network._replace(weights=weights, pairs=pairs.reshape(network.pairs.shape))

    def _connects(self, ceiling: float) -> bool:
        return not only_edges(self._graph, self._graph.weights <= ceiling).leaders().any()

    def _lacking(self, pairs: Array) -> list[str]:
        """Those of the pairs of vertices that no edge joins, in words."""
        pairs = np.sort(pairs.astype(np.int32).reshape(-1, 2), axis=1)
        nearest = self.encoding.ends[self.encoding.elements(pairs)[:, 0]]
        absent = pairs[(nearest != pairs).any(axis=1)].tolist()
        return [f"{self._name(one)} to {self._name(other)}" for one, other in absent]

    def _name(self, vertex: int) -> str:
        return self.labels[vertex] if self.labels else f"vertex {vertex}"


def _connected(graph: Graph, pairs: Array) -> tuple[Graph, Array, Array]:
    """With a free edge from each part to the next; the costs of its pairs; and those edges."""
    parts = np.unique(graph.leaders())
    bridges = np.column_stack([parts[:-1], parts[1:]]).astype(np.int32)
    if not len(bridges):
        return graph, pairs, bridges
    ends, added = np.concatenate([graph.ends, bridges]), (0, len(bridges))
    order = np.lexsort(ends.T[::-1])
    pairs = np.pad(pairs, added)[np.ix_(order, order)] if len(pairs) else pairs
    weights = np.pad(graph.weights, added)[order]
    return replace(graph, ends=ends[order], weights=weights), pairs, bridges
