"""Carrying solutions over to an instance that has changed a little.

Items, lists, rows, columns and values are matched by their labels, or without labels by their
numbers. What is gone is dropped, and what is new gets some valid place, for the search to improve.
"""

from typing import Any

import numpy as np

from skerry.operators.encodings.base import Encoding
from skerry.operators.encodings.path import OpenPath
from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array

Form = dict[str, Any]  # as `describe_form` gives it
_LABELS = ("labels", "value_labels", "list_labels", "row_labels", "column_labels")


def refitted(solution: Any, old: Form, new: Form, encoding: Any, stream: Array) -> Any:
    """A solution in its plain form, as one of the new encoding."""
    require(
        (old.get("form"), old["lists_items"]) == (new.get("form"), new["lists_items"])
        or encoding.picture == "choice",
        "its solutions are of another kind",
    )
    filler = encoding.plain(encoding.random(1, stream)[0])
    if encoding.picture == "variables":
        before, now = dict(old["variables"]), dict(new["variables"])
        return filler | {
            name: refitted(solution[name], before[name], now[name], part, stream)
            for name, part in encoding.parts.items()
            if name in before
        }
    if new.get("form") == "option":
        return solution if solution in new["options"] else filler
    if not new["lists_items"]:
        return _values(solution, filler, old, new, encoding)
    count = encoding.gap if isinstance(encoding, OpenPath) else encoding.n
    items = _places(old, new, "labels", count)
    if encoding.picture == "lists":
        return _lists(solution, items, _places(old, new, "list_labels", encoding.count), encoding)
    if encoding.picture == "edges":
        return _tree(solution, items, encoding, stream)
    kept = [items[item] for item in solution if item in items]
    if encoding.picture == "choice":
        size = min(max(len(kept), encoding.least), encoding.most)
        return list(dict.fromkeys(kept + filler))[:size]
    order = list(dict.fromkeys(kept + filler))
    if isinstance(encoding, OpenPath):
        order.sort(key=lambda city: (city == encoding.last) - (city == encoding.first))
    return order


def changed_labels(old: Form, new: Form) -> tuple[list[str], list[str]]:
    """Those that are new, and those that are gone."""
    pairs = [(set(old[key]), set(new[key])) for key in _LABELS if old.get(key) and new.get(key)]
    added = sorted(label for before, now in pairs for label in now - before)
    return added, sorted(label for before, now in pairs for label in before - now)


def _places(old: Form, new: Form, key: str, count: int) -> dict[int, int]:
    """From each old number to the new one. Labels that recur are matched in their order."""
    before, now = old.get(key), new.get(key)
    if not (before and now):
        return {number: number for number in range(count)}
    free: dict[str, list[int]] = {}
    for number, label in reversed(list(enumerate(now))):
        free.setdefault(label, []).append(number)
    places = {at: free[label].pop() for at, label in enumerate(before) if free.get(label)}
    require(places, f"it shares no label with this problem, such as {now[0]!r}")
    return places


def _lists(
    solution: list[list[int]], items: dict[int, int], places: dict[int, int], encoding: Any
) -> list[list[int]]:
    lists: list[list[int]] = [[] for _ in range(encoding.count)]
    for number, members in enumerate(solution):
        if number in places:
            lists[places[number]] = [items[item] for item in members if item in items]
    if not encoding.optional:
        for item in sorted(set(range(encoding.n)).difference(*lists)):
            min(lists, key=len).append(item)
    return lists


def _tree(solution: list[int], vertices: dict[int, int], encoding: Any, stream: Array) -> Any:
    pairs = np.sort(np.reshape([vertices.get(vertex, -1) for vertex in solution], (-1, 2)))
    codes = encoding.ends.astype(np.int64) @ [encoding.n, 1]
    wishes = np.flatnonzero(np.isin(codes, pairs @ [encoding.n, 1]))
    return encoding.plain(encoding.span(wishes[None], stream)[0])


def _values(solution: Any, filler: Any, old: Form, new: Form, encoding: Encoding) -> Any:
    before = np.array(solution)
    now = np.zeros_like(filler) if encoding.picture == "bits" else np.array(filler)
    if old.get("value_labels") and new.get("value_labels"):
        values = _places(old, new, "value_labels", 0)
        shifted = (before - old.get("lowest", 0)).ravel().tolist()
        moved = [values.get(value, -1) + new.get("lowest", 0) for value in shifted]
        before = np.reshape(moved, before.shape)
    keys = ("row_labels", "column_labels") if now.ndim == 2 else ("labels",)
    axes = [
        np.array([pair for pair in _places(old, new, key, count).items() if pair[0] < had]).T
        for key, count, had in zip(keys, now.shape, before.shape)
    ]
    sources, targets = (np.ix_(*[axis[side] for axis in axes]) for side in (0, 1))
    carried = now.copy()
    carried[targets] = before[sources]
    low, high = (getattr(encoding, name, end) for name, end in (("low", -np.inf), ("high", np.inf)))
    fits = (low <= carried.ravel()) & (carried.ravel() <= high)
    return np.where(fits.reshape(now.shape), carried, now).tolist()
