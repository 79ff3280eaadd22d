"""Matches the named values that a user's function returns to the objectives.

A function may return a dict, a named tuple, a record array or a table instead of plain numbers. Its
values are then put in the order of the objectives: by exact name, else by name without regard to
case and surrounding spaces, and as a last resort by position, with a warning.
"""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from skerry.operators.errors import InputError
from skerry.problems.files.text import DoubtfulInput

# The commonest results have no names, and skip the checks below.
_UNNAMED_TYPES = frozenset({float, int, tuple, np.float64, np.int64})


def in_order(returned: Any, names: Sequence[str], role: str, batch: bool) -> Any:
    """Return named values as an array in the order of `names`, and other values unchanged.

    `role` is what messages call the function. `batch` says whether `returned` is for several
    solutions or for one.
    """
    if type(returned) in _UNNAMED_TYPES:
        return returned
    if isinstance(returned, list):
        if batch and returned and _labels(returned[0], batch=False):
            return [in_order(row, names, role, batch=False) for row in returned]
        return returned
    if batch:
        _warn_if_reordered(returned, role)
    labels = _labels(returned, batch)
    if not labels:
        return returned
    source = dict(zip(labels, returned)) if isinstance(returned, tuple) else returned
    chosen = labels
    if names:
        chosen = _matching_labels(labels, names, role, strict=isinstance(returned, Mapping))
    if any(source[label] is None for label in chosen):
        raise TypeError("it returned None")
    columns = [np.asarray(source[label]) for label in chosen]
    return np.column_stack(columns) if batch else np.concatenate([c.ravel() for c in columns])


def _labels(returned: Any, batch: bool) -> list[Any]:
    """Return the names that the values in `returned` carry, or an empty list if they have none."""
    if isinstance(returned, Mapping):
        return list(returned)
    if isinstance(returned, np.ndarray | np.void):
        return list(returned.dtype.names or ())
    attributes = ["_fields", "column_names", "columns"]  # of named tuples, Arrow tables and frames
    if not batch:
        attributes.append("index")  # of a Series that holds one solution's values
    for attribute in attributes:
        found = getattr(returned, attribute, None)
        if found is not None and not callable(found):
            return list(found) if any(isinstance(label, str) for label in found) else []
    return []


def _matching_labels(labels: list[Any], names: Sequence[str], role: str, strict: bool) -> list[Any]:
    """Return the label that stands for each objective in `names`.

    Version 0.1 read tables by position, so labels that match no name still go to the remaining
    objectives in order. `strict` forbids that, unless there is only one objective.
    """
    loose = {_normalised(label): label for label in labels if label not in names}
    found = {name: name if name in labels else loose.pop(_normalised(name), None) for name in names}
    missing = [name for name in names if found[name] is None]
    spare = [label for label in labels if label not in found.values()]
    if missing and (len(spare) != len(missing) or (strict and len(names) > 1)):
        raise InputError(
            f"{role} returned {_listed(labels)}, and nothing for the objective {missing[0]!r}"
        )
    if missing and len(names) > 1:
        pairs = ", ".join(f"{label!r} as {name!r}" for label, name in zip(spare, missing))
        _warn(
            f"{role} returned columns that name no objective; by their order, Skerry read {pairs}"
        )
    elif spare and not missing:
        _warn(f"{role} returned {_listed(spare)} beside the objectives; that was left out")
    found |= zip(missing, spare)
    return [found[name] for name in names]


def _warn_if_reordered(returned: Any, role: str) -> None:
    """Warn if a table's index shows that its rows are no longer in the order of the solutions."""
    index: Any = getattr(returned, "index", None)
    if getattr(index, "is_monotonic_increasing", True):
        return
    if set(index) == set(range(len(index))):
        _warn(
            f"{role} returned rows whose index is out of order, and they were read by position. "
            "If they were sorted, call sort_index() on them"
        )


def _normalised(label: Any) -> str:
    return str(label).strip().casefold()


def _listed(labels: list[Any]) -> str:
    return ", ".join(map(repr, labels))


def _warn(text: str) -> None:
    warnings.warn(text, DoubtfulInput, stacklevel=1)
