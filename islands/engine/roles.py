"""What each island is for, and the layouts that deal out those roles."""

from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from skerry.operators.errors import require

_DEFAULT_COUNT = 4


@dataclass(frozen=True)
class Role:
    kind: Literal["general", "specialised", "archive"] = "general"
    weights: tuple[float, ...] | None = None
    span: tuple[float, float] = (0.0, 1.0)  # the island's part of the front, or of the weights


class Layout(Protocol):
    def __call__(self, count: int | None, objectives: int, /) -> list[Role]:
        """The roles of `count` islands, or of the layout's usual number. Archive islands last."""


@dataclass(frozen=True)
class Mixed:
    """Specialists first, archive-evolving islands last, and general ones between.

    `weights` has a row for each specialist; `per_objective` adds one for each objective.
    """

    per_objective: bool = False
    weights: list[list[float]] | None = None
    archives: int = 0

    def __call__(self, count: int | None, objectives: int) -> list[Role]:
        weights = (np.eye(objectives).tolist() if self.per_objective else []) + (self.weights or [])
        require(
            all(len(row) == objectives and min(row) >= 0 < max(row) for row in weights),
            f"islands.layout.weights: each row needs {objectives} weights, none negative",
        )
        require(self.archives >= 0, "islands.layout.archives must not be negative")
        count = count or len(weights) + 1 + self.archives
        # A single island has no one to share the work with, so it is general.
        archives = min(self.archives, count - 1)
        require(
            count == 1 or count >= len(weights) + archives,
            f"islands.count={count} is too few for {len(weights)} specialised islands"
            + (f" and {archives} that evolve the archive" if archives else ""),
        )
        specialists = [Role("specialised", tuple(row)) for row in weights if count > 1]
        general = [Role()] * (count - len(specialists) - archives)
        return specialists + general + _side_by_side("archive", archives)


@dataclass(frozen=True)
class Regions:
    """Half the islands share out the weights, and half the front. One objective has neither."""

    def __call__(self, count: int | None, objectives: int) -> list[Role]:
        count = count or _DEFAULT_COUNT
        if objectives == 1 or count == 1:
            return [Role()] * count
        return _side_by_side("specialised", count - count // 2) + _side_by_side(
            "archive", count // 2
        )


@dataclass(frozen=True)
class RangesAndEnd:
    """One island evolves the archive, one has the front's far end, and the others share out the
    rest of it. Fewer than three, or one objective, make all general."""

    def __call__(self, count: int | None, objectives: int) -> list[Role]:
        count = count or _DEFAULT_COUNT
        if objectives == 1 or count < 3:
            return [Role()] * count
        end = Role("specialised", span=(1.0, 1.0))
        return [*_side_by_side("specialised", count - 2), end, Role("archive")]


def _side_by_side(kind: Literal["specialised", "archive"], count: int) -> list[Role]:
    return [Role(kind, span=(part / count, (part + 1) / count)) for part in range(count)]
