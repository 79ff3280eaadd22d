"""The built-in problems, and the way to define your own."""

from typing import TYPE_CHECKING

from skerry.operators.exports import on_first_use

if TYPE_CHECKING:
    from skerry.problems.custom.definition import define_problem
    from skerry.problems.custom.pieces import Each, Linear, Max, Sum

__all__ = ["Each", "Linear", "Max", "Sum", "define_problem"]

__getattr__ = on_first_use(__name__)
