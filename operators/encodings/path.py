"""Tours with ends: round trips from a given city, and open paths."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from skerry.operators.encodings.permutation import Permutation
from skerry.operators.encodings.tour import Tour
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array


@dataclass(frozen=True)
class RoundTrip(Tour):
    """A tour that is written from its `first` city."""

    first: int = 0

    def canonical(self, solutions: Array) -> Array:
        return _starting_at(super().canonical(solutions), self.first)


@dataclass(frozen=True)
class OpenPath(Tour):
    """A path through n - 1 cities, held as a tour with one more, the `gap` between its ends, so
    that whatever works on tours works on it. Users see the path alone."""

    first: int | None = None
    last: int | None = None

    @property
    def gap(self) -> int:
        return self.n - 1

    @property
    def visits(self) -> Permutation:
        """The encoding of what users see."""
        return Permutation(self.gap)

    @property
    def rule(self) -> str:
        ends = {"beginning": self.first, "ending": self.last}
        fixed = [f"{end} with {city}" for end, city in ends.items() if city is not None]
        return ", ".join([self.visits.rule, *fixed])

    def paths(self, solutions: Array) -> Array:
        """The cities in order, without the gap."""
        paths = _starting_at(solutions, self.gap)[:, 1:]
        if not self.directed:
            ahead, back = self._wrong_ends(paths), self._wrong_ends(paths[:, ::-1])
            turned = (back < ahead) | ((back == ahead) & (paths[:, 0] > paths[:, -1]))
            paths[turned] = paths[turned, ::-1]
        return paths

    def canonical(self, solutions: Array) -> Array:
        return self._closed(self.paths(solutions))

    def plain(self, row: Array) -> Any:
        return self.paths(row[None])[0].tolist()

    def admit(self, values: Any, what: str) -> Array:
        if isinstance(values, np.ndarray) and values.shape[1:] == (self.length,):
            return super().admit(values, what)
        paths = self.visits.admit(values, what)
        require(not self._wrong_ends(paths).any(), f"{what}: a solution must be {self.rule}")
        return self._closed(paths)

    def wrong_ends(self, solutions: Array) -> Array:
        """For each solution, how many of the fixed ends are elsewhere."""
        if self.first is None and self.last is None:
            return np.zeros(len(solutions))
        return self._wrong_ends(self.paths(solutions))

    def with_right_ends(self, solutions: Array) -> Array:
        """The fixed ends are moved to their places."""
        if not len(rows := np.flatnonzero(self.wrong_ends(solutions))):
            return solutions
        paths, mended = self.paths(solutions[rows]), solutions.copy()
        places = (paths == self.last).astype(np.int8) - (paths == self.first)
        mended[rows] = self._closed(np.take_along_axis(paths, places.argsort(1, "stable"), 1))
        return mended

    def spread(self, groups: Array, weights: Array | None = None) -> Array:
        """The edges to the gap are no roads, so they set no paths apart."""
        spread = super().spread(groups, weights)
        if weights is not None:
            return spread
        count, size, length = groups.shape
        ends = self.paths(groups.reshape(-1, length))[:, [0, -1]]
        ends = (ends + np.array([0, self.n * self.directed])).reshape(count, 2 * size)
        shared = ((ends[:, :, None] == ends[:, None]).sum(axis=(1, 2)) - 2 * size) / 2
        return spread - (size * (size - 1) - shared)

    def _wrong_ends(self, paths: Array) -> Array:
        wrong = np.zeros(len(paths))
        for place, city in ((0, self.first), (-1, self.last)):
            if city is not None:
                wrong += paths[:, place] != city
        return wrong

    def _closed(self, paths: Array) -> Array:
        tours = np.full((len(paths), self.n), self.gap, np.int32)
        tours[:, :-1] = paths
        return tours


def _starting_at(tours: Array, city: int) -> Array:
    size = tours.shape[1]
    places = (tours == city).argmax(axis=1)[:, None] + np.arange(size)
    return np.take_along_axis(tours, places % size, axis=1)
