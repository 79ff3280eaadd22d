"""Warns of a function that gives different values for the same solution.

The search assumes that a score repeats. The check costs no evaluations: it remembers the values of
a few solutions from each batch, and compares them whenever one of those solutions comes again.
"""

import warnings

import numpy as np

from skerry.operators.encodings.base import Encoding
from skerry.operators.kernels.arrays import Array

# Solutions checked in each batch. More notice noise sooner, and slow a cheap function down.
CHECKED_ROWS = 8
# All is forgotten beyond either limit. A larger memory catches repeats that lie further apart.
_REMEMBERED_BYTES = 2**22
_REMEMBERED_ROWS = 4096
# Smaller differences count as rounding, since sums in float32 vary with the size of the batch.
_RELATIVE_TOLERANCE = 1e-5
_ABSOLUTE_TOLERANCE = 1e-12


class NoiseWarning(UserWarning):
    """A function gave different values for the same solution."""


class NoiseCheck:
    """Remembers the values of recent solutions, to compare them with later ones."""

    def __init__(self, encoding: Encoding) -> None:
        self._encoding = encoding
        self._seen: dict[tuple[str, bytes], list[float]] = {}

    def warns(self, role: str, solutions: Array, values: Array) -> bool:
        """Warn and return True if one of the first solutions had other values before."""
        row_bytes = solutions[:1].nbytes or 1
        if len(self._seen) > min(_REMEMBERED_ROWS, _REMEMBERED_BYTES / row_bytes):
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
    """Say whether two rows of values differ by more than rounding.

    Values that are not finite are ignored here, because they have a warning of their own.
    """
    first, second = np.array(before), np.array(now)
    finite = np.isfinite(first) & np.isfinite(second)
    return not np.allclose(first[finite], second[finite], _RELATIVE_TOLERANCE, _ABSOLUTE_TOLERANCE)
