"""The problem behind the ask-and-tell interface, whose solutions the user scores elsewhere.

`checked_told` turns the arguments of `tell` into a batch of arrays. `ToldProblem` then gives that
batch's values as its own evaluation, so the engine records them like those of any other problem.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from skerry.operators.encodings.base import Encoding
from skerry.operators.errors import InputError, counted, require
from skerry.operators.kernels.arrays import Array
from skerry.problems.custom.definition import checked_objectives
from skerry.problems.drawing.labels import checked_labels
from skerry.problems.problem import Problem


@dataclass(frozen=True)
class Told:
    """A batch of solutions with the scores that the user reported for them."""

    solutions: Array
    values: Array  # as the user gave them: maximised objectives are not negated
    violation: Array
    # The kind of move that made each solution.
    moves: Array = field(default_factory=lambda: np.empty(0, np.int64))

    def __len__(self) -> int:
        return len(self.solutions)

    def made_by(self, moves: Array) -> "Told":
        """Return a copy that records the kind of move that made each solution."""
        return replace(self, moves=moves)


class ToldProblem(Problem):
    """A problem that can score only the batch in `told`, by returning the reported values."""

    told: Told
    scores_on_demand = False

    def __init__(
        self, encoding: Encoding, objectives: Mapping[str, str], labels: Any, name: str
    ) -> None:
        self.objectives = checked_objectives(encoding, objectives)
        self.name = str(name)
        self.encoding = encoding
        self.names = checked_labels(labels, encoding)
        self.labels = self.names.get("items")
        self.value_labels = self.names.get("values")

    @property
    def compiled(self) -> bool:
        return False

    def evaluate(self, solutions: Array) -> Array:
        return self.told.values.copy()

    def violation(self, solutions: Array) -> Array:
        return self.told.violation.copy()


def checked_told(problem: Problem, solutions: Any, values: Any, violation: Any) -> Told | None:
    """Check the arguments of `tell`, and return them as a batch, or None if they are empty.

    `values` may be rows of numbers, a dict for each solution, or a dict or table of columns. A
    solution's violation is the sum of its amounts above 0.
    """
    require(hasattr(solutions, "__len__"), "tell needs a list of solutions")
    names = [objective.name for objective in problem.objectives]
    count = len(solutions)
    if not count:
        require(not len(values), "tell was given values, but no solutions")
        return None
    rows = problem.encoding.canonical(problem.encoding.admit(solutions, "tell"))
    if isinstance(values, list | tuple) and all(isinstance(row, Mapping) for row in values):
        values = [_by_name(row, names) for row in values]
    elif isinstance(values, Mapping) or hasattr(values, "columns"):
        values = list(zip(*_by_name(values, names)))
    values = _rows(values, count, "values")
    require(
        values.shape[1] == len(names),
        f"tell: each solution needs {counted(len(names), 'value')}, not {values.shape[1]}",
    )
    amounts = np.zeros((count, 1)) if violation is None else _rows(violation, count, "violation")
    return Told(rows, values, np.maximum(amounts, 0.0).sum(axis=1))


def _by_name(given: Any, names: list[str]) -> list[Any]:
    """Return the entries of a dict or the columns of a table, in the order of `names`."""
    require(set(given) == set(names), f"tell: the values are named {list(given)}, not {names}")
    return [given[name] for name in names]


def _rows(given: Any, count: int, what: str) -> Array:
    """Return `given` as floats, with a row for each of `count` solutions."""
    try:
        numbers = np.array(given, np.float64, ndmin=1)
    except (TypeError, ValueError):
        raise InputError(f"tell: {what} must be numbers, as many for each solution") from None
    require(
        len(numbers) == count and numbers.ndim <= 2,
        f"tell: {what} of shape {numbers.shape} for {counted(count, 'solution')}",
    )
    return np.ascontiguousarray(numbers.reshape(count, -1))
