"""Crossovers of a target with its mutant. CR is the share that comes from the mutant."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from skerry.operators.arrays import Array
from skerry.operators.encodings.orderings import order_crossover
from skerry.operators.encodings.subset import Subset
from skerry.operators.encodings.tour import Tour
from skerry.operators.encodings.tree import SpanningTree
from skerry.operators.errors import require
from skerry.operators.jit import kernel
from skerry.operators.parts import Setting, Task
from skerry.operators.streams import below, integers
from skerry.operators.tours.costs import EdgeCosts
from skerry.operators.tours.partition import best_child, partition


class Pairs(NamedTuple):
    targets: Array
    mutants: Array
    rate: Array
    objective: Array  # the one that each trial works towards
    costs: EdgeCosts | None


class TrialCrossover(Protocol):
    def __call__(self, pairs: Pairs, setting: Setting, /) -> list[Array]:
        """One or two batches of children. Of two, the better child becomes the trial."""


@dataclass(frozen=True)
class Ordered:
    """OX: one child keeps a segment of the mutant, the other the rest of the target.

    Subsets and trees have no order, so one child takes that share of the mutant's other elements.
    """

    def __call__(self, pairs: Pairs, setting: Setting) -> list[Array]:
        targets, mutants, rate = pairs[:3]
        if isinstance(setting.encoding, Subset | SpanningTree):
            return [setting.encoding.blend(targets, mutants, rate, setting.stream)]
        count, size = targets.shape
        starts, lengths = integers(setting.stream, count, size), np.rint(rate * size).astype(int)
        return [
            order_crossover(mutants, targets, starts, lengths),
            order_crossover(targets, mutants, (starts + lengths) % size, size - lengths),
        ]


@dataclass(frozen=True)
class Partitioned:
    """GPX: in each component where the two differ, the cheaper edges. CR plays no part."""

    needs_costs = True

    def check(self, task: Task) -> None:
        require(isinstance(task.encoding, Tour), "GPX needs tours")

    def __call__(self, pairs: Pairs, setting: Setting) -> list[Array]:
        assert isinstance(setting.encoding, Tour) and pairs.costs is not None
        directed, trials = setting.encoding.directed, np.empty_like(pairs.targets)
        for row, objective in enumerate(pairs.objective):
            parts = partition(pairs.targets[row], pairs.mutants[row], pairs.costs, directed)
            changes = parts.changes[:, objective]
            if changes.sum() < 0:  # Begin from the better parent.
                parts, changes = parts._replace(links=parts.links[::-1].copy()), -changes
            trials[row] = best_child(parts, np.flatnonzero(changes < 0), directed)
        return [trials]


@dataclass(frozen=True)
class Alternating:
    """AEX: follow an edge of each parent in turn, or else jump at random. CR plays no part."""

    def check(self, task: Task) -> None:
        require(isinstance(task.encoding, Tour), "AEX needs tours")

    def __call__(self, pairs: Pairs, setting: Setting) -> list[Array]:
        return [
            _alternate(pairs.targets, pairs.mutants, setting.stream),
            _alternate(pairs.mutants, pairs.targets, setting.stream),
        ]


@kernel
def _alternate(first: Array, second: Array, stream: Array) -> Array:
    count, size = first.shape
    tours = np.empty((count, size), np.int32)
    after, place = np.empty((2, size), np.int32), np.empty(size, np.int32)
    for row in range(count):
        tour = tours[row]
        for position in range(size):
            after[0, first[row, position - 1]] = first[row, position]
            after[1, second[row, position - 1]] = second[row, position]
            tour[position], place[first[row, position]] = first[row, position], position
        for position in range(1, size):
            city = after[(position - 1) & 1, tour[position - 1]]
            if place[city] < position:
                city = tour[position + below(stream, size - position)]
            displaced = tour[position]
            tour[place[city]], place[displaced] = displaced, place[city]
            tour[position], place[city] = city, position
    return tours
