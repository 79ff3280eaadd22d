"""The travelling salesman problem."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from skerry.operators.encodings.tour import Tour
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import new_stream, uniforms
from skerry.operators.search.tours.costs import EdgeCosts, Rule, tour_lengths
from skerry.operators.search.tours.search import TourSearch
from skerry.problems.files.text import Source
from skerry.problems.loading import Loader
from skerry.problems.objectives import RESERVED_NAMES, Objective
from skerry.problems.problem import Problem
from skerry.problems.tsp.cities import MAX_CITIES, Cities, aligned, edge_costs, in_space, numbered
from skerry.problems.tsp.reading import read_cities
from skerry.problems.tsp.sections import is_tsplib
from skerry.problems.tsp.tsplib import read_tour

_MAX_GENERATED_OBJECTIVES = 20


class TravellingSalesman(Problem):
    name = "tsp"
    encoding: Tour
    edge_costs: EdgeCosts

    def __init__(self, layers: list[Cities], names: list[str]) -> None:
        first = next((cities for cities in layers if cities.named), layers[0])
        layers = [aligned(cities, first) for cities in layers]
        self.edge_costs = edge_costs(layers)
        matrix = self.edge_costs.matrix
        self.encoding = Tour(len(first.labels), bool((matrix != matrix.transpose(1, 0, 2)).any()))
        self.objectives = [Objective(name) for name in names]
        self.labels = first.labels
        self._node_ids = numbered(len(first.labels)) if first.named else first.labels
        self._maps = {n: cities.map for n, cities in zip(names, layers) if cities.map is not None}

    def evaluate(self, solutions: Array) -> Array:
        return tour_lengths(self.edge_costs, solutions)

    @cached_property
    def local_search(self) -> TourSearch:
        return TourSearch(self.edge_costs, self.encoding)

    def small_instance(self) -> Problem:
        names = _default_names([], len(self.objectives))
        small = TravellingSalesman(_scatter(12, len(names), new_stream(0)), names)
        small.encoding = Tour(12, self.encoding.directed)
        return small

    def drawing(self) -> dict[str, Any]:
        if not self._maps:
            return super().drawing()
        maps = [{"name": name, "points": points.tolist()} for name, points in self._maps.items()]
        return {"kind": "tour", "maps": maps}

    def read_solution(self, source: Source) -> Array:
        if not is_tsplib(source):
            return super().read_solution(source)
        return self.encoding.admit([read_tour(source, self._node_ids)], str(source.path))


@dataclass(frozen=True, kw_only=True)
class TspLoader(Loader):
    """One objective for each file; without files, for each of some random maps."""

    names: list[str] | None = None
    cities: int = 100
    objectives: int = 2

    def read(self, source: Source) -> Problem:
        return self.read_several([source])

    def read_several(self, sources: list[Source]) -> Problem:
        return self._named(list(map(read_cities, sources)), [source.stem for source in sources])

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
        return TravellingSalesman(layers, names)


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
