"""Partition crossover (after Whitley, Hains and Howe's GPX).

Without their shared edges, two tours fall into components. Within a component a child may take
either parent's edges, whatever it takes in the others, as long as one tour remains.
"""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine, unsigned
from skerry.operators.search.tours.costs import EdgeCosts, edge_cost
from skerry.operators.search.tours.cycles import NEXT, PREVIOUS


class Partition(NamedTuple):
    """The components in which two parents differ, numbered from 1."""

    links: Array  # [parent, city, NEXT or PREVIOUS]
    component: Array  # by city; 0 where the parents agree
    changes: Array  # [component, objective]: the second parent's edges less the first's


def partition(first: Array, second: Array, costs: EdgeCosts, directed: bool) -> Partition:
    """Finds the components of two tours, and what taking each from the second would change."""
    size = len(first)
    parts = Partition(
        links=np.empty((2, size, 2), np.uint32),
        component=np.zeros(size, np.uint32),
        changes=np.zeros((size // 2 + 2, len(costs.rules))),
    )
    count = _partition(first, second, costs, directed, parts, np.empty(size, np.uint32))
    return parts._replace(changes=parts.changes[: count + 1])


@inlined
def _has_edge(links: Array, city: int, side: int, other: int, directed: bool) -> bool:
    """Tells whether a parent links `city` to `other`: on that side, if tours are directed."""
    return links[city, side] == other or (not directed and links[city, 1 - side] == other)


@kernel
def _partition(
    first: Array, second: Array, costs: EdgeCosts, directed: bool, parts: Partition, stack: Array
) -> int:
    """Fills in `parts` by a depth-first search over unshared edges. Returns how many it found."""
    links, component = parts.links, parts.component
    _write_links(first, links[0])
    _write_links(second, links[1])
    count = 0
    for seed in range(len(first)):
        if component[seed]:
            continue
        stack[0] = seed
        waiting = 1
        while waiting:
            waiting -= 1
            city = stack[waiting]
            for parent in range(2):
                for side in range(2):
                    other = links[parent, city, side]
                    if _has_edge(links[1 - parent], city, side, other, directed):
                        continue
                    if not component[city]:
                        count += 1
                        component[city] = count
                    if not component[other]:
                        component[other] = count
                        stack[waiting] = other
                        waiting += 1
                    if side == NEXT:  # Each edge is counted once, from its tail.
                        sign = 1 if parent else -1
                        for objective in range(len(costs.rules)):
                            cost = edge_cost(costs, city, other, objective)
                            parts.changes[count, objective] += sign * cost
    return count


@inlined
def _write_links(tour: Array, links: Array) -> None:
    """Notes the next and the previous city of each city."""
    for position in range(len(tour)):
        tail, head = tour[position - 1], tour[position]
        links[tail, NEXT] = head
        links[head, PREVIOUS] = tail


@routine
def _walk(parts: Partition, taken: Array, directed: bool, tour: Array) -> bool:
    """Writes the child that has the `taken` components from the second parent into `tour`.

    Returns False, and leaves it unfinished, if that child falls into subtours.
    """
    city = unsigned(0)
    previous = parts.links[taken[parts.component[0]], 0, PREVIOUS]
    for position in range(len(tour)):
        if position and city == 0:
            return False
        tour[position] = city
        ends = parts.links[taken[parts.component[city]], city]
        following = ends[NEXT] if directed or ends[NEXT] != previous else ends[PREVIOUS]
        previous, city = city, following
    return True


@kernel
def children(parts: Partition, choices: Array, directed: bool) -> tuple[Array, Array]:
    """Returns a child for each row of choices (1 takes a component), and whether it is one tour."""
    tours = np.empty((len(choices), len(parts.component)), np.int32)
    whole = np.empty(len(choices), np.bool_)
    for row in range(len(choices)):
        whole[row] = _walk(parts, choices[row], directed, tours[row])
    return tours, whole


@kernel
def best_child(parts: Partition, improving: Array, directed: bool) -> Array:
    """Returns the first parent with each of the `improving` components in turn taken from the
    second, if one tour remains."""
    tour = np.empty(len(parts.component), np.int32)
    taken = np.zeros(len(parts.changes), np.uint8)
    for component in improving:
        taken[component] = 1
        if not _walk(parts, taken, directed, tour):
            taken[component] = 0
    _walk(parts, taken, directed, tour)
    return tour
