"""Matching the named values that a function returns to the objectives."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from skerry.operators.errors import InputError
from skerry.problems.files.text import DoubtfulInput

_NAMELESS = frozenset({float, int, tuple, np.float64, np.int64})


def in_order(returned: Any, names: Sequence[str], role: str, batch: bool) -> Any:
    """Values that have names as an array in the order of `names`, and others as they are."""
    if type(returned) in _NAMELESS:
        return returned
    if isinstance(returned, list):
        named = batch and returned and _labels(returned[0], False)
        return [in_order(row, names, role, False) for row in returned] if named else returned
    if batch:
        _check_index(returned, role)
    if not (labels := _labels(returned, batch)):
        return returned
    source = dict(zip(labels, returned)) if isinstance(returned, tuple) else returned
    chosen = _matched(labels, names, role, isinstance(returned, Mapping)) if names else labels
    if any(source[label] is None for label in chosen):
        raise TypeError("it returned None")
    columns = [np.asarray(source[label]) for label in chosen]
    return np.column_stack(columns) if batch else np.concatenate([c.ravel() for c in columns])


def _labels(returned: Any, batch: bool) -> list[Any]:
    """Of a dict, a named tuple, a record array, any library's table, or a Series of one row."""
    if isinstance(returned, Mapping):
        return list(returned)
    if isinstance(returned, np.ndarray | np.void):
        return list(returned.dtype.names or ())
    for attribute in ("_fields", "column_names", "columns", *(() if batch else ("index",))):
        found = getattr(returned, attribute, None)
        if found is not None and not callable(found):
            return list(found) if any(isinstance(label, str) for label in found) else []
    return []


def _matched(labels: list[Any], names: Sequence[str], role: str, strict: bool) -> list[Any]:
    """A label for each name. Version 0.1 read tables by position, so that still fills the gaps."""
    loose = {_plain(label): label for label in labels if label not in names}
    found = {name: name if name in labels else loose.pop(_plain(name), None) for name in names}
    missing = [name for name in names if found[name] is None]
    spare = [label for label in labels if label not in found.values()]
    if missing and (len(spare) != len(missing) or (strict and len(names) > 1)):
        raise InputError(
            f"{role} returned {_listed(labels)}, and nothing for the objective {missing[0]!r}"
        )
    if missing and len(names) > 1:
        pairs = ", ".join(f"{label!r} as {name!r}" for label, name in zip(spare, missing))
        _doubt(
            f"{role} returned columns that name no objective; by their order, Skerry read {pairs}"
        )
    elif spare and not missing:
        _doubt(f"{role} returned {_listed(spare)} beside the objectives; that was left out")
    found |= zip(missing, spare)
    return [found[name] for name in names]


def _check_index(returned: Any, role: str) -> None:
    index = getattr(returned, "index", None)
    if not getattr(index, "is_monotonic_increasing", True) and set(index) == set(range(len(index))):  # type: ignore[arg-type]
        _doubt(
            f"{role} returned rows whose index is out of order, and they were read by position. "
            "If they were sorted, call sort_index() on them"
        )


def _plain(label: Any) -> str:
    return str(label).strip().casefold()


def _listed(labels: list[Any]) -> str:
    return ", ".join(map(repr, labels))


def _doubt(text: str) -> None:
    warnings.warn(text, DoubtfulInput, stacklevel=1)
