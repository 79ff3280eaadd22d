"""Several decisions of different kinds, each under a name."""

import keyword
from collections.abc import Iterator, Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from skerry.operators.encodings.base import Encoding, hash_sets, is_sequence, listed
from skerry.operators.errors import InputError, require, suggestion
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import uniforms

_FURTHER_MUTATIONS = 0.3


class Variables(Encoding):
    """A solution of each of the named encodings, one after another in a row.

    A function gets one object with an attribute for each name. Distance adds up the parts'.
    """

    picture = "variables"

    def __init__(self, /, **parts: Encoding) -> None:
        require(parts, "Variables: name at least one, such as Variables(order=Permutation(9))")
        for name, part in parts.items():
            require(
                name.isidentifier() and not keyword.iskeyword(name),
                f"Variables: {name!r} cannot be the name of an attribute",
            )
            require(
                isinstance(part, Encoding),
                f"Variables: {name} must be an encoding, such as Permutation(9)",
            )
            require(not isinstance(part, Variables), f"Variables: {name} cannot be Variables too")
        self.parts = parts
        starts = np.cumsum([0, *(part.length for part in parts.values())]).tolist()
        self.offsets: dict[str, int] = dict(zip(parts, starts, strict=False))
        self.n = sum(int(part.n) for part in parts.values())
        self.dtype = np.float64 if any(p.dtype is np.float64 for p in parts.values()) else np.int32

    def __repr__(self) -> str:
        return f"Variables({', '.join(f'{name}={part!r}' for name, part in self.parts.items())})"

    @property
    def length(self) -> int:
        return sum(part.length for part in self.parts.values())

    @property
    def width(self) -> int:
        return sum(part.width for part in self.parts.values())

    @property
    def diameter(self) -> float:
        return sum(part.diameter for part in self.parts.values())

    @property
    def rule(self) -> str:
        return "; ".join(f"{name}: {part.rule}" for name, part in self.parts.items())

    @property
    def storage(self) -> np.dtype[Any]:
        return np.result_type(*(part.storage for part in self.parts.values()))

    @property
    def universe(self) -> int:
        return sum(part.universe for part in self.parts.values())

    def cells(self, name: str) -> slice:
        """Where a variable is in a row."""
        return slice(self.offsets[name], self.offsets[name] + self.parts[name].length)

    def rows(self, name: str, solutions: Array) -> Array:
        """A copy of one variable's rows, in its own type."""
        return np.array(solutions[..., self.cells(name)], self.parts[name].dtype, order="C")

    def random(self, count: int, stream: Array) -> Array:
        return self._joined([part.random(count, stream) for part in self.parts.values()])

    def valid(self, solutions: Array) -> Array:
        with np.errstate(invalid="ignore"):
            parts = list(self._each(solutions))
        whole = (self._joined([rows for _, rows in parts]) == solutions).all(axis=1)
        return whole & np.all([part.valid(rows) for part, rows in parts], axis=0)

    def elements(self, solutions: Array) -> Array:
        own = [part.elements(rows) for part, rows in self._each(solutions)]
        starts = self._first_elements()
        return np.hstack([ids + start for ids, start in zip(own, starts, strict=False)])

    def keys(self, solutions: Array) -> Array:
        keys = np.column_stack([part.keys(rows) for part, rows in self._each(solutions)])
        return hash_sets(keys.view(np.int64) + np.arange(len(self.parts)))

    def distances(self, first: Array, second: Array) -> Array:
        pairs = self._each(first, second)
        return np.sum([part.distances(ours, theirs) for part, ours, theirs in pairs], axis=0)

    def spread(self, groups: Array, weights: Array | None = None) -> Array:
        total = np.zeros(len(groups))
        for (part, rows), start in zip(self._each(groups), self._first_elements(), strict=False):
            own = None if weights is None else weights[start : start + part.universe]
            total += part.spread(rows, own)
        return total

    def canonical(self, solutions: Array) -> Array:
        return self._joined([part.canonical(rows) for part, rows in self._each(solutions)])

    def crossover(self, first: Array, second: Array, stream: Array) -> Array:
        pairs = self._each(first, second)
        return self._joined([part.crossover(ours, theirs, stream) for part, ours, theirs in pairs])

    def mutate(self, solutions: Array, stream: Array) -> Array:
        """One variable, and now and then others. A long one is drawn more often, but not in
        proportion: a single setting may matter as much as a whole order."""
        shares = np.sqrt([part.width for part in self.parts.values()])
        shares /= shares.sum()
        drawn = np.searchsorted(np.cumsum(shares)[:-1], uniforms(stream, len(solutions)))
        changed = []
        for index, (part, rows) in enumerate(self._each(solutions)):
            further = uniforms(stream, len(rows)) < _FURTHER_MUTATIONS * shares[index]
            chosen = (drawn == index) | further
            rows[chosen] = part.mutate(rows[chosen], stream)
            changed.append(rows)
        return self._joined(changed)

    def argument(self, row: Array) -> Any:
        parts = self.parts.items()
        return SimpleNamespace(**{name: p.argument(row[self.cells(name)]) for name, p in parts})

    def arguments(self, rows: Array) -> Any:
        parts = self.parts.items()
        return SimpleNamespace(**{name: p.arguments(self.rows(name, rows)) for name, p in parts})

    def plain(self, row: Array) -> Any:
        return {name: part.plain(self.rows(name, row)) for name, part in self.parts.items()}

    def flattened(self, values: Any, what: str) -> Any:
        if isinstance(values, SimpleNamespace):  # as `arguments` made it
            batches = self._named(values, what)
        else:
            solutions = listed(values, what)
            if all(self._is_row(solution) for solution in solutions):
                return solutions
            named = [self._named(solution, what) for solution in solutions]
            batches = {name: [solution[name] for solution in named] for name in self.parts}
        rows = [
            part.admit(listed(batches[name], f"{what}, {name}"), f"{what}, {name}")
            for name, part in self.parts.items()
        ]
        require(len(set(map(len, rows))) == 1, f"{what}: the variables' batches differ in size")
        return self._joined(rows)

    def _is_row(self, solution: Any) -> bool:
        if not is_sequence(solution) or hasattr(solution, "_asdict"):
            return False
        return len(solution) == self.length and all(map(np.isscalar, solution))

    def _named(self, solution: Any, what: str) -> Mapping[str, Any]:
        if hasattr(solution, "_asdict"):
            solution = solution._asdict()
        named = solution if isinstance(solution, Mapping) else getattr(solution, "__dict__", None)
        if named is None:
            raise InputError(f"{what}: a solution must be a dict of {', '.join(self.parts)}")
        for name in named:
            if name not in self.parts:
                hint = suggestion(str(name), self.parts)
                raise InputError(f"{what}: there is no variable {name!r}. {hint}")
        for name in self.parts:
            require(name in named, f"{what}: the variable {name} is missing")
        return named

    def _each(self, *batches: Array) -> Iterator[tuple[Any, ...]]:
        """Each part, with its rows of each batch."""
        for name, part in self.parts.items():
            yield part, *(self.rows(name, batch) for batch in batches)

    def _joined(self, rows: list[Array]) -> Array:
        return np.concatenate(rows, axis=1, dtype=self.dtype)

    def _first_elements(self) -> Array:
        return np.cumsum([0, *(part.universe for part in self.parts.values())])
