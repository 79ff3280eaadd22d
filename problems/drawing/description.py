"""Checking a user's description of how to draw a solution."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from skerry.operators.encodings.base import Encoding
from skerry.operators.errors import InputError, require, suggestion

_NEEDS = {"tour": "points", "points": "points", "schedule": "durations", "grid": "columns"}


def checked_drawing(drawing: Mapping[str, Any], encoding: Encoding) -> dict[str, Any]:
    kind = str(drawing.get("kind"))
    require(kind in _NEEDS, f"drawing: unknown kind {kind!r}. {suggestion(kind, _NEEDS)}")
    require(kind != "tour" or encoding.picture == "order", "drawing: a tour needs an ordering")
    field = _NEEDS[kind]
    shape = {"points": (encoding.n, 2), "durations": (encoding.n,), "columns": ()}[field]
    try:
        values = np.array(drawing[field], np.float64)
        if values.shape != shape or not np.isfinite(values).all() or (not shape and values < 1):
            raise ValueError
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"drawing: {kind} needs {field}, finite numbers of shape {shape}"
        ) from None
    if kind == "tour":
        return {"kind": kind, "maps": [{"name": "", "points": values.tolist()}]}
    return {"kind": kind, field: values.tolist() if shape else int(values)}
