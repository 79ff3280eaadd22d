"""Partition crossover (after Whitley, Hains and Howe's GPX).

Without their shared edges, two tours fall into components. Within a component a child may take
either parent's edges, whatever it takes in the others, as long as one tour remains.
"""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine, unsigned
from skerry.operators.search.tours.costs import EdgeCosts, edge_cost


class Partition(NamedTuple):
    links: Array  # [parent, city, 0 for the next city and 1 for the previous]
    component: Array  # by city; 0 where the parents agree
    changes: Array  # [component, objective]: the second parent's edges less the first's


def partition(first: Array, second: Array, costs: EdgeCosts, directed: bool) -> Partition:
    size = len(first)
    parts = Partition(
        np.empty((2, size, 2), np.uint32),
        np.zeros(size, np.uint32),
        np.zeros((size // 2 + 2, len(costs.rules))),
    )
    count = _partition(first, second, costs, directed, parts, np.empty(size, np.uint32))
    return parts._replace(changes=parts.changes[: count + 1])


@inlined
def _has_edge(links: Array, city: int, side: int, other: int, directed: bool) -> bool:
    return links[city, side] == other or (not directed and links[city, 1 - side] == other)


@kernel
def _partition(
    first: Array, second: Array, costs: EdgeCosts, directed: bool, parts: Partition, stack: Array
) -> int:
    links, component = parts.links, parts.component
    for parent in range(2):
        tour = second if parent else first
        for position in range(len(tour)):
            links[parent, tour[position - 1], 0], links[parent, tour[position], 1] = (
                tour[position],
                tour[position - 1],
            )
    count = 0
    for seed in range(len(first)):
        stack[0], waiting = seed, 1 - (component[seed] > 0)
        while waiting:
            waiting -= 1
            city = stack[waiting]
            for way in range(4):
                parent, side = way >> 1, way & 1
                other = links[parent, city, side]
                if _has_edge(links[1 - parent], city, side, other, directed):
                    continue
                if not component[city]:
                    count += 1
                    component[city] = count
                if not component[other]:
                    component[other], stack[waiting] = count, other
                    waiting += 1
                for objective in range(len(costs.rules) if side == 0 else 0):
                    parts.changes[count, objective] += (2 * parent - 1) * edge_cost(
                        costs, city, other, objective
                    )
    return count


@routine
def _walk(parts: Partition, taken: Array, directed: bool, tour: Array) -> bool:
    """Write the child that takes the `taken` components from the second parent, if it is a tour."""
    city, previous = unsigned(0), parts.links[taken[parts.component[0]], 0, 1]
    for position in range(len(tour)):
        if position and city == 0:
            return False
        tour[position] = city
        ends = parts.links[taken[parts.component[city]], city]
        city, previous = ends[0] if directed or ends[0] != previous else ends[1], city
    return True


@kernel
def children(parts: Partition, choices: Array, directed: bool) -> tuple[Array, Array]:
    """A child for each row of choices (1 to take a component), and whether it is one tour."""
    tours = np.empty((len(choices), len(parts.component)), np.int32)
    whole = np.empty(len(choices), np.bool_)
    for row in range(len(choices)):
        whole[row] = _walk(parts, choices[row], directed, tours[row])
    return tours, whole


@kernel
def best_child(parts: Partition, tempting: Array, directed: bool) -> Array:
    """Take each of the `tempting` components in turn, if one tour remains."""
    tour, taken = np.empty(len(parts.component), np.int32), np.zeros(len(parts.changes), np.uint8)
    for component in tempting:
        taken[component] = 1
        taken[component] = _walk(parts, taken, directed, tour)
    _walk(parts, taken, directed, tour)
    return tour
