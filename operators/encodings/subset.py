"""Choices of some of the items."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from skerry.operators.encodings.base import Encoding, check_count, checked_items, listed, narrowest
from skerry.operators.encodings.orderings import random_orderings
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel
from skerry.operators.kernels.streams import below, integers, shuffle_front, uniforms


@dataclass(frozen=True, init=False, repr=False)
class Subset(Encoding):
    """`size` of the items 0..n-1, in any order, or else from `least` to `most` of them.

    A row has `most` cells, and those to spare hold n. Distance counts the items not shared, in
    the larger of two subsets.
    """

    n: int
    least: int
    most: int
    picture = "choice"

    def __init__(
        self, n: int, size: int | None = None, *, least: int | None = None, most: int | None = None
    ) -> None:
        check_count("Subset: n", n)
        require(
            (size is None) != (least is None and most is None),
            "Subset: give either a size, or least, most or both",
        )
        if size is not None:
            check_count("Subset: size", size)
            least = most = size
        least, most = 0 if least is None else least, n if most is None else most
        check_count("Subset: least", least, 0)
        check_count("Subset: most", most)
        require(max(least, most) <= n, f"Subset: cannot choose {max(least, most)} of {n} items")
        require(least <= most, f"Subset: least ({least}) is above most ({most})")
        vars(self).update(n=n, least=least, most=most)

    def __repr__(self) -> str:
        if self.varies:
            return f"Subset(n={self.n}, least={self.least}, most={self.most})"
        return f"{type(self).__qualname__}(n={self.n!r}, size={self.size!r})"

    @property
    def varies(self) -> bool:
        return bool(self.least < self.most)

    @property
    def size(self) -> int:
        return self.most

    @property
    def length(self) -> int:
        return int(self.most)

    @property
    def rule(self) -> str:
        sizes = f"{self.least} to {self.most}" if self.varies else self.size
        return f"{sizes} different items from 0..{self.n - 1}"

    @property
    def storage(self) -> np.dtype[Any]:
        return narrowest(self.n + self.varies)

    @property
    def universe(self) -> int:
        return int(self.n + self.most - self.least)

    def random(self, count: int, stream: Array) -> Array:
        rows = random_orderings(count, int(self.n), self.length, stream)
        if self.varies:
            sizes = self.least + integers(stream, count, self.most - self.least + 1)
            rows[np.arange(self.most) >= sizes[:, None]] = self.n
        return self.canonical(rows)

    def valid(self, solutions: Array) -> Array:
        items = self.canonical(solutions)
        spare = (items == self.n) & (np.arange(self.most) >= self.least)
        rising = (np.diff(items) > 0) | spare[:, 1:]
        return ((items >= 0) & (items < self.n) | spare).all(axis=1) & rising.all(axis=1)

    def elements(self, solutions: Array) -> Array:
        """The items. Each spare cell is an element too, so that every solution has as many."""
        if not self.varies:
            return solutions.astype(np.int64)
        items = self.canonical(solutions)
        return items + (items == self.n) * (np.arange(self.most) - self.least)

    def distances(self, first: Array, second: Array) -> Array:
        return unshared_items(self._narrow(first), self._narrow(second), self.universe)

    def canonical(self, solutions: Array) -> Array:
        return np.sort(solutions, axis=1)

    def crossover(self, first: Array, second: Array, stream: Array) -> Array:
        return self.blend(first, second, uniforms(stream, len(first)), stream)

    def blend(self, first: Array, second: Array, shares: Array, stream: Array) -> Array:
        """The shared items, and of the rest about `shares` from `second`."""
        blended = _blend(self._narrow(first), self._narrow(second), shares, self.universe, stream)
        return self.canonical(np.minimum(blended, int(self.n)))

    def mutate(self, solutions: Array, stream: Array) -> Array:
        changed = solutions.copy()
        if self.varies:
            changed.sort(axis=1)
            _add_drop_or_swap(changed, int(self.n), int(self.least), stream)
        elif self.size < self.n:
            _swap_one(changed, self.universe, stream)
        return self.canonical(changed)

    def arguments(self, rows: Array) -> Any:
        items = super().arguments(rows)
        return [row[row < self.n] for row in items] if self.varies else items

    def plain(self, row: Array) -> Any:
        return self.argument(row).tolist()

    def flattened(self, values: Any, what: str) -> Any:
        if not self.varies:
            return values
        solutions = listed(values, what)
        rows = np.full((len(solutions), self.most), self.n, np.int32)
        for row, solution in zip(rows, solutions, strict=True):
            items = checked_items(solution, self.n, what)
            require(
                self.least <= len(items) <= self.most,
                f"{what}: a solution must be {self.rule}, not {len(items)}",
            )
            row[: len(items)] = items
        return rows

    def admit(self, values: Any, what: str) -> Array:
        rows = super().admit(values, what)
        return self.canonical(rows) if self.varies else rows

    def _narrow(self, solutions: Array) -> Array:
        """The elements, in the type that the kernels take."""
        return self.elements(solutions).astype(np.int32) if self.varies else solutions


@kernel
def unshared_items(first: Array, second: Array, universe: int) -> Array:
    distances = np.empty((len(first), len(second)))
    owner = np.zeros(universe, np.int32)
    for row in range(len(first)):
        for item in first[row]:
            owner[item] = row + 1
        for other in range(len(second)):
            missing = 0
            for item in second[other]:
                missing += owner[item] != row + 1
            distances[row, other] = missing
    return distances


@kernel
def _blend(first: Array, second: Array, shares: Array, universe: int, stream: Array) -> Array:
    count, size = first.shape
    children = np.empty((count, size), np.int32)
    in_first, in_second = np.zeros(universe, np.int32), np.zeros(universe, np.int32)
    leaving, entering = np.empty(size, np.int32), np.empty(size, np.int32)
    for row in range(count):
        for position in range(size):
            children[row, position] = first[row, position]
            in_first[first[row, position]] = row + 1
            in_second[second[row, position]] = row + 1
        differing = offered = 0
        for position in range(size):
            if in_second[first[row, position]] != row + 1:
                leaving[differing] = position
                differing += 1
            if in_first[second[row, position]] != row + 1:
                entering[offered] = second[row, position]
                offered += 1
        swaps = int(shares[row] * differing + 0.5)
        shuffle_front(leaving, differing, swaps, stream)
        shuffle_front(entering, differing, swaps, stream)
        for swap in range(swaps):
            children[row, leaving[swap]] = entering[swap]
    return children


@kernel
def _swap_one(subsets: Array, universe: int, stream: Array) -> None:
    owner = np.zeros(universe, np.int32)
    for row in range(len(subsets)):
        for item in subsets[row]:
            owner[item] = row + 1
        item = below(stream, universe)
        while owner[item] == row + 1:
            item = below(stream, universe)
        subsets[row, below(stream, subsets.shape[1])] = item


@kernel
def _add_drop_or_swap(subsets: Array, n: int, least: int, stream: Array) -> None:
    """One change to each sorted and padded row, in place."""
    for row in range(len(subsets)):
        items, size = subsets[row], 0
        for item in items:
            size += item < n
        outsider = below(stream, n - size)
        for position in range(size):
            outsider += items[position] <= outsider
        while True:
            move = below(stream, 3)
            if move == 0 and size < len(items):
                items[size] = outsider
            elif move == 1 and size > least:
                items[below(stream, size)] = n
            elif move == 2 and 0 < size < n:
                items[below(stream, size)] = outsider
            else:
                continue
            break
