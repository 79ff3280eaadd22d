"""Checking a user's names for the items, lists, rows, columns and values of an encoding."""

from collections.abc import Collection, Mapping
from typing import Any

from skerry.operators.encodings.base import Encoding
from skerry.operators.encodings.grid import Grid
from skerry.operators.encodings.integers import Integers
from skerry.operators.encodings.lists import Lists
from skerry.operators.encodings.variables import Variables
from skerry.operators.errors import InputError, require, suggestion


def checked_labels(labels: Any, encoding: Encoding, what: str = "labels") -> dict[str, Any]:
    """Lists of text by what they name. A bare list names the items.

    Those of `Variables` are under "variables" and then the variable's name, so that a variable may
    be called `items` or `values`.
    """
    if labels is None:
        return {}
    if isinstance(encoding, Variables):
        parts = encoding.parts
        require(isinstance(labels, Mapping), f"{what} must be a dict by variable name")
        _require_known(labels, parts, what)
        named = {k: checked_labels(own, parts[k], f"{what} of {k}") for k, own in labels.items()}
        return {"variables": named}
    counts = _nameable(encoding)
    if not isinstance(labels, Mapping):
        require("items" in counts, f"{what} must be a dict with any of {', '.join(counts)}")
        return {"items": _texts(labels, counts["items"], what, "items")}
    _require_known(labels, counts, what)
    return {k: _texts(names, counts[k], f"{what}: {k}", k) for k, names in labels.items()}


def _nameable(encoding: Encoding) -> dict[str, int]:
    counts = {"items": int(encoding.n)}
    if isinstance(encoding, Lists):
        counts["lists"] = encoding.count
    if isinstance(encoding, Grid):
        counts = {"rows": encoding.rows, "columns": encoding.columns}
    if isinstance(encoding, Integers):  # from the lowest value of any position
        counts["values"] = int(encoding.high.max() - encoding.low.min() + 1)
    return counts


def _require_known(given: Mapping[Any, Any], known: Collection[str], what: str) -> None:
    for key in given:
        if key not in known:
            raise InputError(f"{what}: there is no {key!r} to name. {suggestion(str(key), known)}")


def _texts(names: Any, count: int, what: str, kind: str) -> list[str]:
    need = f"{what} must be {count} names, one for each {kind[:-1]}"
    require(isinstance(names, Collection) and not isinstance(names, set | frozenset), need)
    require(len(names) == count, f"{need}, not {len(names)}")
    return [str(name) for name in names]
