"""Describing a user's function to the compiler, which knows no encodings.

Each description must build the same object from a row as the encoding's own `argument` does.
"""

import numpy as np

from skerry.compiler.signature import (
    Argument,
    ArrayArgument,
    Bounds,
    FieldArgument,
    OptionArgument,
    PieceArguments,
    RecordArgument,
    RunArgument,
    RunsArgument,
    Signature,
)
from skerry.operators.encodings.base import Encoding
from skerry.operators.encodings.choice import Choice
from skerry.operators.encodings.integers import Integers
from skerry.operators.encodings.lists import Lists
from skerry.operators.encodings.permutation import Permutation
from skerry.operators.encodings.subset import Subset
from skerry.operators.encodings.tree import Tree
from skerry.operators.encodings.variables import Variables


def signature_of(
    encoding: Encoding,
    width: int,
    *,
    piece: bool = False,
    batch: bool = False,
    floats: bool = False,
    longest: int = 0,
) -> Signature:
    """The signature of a function that returns `width` numbers.

    It takes a solution or a batch of them, or with `piece` at most `longest` of a solution's cells
    and the piece's number. With `floats`, the cells are passed as float64.
    """
    if piece:
        pieces = PieceArguments(_cell_bounds(encoding), longest, isinstance(encoding, Lists))
        return Signature(pieces, width, batch, floats)
    return Signature(_argument(encoding), width, batch, floats)


def _argument(encoding: Encoding) -> Argument:
    if isinstance(encoding, Variables):
        return RecordArgument({name: _field(part) for name, part in encoding.parts.items()})
    return _field(encoding)


def _field(encoding: Encoding) -> FieldArgument:
    if isinstance(encoding, Choice):
        return OptionArgument(encoding.options)
    if isinstance(encoding, Lists):
        return RunsArgument(encoding.length, separator=encoding.n, count=encoding.count)
    if isinstance(encoding, Subset) and encoding.varies:
        return RunArgument(encoding.length, separator=encoding.n)
    shape = (encoding.n - 1, 2) if isinstance(encoding, Tree) else encoding.shape
    return ArrayArgument(shape, None if encoding.dtype is np.float64 else _cell_bounds(encoding))


def _cell_bounds(encoding: Encoding) -> Bounds:
    """The bounds of the whole numbers that a function can be given."""
    if isinstance(encoding, Integers):
        return Bounds(int(encoding.low.min()), int(encoding.high.max()))
    if isinstance(encoding, Variables):
        parts = [_cell_bounds(part) for part in encoding.parts.values()]
        return Bounds(min(part.low for part in parts), max(part.high for part in parts))
    if isinstance(encoding, Subset) and encoding.varies:
        return Bounds(0, encoding.n)  # A piece may include spare cells, which hold n.
    if isinstance(encoding, Permutation | Subset | Tree | Lists):
        return Bounds(0, encoding.n - 1)
    return Bounds()
