"""Names for the arrays that everything passes around."""

from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = np.ndarray[Any, np.dtype[Any]]


def evenly_spaced(size: int, count: int) -> Array:
    """At most `count` indices into `size` items, the first and the last among them."""
    if size <= count:
        return np.arange(size)
    return np.arange(count) * (size - 1) // max(count - 1, 1)


def unit_box(points: Array) -> Array:
    """The points with each objective scaled to [0, 1]."""
    low = points.min(axis=0)
    span = points.max(axis=0) - low
    return (points - low) / np.where(span > 0, span, 1.0)
