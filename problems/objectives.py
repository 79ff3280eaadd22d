"""Objectives, and the one place where their signs are turned."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array

RESERVED_NAMES = ("solution", "violation")


@dataclass(frozen=True)
class Objective:
    name: str
    sense: str = "min"

    def __post_init__(self) -> None:
        require(
            isinstance(self.name, str) and self.name.strip() and self.name not in RESERVED_NAMES,
            f"{self.name!r} cannot name an objective: use any text but solution or violation",
        )
        require(
            self.sense in ("min", "max"),
            f"objective {self.name}: the sense must be 'min' or 'max', not {self.sense!r}",
        )

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.sense}imised)"


def flip_maximised(objectives: Sequence[Objective], values: Array | Sequence[float]) -> Array:
    """Natural values to minimised ones, or back: the conversion is its own inverse."""
    flipped = np.array(values, np.float64)
    for column, objective in enumerate(objectives):
        if objective.sense == "max":
            flipped[..., column] = 0.0 - flipped[..., column]  # which, unlike -x, is never -0.0
    return flipped
