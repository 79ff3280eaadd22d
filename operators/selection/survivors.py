"""Who stays, when offspring or migrants meet the residents."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from skerry.operators.kernels.arrays import Array, unit_box
from skerry.operators.kernels.streams import sample
from skerry.operators.pareto.density import thin_by_shifted_density
from skerry.operators.pareto.ranking import best_first, crowding, pareto_layers, ranks
from skerry.operators.parts import PartContext, ProblemView, Selection, check_parts
from skerry.operators.population import Population


def survivors_by_rank(
    residents: Population,
    newcomers: Population,
    context: PartContext,
    layers: Callable[[Array], Array],
    thin: Callable[[Array, int], Array],
) -> Population:
    """Whole layers while they fit, then those of the next layer that `thin` picks."""
    # Newcomers go first, so that they win ties and the search can cross a plateau.
    pool, size = Population.concat([newcomers, residents]), len(residents)
    scores = context.scores(pool)
    if scores.shape[1] == 1:
        return pool.take(best_first(scores, pool.violation)[:size])
    rank = ranks(scores, pool.violation, layers)
    last_rank = np.partition(rank, size - 1)[size - 1]
    stays, tied = rank < last_rank, (rank == last_rank).nonzero()[0]
    stays[tied[thin(scores[tied], size - int(np.count_nonzero(stays)))]] = True
    return pool.take(stays)


def least_crowded(points: Array, count: int) -> Array:
    return np.argsort(-crowding(points, np.zeros(len(points), np.int64)), kind="stable")[:count]


def _least_dense(points: Array, count: int) -> Array:
    if points.shape[1] == 2 or not np.isfinite(points).all():
        return least_crowded(points, count)
    return thin_by_shifted_density(unit_box(points), count)


@dataclass(frozen=True)
class ParetoCrowding:
    """NSGA-II's replacement: the best of both groups by rank, then by crowding distance."""

    def __call__(
        self, residents: Population, newcomers: Population, context: PartContext
    ) -> Population:
        return survivors_by_rank(residents, newcomers, context, pareto_layers, least_crowded)


@dataclass(frozen=True)
class ParetoDensity:
    """By rank, then by shift-based density. Unlike crowding, it keeps pressing towards the front
    when nearly everything is non-dominated, as with three or more objectives."""

    def __call__(
        self, residents: Population, newcomers: Population, context: PartContext
    ) -> Population:
        return survivors_by_rank(residents, newcomers, context, pareto_layers, _least_dense)


@dataclass(frozen=True)
class OneToOne:
    """DE's own: newcomer i takes resident i's place if it is no worse in anything."""

    def __call__(
        self, residents: Population, newcomers: Population, context: PartContext
    ) -> Population:
        rows = np.arange(min(len(residents), len(newcomers)))
        theirs, ours = newcomers.violation[rows], residents.violation[rows]
        no_worse = (context.scores(newcomers)[rows] <= context.scores(residents)[rows]).all(axis=1)
        chosen = np.arange(len(residents))
        chosen[rows[np.where(theirs == ours, no_worse, theirs < ours)]] += len(residents)
        return Population.concat([residents, newcomers]).take(chosen)


@dataclass(frozen=True)
class ReplaceWorst:
    """Newcomers, good or bad, take the places of the worst residents."""

    def __call__(
        self, residents: Population, newcomers: Population, context: PartContext
    ) -> Population:
        order = best_first(context.scores(residents), residents.violation)
        return _displace(residents, newcomers, order)


@dataclass(frozen=True)
class ReplaceRandom:
    """Newcomers take the places of random residents."""

    def __call__(
        self, residents: Population, newcomers: Population, context: PartContext
    ) -> Population:
        order = sample(context.stream, len(residents), len(residents))
        return _displace(residents, newcomers, order)


@dataclass(frozen=True)
class Selected:
    """Whoever a selection picks from both groups together."""

    selection: Selection

    def check(self, problem: ProblemView) -> None:
        check_parts(self, problem)

    def __call__(
        self, residents: Population, newcomers: Population, context: PartContext
    ) -> Population:
        pool = Population.concat([residents, newcomers])
        return pool.take(self.selection(pool, len(residents), context))


def _displace(residents: Population, newcomers: Population, staying_first: Array) -> Population:
    """One resident always stays, which makes a generational GA elitist."""
    entering = min(len(newcomers), len(residents) - 1)
    staying = residents.take(staying_first[: len(residents) - entering])
    return Population.concat([staying, newcomers.take(np.arange(entering))])
