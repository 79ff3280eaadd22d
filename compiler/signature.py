"""How a search calls a compiled function."""

from dataclasses import dataclass

from skerry.operators.encodings.base import Encoding


@dataclass(frozen=True)
class Call:
    encoding: Encoding
    width: int  # how many numbers the function returns
    piece: bool = False  # it is f(values, k) rather than f(solution)
    batch: bool = False  # it takes a batch, here of one solution
    floats: bool = False  # the values are float64 rather than int64
    longest: int = 0  # the most values that a piece has
