"""Crossovers of a target with its mutant. CR is the share that comes from the mutant."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from skerry.operators.encodings.orderings import order_crossover
from skerry.operators.encodings.subset import Subset
from skerry.operators.encodings.tour import Tour
from skerry.operators.encodings.tree import SpanningTree
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel
from skerry.operators.kernels.streams import below, integers
from skerry.operators.parts import PartContext, ProblemView
from skerry.operators.search.tours.costs import EdgeCosts
from skerry.operators.search.tours.partition import best_child, partition


class Pairs(NamedTuple):
    targets: Array
    mutants: Array
    rate: Array
    objective: Array  # the one that each trial works towards
    costs: EdgeCosts | None


class TrialCrossover(Protocol):
    def __call__(self, pairs: Pairs, context: PartContext, /) -> list[Array]:
        """One or two batches of children. Of two, the better child becomes the trial."""


@dataclass(frozen=True)
class Ordered:
    """OX: one child keeps a segment of the mutant, the other the rest of the target.

    Subsets and trees have no order, so one child takes that share of the mutant's other elements.
    """

    def __call__(self, pairs: Pairs, context: PartContext) -> list[Array]:
        targets, mutants, rate = pairs[:3]
        if isinstance(context.encoding, Subset | SpanningTree):
            return [context.encoding.blend(targets, mutants, rate, context.stream)]
        count, size = targets.shape
        starts, lengths = integers(context.stream, count, size), np.rint(rate * size).astype(int)
        return [
            order_crossover(mutants, targets, starts, lengths),
            order_crossover(targets, mutants, (starts + lengths) % size, size - lengths),
        ]


@dataclass(frozen=True)
class Partitioned:
    """GPX: in each component where the two differ, the cheaper edges. CR plays no part."""

    needs_costs = True

    def check(self, problem: ProblemView) -> None:
        require(isinstance(problem.encoding, Tour), "GPX needs tours")

    def __call__(self, pairs: Pairs, context: PartContext) -> list[Array]:
        assert isinstance(context.encoding, Tour) and pairs.costs is not None
        directed, trials = context.encoding.directed, np.empty_like(pairs.targets)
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

    def check(self, problem: ProblemView) -> None:
        require(isinstance(problem.encoding, Tour), "AEX needs tours")

    def __call__(self, pairs: Pairs, context: PartContext) -> list[Array]:
        return [
            _alternate(pairs.targets, pairs.mutants, context.stream),
            _alternate(pairs.mutants, pairs.targets, context.stream),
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
