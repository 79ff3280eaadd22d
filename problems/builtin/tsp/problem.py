"""The travelling salesman problem."""

import copy
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from skerry.operators.encodings.path import OpenPath
from skerry.operators.encodings.tour import Tour
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import new_stream, uniforms
from skerry.operators.search.annealing.parameters import AnnealerParameters
from skerry.operators.search.strategy import Strategy
from skerry.operators.search.tours.costs import EdgeCosts, Rule
from skerry.operators.search.tours.kicks import TourKicks
from skerry.operators.search.tours.search import TourSearch
from skerry.problems.builtin.tsp.cities import MAX_CITIES, Cities, aligned, in_space, numbered
from skerry.problems.builtin.tsp.ends import ROUND_TRIP, Ends
from skerry.problems.builtin.tsp.pricing import is_directed, priced
from skerry.problems.builtin.tsp.reading import read_cities
from skerry.problems.builtin.tsp.sections import is_tsplib
from skerry.problems.builtin.tsp.tsplib import read_tour
from skerry.problems.files.links import broken_by, missing_links_used
from skerry.problems.files.text import Source
from skerry.problems.loading import Loader
from skerry.problems.objectives import RESERVED_NAMES, Objective
from skerry.problems.problem import Problem

_MAX_GENERATED_OBJECTIVES = 20


class TravellingSalesman(Problem):
    """The violation counts the missing links of a tour, and any fixed ends that are elsewhere."""

    name = "tsp"
    encoding: Tour
    edge_costs: EdgeCosts

    def __init__(self, layers: list[Cities], names: list[str], ends: Ends = ROUND_TRIP) -> None:
        first = next((cities for cities in layers if cities.named), layers[0])
        layers = [aligned(cities, first) for cities in layers]
        self.encoding = ends.encoding(first, is_directed(layers))
        self._path = self.encoding if isinstance(self.encoding, OpenPath) else None
        self._pricing = priced(layers, self._path)
        self.edge_costs = self._pricing.costs
        self.objectives = [Objective(name) for name in names]
        self.labels = first.labels
        self._node_ids = numbered(len(first.labels)) if first.named else first.labels
        self._maps = {n: cities.map for n, cities in zip(names, layers) if cities.map is not None}

    def evaluate(self, solutions: Array) -> Array:
        return self._pricing.lengths(solutions)

    def violation(self, solutions: Array) -> Array:
        faults = self._path.wrong_ends(solutions) if self._path else np.zeros(len(solutions))
        if self._pricing.missing is None:
            return faults
        return faults + self._pricing.missing_used(solutions).sum(axis=1)

    def refine(self, solutions: Array, stream: Array) -> Array:
        return self._path.with_right_ends(solutions) if self._path else solutions

    def broken(self, solution: Array) -> dict[str, Any]:
        labels, heads = self.labels or (), np.roll(solution, -1)
        used = np.flatnonzero(self._pricing.missing_used(solution[None])[0])
        links = [f"{labels[solution[at]]} to {labels[heads[at]]}" for at in used]
        astray = self._path.wrong_ends(solution[None])[0] if self._path else 0
        ends = [("problem.first or problem.last", astray)] if astray else []
        return missing_links_used(links) | broken_by("the choice of ends", ends)

    @cached_property
    def local_search(self) -> TourSearch:
        return TourSearch(self.edge_costs, self.encoding, stand_ins=self._pricing.true is not None)

    @cached_property
    def annealer(self) -> TourKicks:
        return TourKicks(self.local_search, self.edge_costs, self.encoding)

    def strategies(self, parameters: AnnealerParameters) -> list[Strategy]:
        return [Strategy(self.local_search)]

    def ordinary_instance(self) -> Problem:
        ordinary = copy.copy(self)
        ordinary._pricing = self._pricing.ordinary()
        return ordinary

    def small_instance(self) -> Problem:
        names = _default_names([], len(self.objectives))
        small = TravellingSalesman(_scatter(12, len(names), new_stream(0)), names)
        small.encoding = Tour(12, self.encoding.directed)
        return small

    def drawing(self) -> dict[str, Any]:
        if not self._maps:
            return super().drawing()
        maps = [{"name": name, "points": points.tolist()} for name, points in self._maps.items()]
        return {"kind": "tour", "maps": maps} | ({"closed": False} if self._path else {})

    def read_solution(self, source: Source) -> Array:
        if not is_tsplib(source):
            return super().read_solution(source)
        return self.encoding.admit([read_tour(source, self._node_ids)], str(source.path))


@dataclass(frozen=True, kw_only=True)
class TspLoader(Loader):
    """One objective for each file; without files, for each of some random maps."""

    names: list[str] | None = None
    directed: bool | None = None
    closed: bool | None = None
    first: str | None = None
    last: str | None = None
    cities: int = 100
    objectives: int = 2

    def read(self, source: Source) -> Problem:
        return self.read_several([source])

    def read_several(self, sources: list[Source]) -> Problem:
        layers = [read_cities(source, self.directed) for source in sources]
        if self.directed is not None and not any("directed" in s.account.heeded for s in sources):
            sources[0].warn("problem.directed has no effect: the file is no list of roads")
        return self._named(layers, [source.stem for source in sources])

    def generate(self, stream: Array) -> Problem:
        self.within("cities", 2, MAX_CITIES)
        self.within("objectives", 1, _MAX_GENERATED_OBJECTIVES)
        return self._named(_scatter(self.cities, self.objectives, stream), [])

    def _named(self, layers: list[Cities], stems: list[str]) -> Problem:
        names = self.names or _default_names(stems, len(layers))
        require(
            len(set(names)) == len(names) == len(layers),
            f"problem.names must be {len(layers)} different names, one for each objective",
        )
        return TravellingSalesman(layers, names, Ends(self.closed, self.first, self.last))


def _default_names(stems: list[str], count: int) -> list[str]:
    if count == 1:
        return ["length"]
    if len({stem for stem in stems if stem.strip()} - set(RESERVED_NAMES)) == count:
        return stems
    return [f"length_{number}" for number in range(1, count + 1)]


def _scatter(cities: int, maps: int, stream: Array) -> list[Cities]:
    """Cities at random whole coordinates on a square of side 4,000."""
    draws = uniforms(stream, maps * cities * 2).reshape(maps, cities, 2)
    return [
        Cities(Path("generated"), numbered(cities), points=in_space(xy), rule=Rule.ROUNDED, map=xy)
        for xy in np.floor(draws * 4000)
    ]
