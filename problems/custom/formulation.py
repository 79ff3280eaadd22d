"""Turning a user's functions and pieces into a model. Each mistake is refused with its cause."""

import inspect
import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from skerry.operators.encodings.base import Encoding
from skerry.operators.encodings.grid import Grid
from skerry.operators.encodings.integers import Integers
from skerry.operators.encodings.lists import Lists
from skerry.operators.encodings.subset import Subset
from skerry.operators.encodings.tree import SpanningTree
from skerry.operators.encodings.variables import Variables
from skerry.operators.errors import InputError, require, suggestion
from skerry.operators.kernels.arrays import Array
from skerry.operators.model.affine import Affine
from skerry.operators.model.builder import ModelBuilder
from skerry.operators.model.layout import RowLayout
from skerry.operators.model.model import Model
from skerry.problems.custom.functions import UserFunction
from skerry.problems.custom.pieces import Combination, Each, Expression, Linear, Max, Pieces, Sum

Score = Expression | UserFunction


@dataclass(frozen=True)
class Constraint:
    """A named constraint, which gives `size` values."""

    name: str
    score: Score
    size: int
    kind: str | None  # what its values stand for: "lists", "rows" or "columns"
    variable: str | None


@dataclass(frozen=True)
class Formulation:
    """A model, with the user's functions by their numbers and what it was made from."""

    model: Model
    functions: list[UserFunction]
    objectives: Sequence[tuple[str, Score]]
    signs: Array
    constraints: list[Constraint]

    def outputs(self) -> Iterator[tuple[Score, slice, bool]]:
        """Each score, the range of nodes that it gives, and whether it is a constraint."""
        width = len(self.signs) // len(self.objectives)
        for number, (_, score) in enumerate(self.objectives):
            yield score, slice(number * width, (number + 1) * width), False
        first = len(self.signs)
        for constraint in self.constraints:
            yield constraint.score, slice(first, first + constraint.size), True
            first += constraint.size


@dataclass
class Rewrite:
    """Changes that make a model easier to search.

    replacements: for some objectives and constraints, others that mean the same.
    implied: further constraints that every feasible solution keeps.
    penalised: constraints in place of a large penalty that a replacement has left out.
    guides: pieces that stand for an objective in estimates, each with that objective's number.
    """

    replacements: dict[Score, Score] = field(default_factory=dict)
    implied: list[Score] = field(default_factory=list)
    penalised: list[Score] = field(default_factory=list)
    guides: list[tuple[Each, int]] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.replacements or self.implied or self.guides)

    def __or__(self, other: "Rewrite") -> "Rewrite":
        """Both. Where both replace a score, this one's replacement holds."""
        return Rewrite(
            other.replacements | self.replacements,
            self.implied + other.implied,
            self.penalised + other.penalised,
            self.guides + other.guides,
        )


def formulate(
    encoding: Encoding,
    objectives: Sequence[tuple[str, Score]],
    signs: Array,
    constraints: Mapping[str, Score],
    timeout: float | None = None,
    guides: Sequence[tuple[Each, int]] = (),
) -> Formulation:
    """Build the model. `signs` turn the objectives into minimised ones, and `timeout` limits the
    call of a piece. `guides` has pieces that stand for an objective, with its number."""
    reader = _Reader(encoding, timeout)
    values = [reader.read(score, role) for role, score in objectives]
    for (role, score), value in zip(objectives, values):
        wanted = len(signs) if len(objectives) == 1 else 1
        hint = ". Each is for constraints; use Sum or Max" * isinstance(score, Each)
        require(
            len(value) == wanted,
            f"{role} gives {len(value)} values for {wanted} objective{'s' * (wanted > 1)}{hint}",
        )
    rows, described = [], []
    for name, score in constraints.items():
        reader.values_are = None, None
        rows.append(reader.read(score, role_of(name)))
        described.append(Constraint(name, score, len(rows[-1]), *reader.values_are))
    for pieces, objective in guides:
        reader.builder.guide(reader.read(pieces, "a guide"), objective, signs[objective])
    model = reader.builder.finish(Affine.stacked(values).times(signs), Affine.stacked(rows))
    return Formulation(model, reader.functions, objectives, signs, described)


def role_of(constraint: str) -> str:
    """How messages speak of a constraint."""
    return constraint if constraint == "violation" else f"violation {constraint!r}"


class _Reader:
    """Adds the terms of one score after another to a model."""

    def __init__(self, encoding: Encoding, timeout: float | None) -> None:
        self._timeout = timeout
        self._encoding, self.builder = encoding, ModelBuilder(RowLayout(encoding))
        self.functions: list[UserFunction] = []
        self.values_are: tuple[str | None, str | None] = None, None
        self._known: dict[Any, Affine] = {}

    def read(self, score: Score | Array, role: str) -> Affine:
        """The score's values. Messages about it begin with `role`."""
        if isinstance(score, np.ndarray):
            return Affine.of_numbers(score)
        if isinstance(score, UserFunction):
            self.functions.append(score)
            return self.builder.of_solution(len(self.functions) - 1, score.width)
        if isinstance(score, Linear):
            return self._linear(score, f"{role}: Linear")
        if isinstance(score, Pieces):
            return self._pieces(score, role)
        assert isinstance(score, Combination)
        chain = []
        while isinstance(score, Combination):  # `sum` of many makes a chain too long to recurse on
            chain.append(score)
            score = score.left
        value = self.read(score, role)
        for link in reversed(chain):
            value = self._combine(value, link.operator, self.read(link.right, role), role)
        return value

    def _combine(self, left: Affine, operator: str, right: Affine, role: str) -> Affine:
        size = max(len(left), len(right))
        require(
            {len(left), len(right)} <= {1, size},
            f"{role}: cannot combine {len(left)} values with {len(right)}",
        )
        left, right = (self.builder.repeated(side, size) for side in (left, right))
        if operator == "+":
            return left.plus(right)
        return (
            self.builder.product(left, right) if len(right.sources) else left.times(right.constant)
        )

    def _variable(self, name: str | None, what: str) -> tuple[Encoding, int]:
        """The named variable's encoding, and the first of the positions that its pieces see."""
        names = list(self._encoding.parts) if isinstance(self._encoding, Variables) else []
        if names and name not in names:
            fault = (
                "needs of=, to name a variable"
                if name is None
                else f"has of={name!r}, which is no variable"
            )
            raise InputError(f"{what} {fault}. {suggestion(str(name), names)}")
        require(names or name is None, f"{what} has of={name!r}, but the encoding is not Variables")
        variable = self.builder.layout.variables[names.index(str(name)) if names else 0]
        return variable.encoding, variable.first_position

    def _linear(self, term: Linear, what: str) -> Affine:
        part, start = self._variable(term.of, what)
        require(
            not isinstance(part, Lists | SpanningTree),
            f"{what} needs numbers or a Subset, not {type(part).__name__}",
        )
        size = part.n if isinstance(part, Subset) else part.length
        weights = term.weights
        if hasattr(weights, "tocoo"):
            sparse = (weights if weights.ndim == 2 else weights.reshape(1, -1)).tocoo()
            shape, rows, columns, weights = sparse.shape, sparse.row, sparse.col, sparse.data
        else:
            try:
                weights = np.array(weights, np.float64)
            except (TypeError, ValueError):
                raise InputError(f"{what} needs numbers of a regular shape") from None
            if isinstance(part, Grid) and weights.shape[-2:] == (part.rows, part.columns):
                weights = weights.reshape(*weights.shape[:-2], -1)
            require(
                weights.ndim in (1, 2),
                f"{what} needs a vector or a matrix, not shape {weights.shape}",
            )
            weights = np.atleast_2d(weights)
            shape, (rows, columns) = weights.shape, np.nonzero(weights)
            weights = weights[rows, columns]
        require(shape[1] == size, f"{what} has {shape[1]} weights in a row, for {size} positions")
        require(np.isfinite(weights).all(), f"{what} has a weight that is not finite")
        sources = ~(columns.astype(np.int64) + start)
        return Affine(
            rows.astype(np.int64), sources, weights.astype(np.float64), np.zeros(shape[0])
        )

    def _pieces(self, term: Pieces, role: str) -> Affine:
        """The values of a Sum, Max or Each. A function that serves twice is called only once."""
        what = f"{role}: {type(term).__name__}({getattr(term.function, '__name__', 'function')})"
        key = id(term.function), term.over if isinstance(term.over, str) else id(term.over), term.of
        if key not in self._known:
            self._known[key] = self._new_pieces(term, what)
        values = self._known[key]
        if isinstance(term, Max):
            if (key, Max) not in self._known:
                self._known[key, Max] = self.builder.maximum(values)
            return self._known[key, Max]
        if isinstance(term, Sum):
            return values.total()
        kind = "lists" if term.over is None else term.over if isinstance(term.over, str) else None
        self.values_are = kind, term.of
        return values

    def _new_pieces(self, term: Pieces, what: str) -> Affine:
        part, start = self._variable(term.of, what)
        _check_signature(term.function, what)
        floats = part.dtype == np.float64
        function = UserFunction(
            what, term.function, self._encoding, piece=True, floats=floats, timeout=self._timeout
        )
        number = len(self.functions)
        if isinstance(part, Lists):
            require(term.over is None, f"{what}: leave out over=, because the pieces are the lists")
            self.functions.append(replace(function, longest=part.n))
            return self.builder.of_lists(number, start, part.count)
        require(
            not isinstance(part, SpanningTree),
            f"{what}: a Tree has no positions to make pieces of; use a plain function",
        )
        require(
            not hasattr(part, "options") or not isinstance(part, Integers),
            f"{what}: a Choice has no pieces; use a plain function",
        )
        starts, positions = _positions(term.over, part, what)
        self.functions.append(replace(function, longest=int(np.diff(starts).max())))
        return self.builder.of_positions(number, starts, positions + start, function.floats)


def _check_signature(function: Any, what: str) -> None:
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return
    try:
        signature.bind(None, None)
    except TypeError:
        raise InputError(
            f"{what} must take two arguments, (values, k), but takes {signature}"
        ) from None


def _positions(over: Any, part: Encoding, what: str) -> tuple[Array, Array]:
    """Where each piece starts among the positions of all pieces, and those positions."""
    require(over is not None, f"{what} needs over=, a list of positions for each piece")
    if isinstance(over, str):
        require(
            over in ("rows", "columns"),
            f'{what}: over={over!r} must be "rows" or "columns", or lists of positions',
        )
        require(isinstance(part, Grid), f"{what}: over={over!r} needs a Grid")
        cells = np.arange(part.length).reshape(part.shape)
        over = cells if over == "rows" else cells.T
    try:
        starts = np.cumsum([0, *map(len, over)])
        listed = np.array(list(itertools.chain.from_iterable(over)))
    except (TypeError, ValueError):
        raise InputError(f"{what}: over= must be a list of lists of positions") from None
    require(len(starts) > 1, f"{what}: over= has no pieces")
    require(
        listed.dtype.kind in "iu" or not listed.size, f"{what}: positions must be whole numbers"
    )
    limits: Any = part.n if isinstance(part, Subset) else part.length
    if isinstance(part, Grid) and listed.shape[1:] == (2,):
        limits = (part.rows, part.columns)
    require(
        listed.shape[1:] == np.shape(limits), f"{what}: over= must be a list of lists of positions"
    )
    for at in np.argwhere((listed < 0) | (listed >= limits))[:1, 0]:
        piece, last = np.searchsorted(starts, at, "right") - 1, (np.array(limits) - 1).tolist()
        raise InputError(
            f"{what}: piece {piece} has the position {listed[at].tolist()}, outside 0 to {last}"
        )
    positions = np.ravel_multi_index(listed.T, limits) if listed.ndim == 2 else listed
    return starts, positions.astype(np.int64)
