"""The expressions with which users write a score as a combination of small pieces.

A piece is a function of a few positions of the solution. A move then needs to recompute only the
pieces that it touches. The classes here just record the expression as a tree, through Python's
operators; `formulation` checks it against the encoding and turns it into something to evaluate.
"""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import numpy as np

from skerry.operators.errors import InputError, require
from skerry.operators.kernels.arrays import Array


class Expression:
    """A score made of pieces. It combines with others, numbers and arrays by +, - and *."""

    __array_ufunc__ = None  # so that NumPy leaves `array - expression` to the expression

    def __add__(self, other: Any) -> "Expression":
        return Combination("+", self, _operand(other))

    def __mul__(self, other: Any) -> "Expression":
        return Combination("*", self, _operand(other))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Expression":
        return self * -1

    def __sub__(self, other: Any) -> "Expression":
        return self + -_operand(other)

    def __rsub__(self, other: Any) -> "Expression":
        return -self + other

    def __truediv__(self, other: Any) -> "Expression":
        divisor = _operand(other)
        require(
            isinstance(divisor, np.ndarray) and divisor.all(),
            "pieces can be divided only by numbers other than 0",
        )
        return self * (1 / divisor)

    def _compare(self, other: Any) -> Any:
        raise InputError(
            "pieces cannot be compared. A constraint is broken above 0, so write a <= b as a - b"
        )

    __le__ = __lt__ = __ge__ = __gt__ = _compare


@dataclass(eq=False)
class Combination(Expression):
    """The sum or the product of an expression and another expression or an array."""

    operator: Literal["+", "*"]
    left: Expression
    right: Expression | Array


@dataclass(eq=False)
class Pieces(Expression):
    """A function applied to each piece of a solution. Subclasses say how the results combine."""

    function: Callable[[Any, int], float]
    over: Sequence[Sequence[int]] | str | None = None
    _: KW_ONLY
    of: str | None = None

    def __post_init__(self) -> None:
        kind = type(self).__name__
        require(
            callable(self.function), f"{kind} needs a function, not {type(self.function).__name__}"
        )
        if hasattr(self.over, "__next__"):  # An iterator would be used up by the first run.
            self.over = list(self.over)  # type: ignore[arg-type]


class Sum(Pieces):
    """The sum of `function(values, k)` over the pieces k = 0, 1, and so on.

    over: for each piece a list of positions, at which the solution has `values`. For a Grid it may
        be "rows" or "columns". For Lists it is left out, and the pieces are the lists.
    of: the variable, inside Variables.
    """


class Max(Pieces):
    """The largest of `function(values, k)`, with pieces as in `Sum`."""


class Each(Pieces):
    """`function(values, k)` for each piece, as in `Sum`: one constraint for each."""


@dataclass(eq=False)
class Linear(Expression):
    """`weights @ solution`. A matrix, dense or SciPy's sparse, gives one value for each row. For a
    Subset, the weights of the chosen items are added up."""

    weights: Any
    _: KW_ONLY
    of: str | None = None


def _operand(value: Any) -> Any:
    """Return an expression as it is and numbers as a flat array, and refuse anything else."""
    if isinstance(value, Expression):
        return value
    try:
        numbers = np.array(value, np.float64, ndmin=1)
    except (TypeError, ValueError):
        hint = ". A plain function must stand by itself" if callable(value) else ""
        raise InputError(
            f"pieces combine with pieces, numbers and arrays, not with {type(value).__name__}{hint}"
        ) from None
    require(
        numbers.ndim == 1 and np.isfinite(numbers).all(),
        "an array that is combined with pieces must be a flat list of finite numbers",
    )
    return numbers
