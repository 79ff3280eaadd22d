"""Encodings, populations and the parts that algorithms are made of."""

from typing import TYPE_CHECKING

from skerry.operators.errors import InputError
from skerry.operators.exports import on_first_use

if TYPE_CHECKING:
    from skerry.operators.encodings.choice import Choice
    from skerry.operators.encodings.diversity import greatest_spread
    from skerry.operators.encodings.grid import Grid
    from skerry.operators.encodings.integers import Bits, Integers
    from skerry.operators.encodings.lists import Lists
    from skerry.operators.encodings.permutation import Permutation
    from skerry.operators.encodings.real import Real
    from skerry.operators.encodings.subset import Subset
    from skerry.operators.encodings.tour import Tour
    from skerry.operators.encodings.tree import Tree
    from skerry.operators.encodings.variables import Variables
    from skerry.operators.population import Population

__all__ = [
    "Bits",
    "Choice",
    "Grid",
    "InputError",
    "Integers",
    "Lists",
    "Permutation",
    "Population",
    "Real",
    "Subset",
    "Tour",
    "Tree",
    "Variables",
    "greatest_spread",
]

__getattr__ = on_first_use(__name__)
