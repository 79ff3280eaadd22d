"""What Python asks of any object: its truth, its length and its items."""

import inspect
from collections.abc import Callable
from types import FunctionType
from typing import Any

from skerry.compiler.errors import Unsupported
from skerry.compiler.ir.arithmetic import as_bool, compare
from skerry.compiler.ir.context import Context
from skerry.compiler.ir.flow import branch, count
from skerry.compiler.ir.values import (
    FALSE,
    NONE,
    ONE,
    TRUE,
    ZERO,
    AnyArray,
    Array,
    Captured,
    Conflict,
    Formula,
    Generator,
    List,
    Maybe,
    Number,
    Tuple,
    Value,
    View,
    constant,
)
from skerry.compiler.lowering import arrays, captured, lists

_UNROLLED = 32
_NONE_USED = "None is used as a value"
_PLAIN_PACKAGES = ("builtins", "collections", "enum", "numpy", "pandas", "scipy", "networkx")


def present(c: Context, value: Value) -> Any:
    if isinstance(value, Maybe):
        c.check(value.present, _NONE_USED)
        value = value.value
    if value is NONE:
        c.fail(_NONE_USED)
    if isinstance(value, Conflict):
        raise Unsupported(f"a value may be {value.noun}; keep it to one kind")
    return value


def number(c: Context, value: Value) -> Number:
    value = present(c, value)
    if isinstance(value, Captured) and value.column.holds(*captured.NUMBERS):
        return captured.derive(c, value, "number", lambda member: member + 0)
    if not isinstance(value, Number):
        raise Unsupported(f"{value.noun} is used where a number is needed")
    return value


def is_plain(cls: type) -> bool:
    """Whether a class is a library's. Its objects are then asked, rather than its code read."""
    return cls.__module__.partition(".")[0] in _PLAIN_PACKAGES


def special(value: Value, name: str) -> FunctionType | None:
    """A special method that is written in Python."""
    if isinstance(value, Captured) and len(value.column.classes) == 1:
        cls = value.column.classes[0]
    elif isinstance(value, Tuple):
        cls = value.cls
    else:
        return None
    owner = next((base for base in cls.__mro__ if name in vars(base)), object)
    method = inspect.getattr_static(owner, name, None)
    written = isinstance(method, FunctionType) and method.__code__.co_filename != "<string>"
    return method if written and not is_plain(owner) else None


def is_tuple(value: Value) -> bool:
    return isinstance(value, Tuple) and issubclass(value.cls, tuple)


def truth(c: Context, value: Any) -> Number:
    if isinstance(value, Maybe):
        return branch(c, value.present, lambda: truth(c, value.value), lambda: FALSE)
    if value is NONE:
        return FALSE
    value = present(c, value)
    if method := special(value, "__bool__") or special(value, "__len__"):
        return truth(c, c.call(method, value))
    if isinstance(value, Number):
        return as_bool(c, value)
    if isinstance(value, Captured):
        return captured.derive(c, value, "truth", bool)
    if isinstance(value, AnyArray):
        single = compare(c, "eq", arrays.size_of(c, value.shape), ONE)
        c.check(single, "the truth of an array is ambiguous")
        return as_bool(c, arrays.element(c, value, (ZERO,) * len(value.shape)))
    if (
        isinstance(value, List)
        or is_tuple(value)
        or (isinstance(value, View) and value.depth is None)
    ):
        return as_bool(c, length(c, value))
    return TRUE


def length(c: Context, value: Value) -> Number:
    value = present(c, value)
    if method := special(value, "__len__"):
        return c.call(method, value)
    match value:
        case Tuple() if is_tuple(value):
            return constant(len(value.items))
        case List():
            return lists.length(c, value)
        case Array() | Formula():
            return value.shape[0]
        case View():
            return value.length()
        case Captured():
            return captured.length(c, value)
    raise Unsupported(f"{value.noun} has no length")


def sequence(c: Context, value: Value) -> Any:
    """Something with the same items that `item` can reach by position."""
    value = present(c, value)
    if method := special(value, "__iter__"):
        return sequence(c, c.call(method, value))
    if isinstance(value, Generator):
        return c.library("list_of", value)
    if isinstance(value, Captured):
        captured.check_collection(value)
    elif isinstance(value, View):
        _consume(c, value)
        return View(value.length, value.at)
    elif not isinstance(value, List | AnyArray) and not is_tuple(value):
        raise Unsupported(f"{value.noun} has no items to go through")
    return c.settle(value) if isinstance(value, Formula) else value


def item(c: Context, value: Any, index: Number) -> Any:
    """At an index that is known to be inside."""
    match value:
        case Tuple():
            return _tuple_item(c, value.items, index)
        case List():
            return lists.get(c, value, index)
        case View():
            return value.at(index)
        case Captured():
            return captured.item(c, value, index)
    if len(value.shape) == 1:
        return arrays.element(c, value, (index,))
    return arrays.row(c, value, index)


def _tuple_item(c: Context, items: tuple[Value, ...], index: Number) -> Value:
    if not items:
        c.fail("an index is out of range")
    if index.constant is not None or len(items) == 1:
        return items[min(index.constant or 0, len(items) - 1)]
    known = [captured.known(part) for part in items]
    if all(thing is not captured.UNKNOWN for thing in known):
        return captured.choose(c, captured.column_for(c, known), index)
    last = compare(c, "eq", index, constant(len(items) - 1))
    return branch(c, last, lambda: items[-1], lambda: _tuple_item(c, items[:-1], index))


def _consume(c: Context, iterator: View | Generator) -> None:
    if iterator.depth is None:
        return
    if iterator.depth < c.depth or any(iterator is used for used in c.consumed):
        raise Unsupported("an iterator is gone through more than once; make it a list first")
    c.consumed.append(iterator)


def iterate(c: Context, value: Value, body: Callable[[Value], Any]) -> None:
    value = present(c, value)
    if method := special(value, "__iter__"):
        value = c.call(method, value)
    if isinstance(value, Generator):
        _consume(c, value)
        value.run(body)
        return
    items = sequence(c, value)
    if _is_unrolled(items):
        for part in unpack(c, items):
            body(part)
    else:
        changing = isinstance(items, List | View)
        stop = (lambda: length(c, items)) if changing else length(c, items)
        count(c, stop, lambda index: body(item(c, items, index)))


def _is_unrolled(items: Value) -> bool:
    """Where the items may differ in type, each gets its own copy of the loop's body."""
    if isinstance(items, Tuple):
        return len(items.items) <= 4 or not all(isinstance(x, Number) for x in items.items)
    if not isinstance(items, Captured) or not items.known or len(items.first) > _UNROLLED:
        return False
    return any(callable(thing) for thing in items.first)


def unpack(c: Context, value: Value, size: int | None = None) -> list[Value]:
    items = sequence(c, value)
    found = length(c, items)
    if size is None:
        size = found.constant
        if size is None:
            raise Unsupported("* is used on a sequence whose length varies; pass it whole")
    c.check(compare(c, "eq", found, constant(size)), "the number of values to unpack is wrong")
    return [item(c, items, constant(index)) for index in range(size)]
