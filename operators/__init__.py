"""Encodings, populations and the parts that algorithms are made of."""

from typing import TYPE_CHECKING

from skerry.operators.errors import InputError
from skerry.operators.exports import on_first_use

if TYPE_CHECKING:
    from skerry.operators.encodings.diversity import greatest_spread
    from skerry.operators.encodings.integers import Bits, Integers
    from skerry.operators.encodings.permutation import Permutation
    from skerry.operators.encodings.real import Real
    from skerry.operators.encodings.subset import Subset
    from skerry.operators.encodings.tour import Tour
    from skerry.operators.population import Population

__all__ = [
    "Bits",
    "InputError",
    "Integers",
    "Permutation",
    "Population",
    "Real",
    "Subset",
    "Tour",
    "greatest_spread",
]

__getattr__ = on_first_use(__name__)
