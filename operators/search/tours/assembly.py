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
    BlockSearch,
    Cycles,
    choose_block,
    compare,
    count_contacts,
    new_block_search,
    new_cycles,
    trace,
)
from skerry.operators.search.tours.subtours import (
    ADDED,
    CHANGE_COLUMNS,
    HEAD,
    TAIL,
    AssemblyChild,
    JoinSettings,
    assemble,
    begin_as,
    cycle_gain,
    new_child,
    relink,
    undo,
    write_tour,
)

# A pair's children of one cycle each. More find a better child, and leave time for fewer pairs.
_SINGLE_CHILDREN = 30
# A pair's children of a block of cycles. The trade is the same, but each costs far more.
_BLOCK_CHILDREN = 20
# The failures after which a member tries blocks. Fewer gain sooner, and lose diversity faster.
_FAILURES_BEFORE_BLOCKS = 3
# The edges counted at each city. More make the entropy more exact, and each count slower.
_EDGES_PER_CITY = 16
# The least loss of entropy that a gain is divided by. It puts children that lose none first.
_LEAST_ENTROPY_LOSS = 1e-9

# Work is counted in steps. These say how the parts of a pairing compare in time.
_STEPS_PER_PAIR = 30
_STEPS_PER_CHANGE = 2
_COMPARED_CITIES_PER_STEP = 6
_DIFFERING_CITIES_PER_STEP = 5
_TRACED_CITIES_PER_STEP = 2
_JOINED_CITIES_PER_STEP = 2
_WRITTEN_CITIES_PER_STEP = 12
_SCANNED_CYCLES_PER_STEP = 16

# The entries of `GenePool.tally`.
PAIRS = 0
CHILDREN = 1
UNSHARED = 2  # the edges in which the pairs differed, in all
STEPS = 3


class EdgeCounts(NamedTuple):
    """How many tours have each edge. A city with a full row leaves further edges uncounted."""

    heads: Array  # [tail, slot]
    counts: Array  # [tail, slot]
    entropies: Array  # what an edge adds to the entropy, by its count


class GenePool(NamedTuple):
    """The tours that breed. Members come first, and the tours after them are only donors."""

    tours: Array
    gains: Array  # by member: how much shorter it has become
    failures: Array  # by member: the pairings since its last gain
    edges: EdgeCounts
    tally: Array  # PAIRS, CHILDREN, UNSHARED edges of the pairs, and STEPS of work


class AssemblyWorkspace(NamedTuple):
    """The working arrays of one pairing."""

    child: AssemblyChild
    cycles: Cycles
    block_search: BlockSearch
    block: Array  # the cycles that the present child takes
    gains: Array  # by cycle
    best_changes: Array  # those of the best child so far
    joining: JoinSettings


def new_gene_pool(tours: Array, failures: Array, directed: bool) -> GenePool:
    """Copies the tours into a pool, and counts their edges. Each member has a row of `failures`."""
    shares = np.arange(len(tours) + 3) / len(tours)  # Counts run a little over while on trial.
    entropies = -shares * np.log(np.maximum(shares, 1e-300))
    heads, counts = np.zeros((2, tours.shape[1], _EDGES_PER_CITY), np.int32)
    edges = EdgeCounts(heads, counts, entropies)
    _count_edges(edges, tours, directed)
    return GenePool(
        tours=tours.copy(),
        gains=np.zeros(len(failures)),
        failures=failures.copy(),
        edges=edges,
        tally=np.zeros(4, np.int64),
    )


def new_workspace(size: int, joining: JoinSettings) -> AssemblyWorkspace:
    """Allocates a workspace for tours of `size` cities."""
    child = new_child(size)
    return AssemblyWorkspace(
        child=child,
        cycles=new_cycles(size),
        block_search=new_block_search(size),
        block=np.empty(MOST_CYCLES + 1, np.int64),
        gains=np.empty(MOST_CYCLES),
        best_changes=np.empty_like(child.changes),
        joining=joining,
    )


@kernel
def _count_edges(edges: EdgeCounts, tours: Array, directed: bool) -> None:
    """Adds every edge of the tours to the counts."""
    for tour in tours:
        for position in range(len(tour)):
            _count(edges, unsigned(tour[position - 1]), unsigned(tour[position]), 1, directed)


@inlined
def _count(edges: EdgeCounts, tail: int, head: int, change: int, directed: bool) -> float:
    """Adds `change` to an edge's count, and returns the change in the population's entropy."""
    if not directed:
        tail, head = min(tail, head), max(tail, head)
    heads, counts = edges.heads[tail], edges.counts[tail]
    slot = 0
    while slot < _EDGES_PER_CITY and heads[slot] != head:
        slot += 1
    if slot == _EDGES_PER_CITY:  # The edge has no slot, so it takes the first free one.
        slot = 0
        while slot < _EDGES_PER_CITY and counts[slot]:
            slot += 1
    if slot == _EDGES_PER_CITY or counts[slot] + change < 0:
        return change * edges.entropies[1]  # An uncounted edge is taken to be in one tour only.
    heads[slot] = head
    counts[slot] += change
    last = len(edges.entropies) - 1
    after = edges.entropies[min(counts[slot], last)]
    before = edges.entropies[min(counts[slot] - change, last)]
    return after - before


@routine
def _recount(edges: EdgeCounts, changes: Array, directed: bool, forwards: bool) -> float:
    """Applies a child's changes to the counts, or if not `forwards`, takes them back in reverse.

    Returns the change in entropy.
    """
    entropy = 0.0
    for at in range(len(changes)):
        row = changes[at if forwards else len(changes) - 1 - at]
        change = 1 if row[ADDED] == forwards else -1
        entropy += _count(edges, row[TAIL], row[HEAD], change, directed)
    return entropy


@kernel
def breed(
    pool: GenePool,
    space: AssemblyWorkspace,
    first: int,
    steps: int,
    children: int,
    patience: int,
    stream: Array,
) -> bool:
    """Pairs the members in turn, from `first`, until the tally has so many steps or children.

    Returns False once every member has failed `patience` times in a row.
    """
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
def _pair(pool: GenePool, space: AssemblyWorkspace, member: int, donor: int, stream: Array) -> bool:
    """Replaces a member with its best child by a donor. Returns whether any child was shorter.

    Children take one cycle each. Once that has stopped paying, further ones take a block of cycles.
    """
    child, cycles = space.child, space.cycles
    in_blocks = pool.failures[member] >= _FAILURES_BEFORE_BLOCKS
    count, unshared = _find_cycles(pool, space, member, donor, in_blocks, stream)
    block_children = min(count, _BLOCK_CHILDREN) if in_blocks else 0
    best_worth, best_gain, best_changes = 0.0, 0.0, 0
    for attempt in range(count + block_children):
        if attempt < count:
            space.block[0] = attempt
            size = 1
        else:
            centre = _long_cycle(cycles, count, stream)
            size, flips = choose_block(
                space.block_search, cycles, count, centre, space.block, stream
            )
            pool.tally[STEPS] += flips * count // _SCANNED_CYCLES_PER_STEP
        gain, changes = _try_child(pool, space, size, unshared)
        if gain > 0:
            loss = _entropy_loss(pool.edges, child.changes[:changes], space.joining.directed)
            worth = gain / max(loss, _LEAST_ENTROPY_LOSS)
            if worth > best_worth:
                best_worth, best_gain, best_changes = worth, gain, changes
                for row in range(changes):
                    for column in range(CHANGE_COLUMNS):
                        space.best_changes[row, column] = child.changes[row, column]
    if best_changes:
        _adopt(pool, space, member, space.best_changes[:best_changes])
        pool.gains[member] += best_gain
    return best_changes > 0


@inlined
def _find_cycles(
    pool: GenePool,
    space: AssemblyWorkspace,
    member: int,
    donor: int,
    in_blocks: bool,
    stream: Array,
) -> tuple[int, int]:
    """Fills the workspace with a pair's AB-cycles, their gains and, for blocks, their contacts.

    Returns the number of cycles, and how many of the member's edges the donor lacks.
    """
    child, cycles = space.child, space.cycles
    costs, directed = space.joining.costs, space.joining.directed
    begin_as(child, pool.tours[member], costs)
    differing, unshared = compare(cycles, child.links, pool.tours[donor], directed)
    most = MOST_CYCLES if in_blocks else _SINGLE_CHILDREN
    count = trace(cycles, differing, most, directed, stream)
    for cycle in range(count):
        space.gains[cycle] = cycle_gain(cycles, cycle, costs, 0)
    if in_blocks:
        count_contacts(space.block_search, cycles, count, child.place)
    pool.tally[UNSHARED] += unshared
    pool.tally[STEPS] += (
        _STEPS_PER_PAIR
        + len(child.order) // _COMPARED_CITIES_PER_STEP
        + differing // _DIFFERING_CITIES_PER_STEP
        + cycles.starts[count] // _TRACED_CITIES_PER_STEP
    )
    return count, unshared


@inlined
def _entropy_loss(edges: EdgeCounts, changes: Array, directed: bool) -> float:
    """Returns the entropy that the population would lose by a child's changes."""
    loss = -_recount(edges, changes, directed, True)
    _recount(edges, changes, directed, False)
    return loss


@inlined
def _long_cycle(cycles: Cycles, count: int, stream: Array) -> int:
    """Draws a cycle, with chances in proportion to the cycles' lengths."""
    at, cycle = below(stream, cycles.starts[count]), 0
    while cycles.starts[cycle + 1] <= at:
        cycle += 1
    return cycle


@routine
def _try_child(
    pool: GenePool, space: AssemblyWorkspace, size: int, unshared: int
) -> tuple[float, int]:
    """Builds the child that takes the first `size` cycles of the block, and then undoes it.

    Returns its gain and the number of its changes, which stay listed in the workspace's child.
    """
    starts = space.cycles.starts
    gain, taken = 0.0, 0  # `taken` counts the edges that come from the donor.
    for cycle in space.block[:size]:
        gain += space.gains[cycle]
        taken += (starts[cycle + 1] - starts[cycle]) // 2
    pool.tally[CHILDREN] += 1
    # Joining subtours seldom gains, and a copy of the donor would add nothing to the population.
    if gain <= -space.joining.slack or taken == unshared:
        return 0.0, 0
    gain, changes, looked_at = assemble(
        space.child, space.cycles, space.block[:size], gain, space.joining
    )
    undo(space.child, changes)
    pool.tally[STEPS] += _STEPS_PER_CHANGE * changes + looked_at // _JOINED_CITIES_PER_STEP
    return gain, changes


@inlined
def _adopt(pool: GenePool, space: AssemblyWorkspace, member: int, changes: Array) -> None:
    """Makes a child's changes in the member, and in the counts of edges."""
    _recount(pool.edges, changes, space.joining.directed, True)
    for row in changes:
        relink(space.child.links, row[TAIL], row[HEAD], row[ADDED])
    write_tour(space.child, pool.tours[member])
    pool.tally[STEPS] += len(space.child.order) // _WRITTEN_CITIES_PER_STEP
