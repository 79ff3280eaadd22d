"""Items shared out among several lists: routes, queues, bins or teams."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from skerry.operators.encodings.base import (
    Encoding,
    check_count,
    checked_items,
    hash_sets,
    is_sequence,
    listed,
    narrowest,
)
from skerry.operators.encodings.list_variation import disturb_lists, exchange_lists
from skerry.operators.encodings.orderings import random_orderings
from skerry.operators.errors import InputError, require
from skerry.operators.kernels.arrays import Array


@dataclass(frozen=True)
class Lists(Encoding):
    """`count` lists, some perhaps empty, that share out the items 0..n-1. The order within a list
    matters only if `ordered`. With `optional`, an item may be in none.

    In a row each list is ended by the separator n, and the items left out follow the last one.
    Distance counts the items whose successor differs; in a list without order, that is the next
    higher item. So solutions whose lists have only changed places are at distance zero, though
    they are different solutions: one vehicle need not be like another.
    """

    n: int
    count: int
    ordered: bool = True
    optional: bool = False
    picture = "lists"

    def __post_init__(self) -> None:
        check_count("Lists: n", self.n)
        check_count("Lists: count", self.count)
        for name in ("ordered", "optional"):
            require(getattr(self, name) in (True, False), f"Lists: {name} must be True or False")
        vars(self).update(n=int(self.n), count=int(self.count))
        vars(self).update(ordered=bool(self.ordered), optional=bool(self.optional))

    @property
    def length(self) -> int:
        return self.n + self.count

    @property
    def width(self) -> int:
        return self.n

    @property
    def rule(self) -> str:
        times = "at most" if self.optional else "exactly"
        return f"{self.count} lists that hold each of 0..{self.n - 1} {times} once"

    @property
    def storage(self) -> np.dtype[Any]:
        return narrowest(self.n + 1)

    @property
    def universe(self) -> int:
        return self.n * (self.n + 2)

    def random(self, count: int, stream: Array) -> Array:
        free = self.length - (not self.optional)
        rows = np.full((count, self.length), self.n, np.int32)
        rows[:, :free] = np.minimum(random_orderings(count, free, free, stream), self.n)
        return self.canonical(rows)

    def valid(self, solutions: Array) -> Array:
        cells = np.minimum(np.arange(self.length), self.n)
        complete = (np.sort(solutions, axis=1) == cells).all(axis=1)
        return complete & (self.optional | (solutions[:, -1] == self.n))

    def elements(self, solutions: Array) -> Array:
        return self._successors(solutions) + np.arange(0, self.universe, self.n + 2)

    def distances(self, first: Array, second: Array) -> Array:
        return super().distances(self._successors(first), self._successors(second))

    def keys(self, solutions: Array) -> Array:
        return hash_sets(self.canonical(solutions) + np.arange(self.length) * (self.n + 1))

    def canonical(self, solutions: Array) -> Array:
        if self.ordered and not self.optional:
            return solutions
        holders = self._holders(solutions)
        offsets = holders * (self.n + 1)
        rising = (np.sort(solutions + offsets, axis=1) - offsets).astype(solutions.dtype)
        return np.where(holders < self.count, solutions, rising) if self.ordered else rising

    def crossover(self, first: Array, second: Array, stream: Array) -> Array:
        return self.canonical(exchange_lists(first, second, self.n, stream))

    def mutate(self, solutions: Array, stream: Array) -> Array:
        changed = solutions.copy()
        disturb_lists(changed, self.n, self.ordered, self.optional, stream)
        return self.canonical(changed)

    def argument(self, row: Array) -> Any:
        cells = row.astype(np.int64)
        ends = np.flatnonzero(cells == self.n).tolist()
        return [cells[last + 1 : end] for last, end in zip([-1, *ends], ends, strict=False)]

    def arguments(self, rows: Array) -> Any:
        return [self.argument(row) for row in rows]

    def plain(self, row: Array) -> Any:
        return [items.tolist() for items in self.argument(row)]

    def flattened(self, values: Any, what: str) -> Any:
        return [self._row(solution, what) for solution in listed(values, what)]

    def _row(self, lists: Any, what: str) -> Any:
        need = f"{what}: a solution must be {self.rule}"
        require(is_sequence(lists), need)
        if len(lists) == self.length and all(map(np.isscalar, lists)):
            return lists
        require(all(is_sequence(items) or isinstance(items, set) for items in lists), need)
        require(len(lists) == self.count, f"{need}, not {len(lists)}")
        items = checked_items([item for items in lists for item in items], self.n, what)
        left_out = np.setdiff1d(np.arange(self.n), items, assume_unique=True)
        if len(left_out) and not self.optional:
            raise InputError(f"{what}: item {left_out[0]} is in no list")
        ends = np.cumsum([len(items) for items in lists])
        return np.concatenate([np.insert(items, ends, self.n), left_out])

    def _holders(self, solutions: Array) -> Array:
        """The list that each cell belongs to, or `count`."""
        ends = solutions == self.n
        return np.cumsum(ends, axis=1) - ends

    def _successors(self, solutions: Array) -> Array:
        """For each item the next one, or n at the end of a list, or n + 1 if it is left out."""
        rows = solutions if self.ordered else self.canonical(solutions)
        following = np.roll(rows, -1, axis=1).astype(np.int32, copy=False)
        if self.optional:
            following[self._holders(rows) == self.count] = self.n + 1
        successors = np.empty((len(rows), self.n + 1), np.int32)
        np.put_along_axis(successors, rows, following, axis=1)
        return successors[:, :-1].copy()
