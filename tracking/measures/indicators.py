"""Quality indicators of a front against a reference front. All points are minimised."""

import functools
import itertools
import math
from dataclasses import dataclass

import moocore
import numpy as np
from scipy.spatial import KDTree

from skerry.operators.kernels.arrays import Array
from skerry.tracking.measures.hypervolume import MOOCORE_OBJECTIVES, ObjectiveSpace

HIGHER_IS_BETTER = ("hypervolume", "front_size", "coverage")
_WEIGHT_VECTORS = 200
_UTOPIA_MARGIN = 0.01
_DIRECTIONS = 16_384
_EXACT_HYPERVOLUME_POINTS = {1: math.inf, 2: math.inf, 3: math.inf, 4: 20_000, 5: 1000, 6: 200}

Scores = dict[str, float | None]


def front_of(points: Array) -> Array:
    if points.shape[1] == 1 or not len(points):
        return np.sort(points, axis=0)[:1]
    return moocore.filter_dominated(points)


def coverage(points: Array, others: Array) -> float:
    """The share of `others` that some of `points` are at least as good as (Zitzler's C)."""
    from skerry.operators.pareto.index import covered, index_front, non_dominated

    index = index_front(points[non_dominated(points)])
    return float(covered(index, np.ascontiguousarray(others), False).mean()) if len(others) else 0.0


@dataclass(frozen=True)
class Reference:
    """What the fronts of one instance are measured against."""

    front: Array
    point: Array
    signs: Array  # -1 where the objective was maximised

    def scores(self, points: Array) -> Scores:
        """Raw, and `_normalised`: with the reference front scaled to the unit box, or for
        hypervolume as a share of the reference front's. None where there is no value."""
        volume = self.hypervolume(points)
        scores: Scores = {
            "front_size": len(points),
            "hypervolume": volume,
            "hypervolume_normalised": volume / self._volume if self._volume else None,
            "coverage": coverage(points, self.front),
        }
        if len(points):
            scaled = self._scaled(points), self._scaled(self.front)
            scores |= _distances(points, self.front, self.signs)
            # Ratios need values away from zero, so the box is [1, 2] for them.
            normalised = _distances(scaled[0] + 1, scaled[1] + 1, np.ones(len(self.signs)))
            scores |= {f"{name}_normalised": value for name, value in normalised.items()}
        return scores

    @property
    def exact(self) -> bool:
        most = _EXACT_HYPERVOLUME_POINTS.get(len(self.point), 40)
        return len(self.front) <= most and len(self.point) <= MOOCORE_OBJECTIVES

    def hypervolume(self, points: Array) -> float:
        size = np.abs(self.point - self.front.min(axis=0, initial=np.inf))
        return ObjectiveSpace(self.point, size).measure(points, self.exact, _DIRECTIONS)

    @functools.cached_property
    def _volume(self) -> float:
        return self.hypervolume(self.front)

    def _scaled(self, points: Array) -> Array:
        ideal, span = self.front.min(axis=0), np.ptp(self.front, axis=0)
        # Against one ideal point, the box reaches from there to the reference point.
        size = np.abs(ideal - (self.point if len(ideal) > 1 else 0))
        return (points - ideal) / np.where(span > 0, span, np.where(size > 0, size, 1.0))


def _distances(points: Array, reference: Array, signs: Array) -> Scores:
    if points.shape[1] == 1:  # moocore wants two; a constant changes none of these.
        wide = [np.column_stack([each, np.ones(len(each))]) for each in (points, reference)]
        gap, ratio = points.min() - reference.min(), points.min() / (reference.min() or np.nan)
        epsilons = gap, ratio ** signs[0] if (points * signs > 0).all() and ratio > 0 else None
    else:
        wide, natural = [points, reference], (points * signs, reference * signs)
        positive = all((each > 0).all() for each in natural)
        epsilons = (
            moocore.epsilon_additive(points, reference),
            moocore.epsilon_mult(*natural, maximise=(signs < 0).tolist()) if positive else None,
        )
    span = np.ptp(reference, axis=0)
    utopia = reference.min(axis=0) - _UTOPIA_MARGIN * np.where(span > 0, span, 1.0)
    ours, theirs = _utilities(points, utopia), _utilities(reference, utopia)
    scores = {
        "gd": KDTree(reference).query(points)[0].mean(),
        "igd": moocore.igd(*wide),
        "igd_plus": moocore.igd_plus(*wide),
        "epsilon_additive": epsilons[0],
        "epsilon_multiplicative": epsilons[1],
        "r2": (ours - theirs).mean(),
        "r3": ((ours - theirs) / theirs).mean(),
    }
    return {name: None if value is None else float(value) for name, value in scores.items()}


def _utilities(points: Array, utopia: Array) -> Array:
    """For each weight vector, the least weighted Tchebycheff distance from the utopia."""
    gaps = np.ascontiguousarray((points - utopia).T)
    return np.array([(gaps * row[:, None]).max(axis=0).min() for row in _lattice(len(utopia))])


@functools.cache
def _lattice(objectives: int) -> Array:
    """Evenly spread weights that sum to 1: the finest lattice with at most about 200."""
    steps = 1
    while objectives > 1 and math.comb(steps + objectives, objectives - 1) <= _WEIGHT_VECTORS + 1:
        steps += 1
    picks = itertools.combinations_with_replacement(range(objectives), steps)
    return np.array([np.bincount(pick, minlength=objectives) for pick in picks]) / steps
