"""The sets, dicts and counters that a function makes.

A set is a list of its keys in order of insertion, and a hash table with linear probing that holds
their positions in the list, or -1 in a free slot. A dict adds a list of values at the same
positions. Removing a key rebuilds the table.
"""

import collections
import copy
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from skerry.compiler.failures import MISSING_KEY
from skerry.compiler.primitives.builtin import (
    append,
    combine_hashes,
    find,
    first_slots,
    hashed,
    item_at,
    set_at,
)
from skerry.compiler.registry import REPLACEMENTS, helper, methods_of, replaces

_GROWTH = 4  # the factor by which a hash table grows


@methods_of(Mapping)
class CapturedMapping:
    """The methods of a mapping from outside the function."""

    def get(self: Any, key: Any, default: Any = None) -> Any:
        is_there, value = find(self, key)
        return value if is_there else default

    def copy(self: Any) -> Any:
        return _filled(Dict(_no_keys(), [], getattr(self, "default_factory", None)), self)


@helper
def hash_of_items(items: Any) -> Any:
    code = 0
    for item in items:
        code = combine_hashes(code, hashed(item))
    return code


@dataclass(frozen=True)
class Set:
    """The stand-in for `set` and `frozenset`, and the index of a dict."""

    members: Any
    table: Any  # a list that holds the list of slots, which is replaced as it fills

    def _slot(self, key: Any) -> Any:
        """The slot that holds the key's position, or the free slot in which it would go."""
        slots = item_at(self.table, 0)
        slot = hashed(key) & (len(slots) - 1)
        while (place := item_at(slots, slot)) >= 0 and not item_at(self.members, place) == key:  # noqa: SIM201
            slot = (slot + 1) & (len(slots) - 1)
        return slot

    def place(self, key: Any) -> Any:
        """The key's position among the members, or -1 if it is missing."""
        return item_at(item_at(self.table, 0), self._slot(key))

    def _rebuild(self, size: Any) -> None:
        """Make a new hash table. Its size must be a power of two."""
        slots = [-1] * size
        for place, key in enumerate(self.members):
            slot = hashed(key) & (size - 1)
            while item_at(slots, slot) >= 0:
                slot = (slot + 1) & (size - 1)
            set_at(slots, slot, place)
        set_at(self.table, 0, slots)

    def enter(self, key: Any) -> Any:
        """Add the key unless it is there already, and return its position among the members."""
        slots, slot = item_at(self.table, 0), self._slot(key)
        place = item_at(slots, slot)
        if place < 0:
            place = len(self.members)
            set_at(slots, slot, place)
            append(self.members, key)
            if 2 * place > len(slots):  # more than half full
                self._rebuild(_GROWTH * len(slots))
        return place

    def add(self, key: Any) -> None:
        self.enter(key)

    def remove(self, key: Any) -> None:
        place = self.place(key)
        assert place >= 0, MISSING_KEY
        self.members.pop(place)
        self._rebuild(len(item_at(self.table, 0)))

    def discard(self, key: Any) -> None:
        if key in self:
            self.remove(key)

    def clear(self) -> None:
        self.members.clear()
        self._rebuild(len(item_at(self.table, 0)))

    def update(self, *parts: Any) -> None:
        for part in parts:
            for key in part:
                self.enter(key)

    def difference_update(self, other: Any) -> None:
        self._become(self.difference(other))

    def _become(self, other: Any) -> Any:
        """Replace the members by those of another set."""
        self.clear()
        self.update(other)
        return self

    def __len__(self) -> Any:
        return len(self.members)

    def __iter__(self) -> Any:
        return self.members

    def __contains__(self, key: Any) -> Any:
        return self.place(key) >= 0

    def copy(self) -> Any:
        return new_set(self)

    def union(self, *others: Any) -> Any:
        made = new_set(self)
        made.update(*others)
        return made

    def intersection(self, other: Any) -> Any:
        return new_set(key for key in other if key in self)

    def difference(self, other: Any) -> Any:
        other = _searchable(other)
        return new_set(key for key in self if key not in other)

    def symmetric_difference(self, other: Any) -> Any:
        return self.difference(other).union(key for key in other if key not in self)

    def issuperset(self, other: Any) -> Any:
        return all(key in self for key in other)

    def issubset(self, other: Any) -> Any:
        other = _searchable(other)
        return all(key in other for key in self)

    def isdisjoint(self, other: Any) -> Any:
        return not any(key in self for key in other)

    def __eq__(self, other: Any) -> Any:
        return len(self) == len(other) and self.issuperset(other)

    def __lt__(self, other: Any) -> Any:
        return len(self) < len(other) and self.issubset(other)

    def __gt__(self, other: Any) -> Any:
        return len(self) > len(other) and self.issuperset(other)

    def __ior__(self, other: Any) -> Any:  # type: ignore[misc]
        self.update(other)
        return self

    def __iand__(self, other: Any) -> Any:  # type: ignore[misc]
        return self._become(self.intersection(other))

    def __isub__(self, other: Any) -> Any:  # type: ignore[misc]
        return self._become(self.difference(other))

    __or__, __and__, __sub__, __xor__ = union, intersection, difference, symmetric_difference
    __le__, __ge__ = issubset, issuperset


def _searchable(items: Any) -> Any:
    """The items in a form for which `in` is fast."""
    return items if isinstance(items, (Set, set, frozenset)) else new_set(items)


def _no_keys() -> Any:
    members: Any = []
    return Set(members, [[-1] * first_slots(members)])


@replaces(set, frozenset)
def new_set(items: Any = ()) -> Any:
    made = _no_keys()
    made.update(items)
    return made


@dataclass(frozen=True)
class Dict:
    """The stand-in for `dict`, or with a `factory` for `defaultdict`."""

    index: Any
    entries: Any
    factory: Any = None

    def __len__(self) -> Any:
        return len(self.entries)

    def __iter__(self) -> Any:
        return self.index.members

    def __contains__(self, key: Any) -> Any:
        return key in self.index

    def __getitem__(self, key: Any) -> Any:
        place = self.index.place(key)
        if place < 0 and self.factory is not None:
            place = len(self.entries)
            self[key] = self.factory()
        assert place >= 0, MISSING_KEY
        return item_at(self.entries, place)

    def __setitem__(self, key: Any, value: Any) -> None:
        place = self.index.enter(key)
        if place == len(self.entries):
            append(self.entries, value)
        else:
            set_at(self.entries, place, value)

    def get(self, key: Any, default: Any = None) -> Any:
        place = self.index.place(key)
        return default if place < 0 else item_at(self.entries, place)

    def setdefault(self, key: Any, default: Any = None) -> Any:
        place = self.index.enter(key)
        if place == len(self.entries):
            append(self.entries, default)
        return item_at(self.entries, place)

    def pop(self, key: Any, *default: Any) -> Any:
        place = self.index.place(key)
        if default and place < 0:
            return default[0]
        self.index.remove(key)
        return self.entries.pop(place)

    def update(self, other: Any) -> None:
        _filled(self, other)

    def clear(self) -> None:
        self.index.clear()
        self.entries.clear()

    def copy(self) -> Any:
        return _filled(Dict(_no_keys(), [], self.factory), self)

    def keys(self) -> Any:
        return self.index

    def values(self) -> Any:
        return self.entries

    def items(self) -> Any:
        return list(zip(self.index.members, self.entries))


@dataclass(frozen=True)
class Counter(Dict):
    """The stand-in for `collections.Counter`."""

    def __getitem__(self, key: Any) -> Any:
        return self.get(key, 0)

    def update(self, other: Any) -> None:
        if isinstance(other, (Dict, dict)):
            for key, times in other.items():
                self[key] += times
        else:
            for key in other:
                place = self.index.enter(key)
                if place == len(self.entries):
                    append(self.entries, 0)
                set_at(self.entries, place, item_at(self.entries, place) + 1)

    def copy(self) -> Any:
        return new_counter(self)

    def total(self) -> Any:
        return sum(self.entries)

    def most_common(self, n: Any = None) -> Any:
        return sorted(self.items(), key=lambda pair: pair[1], reverse=True)[:n]


def _filled(made: Any, source: Any) -> Any:
    """The dict, after it has been given the entries of a mapping or of a sequence of pairs."""
    for key, value in source.items() if isinstance(source, (Dict, Mapping)) else source:
        made[key] = value
    return made


@replaces(collections.Counter)
def new_counter(items: Any = ()) -> Any:
    made = Counter(_no_keys(), [])
    made.update(items)
    return made


@replaces(copy.deepcopy)
def deep_copy(thing: Any) -> Any:
    if isinstance(thing, list):
        return [deep_copy(item) for item in thing]
    if isinstance(thing, (Dict, dict)):
        return {key: deep_copy(value) for key, value in thing.items()}
    return thing if isinstance(thing, (int, float, np.number, str, tuple)) else thing.copy()


_SHORT_REPLACEMENTS: dict[Any, Any] = {
    dict: lambda source=(): _filled(Dict(_no_keys(), []), source),
    dict.fromkeys: lambda keys, value=None: {key: value for key in keys},  # noqa: C420
    collections.OrderedDict: lambda source=(): dict(source),
    collections.defaultdict: lambda make, source=(): _filled(Dict(_no_keys(), [], make), source),
    collections.deque: lambda items=(): list(items),
    copy.copy: lambda thing: thing.copy(),
}
REPLACEMENTS.update(_SHORT_REPLACEMENTS)
