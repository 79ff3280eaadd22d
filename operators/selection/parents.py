"""Choosing individuals: as emigrants, or as parents, whose first half mates with the second."""

from dataclasses import dataclass

import numpy as np

from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import integers, sample, uniforms
from skerry.operators.pareto.ranking import best_first, losses, ranks, standings
from skerry.operators.parts import PartContext, ProblemView, require_one_objective
from skerry.operators.population import Population

# A column in which a survival part may leave its own fitness, lower being better.
FITNESS = "handicap"  # as checkpoints spell it


@dataclass(frozen=True)
class Tournament:
    """The best of `size` random individuals: by rank and then, if `crowded`, by crowding; or by
    the fitness that survival has given them."""

    size: int = 2
    crowded: bool = True

    def __post_init__(self) -> None:
        require(self.size >= 1, "size must be at least 1")

    def __call__(self, population: Population, count: int, context: PartContext) -> Array:
        draws = integers(context.stream, count * self.size, len(population)).reshape(self.size, -1)
        merit = population.columns.get(FITNESS)
        if merit is None:
            rank = standings if self.crowded else ranks
            merit = rank(context.scores(population), population.violation)
        winners = draws[0]
        for rivals in draws[1:]:
            winners = np.where(merit[rivals] < merit[winners], rivals, winners)
        return winners


@dataclass(frozen=True)
class Best:
    """The best by rank and crowding, each once if there are enough."""

    def __call__(self, population: Population, count: int, context: PartContext) -> Array:
        return cycled(best_first(context.scores(population), population.violation), count)


@dataclass(frozen=True)
class Random:
    """Any, each once if there are enough."""

    def __call__(self, population: Population, count: int, context: PartContext) -> Array:
        return cycled(sample(context.stream, len(population), count), count)


@dataclass(frozen=True)
class Wheel:
    """Chances in proportion to the lead over the worst or, if `ranked`, falling evenly with rank.

    A roulette spins once for each; `universal` sampling spins once, with evenly spaced pointers.
    """

    ranked: bool = False
    universal: bool = False

    def check(self, problem: ProblemView) -> None:
        require_one_objective(problem, "a selection wheel")

    def __call__(self, population: Population, count: int, context: PartContext) -> Array:
        loss = losses(context.scores(population), population.violation)
        if self.ranked:  # Equals share their mean rank.
            ordered = np.sort(loss)
            loss = np.searchsorted(ordered, loss) + np.searchsorted(ordered, loss, "right")
        lead = loss.max() - loss
        edges = np.cumsum(lead if lead.any() else np.ones(len(loss)))
        if self.universal:
            pointers = (uniforms(context.stream, 1) + sample(context.stream, count, count)) / count
        else:
            pointers = uniforms(context.stream, count)
        return np.minimum(np.searchsorted(edges, pointers * edges[-1], "right"), len(edges) - 1)


@dataclass(frozen=True)
class Paired:
    """Members 0 and 1 have children 0 and 1, and so on: what crowding expects."""

    def __call__(self, population: Population, count: int, context: PartContext) -> Array:
        rows = np.arange((count + 1) // 2) % len(population)
        return np.concatenate([rows, partners(rows, len(population))])[:count]


def partners(rows: Array, size: int) -> Array:
    return np.minimum(rows ^ 1, size - 1)


def cycled(order: Array, count: int) -> Array:
    """The first `count` of an order, going round again if it is too short. Where the second half
    would repeat the first, it starts one place on, so that nobody mates with itself."""
    places, half = np.arange(count), count // 2
    if half and half % len(order) == 0:
        places[half:] += 1
    return order[places % len(order)]
