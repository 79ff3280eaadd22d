"""Nagata and Kobayashi's genetic algorithm with edge assembly crossover (EAX), for one objective.

Each member in turn takes a few edges from a donor. Of its shorter children, the one that gains
most for the entropy that the population's edges lose takes its place.
"""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine, unsigned
from skerry.operators.kernels.streams import below
from skerry.operators.search.tours.cycles import (
    MOST_CYCLES,
    Blocks,
    Cycles,
    choose_block,
    compare,
    count_contacts,
    new_blocks,
    new_cycles,
    trace,
)
from skerry.operators.search.tours.subtours import (
    ADDED,
    HEAD,
    TAIL,
    Child,
    Geography,
    assemble,
    begin_as,
    cycle_gain,
    new_child,
    relink,
    undo,
    write_tour,
)

_SINGLE_CHILDREN, _BLOCK_CHILDREN, _FAILURES_BEFORE_BLOCKS = 30, 20, 3
_EDGES_PER_CITY = 16
_NO_LOSS = 1e-9
PAIRS, CHILDREN, UNSHARED, STEPS = range(4)


class EdgeCounts(NamedTuple):
    """How many tours have each edge. A city with a full row leaves further edges uncounted."""

    heads: Array
    counts: Array
    entropies: Array  # what an edge adds to the entropy, by its count


class GenePool(NamedTuple):
    """Members come first. The tours after them are only donors."""

    tours: Array
    gains: Array  # by member: how much shorter it has become
    failures: Array  # by member: the pairings since its last gain
    edges: EdgeCounts
    tally: Array  # PAIRS, CHILDREN, UNSHARED edges of the pairs, and STEPS of work


class Workspace(NamedTuple):
    child: Child
    cycles: Cycles
    blocks: Blocks
    block: Array
    gains: Array  # by cycle
    best_changes: Array
    geography: Geography


def new_gene_pool(tours: Array, failures: Array, directed: bool) -> GenePool:
    shares = np.arange(len(tours) + 3) / len(tours)
    heads, counts = np.zeros((2, tours.shape[1], _EDGES_PER_CITY), np.int32)
    edges = EdgeCounts(heads, counts, -shares * np.log(np.maximum(shares, 1e-300)))
    _count_edges(edges, tours, directed)
    return GenePool(
        tours.copy(), np.zeros(len(failures)), failures.copy(), edges, np.zeros(4, np.int64)
    )


def new_workspace(size: int, geography: Geography) -> Workspace:
    child, block, gains = (
        new_child(size),
        np.empty(MOST_CYCLES + 1, np.int64),
        np.empty(MOST_CYCLES),
    )
    return Workspace(
        child, new_cycles(size), new_blocks(size), block, gains, child.changes.copy(), geography
    )


@kernel
def _count_edges(edges: EdgeCounts, tours: Array, directed: bool) -> None:
    for tour in tours:
        for position in range(len(tour)):
            _count(edges, unsigned(tour[position - 1]), unsigned(tour[position]), 1, directed)


@inlined
def _count(edges: EdgeCounts, tail: int, head: int, change: int, directed: bool) -> float:
    """Returns the change in entropy."""
    if not directed:
        tail, head = min(tail, head), max(tail, head)
    heads, counts, slot = edges.heads[tail], edges.counts[tail], 0
    while slot < _EDGES_PER_CITY and heads[slot] != head:
        slot += 1
    if slot == _EDGES_PER_CITY:
        slot = 0
        while slot < _EDGES_PER_CITY and counts[slot]:
            slot += 1
    if slot == _EDGES_PER_CITY or counts[slot] + change < 0:
        return change * edges.entropies[1]
    heads[slot] = head
    counts[slot] += change
    last = len(edges.entropies) - 1
    return (
        edges.entropies[min(counts[slot], last)] - edges.entropies[min(counts[slot] - change, last)]
    )


@routine
def _recount(edges: EdgeCounts, changes: Array, directed: bool, forwards: bool) -> float:
    entropy = 0.0
    for at in range(len(changes)):
        row = changes[at if forwards else len(changes) - 1 - at]
        entropy += _count(
            edges, row[TAIL], row[HEAD], 1 if row[ADDED] == forwards else -1, directed
        )
    return entropy


@kernel
def breed(
    pool: GenePool,
    space: Workspace,
    first: int,
    steps: int,
    children: int,
    patience: int,
    stream: Array,
) -> bool:
    """Pair the members in turn, from `first`, until the tally has so many steps or children.
    Returns False once every member has failed `patience` times in a row."""
    members, tally = len(pool.failures), pool.tally
    while tally[STEPS] < steps and tally[CHILDREN] < children:
        if pool.failures.min() >= patience:
            return False
        member = (first + tally[PAIRS]) % members
        donor = (member + 1 + below(stream, len(pool.tours) - 1)) % len(pool.tours)
        gained = _pair(pool, space, member, donor, stream)
        pool.failures[member] = 0 if gained else pool.failures[member] + 1
        tally[PAIRS] += 1
    return True


@routine
def _pair(pool: GenePool, space: Workspace, member: int, donor: int, stream: Array) -> bool:
    """Children take one cycle each, or a block of them once that has stopped paying."""
    child, cycles, tally, directed = space.child, space.cycles, pool.tally, space.geography.directed
    begin_as(child, pool.tours[member], space.geography.costs)
    differing, unshared = compare(cycles, child.links, pool.tours[donor], directed)
    in_blocks = pool.failures[member] >= _FAILURES_BEFORE_BLOCKS
    count = trace(
        cycles, differing, MOST_CYCLES if in_blocks else _SINGLE_CHILDREN, directed, stream
    )
    for cycle in range(count):
        space.gains[cycle] = cycle_gain(cycles, cycle, space.geography.costs, 0)
    if in_blocks:
        count_contacts(space.blocks, cycles, count, child.place)
    tally[UNSHARED] += unshared
    tally[STEPS] += 30 + len(child.order) // 6 + differing // 5 + cycles.starts[count] // 2
    best_worth, best_gain, best_size = 0.0, 0.0, 0
    for attempt in range(count + (min(count, _BLOCK_CHILDREN) if in_blocks else 0)):
        space.block[0], size = attempt, 1
        if attempt >= count:
            centre = _long_cycle(cycles, count, stream)
            size, flips = choose_block(space.blocks, cycles, count, centre, space.block, stream)
            tally[STEPS] += flips * count // 16
        gain, changes = _try_child(pool, space, size, unshared)
        if gain > 0:
            loss = -_recount(pool.edges, child.changes[:changes], directed, True)
            _recount(pool.edges, child.changes[:changes], directed, False)
            if gain / max(loss, _NO_LOSS) > best_worth:
                best_worth, best_gain, best_size = gain / max(loss, _NO_LOSS), gain, changes
                for row in range(changes):
                    for column in range(3):
                        space.best_changes[row, column] = child.changes[row, column]
    if best_size:
        _adopt(pool, space, member, space.best_changes[:best_size])
        pool.gains[member] += best_gain
    return best_size > 0


@inlined
def _long_cycle(cycles: Cycles, count: int, stream: Array) -> int:
    """A random one, with chances in proportion to length."""
    at, cycle = below(stream, cycles.starts[count]), 0
    while cycles.starts[cycle + 1] <= at:
        cycle += 1
    return cycle


@routine
def _try_child(pool: GenePool, space: Workspace, size: int, unshared: int) -> tuple[float, int]:
    """The gain and the number of changes of the child that takes the first cycles of the block."""
    gain, taken, starts = 0.0, 0, space.cycles.starts
    for cycle in space.block[:size]:
        gain += space.gains[cycle]
        taken += (starts[cycle + 1] - starts[cycle]) // 2
    pool.tally[CHILDREN] += 1
    # Joining subtours seldom gains, and a copy of the donor would add nothing to the population.
    if gain <= -space.geography.slack or taken == unshared:
        return 0.0, 0
    gain, changes, looked_at = assemble(
        space.child, space.cycles, space.block[:size], gain, space.geography
    )
    undo(space.child, changes)
    pool.tally[STEPS] += 2 * changes + looked_at // 2
    return gain, changes


@inlined
def _adopt(pool: GenePool, space: Workspace, member: int, changes: Array) -> None:
    _recount(pool.edges, changes, space.geography.directed, True)
    for row in changes:
        relink(space.child.links, row[TAIL], row[HEAD], row[ADDED])
    write_tour(space.child, pool.tours[member])
    pool.tally[STEPS] += len(space.child.order) // 12
