"""Sets of solutions, one after another in a row."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from skerry.operators.encodings.base import Encoding, is_sequence, listed
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import integers, uniforms


@dataclass(frozen=True)
class Several(Encoding):
    """`count` members of one encoding. Distance adds up those of the members in the same place."""

    member: Encoding
    count: int

    def __post_init__(self) -> None:
        inherited = {"dtype": self.member.dtype, "picture": self.member.picture}
        vars(self).update(inherited, n=self.count * self.member.n)

    @property
    def length(self) -> int:
        return self.count * self.member.length

    @property
    def shape(self) -> tuple[int, ...]:
        return self.count, self.member.length

    @property
    def width(self) -> int:
        return self.count * self.member.width

    @property
    def diameter(self) -> float:
        return self.count * self.member.diameter

    @property
    def rule(self) -> str:
        return f"{self.count} lists, each {self.member.rule}"

    @property
    def storage(self) -> np.dtype[Any]:
        return self.member.storage

    @property
    def universe(self) -> int:
        return self.count * self.member.universe

    def groups(self, solutions: Array) -> Array:
        return solutions.reshape(-1, *self.shape)

    def members(self, solutions: Array) -> Array:
        """A row for each member of each set."""
        return solutions.reshape(-1, self.member.length)

    def joined(self, members: Array) -> Array:
        return members.reshape(-1, self.length)

    def random(self, count: int, stream: Array) -> Array:
        return self.joined(self.member.random(count * self.count, stream))

    def valid(self, solutions: Array) -> Array:
        return np.all(self.member.valid(self.members(solutions)).reshape(-1, self.count), axis=1)

    def elements(self, solutions: Array) -> Array:
        own = self.member.elements(self.members(solutions))
        offsets = np.arange(self.count)[:, None] * self.member.universe
        return (own.reshape(-1, self.count, self.member.width) + offsets).reshape(-1, self.width)

    def keys(self, solutions: Array) -> Array:
        """The same for any order of the members."""
        return self.member.keys(self.members(solutions)).reshape(-1, self.count).sum(axis=1)

    def distances(self, first: Array, second: Array) -> Array:
        ours, theirs = (self.groups(batch).transpose(1, 0, 2).copy() for batch in (first, second))
        return np.sum(list(map(self.member.distances, ours, theirs)), axis=0)

    def canonical(self, solutions: Array) -> Array:
        return self.joined(self.member.canonical(self.members(solutions)))

    def plain(self, row: Array) -> Any:
        return [self.member.plain(member) for member in self.members(row)]

    def flattened(self, values: Any, what: str) -> Any:
        rows = []
        for members in listed(values, what):
            need = f"{what}: a solution must be {self.rule}"
            require(is_sequence(members) and len(members) in (self.count, self.length), need)
            whole = len(members) == self.count
            rows.append(self.member.admit(list(members), what).ravel() if whole else members)
        return rows

    def shuffled(self, solutions: Array, stream: Array) -> Array:
        """Each set with its members in a random order."""
        draws = uniforms(stream, len(solutions) * self.count).reshape(-1, self.count)
        order = draws.argsort(axis=1) + np.arange(len(solutions))[:, None] * self.count
        return self.joined(self.members(solutions).take(order.ravel(), axis=0))

    def crossover(self, first: Array, second: Array, stream: Array) -> Array:
        """Each member stays, gives way to one of the other set's, or is crossed with that."""
        children, mates = self.members(first.copy()), self.members(self.shuffled(second, stream))
        fate = integers(stream, len(children), self.count + 2)
        children[fate == 0] = mates[fate == 0]
        children[fate == 1] = self.member.crossover(children[fate == 1], mates[fate == 1], stream)
        return self.joined(children)

    def mutate(self, solutions: Array, stream: Array) -> Array:
        changed = self.members(solutions.copy())
        rows = np.arange(len(solutions)) * self.count + integers(stream, len(solutions), self.count)
        changed[rows] = self.member.mutate(changed[rows], stream)
        return self.joined(changed)
