"""MULTI and MULTI_DYNAMIC (Segura et al., 2016), and migration that respects them."""

from dataclasses import dataclass

import numpy as np

from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import uniforms
from skerry.operators.population import Population
from skerry.operators.selection.niching.pool import Niching, Pool

STARTING_DISTANCE, LEAST_DISTANCE = "starting_distance", "least_distance"


@dataclass(frozen=True)
class MultiDynamic(Niching):
    """Survivors are drawn one at a time from those that nobody beats in both the objective and
    the distance to the closest survivor. Whoever is closer than the least distance waits.

    That distance starts at the share `start` of the greatest possible, or with null at half the
    first population's mean. It falls evenly, to zero at the share `zero_at` of the budget.
    With `start=0` this is MULTI.
    """

    start: float | None = None
    zero_at: float = 1.0

    def __post_init__(self) -> None:
        require(0 <= (self.start or 0) <= 1, "start must be from 0 to 1")
        require(0 < self.zero_at <= 1, "zero_at must be above 0 and at most 1")

    @property
    def paces_itself(self) -> bool:
        return self.start != 0

    def survivors(self, pool: Pool) -> Population:
        starting = self._starting_distance(pool)
        least = starting * max(1 - pool.context.progress / self.zero_at, 0.0)
        rows = spread_out(pool, least, uniforms(pool.context.stream, pool.size))
        carried = {STARTING_DISTANCE: starting, LEAST_DISTANCE: least}
        return pool.members.take(rows).with_columns(
            **{name: np.full(pool.size, value) for name, value in carried.items()}
        )

    def _starting_distance(self, pool: Pool) -> float:
        if self.start is not None:
            return self.start * pool.context.encoding.diameter
        if known := pool.remembered(STARTING_DISTANCE):
            return known
        total = pool.context.encoding.spread(pool.members.solutions[None, : pool.size])[0]
        return float(total) / max(pool.size * (pool.size - 1), 1)


def spread_out(pool: Pool, least: float, draws: Array) -> Array:
    """Algorithm 2. Each survivor costs one row of distances, which updates everyone's closest."""
    waiting = np.argsort(pool.losses, kind="stable")
    rows, waiting = [waiting[0]], waiting[1:]
    closest = np.full(len(pool.members), np.inf)
    for draw in draws[1:]:
        closest = np.minimum(closest, pool.distances_from(rows[-1]))
        apart = closest[waiting]
        places = np.flatnonzero(apart >= least)
        if not len(places):
            places = np.array([apart.argmax()])
        # In order of loss, a non-dominated one is further off than all before it, and than its
        # equals after it.
        places = places[_records(apart[places])]
        loss = pool.losses[waiting[places]]
        places = places[np.append(loss[:-1] < loss[1:], True)]
        chosen = places[int(draw * len(places))]
        rows.append(waiting[chosen])
        waiting = np.delete(waiting, chosen)
    return np.array(rows)


def _records(values: Array) -> Array:
    return np.append(True, values[1:] > np.maximum.accumulate(values)[:-1])


@dataclass(frozen=True)
class KeepDistance(Niching):
    """For migrants. One that keeps the island's least distance from everyone competes with the
    worst, one that is too close to a single resident competes with that, and others stay out."""

    def survivors(self, pool: Pool) -> Population:
        least, rows = pool.remembered(LEAST_DISTANCE), np.arange(pool.size)
        for migrant in sorted(pool.newcomers, key=lambda row: pool.losses[row]):
            close = np.flatnonzero(pool.distances_from(migrant)[rows] < least)
            rival = close[0] if len(close) else pool.losses[rows].argmax()
            if len(close) <= 1 and pool.losses[migrant] < pool.losses[rows[rival]]:
                rows[rival] = migrant
        own = {
            name: np.full(pool.size, pool.remembered(name))
            for name in (STARTING_DISTANCE, LEAST_DISTANCE)
        }
        return pool.members.take(rows).with_columns(**own)
