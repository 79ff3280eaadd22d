"""Reads the solutions that a search starts from, in whichever form the user has them.

Results, tables and columns are recognised by their attributes, so no table library is imported.
They are unwrapped step by step to a list of solutions, which the encoding then checks.
"""

import warnings
from collections.abc import Mapping
from typing import Any

from skerry.operators.encodings.base import Encoding
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.problems.files.text import DoubtfulInput


def admitted_starts(starts: Any, encoding: Encoding) -> Array | None:
    """Return the starting solutions as checked rows, or None if there are none.

    `starts` may be a list of solutions, a result, its front as any kind of table, that table's
    `solution` column, or one or more of its rows as dicts.
    """
    if starts is None:
        return None
    if hasattr(starts, "front"):
        starts = starts.front
        if not len(starts):
            text = "starts: that run found nothing feasible, so this one starts at random"
            warnings.warn(text, DoubtfulInput, stacklevel=1)
    columns = getattr(starts, "column_names", getattr(starts, "columns", ()))
    if "solution" in columns:
        starts = starts["solution"]
    for to_list in ("to_pylist", "to_list"):
        if hasattr(starts, to_list):
            starts = getattr(starts, to_list)()
    require(
        hasattr(starts, "__len__") and not isinstance(starts, str),
        "starts must be a list of solutions, a result or its front",
    )
    if _is_front_row(starts, encoding):
        starts = [starts]
    if isinstance(starts, list | tuple):
        starts = [each["solution"] if _is_front_row(each, encoding) else each for each in starts]
    return encoding.admit(starts, "starts") if len(starts) else None


def _is_front_row(value: Any, encoding: Encoding) -> bool:
    """Say whether `value` is a row of a front, which has its solution under the key "solution".

    A solution of `Variables` is a dict too, and one of its variables may have that name.
    """
    return (
        isinstance(value, Mapping)
        and "solution" in value
        and set(value) != set(getattr(encoding, "parts", ()))
    )
