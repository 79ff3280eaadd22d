"""A square matrix from a file of any kind."""

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.problems.files.matrix import read_matrix
from skerry.problems.files.npy import is_npy, read_npy
from skerry.problems.files.stream import LARGEST, NumberStream, leading_widths
from skerry.problems.files.table import read_table
from skerry.problems.files.text import Source

MOST_ROWS = 10_000


def read_square(source: Source) -> tuple[Array, list[str] | None]:
    """With a zero diagonal: from `.npy`, from a table, or from its size followed by its numbers."""
    labels = None
    if is_npy(source):
        matrix = read_npy(source)
    elif leading_widths(source, 1) == [1]:
        numbers = NumberStream(source)
        size = numbers.whole("the size of the matrix", 2, MOST_ROWS)
        matrix = numbers.take(size * size, "the matrix").reshape(size, size).copy()
        numbers.finish()
    else:
        matrix, labels = read_matrix(read_table(source))
    if matrix.shape[0] != matrix.shape[1] or len(matrix) < 2:
        raise source.error(
            None, f"expected a square matrix of two rows or more, not {matrix.shape}"
        )
    source.tell(f"a matrix of {len(matrix):,} rows", *source.account.columns)
    np.fill_diagonal(matrix, 0.0)
    if not (np.abs(matrix) <= LARGEST).all():
        raise source.error(None, f"every value must be a number within {LARGEST:g} of zero")
    return matrix, labels
