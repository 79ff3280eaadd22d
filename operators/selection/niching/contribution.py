"""Survival by what each member adds to the population's variety."""

from dataclasses import dataclass

import numpy as np

from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.population import Population
from skerry.operators.selection.niching.pool import Niching, Pool
from skerry.operators.selection.parents import FITNESS


def _among(pool: Pool, rows: Array) -> Array:
    """Their distances from each other, and infinity from themselves."""
    distances = pool.distances[np.ix_(rows, rows)]
    np.fill_diagonal(distances, np.inf)
    return distances


@dataclass(frozen=True)
class ContributionOrWorst(Niching):
    """Lozano, Herrera and Cano's CD/RW. Of those that a child beats, it replaces the one closest
    to a neighbour if it would stand further off itself, and otherwise the worst."""

    def survivors(self, pool: Pool) -> Population:
        rows = np.arange(pool.size)
        for child in pool.newcomers:
            beaten = np.flatnonzero(pool.losses[rows] > pool.losses[child])
            if not len(beaten):
                continue
            closest = _among(pool, rows).min(axis=1)
            rival = beaten[closest[beaten].argmin()]
            own = np.delete(pool.distances[child, rows], rival).min(initial=np.inf)
            rows[rival if own > closest[rival] else pool.losses[rows].argmax()] = child
        return pool.members.take(rows)


@dataclass(frozen=True)
class CombinedRanks(Niching):
    """Vidal et al.'s COMB. One at a time, drop the worst in a sum of two ranks: by the objective,
    and by the mean distance to the `close` nearest. The `elite` best are safe."""

    close: int = 3
    elite: int = 8

    def __post_init__(self) -> None:
        require(self.close >= 1, "close must be at least 1")
        require(self.elite >= 0, "elite must not be negative")

    def survivors(self, pool: Pool) -> Population:
        rows = np.argsort(pool.losses, kind="stable")
        while len(rows) > pool.size:
            room = np.sort(_among(pool, rows))[:, : min(self.close, len(rows) - 1)].sum(axis=1)
            by_room = np.argsort(np.argsort(-room, kind="stable"))
            weight = max(1 - self.elite / len(rows), 0.0)
            rows = np.delete(rows, (np.arange(len(rows)) + weight * by_room).argmax())
        return pool.members.take(rows)


@dataclass(frozen=True)
class Clearing(Niching):
    """Pétrowski's. Within the share `radius` of the greatest distance from a niche's best, only
    `winners` keep their fitness. Of the residents, only winners above the mean may stay on."""

    radius: float = 0.2
    winners: int = 1

    def __post_init__(self) -> None:
        require(0 <= self.radius <= 1, "radius must be from 0 to 1")
        require(self.winners >= 1, "winners must be at least 1")

    def survivors(self, pool: Pool) -> Population:
        residents, loss = np.arange(pool.size), pool.losses
        elite = self._winners(pool, residents) & (loss[residents] <= loss[residents].mean())
        rows = np.concatenate([residents[elite], pool.newcomers]).astype(np.int64)
        fitness = np.full(len(loss), np.inf)
        fitness[rows] = np.where(self._winners(pool, rows), loss[rows], loss.max() + 1)
        chosen = np.lexsort((loss, fitness))[: pool.size]
        return pool.members.with_columns(**{FITNESS: fitness}).take(chosen)

    def _winners(self, pool: Pool, rows: Array) -> Array:
        order, reach = (
            np.argsort(pool.losses[rows], kind="stable"),
            self.radius * pool.context.encoding.diameter,
        )
        wins = np.ones(len(rows), np.bool_)
        for place, leader in enumerate(order):
            if wins[leader]:
                later = order[place + 1 :]
                niche = later[wins[later] & (pool.distances[rows[leader], rows[later]] < reach)]
                wins[niche[self.winners - 1 :]] = False
        return wins
