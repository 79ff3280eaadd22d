"""Hypervolume, as a run tracks it and as a comparison measures it."""

from dataclasses import dataclass

import moocore
import numpy as np

from skerry.operators.kernels.arrays import Array

_EXACT_OBJECTIVES = 3
_DIRECTIONS = 256


@dataclass(frozen=True)
class ObjectiveSpace:
    """A reference point and the size of each objective, both minimised and fixed for a run."""

    reference: Array
    scale: Array

    @classmethod
    def from_sample(cls, points: Array) -> "ObjectiveSpace":
        """Half the sample's range beyond its worst values."""
        if not len(points):
            return cls(np.ones(points.shape[1]), np.ones(points.shape[1]))
        worst = points.max(axis=0)
        span = worst - points.min(axis=0)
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
        if points.shape[1] == 1:
            return float(self.reference[0] - inside.min())
        if exact:
            return float(moocore.hypervolume(inside, ref=self.reference))
        scaled = (inside - self.reference) / self.scale
        estimate = moocore.hv_approx(scaled, ref=np.zeros(len(self.scale)), nsamples=directions)
        return float(estimate * self.scale.prod())
