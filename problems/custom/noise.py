"""Noticing a function that gives different values for one solution."""

import warnings

import numpy as np

from skerry.operators.encodings.base import Encoding
from skerry.operators.kernels.arrays import Array

CHECKED_ROWS = 8
_REMEMBERED_BYTES, _REMEMBERED_ROWS = 2**22, 4096
_RELATIVE, _ABSOLUTE = 1e-5, 1e-12  # Sums in float32 vary with the size of the batch.


class NoiseWarning(UserWarning):
    """A solution has no one score."""


class NoiseCheck:
    """Remembers a few rows of each batch, so a solution that comes again is checked for free."""

    def __init__(self, encoding: Encoding) -> None:
        self._encoding = encoding
        self._seen: dict[tuple[str, bytes], list[float]] = {}

    def warns(self, role: str, solutions: Array, values: Array) -> bool:
        if len(self._seen) > min(_REMEMBERED_ROWS, _REMEMBERED_BYTES / (solutions[:1].nbytes or 1)):
            self._seen.clear()
        for solution, now in zip(solutions, values[:CHECKED_ROWS].tolist()):
            before = self._seen.setdefault((role, solution.tobytes()), now)
            if before != now and _differ(before, now):
                first, second = (", ".join(f"{v:.7g}" for v in row) for row in (before, now))
                warnings.warn(
                    f"{role} gives different values for one solution, so nothing repeats, and the "
                    "best value is probably luck. Draw random numbers once, before the function, "
                    f"or average over fixed seeds. It gave {first} and then {second} for "
                    f"{self._encoding.plain(solution)}",
                    NoiseWarning,
                    stacklevel=1,
                )
                return True
        return False


def _differ(before: list[float], now: list[float]) -> bool:
    """Values that are not finite are discarded, and have a warning of their own."""
    first, second = np.array(before), np.array(now)
    sound = np.isfinite(first) & np.isfinite(second)
    return not np.allclose(first[sound], second[sound], _RELATIVE, _ABSOLUTE)
