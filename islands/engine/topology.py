"""Who sends migrants to whom."""

import math
from dataclasses import dataclass
from typing import Protocol

from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import sample

Edges = list[tuple[int, int]]


class Topology(Protocol):
    def __call__(self, count: int, stream: Array, /) -> Edges:
        """(source, target) pairs among `count` islands. Loops and repeats are ignored."""


@dataclass(frozen=True)
class Ring:
    def __call__(self, count: int, stream: Array) -> Edges:
        return [(island, (island + 1) % count) for island in range(count)]


@dataclass(frozen=True)
class FullyConnected:
    def __call__(self, count: int, stream: Array) -> Edges:
        return [(source, target) for source in range(count) for target in range(count)]


@dataclass(frozen=True)
class Star:
    """Island 0 exchanges with every other."""

    def __call__(self, count: int, stream: Array) -> Edges:
        return [edge for spoke in range(count) for edge in ((0, spoke), (spoke, 0))]


@dataclass(frozen=True)
class Torus:
    """A wrapping grid with four neighbours each; as square as the count allows, without `rows`."""

    rows: int | None = None

    def __call__(self, count: int, stream: Array) -> Edges:
        squarest = max(side for side in range(1, math.isqrt(count) + 1) if count % side == 0)
        rows = squarest if self.rows is None else self.rows
        require(
            2 <= rows < count and count % rows == 0,
            f"a torus cannot hold {count} islands"
            + (f" in {rows} rows" if self.rows else "")
            + ": it needs a full grid of at least 2 x 2",
        )
        columns = count // rows
        return [
            (row * columns + column, (row + down) % rows * columns + (column + right) % columns)
            for row in range(rows)
            for column in range(columns)
            for down, right in ((0, 1), (0, -1), (1, 0), (-1, 0))
        ]


@dataclass(frozen=True)
class RandomTargets:
    """Each island sends to `degree` others, drawn anew for every migration."""

    degree: int = 1

    def __call__(self, count: int, stream: Array) -> Edges:
        require(
            1 <= self.degree < count, f"each of {count} islands cannot send to {self.degree} others"
        )
        return [
            (source, (source + 1 + step) % count)
            for source in range(count)
            for step in sample(stream, count - 1, self.degree).tolist()
        ]


@dataclass(frozen=True)
class Explicit:
    edges: list[list[int]]

    def __call__(self, count: int, stream: Array) -> Edges:
        for edge in self.edges:
            require(
                len(edge) == 2 and min(edge) >= 0 and max(edge) < count,
                f"the edge {edge} is not a pair of islands from 0 to {count - 1}",
            )
        return [(source, target) for source, target in self.edges]
