"""Quality against diversity (Do, Guo, Neumann and Neumann, 2024)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from skerry.operators.encodings.base import MAX_LENGTH
from skerry.operators.encodings.several import Several
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.population import Population
from skerry.operators.search.annealing.batch_annealer import BatchAnnealer
from skerry.problems.objectives import Objective
from skerry.problems.problem import Demand, Problem

QUALITY, DIVERSITY = "quality", "diversity"


@dataclass(frozen=True)
class Wanted:
    count: int | None = None
    quality: Literal["worst", "mean"] = "worst"
    repair: bool = True
    penalties: bool = False

    def __post_init__(self) -> None:
        require(self.count is None or self.count >= 2, "count must be at least 2")


class Alternatives(Problem):
    """A solution is a set of the inner problem's. Its objectives are their worst or mean value,
    and the sum of their distances from each other."""

    encoding: Several

    def __init__(self, inner: Problem, wanted: Wanted) -> None:
        assert wanted.count
        require(
            len(inner.objectives) == 1,
            f"alternatives.count needs a problem with one objective, not {len(inner.objectives)}",
        )
        require(
            wanted.count * inner.encoding.length <= MAX_LENGTH,
            f"alternatives.count: a set may hold at most {MAX_LENGTH:,} numbers",
        )
        self.inner, self.wanted = inner, wanted
        self.name, self.inputs, self.readings = inner.name, inner.inputs, inner.readings
        self.labels, self.value_labels = inner.labels, inner.value_labels
        self.names = inner.names
        self.encoding = Several(inner.encoding, wanted.count)
        self.objectives = [
            Objective(QUALITY, inner.objectives[0].sense),
            Objective(DIVERSITY, "max"),
        ]
        self.zeros = [inner.zeros[0] if inner.zeros else None, 0.0]
        self._sign = -1.0 if inner.objectives[0].sense == "max" else 1.0

    @cached_property
    def general_annealer(self) -> BatchAnnealer:
        """An annealer for one member, for problems whose own takes no similarity penalty."""
        return BatchAnnealer(self.inner.encoding)

    def evaluate(self, solutions: Array) -> Array:
        members, count = self.encoding.members(solutions), self.encoding.count
        losses = self._sign * self.inner.evaluate(members).reshape(-1, count)
        faults = self.inner.violation(members) if self.wanted.penalties else np.zeros(len(members))
        points = self.points(solutions, losses, faults.reshape(-1, count))
        return points * (self._sign, -1.0) + 0.0

    def points(self, solutions: Array, losses: Array, faults: Array) -> Array:
        """The minimised objectives, from a row of the members' own, and of their violations."""
        diversity = self.inner.encoding.spread(self.encoding.groups(solutions))
        worst = self.wanted.quality == "worst"
        faults = faults if self.wanted.penalties else np.zeros(faults.shape)
        total, zero = faults.sum(axis=1), self._sign * (self.zeros[0] or 0.0)
        if worst:
            quality = np.where(total > 0, zero, losses.max(axis=1))
        else:
            quality = np.where(faults > 0, zero, losses).mean(axis=1)
        fine = self.encoding.count * self.inner.constraint_count * total
        return np.column_stack([quality + total, fine - diversity])

    def violation(self, solutions: Array) -> Array:
        faults = self.inner.violation(self.encoding.members(solutions))
        return faults.reshape(-1, self.encoding.count).sum(axis=1)

    def refine(self, solutions: Array, stream: Array) -> Array:
        if not self.wanted.repair:
            return solutions
        return self.encoding.joined(self.inner.refine(self.encoding.members(solutions), stream))

    def starting_solutions(self) -> Array:
        starts = self.inner.starting_solutions()
        return np.resize(starts, (-(-len(starts) // self.encoding.count), self.encoding.length))

    @property
    def compiled(self) -> bool:
        return self.inner.compiled

    @property
    def runs_users_machine_code(self) -> bool:
        return self.inner.runs_users_machine_code

    def with_timeout(self, seconds: float) -> Problem:
        inner = self.inner.with_timeout(seconds)
        return self if inner is self.inner else Alternatives(inner, self.wanted)

    def prepared(self, demand: Demand) -> Problem:
        inner = self.inner.prepared(demand)
        return self if inner is self.inner else Alternatives(inner, self.wanted)

    def in_python(self) -> Problem:
        return Alternatives(self.inner.in_python(), self.wanted)

    def confirm(self, found: Population) -> Population:
        """Raises if a member's values are not Python's. A set keeps its own, which differ from
        those by rounding at most."""
        members = np.unique(self.encoding.members(found.solutions), axis=0)
        if len(members):
            losses = self._sign * self.inner.evaluate(members)
            self.inner.confirm(Population(members, losses, self.inner.violation(members)))
        return found

    def broken(self, solution: Array) -> dict[str, Any]:
        return {
            f"{name} in member {number}": broken
            for number, member in enumerate(self.encoding.members(solution), 1)
            for name, broken in self.inner.broken(member).items()
        }

    def ordinary_instance(self) -> Problem:
        inner = self.inner.ordinary_instance()
        return self if inner is self.inner else Alternatives(inner, self.wanted)

    def small_instance(self) -> Problem:
        return Alternatives(self.inner.small_instance(), self.wanted)

    def drawing(self) -> dict[str, Any]:
        return self.inner.drawing() | {"members": self.encoding.count}
