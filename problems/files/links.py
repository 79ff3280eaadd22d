"""Links that are not allowed. Readers give them an infinite cost."""

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from skerry.operators.errors import counted
from skerry.operators.kernels.arrays import Array
from skerry.problems.files.stream import LARGEST
from skerry.problems.files.text import Source

_NAMED_LINKS = 50


def with_missing(source: Source, costs: Array) -> Array:
    """Infinite where `problem.missing` says, and where a cost is too large to be meant."""
    source.heed("missing")
    absent = costs == np.inf
    for marker in source.missing:
        with contextlib.suppress(ValueError):
            value = float(marker.replace(",", "."))
            absent |= np.isnan(costs) if np.isnan(value) else costs == value
    beyond = ~absent & (costs > LARGEST)
    if beyond.any():
        least = costs[beyond].min()
        source.warn(
            f"costs of {least:g} or more are beyond the limit of {LARGEST:g}, so their links are "
            f"taken as missing; problem.missing={least:.17g} says so"
        )
    costs = np.where(absent | beyond, np.inf, costs)
    for value in costs[~(costs >= -LARGEST)][:1]:
        cause = f"{value:g} is not a number within {LARGEST:g} of zero"
        raise source.error(
            None, f"{cause}; if it marks a missing link, set problem.missing={value}"
        )
    return costs


def doubt_markers(source: Source, costs: Array) -> None:
    """Of a negative number that is repeated among positive costs."""
    negative = costs[costs < 0]
    if len(negative) > 1 and not np.ptp(negative) and (costs > 0).any():
        source.warn(
            f"{negative[0]:g} stands {len(negative):,} times among positive costs, and was read as "
            f"a cost; if it marks a missing link, set problem.missing={negative[0]:g}"
        )


def missing_count(costs: Array, what: str = "link") -> list[str]:
    """For a file's account."""
    count = int(np.isinf(costs).sum())
    return [f"{counted(count, what)} not allowed"] if count else []


def broken_by(name: str, faults: Sequence[tuple[str, float]]) -> dict[str, Any]:
    """What `Problem.broken` returns, from each fault in words and its size."""
    pieces = [
        {"piece": at, "label": label, "by": float(by)}
        for at, (label, by) in enumerate(faults[:_NAMED_LINKS])
    ]
    total = float(sum(by for _, by in faults))
    return {name: {"by": total, "count": len(faults), "pieces": pieces}} if faults else {}


def missing_links_used(links: Sequence[str]) -> dict[str, Any]:
    return broken_by("the ban on missing links", [(link, 1) for link in links])
