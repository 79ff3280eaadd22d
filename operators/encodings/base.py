"""What every kind of solution provides."""

from abc import ABC, abstractmethod
from collections.abc import Sequence, Set
from numbers import Integral
from typing import Any

import numpy as np

from skerry.operators.errors import InputError, require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import kernel
from skerry.operators.kernels.streams import scramble

MAX_LENGTH = 10_000_000
_COUNTED_IN_PLACE = 2**18


class Encoding(ABC):
    """A kind of solution. Methods work on whole batches: one solution a row."""

    n: int  # how many items there are to order or choose from, or else positions to fill
    dtype: type[np.generic] = np.int32
    # "order", "choice", "edges" and "lists" list items; "bits", "values" and "grid" give each item
    # a number; "variables" has parts.
    picture = "values"

    @property
    @abstractmethod
    def length(self) -> int:
        """How many numbers make a solution."""

    @property
    def shape(self) -> tuple[int, ...]:
        """How results and users nest those numbers."""
        return (self.length,)

    @property
    def width(self) -> int:
        """How many elements a solution has."""
        return self.length

    @property
    def diameter(self) -> float:
        """No two solutions are further apart."""
        return float(self.width)

    @property
    @abstractmethod
    def rule(self) -> str:
        """What makes a solution valid, for error messages."""

    @property
    @abstractmethod
    def storage(self) -> np.dtype[Any]:
        """The narrowest type that holds a gene. Archives use it."""

    @abstractmethod
    def random(self, count: int, stream: Array) -> Array: ...

    @abstractmethod
    def valid(self, solutions: Array) -> Array:
        """For each row, whether it obeys the rule."""

    @abstractmethod
    def elements(self, solutions: Array) -> Array:
        """Each solution as a set: `width` distinct int64 ids below `universe`."""

    @property
    @abstractmethod
    def universe(self) -> int: ...

    @abstractmethod
    def crossover(self, first: Array, second: Array, stream: Array) -> Array: ...

    @abstractmethod
    def mutate(self, solutions: Array, stream: Array) -> Array: ...

    def distances(self, first: Array, second: Array) -> Array:
        """The matrix of distances from each row of `first` to each row of `second`."""
        return _differing_genes(first, second)

    def separations(self, solutions: Array) -> Array:
        """How far apart each two solutions are, for a search that keeps its members apart."""
        return self.distances(solutions, solutions)

    def spread(self, groups: Array, weights: Array | None = None) -> Array:
        """For each group of solutions, the sum of the distances between its pairs, in time linear
        in its size. With a weight for each element, a distance is half the weight of the elements
        that the two do not share."""
        count, size, length = groups.shape
        elements, universe = self.elements(groups.reshape(-1, length)), self.universe
        weights = np.empty(0) if weights is None else weights
        if universe > _COUNTED_IN_PLACE + 8 * elements.size:
            ids, elements = np.unique(elements, return_inverse=True)
            universe, weights = len(ids), weights[ids] if len(weights) else weights
        by_group = elements.reshape(count, size * self.width)
        return _spread(by_group, size, weights, np.zeros(universe, np.int32))

    def keys(self, solutions: Array) -> Array:
        """A 64-bit hash that is equal for all spellings of one solution."""
        return hash_sets(self.elements(solutions))

    def canonical(self, solutions: Array) -> Array:
        """The spelling in which results are written, where a solution has several."""
        return solutions

    def argument(self, row: Array) -> Any:
        """What a user's function gets for one solution. It shares no memory with the row."""
        return self.arguments(row[None])[0]

    def arguments(self, rows: Array) -> Any:
        """What it gets for a batch: one array, or a list where solutions differ in shape."""
        wide = np.float64 if self.dtype is np.float64 else np.int64
        return np.array(rows, wide, order="C").reshape(len(rows), *self.shape)

    def plain(self, row: Array) -> Any:
        """One solution as results show it, in Python's own types."""
        return row.astype(self.dtype).reshape(self.shape).tolist()

    def flattened(self, values: Any, what: str) -> Any:
        """Solutions in the plain form or the argument form as rows, which are yet to be checked."""
        return values

    def admit(self, values: Any, what: str) -> Array:
        """Outside values as a checked batch. Kernels trust whatever has passed here.

        A 2-D array as wide as a row always holds rows. Anything else lists solutions as users
        write them, and may list rows only where the two forms cannot be confused.
        """
        if not (isinstance(values, np.ndarray) and values.shape[1:] == (self.length,)):
            values = self.flattened(values, what)
        try:
            batch = np.asarray(values, dtype=np.float64)
        except (TypeError, ValueError, OverflowError):
            batch = np.empty(0)
        if batch.shape[1:] == self.shape:
            batch = batch.reshape(len(batch), self.length)
        require(
            batch.ndim == 2 and batch.shape[1] == self.length,
            f"{what}: a solution must be {' lists of '.join(map(str, self.shape))} numbers"
            + (f", not {batch.shape[1]}" if batch.ndim == 2 else ""),
        )
        with np.errstate(invalid="ignore"):
            solutions = np.ascontiguousarray(batch.astype(self.dtype))
        sound = (solutions == batch).all(axis=1) & self.valid(solutions)
        require(sound.all(), f"{what}: a solution must be {self.rule}")
        return solutions


def check_count(name: str, value: object, least: int = 1) -> None:
    require(
        isinstance(value, Integral) and least <= int(value) <= MAX_LENGTH,
        f"{name} must be a whole number from {least} to {MAX_LENGTH:,}, not {value!r}",
    )


def is_sequence(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def listed(values: Any, what: str) -> list[Any]:
    require(is_sequence(values), f"{what}: expected a list of solutions")
    return list(values)


def checked_items(items: Any, n: int, what: str) -> Array:
    """A user's collection of distinct items below n."""
    try:
        numbers = np.array(sorted(items) if isinstance(items, Set) else items, np.float64)
    except (TypeError, ValueError, OverflowError):
        numbers = np.empty(())
    require(numbers.ndim == 1, f"{what}: expected a list of items, numbered 0..{n - 1}")
    if len(strange := numbers[(numbers != np.floor(numbers)) | (numbers < 0) | (numbers >= n)]):
        raise InputError(f"{what}: {strange[0]:.10g} is not one of the items 0..{n - 1}")
    rising = np.sort(numbers)
    if len(twice := rising[1:][rising[1:] == rising[:-1]]):
        raise InputError(f"{what}: item {twice[0]:.0f} occurs more than once")
    return numbers.astype(np.int32)


def narrowest(bound: int) -> np.dtype[Any]:
    """The smallest signed type for values below `bound`."""
    return np.min_scalar_type(-int(bound))


@kernel
def hash_sets(elements: Array) -> Array:
    """One hash a row, whatever the order of its elements."""
    keys = np.empty(len(elements), np.uint64)
    for row in range(len(elements)):
        key = np.uint64(0)
        for element in elements[row]:
            key += scramble(np.uint64(element + 1))
        keys[row] = key
    return keys


@kernel
def _differing_genes(first: Array, second: Array) -> Array:
    distances = np.empty((len(first), len(second)))
    for row in range(len(first)):
        for other in range(len(second)):
            differing = 0
            for gene in range(first.shape[1]):
                differing += first[row, gene] != second[other, gene]
            distances[row, other] = differing
    return distances


@kernel
def _spread(elements: Array, size: int, weights: Array, holders: Array) -> Array:
    """An element that c of the `size` solutions hold sets c (size - c) pairs apart."""
    spreads = np.empty(len(elements))
    for group in range(len(elements)):
        for element in elements[group]:
            holders[element] += 1
        total = 0.0
        for element in elements[group]:
            pairs = holders[element] * (size - holders[element])
            total += pairs * weights[element] if len(weights) else pairs
            holders[element] = 0
        spreads[group] = total / 2
    return spreads


@kernel
def repeated(keys: Array, known: Array) -> Array:
    """For each key, whether it is among `known` or occurs earlier in `keys`."""
    size = 2
    while size < 2 * (len(keys) + len(known)):
        size *= 2
    table = np.zeros(size, np.uint64)
    seen = np.empty(len(keys), np.bool_)
    for position in range(-len(known), len(keys)):
        key = (known[position] if position < 0 else keys[position]) | np.uint64(1)
        slot = np.int64(key >> np.uint64(33)) & (size - 1)
        while table[slot] != 0 and table[slot] != key:
            slot = (slot + 1) & (size - 1)
        if position >= 0:
            seen[position] = table[slot] == key
        table[slot] = key
    return seen
