"""Who stays, when offspring or migrants meet the residents."""

from dataclasses import dataclass

import numpy as np

from skerry.operators.arrays import Array
from skerry.operators.pareto.density import thin_by_shifted_density, unit_box
from skerry.operators.pareto.ranking import best_first, ranks
from skerry.operators.parts import Setting
from skerry.operators.population import Population
from skerry.operators.streams import sample


@dataclass(frozen=True)
class ParetoCrowding:
    """NSGA-II's replacement: the best of both groups by rank, then by crowding distance."""

    def __call__(
        self, residents: Population, newcomers: Population, setting: Setting
    ) -> Population:
        # Newcomers go first, so that they win ties and the search can cross a plateau.
        pool = Population.concat([newcomers, residents])
        return pool.take(best_first(setting.scores(pool), pool.violation)[: len(residents)])


@dataclass(frozen=True)
class ParetoDensity:
    """By rank, then by shift-based density. Unlike crowding, it keeps pressing towards the front
    when nearly everything is non-dominated, as with three or more objectives."""

    def __call__(
        self, residents: Population, newcomers: Population, setting: Setting
    ) -> Population:
        pool = Population.concat([newcomers, residents])
        scores = setting.scores(pool)
        if scores.shape[1] <= 2:
            return pool.take(best_first(scores, pool.violation)[: len(residents)])
        rank = ranks(scores, pool.violation)
        last_rank = np.sort(rank)[len(residents) - 1]
        stays, tied = rank < last_rank, np.flatnonzero(rank == last_rank)
        room = len(residents) - int(stays.sum())
        stays[tied] = thin_by_shifted_density(unit_box(np.nan_to_num(scores[tied])), room)
        return pool.take(stays)


@dataclass(frozen=True)
class ReplaceWorst:
    """Newcomers, good or bad, take the places of the worst residents."""

    def __call__(
        self, residents: Population, newcomers: Population, setting: Setting
    ) -> Population:
        order = best_first(setting.scores(residents), residents.violation)
        return _displace(residents, newcomers, order)


@dataclass(frozen=True)
class ReplaceRandom:
    """Newcomers take the places of random residents."""

    def __call__(
        self, residents: Population, newcomers: Population, setting: Setting
    ) -> Population:
        order = sample(setting.stream, len(residents), len(residents))
        return _displace(residents, newcomers, order)


def _displace(residents: Population, newcomers: Population, staying_first: Array) -> Population:
    """One resident always stays, which makes a generational GA elitist."""
    entering = min(len(newcomers), len(residents) - 1)
    staying = residents.take(staying_first[: len(residents) - entering])
    return Population.concat([staying, newcomers.take(np.arange(entering))])
