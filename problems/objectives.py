"""Objectives, and the one place where their signs are turned."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from skerry.operators.arrays import Array
from skerry.operators.errors import require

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


def flip_maximised(objectives: Sequence[Objective], values: Array | Sequence[float]) -> Array:
    """Natural values to minimised ones, or back: the conversion is its own inverse."""
    signs = np.array([1.0 if objective.sense == "min" else -1.0 for objective in objectives])
    return values * signs + 0.0  # Adding zero turns -0.0 into 0.0.
