"""Python's built-in functions, the modules `functools` and `operator`, and operators on lists.

The functions marked `@helper` are those that the translator calls by name, for an operation that
needs a loop.
"""

import functools
import itertools
import operator
from typing import Any

import numpy as np

from skerry.compiler.ir.values import MAX_LENGTH
from skerry.compiler.primitives.builtin import (
    append,
    as_sequence,
    as_sequences,
    blank,
    fill,
    greater,
    is_sized,
    is_tuple,
    item_at,
    lesser,
    unwrapped,
    view,
)
from skerry.compiler.primitives.floats import absolute
from skerry.compiler.registry import REPLACEMENTS, helper, replaces


@replaces(sum)
def total(items: Any, start: Any = 0) -> Any:
    for item in items:
        start = start + item
    return start


def _best(given: Any, key: Any, default: Any, pick: Any, beats: Any) -> Any:
    """`min` or `max`. `pick(a, b)` is the better of two items, `beats(a, b)` compares two keys, and
    `default` is a tuple of at most one item."""
    items = given[0] if len(given) == 1 else given
    if key is None and is_sized(items):
        items = as_sequence(items)
        if default and len(items) == 0:
            return default[0]
        assert len(items) > 0, "min or max is asked of nothing"
        best = item_at(items, 0)
        for item in items if is_tuple(items) else view(len(items), lambda i: item_at(items, i)):
            best = pick(best, item)
        return best
    found: Any = None
    for item in items:
        if key is None:
            found = (item if found is None else pick(found[0], item),)
        else:
            score = key(item)
            if found is None or beats(score, found[1]):
                found = item, score
    if default and found is None:
        return default[0]
    assert found is not None, "min or max is asked of nothing"
    return found[0]


def _given(default: Any) -> Any:
    """An optional argument as a tuple, which is empty if the argument was left out."""
    return () if isinstance(default, _Absent) else (default,)


class _Absent:
    """The default of an argument for which None is a valid value."""


ABSENT: Any = _Absent()


@replaces(min)
def smallest(*given: Any, key: Any = None, default: Any = ABSENT) -> Any:
    if len(given) == 2 and key is None:
        return lesser(given[0], given[1])
    return _best(given, key, _given(default), lesser, lambda a, b: a < b)


@replaces(max)
def largest(*given: Any, key: Any = None, default: Any = ABSENT) -> Any:
    if len(given) == 2 and key is None:
        return greater(given[0], given[1])
    return _best(given, key, _given(default), greater, lambda a, b: a > b)


@helper
def min_of_two(a: Any, b: Any) -> Any:
    return b if b < a else a


@helper
def max_of_two(a: Any, b: Any) -> Any:
    return b if b > a else a


@replaces(any)
def some(items: Any) -> Any:
    for item in items:
        if item:
            return True
    return False


@replaces(all)
def every(items: Any) -> Any:
    for item in items:
        if not item:
            return False
    return True


@replaces(next)
def first(items: Any, default: Any = ABSENT) -> Any:
    for item in items:
        return item
    assert _given(default), "an iterator has no next item"
    return default


@replaces(iter)
def iterator(items: Any) -> Any:
    yield from items


@replaces(abs)
def magnitude(x: Any) -> Any:
    return np.abs(x) if isinstance(x, np.ndarray) else absolute(x)


@replaces(list)
@helper
def list_of(items: Any = ()) -> Any:
    if is_sized(items) and not is_tuple(items):
        items = as_sequence(items)
        made = blank(len(items))
        for index in range(len(made)):
            fill(made, index, item_at(items, index))
        return made
    made = []
    for item in items:
        append(made, item)
    return made


@replaces(tuple)
def tuple_of(items: Any = ()) -> Any:
    return items if is_tuple(items) else list_of(items)


@helper
def repeated(items: Any, times: Any) -> Any:
    """`items * times`."""
    size = len(items)
    made = blank(size * times)
    for turn in range(times):
        for index in range(size):
            fill(made, turn * size + index, item_at(items, index))
    return made


@helper
def concatenated(*parts: Any) -> Any:
    """One list with the items of all the parts."""
    ready = as_sequences(parts)
    made, filled = blank(sum(len(part) for part in ready)), 0
    for part in ready:
        for index in range(len(part)):
            fill(made, filled + index, item_at(part, index))
        filled += len(part)
    return made


@helper
def contains(items: Any, wanted: Any) -> Any:
    return any(item == wanted for item in items)


@helper
def equal_sequences(a: Any, b: Any) -> Any:
    return len(a) == len(b) and all(x == y for x, y in zip(a, b))


@helper
def order_of_unequal(a: Any, b: Any) -> Any:
    """-1 if a < b, and 1 if b < a."""
    assert a < b or b < a, "two values have no order"
    return -1 if a < b else 1


@helper
def order_of_sequences(a: Any, b: Any) -> Any:
    """Compare lexicographically. The result is negative, zero or positive as a <, == or > b."""
    for x, y in zip(a, b):
        if x != y:
            return order_of_unequal(x, y)
    return len(a) - len(b)


@replaces(enumerate)
def numbered(items: Any, start: Any = 0) -> Any:
    if is_sized(items) and not is_tuple(items):
        items = as_sequence(items)
        return zip(range(start, start + MAX_LENGTH), items)
    return _numbered(items, start)


def _numbered(items: Any, number: Any) -> Any:
    for item in items:
        yield number, item
        number += 1


@replaces(reversed)
def backwards(items: Any) -> Any:
    items = as_sequence(items)
    last = len(items) - 1
    return view(last + 1, lambda index: item_at(items, last - index))


@replaces(map)
def mapped(function: Any, *given: Any) -> Any:
    if len(given) == 1:
        return (function(item) for item in given[0])
    return (function(*items) for items in zip(*given))


@replaces(functools.reduce)
def reduced(function: Any, items: Any, initial: Any = ABSENT) -> Any:
    result = initial if _given(initial) else None
    for item in items:
        result = item if result is None else function(result, item)
    return unwrapped(result)


@helper
def end_of_run(cells: Any, start: Any, separator: Any) -> Any:
    """The position of the first separator from `start` on, or else the number of cells."""
    for index in range(start, len(cells)):
        if item_at(cells, index) == separator:
            return index
    return len(cells)


@helper
def end_of_runs(cells: Any, count: Any, separator: Any) -> Any:
    """How many cells the first `count` runs take up, with their separators."""
    end = 0
    for _ in range(count):
        end = end_of_run(cells, end, separator) + 1
    return min(end, len(cells))


@helper
def get_item(holder: Any, key: Any) -> Any:
    return holder[key]


_SHORT_REPLACEMENTS: dict[Any, Any] = {
    filter: lambda test, items: (x for x in items if (x if test is None else test(x))),
    divmod: lambda a, b: (a // b, a % b),
    pow: lambda a, b: a**b,
    operator.add: lambda a, b: a + b,
    operator.sub: lambda a, b: a - b,
    operator.mul: lambda a, b: a * b,
    operator.truediv: lambda a, b: a / b,
    operator.neg: lambda a: -a,
    operator.eq: lambda a, b: a == b,
    operator.ne: lambda a, b: a != b,
    operator.lt: lambda a, b: a < b,
    operator.le: lambda a, b: a <= b,
    operator.gt: lambda a, b: a > b,
    operator.ge: lambda a, b: a >= b,
    operator.or_: lambda a, b: a | b,
    operator.and_: lambda a, b: a & b,
    operator.xor: lambda a, b: a ^ b,
    operator.getitem: get_item,
    operator.itemgetter: lambda key: lambda holder: holder[key],
    operator.attrgetter: lambda name: lambda owner: getattr(owner, name),
    itertools.chain: lambda *parts: (item for part in parts for item in part),
    itertools.starmap: lambda function, rows: (function(*row) for row in rows),
    itertools.compress: lambda items, kept: (item for item, keep in zip(items, kept) if keep),
    itertools.repeat: lambda item, times: view(max(times, 0), lambda _: item),
}
REPLACEMENTS.update(_SHORT_REPLACEMENTS)
replaces(itertools.chain.from_iterable)(lambda parts: (item for part in parts for item in part))
