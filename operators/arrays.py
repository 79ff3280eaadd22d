"""Names for the arrays that everything passes around."""

from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = np.ndarray[Any, np.dtype[Any]]


def evenly_spaced(size: int, count: int) -> Array:
    """At most `count` indices into `size` items, the first and the last among them."""
    if size <= count:
        return np.arange(size)
    return np.arange(count) * (size - 1) // max(count - 1, 1)
