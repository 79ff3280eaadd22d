"""The solutions that a search starts from, in the forms in which users have them."""

import warnings
from collections.abc import Mapping
from typing import Any

from skerry.operators.encodings.base import Encoding
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.problems.files.text import DoubtfulInput


def admitted_starts(starts: Any, encoding: Encoding) -> Array | None:
    """From solutions, a result, its front as any table, its `solution` column, or its rows."""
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
    if _is_row(starts, encoding):
        starts = [starts]
    if isinstance(starts, list | tuple):
        starts = [each["solution"] if _is_row(each, encoding) else each for each in starts]
    return encoding.admit(starts, "starts") if len(starts) else None


def _is_row(value: Any, encoding: Encoding) -> bool:
    """As against a solution of `Variables`, one of which may be called `solution` too."""
    return (
        isinstance(value, Mapping)
        and "solution" in value
        and set(value) != set(getattr(encoding, "parts", ()))
    )
