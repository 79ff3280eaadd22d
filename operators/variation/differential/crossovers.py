"""Crossovers of a target with its mutant."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

import numpy as np

from skerry.operators.encodings.orderings import order_crossover
from skerry.operators.encodings.subset import Subset
from skerry.operators.encodings.tour import Tour
from skerry.operators.encodings.tree import SpanningTree
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel
from skerry.operators.kernels.streams import below, integers, uniform
from skerry.operators.parts import PartContext, ProblemView
from skerry.operators.search.tours.costs import EdgeCosts
from skerry.operators.search.tours.partition import best_child, partition


class Pairs(NamedTuple):
    targets: Array
    mutants: Array
    rate: Array
    objective: Array  # the one whose costs GPX reads
    costs: EdgeCosts | None


class TrialCrossover(Protocol):
    def __call__(self, pairs: Pairs, context: PartContext, /) -> list[Array]:
        """One or two batches of children. Of two, the better child becomes the trial."""


@dataclass(frozen=True)
class Ordered:
    """OX: each child keeps the same segment of its own parent, and the rest in the other's order.

    The segment is as long as a block of DE's exponential crossover, or is the share CR.
    Subsets and trees have no order, so one child takes the share CR of the mutant's other elements.
    """

    segment: Literal["exponential", "share"] = "exponential"

    def __call__(self, pairs: Pairs, context: PartContext) -> list[Array]:
        targets, mutants, rate = pairs[:3]
        if isinstance(context.encoding, Subset | SpanningTree):
            return [context.encoding.blend(targets, mutants, rate, context.stream)]
        count, size = targets.shape
        starts = integers(context.stream, count, size)
        if self.segment == "exponential":
            lengths = block_lengths(rate, size, context.stream)
        else:
            lengths = np.rint(rate * size).astype(np.int64)
        return [
            order_crossover(mutants, targets, starts, lengths),
            order_crossover(targets, mutants, starts, lengths),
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
def block_lengths(rate: Array, size: int, stream: Array) -> Array:
    """DE's exponential crossover: a block starts with one item, and grows with the chance CR."""
    lengths = np.empty(len(rate), np.int64)
    for row in range(len(rate)):
        length = 1
        while length < size and uniform(stream) < rate[row]:
            length += 1
        lengths[row] = length
    return lengths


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
