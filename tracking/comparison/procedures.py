"""Whole procedures: every pair of methods tested, corrected, and turned into ranks."""

import functools
import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.tracking.comparison import significance
from skerry.tracking.comparison.significance import Finding

Samples = dict[str, dict[str, Array]]  # instance -> method -> values, lower is better
ACROSS = "all instances"


@dataclass(frozen=True)
class Duel:
    instance: str
    first: str
    second: str
    finding: Finding
    adjusted_p: float | None = None
    winner: str | None = None
    hopeless: bool = False  # no outcome could have been significant with so few runs

    @property
    def loser(self) -> str | None:
        return self.winner and (self.second if self.winner == self.first else self.first)


def rank_sum(samples: Samples, alpha: float) -> list[Duel]:
    """Holm's correction over all instances and pairs at once."""
    return _decided(_duels(samples, significance.rank_sum), alpha, significance.holm)


def signed_rank(paired: dict[str, dict[str, float]], where: str, alpha: float) -> list[Duel]:
    """`paired[method][key]`; the keys, seeds or instances, pair the values."""
    duels = []
    for first, second in itertools.combinations(paired, 2):
        shared = [key for key in paired[first] if key in paired[second]]
        values = (np.array([paired[method][key] for key in shared]) for method in (first, second))
        duels.append(Duel(where, first, second, significance.signed_rank(*values)))
    return _decided(duels, alpha, significance.holm)


def carrano(samples: Samples, alpha: float) -> list[Duel]:
    """For one criterion: Welch's test, with the Benjamini-Hochberg correction on each instance."""
    return [
        duel
        for instance, methods in samples.items()
        for duel in _decided(
            _duels({instance: methods}, significance.welch), alpha, significance.benjamini_hochberg
        )
    ]


def segura(samples: Samples, alpha: float) -> list[Duel]:
    """As published, without a correction."""
    return _decided(
        _duels(samples, functools.partial(significance.by_distribution, alpha=alpha)), alpha, None
    )


def ranks(methods: Iterable[str], duels: list[Duel]) -> dict[str, int]:
    """1 for those that nothing beats, 2 for those beaten only by rank 1, and so on."""
    result: dict[str, int] = {}
    left, rank = list(methods), 1
    while left:
        beaten = {duel.loser for duel in duels if duel.winner in left}
        level = [method for method in left if method not in beaten] or left  # or else a cycle
        result |= dict.fromkeys(level, rank)
        left, rank = [method for method in left if method not in level], rank + 1
    return result


def efficient(quality: dict[str, int], speed: dict[str, int]) -> list[str]:
    """The methods whose two ranks no other method's dominate."""
    pairs = {method: (quality[method], speed[method]) for method in quality}
    return [
        method
        for method, own in pairs.items()
        if not any(
            other != own and other[0] <= own[0] and other[1] <= own[1] for other in pairs.values()
        )
    ]


def _duels(samples: Samples, test: Callable[[Array, Array], Finding]) -> list[Duel]:
    return [
        Duel(instance, first, second, test(methods[first], methods[second]))
        for instance, methods in samples.items()
        for first, second in itertools.combinations(methods, 2)
    ]


def _decided(
    duels: list[Duel], alpha: float, correct: Callable[[Array], Array] | None
) -> list[Duel]:
    tested = [at for at, duel in enumerate(duels) if duel.finding.p is not None]
    result = [replace(duel, hopeless=True) for duel in duels]
    if not tested:
        return result
    p_values, floors = np.array(
        [(duels[at].finding.p, duels[at].finding.least_p) for at in tested]
    ).T
    if correct:
        p_values, floors = correct(p_values), correct(floors)
    for at, p, floor in zip(tested, p_values.tolist(), floors.tolist()):
        duel = duels[at]
        leader = {1: duel.first, -1: duel.second, 0: None}[duel.finding.lead]
        result[at] = replace(
            duel, adjusted_p=p, winner=leader if p < alpha else None, hopeless=floor >= alpha
        )
    return result
