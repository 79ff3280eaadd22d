"""Crowding: a child competes with someone who is like it."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from skerry.operators.encodings.diversity import entropy
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import sample, uniforms
from skerry.operators.population import Population
from skerry.operators.selection.niching.pool import Niching, Pool
from skerry.operators.selection.parents import partners

_FIRST_ENTROPY = "first_entropy"


class FamilyContest(Niching):
    """Two children meet their two parents, the nearer with the nearer. The parents must have been
    chosen by `Paired`; survivors are shuffled, so the next pairs are random."""

    @abstractmethod
    def chances(self, pool: Pool, children: Array, parents: Array) -> Array:
        """That each child wins."""

    def survivors(self, pool: Pool) -> Population:
        own = np.arange(min(pool.size, len(pool.newcomers)))
        other, solutions = partners(own, len(own)), pool.members.solutions
        straight, crossed = (
            pool.context.encoding.spread(solutions[np.column_stack([own + pool.size, parents])])
            for parents in (own, other)
        )
        parents = np.where(straight + straight[other] <= crossed + crossed[other], own, other)
        children, rows = own + pool.size, np.arange(pool.size)
        wins = uniforms(pool.context.stream, len(own)) < self.chances(pool, children, parents)
        rows[parents[wins]] = children[wins]
        return pool.members.take(rows[sample(pool.context.stream, pool.size, pool.size)])


@dataclass(frozen=True)
class Deterministic(FamilyContest):
    """Mahfoud's: a child wins if it is no worse."""

    def chances(self, pool: Pool, children: Array, parents: Array) -> Array:
        return 1.0 * (pool.losses[children] <= pool.losses[parents])


@dataclass(frozen=True)
class ScaledProbabilistic(FamilyContest):
    """Mengshoel and Goldberg's: chances in proportion to the lead over the worst of everyone."""

    def chances(self, pool: Pool, children: Array, parents: Array) -> Array:
        lead = pool.losses.max() - pool.losses
        return _share(lead[children], lead[parents])


@dataclass(frozen=True)
class AdaptiveGeneralised(FamilyContest):
    """Mengshoel, Galán and de Dios's: chances in proportion to fitness, with the loser's scaled
    by `factor` times the share of the first entropy that is left."""

    factor: float = 0.25

    def __post_init__(self) -> None:
        require(self.factor >= 0, "factor must not be negative")

    def survivors(self, pool: Pool) -> Population:
        first = pool.remembered(_FIRST_ENTROPY) or _entropy(pool)
        return super().survivors(pool).with_columns(**{_FIRST_ENTROPY: np.full(pool.size, first)})

    def chances(self, pool: Pool, children: Array, parents: Array) -> Array:
        first, loss = pool.remembered(_FIRST_ENTROPY), pool.losses
        scale = self.factor * (_entropy(pool) / first if first else 1.0)
        fitness = 1 / loss if loss.min() > 0 else max(loss.max(), 0.0) - loss
        ours, theirs = fitness[children], fitness[parents]
        return _share(
            np.where(ours < theirs, scale * ours, ours),
            np.where(theirs < ours, scale * theirs, theirs),
        )


def _entropy(pool: Pool) -> float:
    return entropy(pool.context.encoding, pool.members.solutions[: pool.size])


def _share(ours: Array, theirs: Array) -> Array:
    return np.divide(ours, ours + theirs, out=np.full(len(ours), 0.5), where=ours + theirs > 0)


@dataclass(frozen=True)
class RestrictedTournament(Niching):
    """Harik's: each child in turn competes with the nearest of `window` random members."""

    window: int = 10

    def __post_init__(self) -> None:
        require(self.window >= 1, "window must be at least 1")

    def survivors(self, pool: Pool) -> Population:
        rows = np.arange(pool.size)
        for child in pool.newcomers:
            seen = sample(pool.context.stream, pool.size, self.window)
            rival = seen[pool.distances_from(child)[rows[seen]].argmin()]
            if pool.losses[child] < pool.losses[rows[rival]]:
                rows[rival] = child
        return pool.members.take(rows)
