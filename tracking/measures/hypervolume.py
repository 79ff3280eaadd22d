"""Hypervolume, as a run tracks it and as a comparison measures it."""

from dataclasses import dataclass

import moocore
import numpy as np

from skerry.operators.kernels.arrays import Array

_EXACT_OBJECTIVES = 3
_DIRECTIONS = 256
MOOCORE_OBJECTIVES = 31  # the most that it measures
CEILING = 1e300  # A larger volume is given as this, which JSON, means and plots can still hold.
_PENALTY = 1e100


@dataclass(frozen=True)
class ObjectiveSpace:
    """A reference point and the size of each objective, both minimised and fixed for a run."""

    reference: Array
    scale: Array

    @classmethod
    def from_sample(cls, points: Array) -> "ObjectiveSpace":
        """Half the sample's range beyond its worst values. A huge value among ordinary ones is a
        penalty, which would drown every difference between those."""
        if not len(points):
            return cls(np.ones(points.shape[1]), np.ones(points.shape[1]))
        points = np.clip(points, -CEILING, CEILING)
        best = points.min(axis=0)
        worst = np.where((points >= _PENALTY) & (best < _PENALTY), best, points).max(axis=0)
        span = worst - best
        span = np.where(span > 0, span, np.maximum(np.abs(worst), 1.0))
        return cls(worst + span / 2, span)

    def hypervolume(self, points: Array) -> float:
        """Exact up to three objectives. Beyond, an estimate along fixed directions, which like
        the exact value never falls when a front improves."""
        return self.measure(points, points.shape[1] <= _EXACT_OBJECTIVES, _DIRECTIONS)

    def measure(self, points: Array, exact: bool, directions: int) -> float:
        inside = points[(points < self.reference).all(axis=1)]
        if not len(inside):
            return 0.0
        with np.errstate(all="ignore"):
            volume = self._volume(inside, exact, directions)
        return volume if volume < CEILING else CEILING  # An overflow may also end in NaN.

    def _volume(self, inside: Array, exact: bool, directions: int) -> float:
        count = inside.shape[1]
        if count == 1:
            return float(self.reference[0] - inside.min())
        if exact and count <= MOOCORE_OBJECTIVES:
            return float(moocore.hypervolume(inside, ref=self.reference))
        scaled = (inside - self.reference) / self.scale
        if count > MOOCORE_OBJECTIVES:
            return float(np.exp(_log_volume(-scaled, directions) + np.log(self.scale).sum()))
        estimate = moocore.hv_approx(scaled, ref=np.zeros(count), nsamples=directions)
        return float(estimate * self.scale.prod())


def _log_volume(corners: Array, directions: int) -> float:
    """Of the boxes from the origin to the corners. Along a ray to a random place on the unit
    cube's far faces they reach some multiple r of that place, and the volume is the mean of r^d."""
    count = corners.shape[1]
    rays = 1 - np.random.default_rng(0).random((directions, count))
    rays /= rays.max(axis=1, keepdims=True)
    columns = np.ascontiguousarray(corners.T)
    reach = np.array([(columns / ray[:, None]).min(axis=0).max() for ray in rays])
    return float(np.logaddexp.reduce(count * np.log(reach)) - np.log(directions))
