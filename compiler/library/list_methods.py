"""The methods of lists, tuples and deques.

A deque is compiled as a list, so taking from its left end moves all its other items.
"""

from typing import Any

from skerry.compiler.primitives.builtin import append, item_at, set_at, shorten
from skerry.compiler.registry import helper, methods_of


@methods_of(tuple)
class SequenceMethods:
    """The methods that only read. Captured lists and tuples have these too."""

    def index(self: Any, wanted: Any) -> Any:
        return next(place for place, item in enumerate(self) if item == wanted)

    def count(self: Any, wanted: Any) -> Any:
        return sum(1 if item == wanted else 0 for item in self)

    def copy(self: Any) -> Any:
        return list(self)


@methods_of(list)
class ListMethods(SequenceMethods):
    """The methods of a list that the function has made."""

    def append(self: Any, item: Any) -> None:
        append(self, item)

    def extend(self: Any, items: Any) -> None:
        for item in list(items):
            append(self, item)

    def pop(self: Any, index: Any = -1) -> Any:
        item = self[index]
        for place in range(index + len(self) if index < 0 else index, len(self) - 1):
            set_at(self, place, item_at(self, place + 1))
        shorten(self, len(self) - 1)
        return item

    def insert(self: Any, index: Any, item: Any) -> None:
        index = max(index + len(self), 0) if index < 0 else min(index, len(self))
        append(self, item)
        for place in range(len(self) - 1, index, -1):
            set_at(self, place, item_at(self, place - 1))
        self[index] = item

    def remove(self: Any, item: Any) -> None:
        self.pop(self.index(item))

    def clear(self: Any) -> None:
        shorten(self, 0)

    def reverse(self: Any) -> None:
        self[::-1] = self

    def sort(self: Any, key: Any = None, reverse: Any = False) -> None:
        self[:] = sorted(self, key=key, reverse=reverse)

    def popleft(self: Any) -> Any:
        return self.pop(0)

    def appendleft(self: Any, item: Any) -> None:
        self.insert(0, item)


@helper
def list_iadd(items: Any, more: Any) -> Any:
    """`items += more`."""
    items.extend(more)
    return items


@helper
def assign_slice(items: Any, start: Any, size: Any, step: Any, source: Any) -> None:
    """Assign to a slice of a list. Changing the list's length in this way is left to Python."""
    source = list(source)
    assert len(source) == size, "a slice is assigned another number of items"
    for index in range(size):
        set_at(items, start + index * step, item_at(source, index))
