"""The repair of the first set-based mutation (Guerreiro, algorithm 3.6), which uses no costs."""

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel
from skerry.operators.kernels.streams import below
from skerry.operators.variation.differential.sets import ElementSets

_MOST_NEIGHBOURS = 4  # The edges come from two tours.


@kernel
def walk_or_keep(
    sets: ElementSets, bases: Array, city_bits: int, directed: bool, stream: Array
) -> Array:
    """Walk each set's edges, always on to the city with the fewest left. If that is no tour, the
    mutant is its base."""
    count, size = bases.shape
    tours = np.empty((count, size), np.int32)
    neighbours, listed = np.empty((size, _MOST_NEIGHBOURS), np.int32), np.empty(size, np.int32)
    degree, cities = np.empty(size, np.int32), np.empty(size, np.int32)
    for row in range(count):
        for city in range(size):
            listed[city], cities[city] = 0, city
        for edge in sets.elements[row, : sets.sizes[row]]:
            ends = edge >> city_bits, edge & ((1 << city_bits) - 1)
            for way in range(1 if directed else 2):
                neighbours[ends[way], listed[ends[way]]] = ends[1 - way]
                listed[ends[way]] += 1
        for city in range(size):
            degree[city] = listed[city]
        city, walked = _least_connected(cities, degree, stream), 0
        while city >= 0:
            tours[row, walked], degree[city] = city, -1
            walked += 1
            for other in neighbours[city, : 0 if directed else listed[city]]:
                degree[other] -= degree[other] >= 0
            city = _least_connected(neighbours[city, : listed[city]], degree, stream)
        last, closes = tours[row, walked - 1], False
        for other in neighbours[last, : listed[last]]:
            closes |= other == tours[row, 0] and walked == size
        for position in range(0 if closes else size):
            tours[row, position] = bases[row, position]
    return tours


@inlined
def _least_connected(cities: Array, degree: Array, stream: Array) -> int:
    """At random among the unvisited of least degree; -1 if all are visited."""
    chosen, least, ties = -1, 1 << 30, 0
    for city in cities:
        if 0 <= degree[city] <= least:
            ties = ties + 1 if degree[city] == least else 1
            least = degree[city]
            if below(stream, ties) == 0:
                chosen = city
    return chosen
