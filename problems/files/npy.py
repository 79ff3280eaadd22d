"""NumPy's .npy files."""

import io
import math
import tokenize

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.problems.files.text import Source


def is_npy(source: Source) -> bool:
    return source.data.startswith(b"\x93NUMPY")


def read_npy(source: Source) -> Array:
    """A two-dimensional array of numbers. The header's claim is checked before it is believed."""
    stream, formats = io.BytesIO(source.data), np.lib.format
    try:
        old = formats.read_magic(stream) == (1, 0)
        read_header = formats.read_array_header_1_0 if old else formats.read_array_header_2_0
        shape, fortran, dtype = read_header(stream)
    except (ValueError, SyntaxError, TypeError, tokenize.TokenError) as error:
        raise source.error(None, f"damaged .npy file: {error}") from None
    if len(shape) != 2 or min(shape) < 1 or dtype.kind not in "biuf":
        raise source.error(None, f"expected a table of numbers, found {dtype} of shape {shape}")
    if math.prod(shape) * dtype.itemsize > len(source.data) - stream.tell():
        raise source.error(None, f"the header claims shape {shape}, more than the file holds")
    values = np.frombuffer(source.data, dtype, math.prod(shape), stream.tell())
    return np.array(values.reshape(shape, order="F" if fortran else "C"), np.float64, order="C")
