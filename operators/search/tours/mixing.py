"""Children of two tours, for several objectives: a few AB-cycles exchanged at once.

Cycles that each leave subtours may leave one tour together. No sequential move makes those
children, and partition crossover misses them where the cycles touch.
"""

from typing import NamedTuple

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import inlined, kernel, routine, signed
from skerry.operators.pareto.index import FrontIndex, covers
from skerry.operators.search.tours.costs import EdgeCosts
from skerry.operators.search.tours.cycles import Cycles, compare, new_cycles, trace
from skerry.operators.search.tours.subtours import (
    Child,
    begin_as,
    cycle_gain,
    exchange,
    new_child,
    undo,
    write_tour,
)

_CYCLES, _AT_ONCE = 12, 3


class Mixer(NamedTuple):
    child: Child
    cycles: Cycles
    costs: EdgeCosts
    directed: bool
    gains: Array  # [cycle, objective]
    block: Array  # the cycles that are taken
    sums: Array  # [how many of those, objective]
    tours: Array  # the children that the front does not cover
    points: Array
    tally: Array


KEPT, SCORED, WORK = range(3)


def new_mixer(size: int, costs: EdgeCosts, directed: bool, room: int) -> Mixer:
    objectives = len(costs.rules)
    return Mixer(
        new_child(size),
        new_cycles(size),
        costs,
        directed,
        np.empty((_CYCLES, objectives)),
        np.empty(_AT_ONCE, np.int64),
        np.empty((_AT_ONCE + 1, objectives)),
        np.empty((room, size), np.int32),
        np.empty((room, objectives)),
        np.zeros(3, np.int64),
    )


@kernel
def mix(
    mixer: Mixer, tours: Array, points: Array, donors: Array, front: FrontIndex, stream: Array
) -> None:
    """Cross each of the tours with each donor, until there is no room for more children."""
    child, cycles = mixer.child, mixer.cycles
    for row in range(len(tours)):
        begin_as(child, tours[row], mixer.costs)
        for donor in donors:
            differing = compare(cycles, child.links, donor, mixer.directed)[0]
            count = trace(cycles, differing, _CYCLES, mixer.directed, stream)
            for objective in range(points.shape[1]):
                mixer.sums[0, objective] = points[row, objective]
                for cycle in range(count):
                    mixer.gains[cycle, objective] = cycle_gain(
                        cycles, cycle, mixer.costs, objective
                    )
            mixer.tally[WORK] += len(donor) // 10 + cycles.starts[count]
            _try_blocks(mixer, count, front)


@routine
def _try_blocks(mixer: Mixer, count: int, front: FrontIndex) -> None:
    """Every choice of a few cycles, depth first."""
    block, sums, taken, cycle = mixer.block, mixer.sums, 0, 0
    while (taken or cycle < count) and mixer.tally[KEPT] < len(mixer.tours):
        if cycle == count or taken == _AT_ONCE:
            taken -= 1
            cycle = block[taken] + 1
            continue
        for objective in range(sums.shape[1]):
            sums[taken + 1, objective] = sums[taken, objective] - mixer.gains[cycle, objective]
        block[taken], taken, cycle = cycle, taken + 1, cycle + 1
        mixer.tally[SCORED] += 1
        mixer.tally[WORK] += 1
        if not covers(front, sums[taken], False):
            _keep_if_whole(mixer, taken)


@inlined
def _keep_if_whole(mixer: Mixer, taken: int) -> None:
    tally, (segments, subtours) = (
        mixer.tally,
        exchange(mixer.child, mixer.cycles, mixer.block[:taken]),
    )
    if subtours == 1:
        write_tour(mixer.child, mixer.tours[tally[KEPT]])
        for objective in range(mixer.sums.shape[1]):
            mixer.points[tally[KEPT], objective] = mixer.sums[taken, objective]
        tally[KEPT] += 1
        tally[WORK] += len(mixer.child.order) // 10
    undo(mixer.child, 2 * segments)
    tally[WORK] += 2 * signed(segments)
