"""Crosses tours under several objectives by exchanging a few of their AB-cycles at once.

Cycles that each leave subtours may leave one tour together. No sequential move makes those
children, and partition crossover misses them where the cycles touch. Every small choice of cycles
is scored from their gains, and only those that the front does not cover are built.
"""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine, signed
from skerry.operators.pareto.index import FrontIndex, covers
from skerry.operators.search.tours.costs import EdgeCosts
from skerry.operators.search.tours.cycles import Cycles, compare, new_cycles, trace
from skerry.operators.search.tours.subtours import (
    AssemblyChild,
    begin_as,
    cycle_gain,
    exchange,
    new_child,
    undo,
    write_tour,
)

# The cycles traced for each pair. More offer more children, and the choices grow steeply.
_CYCLES_PER_PAIR = 12
# The most cycles in one child. More reach further, but seldom leave one tour.
_CYCLES_PER_CHILD = 3
# Work is counted in steps of a chain. Comparing or writing this many cities takes about one.
_CITIES_PER_STEP = 10

# The entries of `Mixer.tally`.
KEPT = 0  # children written to `tours`
SCORED = 1  # choices of cycles
WORK = 2


class Mixer(NamedTuple):
    """The working arrays of `mix`, and the children that it has kept."""

    child: AssemblyChild
    cycles: Cycles
    costs: EdgeCosts
    directed: bool
    gains: Array  # [cycle, objective]
    block: Array  # the cycles that are taken
    sums: Array  # [how many of those, objective]: the objectives with them taken
    tours: Array  # the children that the front does not cover
    points: Array
    tally: Array


def new_mixer(size: int, costs: EdgeCosts, directed: bool, room: int) -> Mixer:
    """Allocates a mixer for tours of `size` cities, with room for so many children."""
    objectives = len(costs.rules)
    return Mixer(
        child=new_child(size),
        cycles=new_cycles(size),
        costs=costs,
        directed=directed,
        gains=np.empty((_CYCLES_PER_PAIR, objectives)),
        block=np.empty(_CYCLES_PER_CHILD, np.int64),
        sums=np.empty((_CYCLES_PER_CHILD + 1, objectives)),
        tours=np.empty((room, size), np.int32),
        points=np.empty((room, objectives)),
        tally=np.zeros(3, np.int64),
    )


@kernel
def mix(
    mixer: Mixer, tours: Array, points: Array, donors: Array, front: FrontIndex, stream: Array
) -> None:
    """Crosses each of the tours with each donor, until there is no room for more children."""
    child, cycles = mixer.child, mixer.cycles
    for row in range(len(tours)):
        begin_as(child, tours[row], mixer.costs)
        for donor in donors:
            differing, _ = compare(cycles, child.links, donor, mixer.directed)
            count = trace(cycles, differing, _CYCLES_PER_PAIR, mixer.directed, stream)
            for objective in range(points.shape[1]):
                mixer.sums[0, objective] = points[row, objective]
                for cycle in range(count):
                    gain = cycle_gain(cycles, cycle, mixer.costs, objective)
                    mixer.gains[cycle, objective] = gain
            mixer.tally[WORK] += len(donor) // _CITIES_PER_STEP + cycles.starts[count]
            _try_blocks(mixer, count, front)


@routine
def _try_blocks(mixer: Mixer, count: int, front: FrontIndex) -> None:
    """Scores every choice of a few of the `count` cycles, depth first."""
    block, sums = mixer.block, mixer.sums
    taken = cycle = 0
    while (taken or cycle < count) and mixer.tally[KEPT] < len(mixer.tours):
        if cycle == count or taken == _CYCLES_PER_CHILD:  # It backtracks.
            taken -= 1
            cycle = block[taken] + 1
            continue
        for objective in range(sums.shape[1]):
            sums[taken + 1, objective] = sums[taken, objective] - mixer.gains[cycle, objective]
        block[taken] = cycle
        taken += 1
        cycle += 1
        mixer.tally[SCORED] += 1
        mixer.tally[WORK] += 1
        if not covers(front, sums[taken], False):
            _keep_if_whole(mixer, taken)


@inlined
def _keep_if_whole(mixer: Mixer, taken: int) -> None:
    """Builds the child with the first `taken` cycles of the block, and keeps it if it is a tour."""
    tally = mixer.tally
    segments, subtours = exchange(mixer.child, mixer.cycles, mixer.block[:taken])
    if subtours == 1:
        write_tour(mixer.child, mixer.tours[tally[KEPT]])
        for objective in range(mixer.sums.shape[1]):
            mixer.points[tally[KEPT], objective] = mixer.sums[taken, objective]
        tally[KEPT] += 1
        tally[WORK] += len(mixer.child.order) // _CITIES_PER_STEP
    changes = 2 * signed(segments)
    undo(mixer.child, changes)
    tally[WORK] += changes
