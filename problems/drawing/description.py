"""Checking a user's description of how to draw a solution."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from skerry.operators.encodings.base import Encoding
from skerry.operators.encodings.grid import Grid
from skerry.operators.encodings.lists import Lists
from skerry.operators.encodings.variables import Variables
from skerry.operators.errors import InputError, require, suggestion

Drawing = dict[str, Any]
_Given = Mapping[str, Any]
_FLAT = ("order", "choice", "bits", "values")


def checked_drawing(drawing: _Given, encoding: Encoding, what: str = "drawing") -> Drawing:
    """As JSON for the report. `Variables` take a dict by variable name."""
    require(isinstance(drawing, Mapping), f'{what} must be a dict, such as {{"kind": "points"}}')
    if isinstance(encoding, Variables):
        for name in drawing:
            hint = suggestion(str(name), encoding.parts)
            require(name in encoding.parts, f"{what} must be a dict by variable name. {hint}")
        parts = {
            name: checked_drawing(own, encoding.parts[name], f"{what} of {name}")
            for name, own in drawing.items()
        }
        return {"kind": "variables", "parts": parts}
    kind = str(drawing.get("kind"))
    require(kind in _KINDS, f"{what}: unknown kind {kind!r}. {suggestion(kind, _KINDS)}")
    check, pictures, needs = _KINDS[kind]
    require(encoding.picture in pictures, f"{what}: {needs}")
    try:
        return check(drawing, encoding)
    except InputError as error:
        raise InputError(f"{what}: {kind} needs {error}") from None


def _numbers(drawing: _Given, field: str, *shapes: tuple[int, ...], least: float = -np.inf) -> Any:
    try:
        values = np.array(drawing[field], np.float64)
    except (KeyError, TypeError, ValueError):
        values = np.array(np.nan)
    require(
        values.shape in shapes and np.isfinite(values).all(),
        f"{field}, finite numbers of shape {' or '.join(map(str, shapes))}",
    )
    require((values >= least).all(), f"{field} of at least {least:g}")
    return values.tolist()


def _points(drawing: _Given, encoding: Encoding) -> Drawing:
    kind = {"lists": "routes", "edges": "edges"}.get(encoding.picture, "points")
    return {"kind": kind, "points": _numbers(drawing, "points", (encoding.n, 2))}


def _tour(drawing: _Given, encoding: Encoding) -> Drawing:
    return {"kind": "tour", "maps": [{"name": "", "points": _points(drawing, encoding)["points"]}]}


def _routes(drawing: _Given, encoding: Encoding) -> Drawing:
    assert isinstance(encoding, Lists)
    routes, each = _points(drawing, encoding), (encoding.count, 2)
    if drawing.get("depot") is not None:
        routes["depots"] = np.broadcast_to(_numbers(drawing, "depot", (2,), each), each).tolist()
    return routes


def _schedule(drawing: _Given, encoding: Encoding) -> Drawing:
    if isinstance(encoding, Lists):
        shapes = (encoding.n,), (encoding.n, encoding.count)
        return {"kind": "queues", "durations": _numbers(drawing, "durations", *shapes, least=0)}
    return {"kind": "schedule", "durations": _numbers(drawing, "durations", (encoding.n,))}


def _grid(drawing: _Given, encoding: Encoding) -> Drawing:
    if isinstance(encoding, Grid):
        return {"kind": "grid"}
    return {"kind": "grid", "columns": int(_numbers(drawing, "columns", (), least=1))}


# Each kind's check, the pictures of the encodings that it can show, and what to tell the others.
_KINDS: dict[str, tuple[Callable[[_Given, Encoding], Drawing], tuple[str, ...], str]] = {
    "tour": (_tour, ("order",), "a tour needs an ordering"),
    "routes": (_routes, ("lists",), "routes need Lists"),
    "tree": (_points, ("edges",), "a tree needs a Tree"),
    "points": (_points, (*_FLAT, "lists", "edges"), "points need items, which a Grid lacks"),
    "schedule": (_schedule, (*_FLAT, "lists"), "a schedule needs Lists, an ordering or integers"),
    "grid": (_grid, (*_FLAT, "grid"), "a grid needs a Grid, or one list of numbers"),
}
