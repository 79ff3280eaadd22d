"""The protocols that Python applies to any object: truth, length, iteration and unpacking.

Each function chooses by the type of the value. A special method that is written in Python, such as
a user's `__len__`, is inlined.
"""

import inspect
from collections.abc import Callable
from types import FunctionType
from typing import Any

from skerry.compiler.errors import Unsupported
from skerry.compiler.failures import OUT_OF_RANGE
from skerry.compiler.ir.arithmetic import as_bool, compare
from skerry.compiler.ir.context import PassContext
from skerry.compiler.ir.flow import branch, for_range
from skerry.compiler.ir.values import (
    FALSE,
    NONE,
    ONE,
    TRUE,
    ZERO,
    AnyArray,
    Captured,
    GeneratorValue,
    LazyArray,
    LazySequence,
    ListValue,
    Maybe,
    Number,
    StoredArray,
    TupleValue,
    TypeConflict,
    Value,
    constant,
)
from skerry.compiler.lowering import arrays, captured, lists

_MAX_UNROLLED_NUMBERS = 4
_MAX_UNROLLED_FUNCTIONS = 32
_NONE_USED = "None is used as a value"
_LIBRARY_PACKAGES = ("builtins", "collections", "enum", "numpy", "pandas", "scipy", "networkx")


def unwrap(c: PassContext, value: Value) -> Any:
    """The value itself, after a check that it is not None."""
    if isinstance(value, Maybe):
        c.check(value.present, _NONE_USED)
        value = value.value
    if value is NONE:
        c.fail(_NONE_USED)
    if isinstance(value, TypeConflict):
        raise Unsupported(f"a value may be {value.noun}; keep it to one kind")
    return value


def number(c: PassContext, value: Value) -> Number:
    """The value as a number. A member of an IntEnum counts as one."""
    value = unwrap(c, value)
    if isinstance(value, Captured) and value.column.holds(*captured.NUMBERS):
        return captured.derive(c, value, "number", lambda member: member + 0)
    if not isinstance(value, Number):
        raise Unsupported(f"{value.noun} is used where a number is needed")
    return value


def is_library_class(cls: type) -> bool:
    """Whether a class belongs to Python or to a known package. The methods of such a class are
    called at compile time or replaced, and are never translated."""
    return cls.__module__.partition(".")[0] in _LIBRARY_PACKAGES


def special_method(value: Value, name: str) -> FunctionType | None:
    """The value's special method of this name, if it has one that can be translated."""
    if isinstance(value, Captured) and len(value.column.classes) == 1:
        cls = value.column.classes[0]
    elif isinstance(value, TupleValue):
        cls = value.cls
    else:
        return None
    owner = next((base for base in cls.__mro__ if name in vars(base)), object)
    method = inspect.getattr_static(owner, name, None)
    # The methods that `dataclass` generates have no source file.
    has_source = isinstance(method, FunctionType) and method.__code__.co_filename != "<string>"
    return method if has_source and not is_library_class(owner) else None


def is_tuple(value: Value) -> bool:
    return isinstance(value, TupleValue) and issubclass(value.cls, tuple)


def truth(c: PassContext, value: Any) -> Number:
    """`bool(value)`."""
    if isinstance(value, Maybe):
        return branch(c, value.present, lambda: truth(c, value.value), lambda: FALSE)
    if value is NONE:
        return FALSE
    value = unwrap(c, value)
    if method := special_method(value, "__bool__") or special_method(value, "__len__"):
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
        isinstance(value, ListValue)
        or is_tuple(value)
        or (isinstance(value, LazySequence) and value.depth is None)
    ):
        return as_bool(c, length(c, value))
    return TRUE


def length(c: PassContext, value: Value) -> Number:
    """`len(value)`."""
    value = unwrap(c, value)
    if method := special_method(value, "__len__"):
        return c.call(method, value)
    match value:
        case TupleValue() if is_tuple(value):
            return constant(len(value.items))
        case ListValue():
            return lists.length(c, value)
        case StoredArray() | LazyArray():
            return value.shape[0]
        case LazySequence():
            return value.length()
        case Captured():
            return captured.length(c, value)
    raise Unsupported(f"{value.noun} has no length")


def sequence(c: PassContext, value: Value) -> Any:
    """A value with the same items, in which `item` can reach them by position."""
    value = unwrap(c, value)
    if method := special_method(value, "__iter__"):
        return sequence(c, c.call(method, value))
    if isinstance(value, GeneratorValue):
        return c.call_helper("list_of", value)
    if isinstance(value, Captured):
        captured.check_collection(value)
    elif isinstance(value, LazySequence):
        _consume(c, value)
        return LazySequence(value.length, value.at)
    elif not isinstance(value, ListValue | AnyArray) and not is_tuple(value):
        raise Unsupported(f"{value.noun} has no items to go through")
    return c.materialise(value) if isinstance(value, LazyArray) else value


def item(c: PassContext, value: Any, index: Number) -> Any:
    """The item of a sequence at an index that is known to be inside."""
    match value:
        case TupleValue():
            return _tuple_item(c, value.items, index)
        case ListValue():
            return lists.get(c, value, index)
        case LazySequence():
            return value.at(index)
        case Captured():
            return captured.item(c, value, index)
    if len(value.shape) == 1:
        return arrays.element(c, value, (index,))
    return arrays.row(c, value, index)


def _tuple_item(c: PassContext, items: tuple[Value, ...], index: Number) -> Value:
    if not items:
        c.fail(OUT_OF_RANGE)
    if index.constant is not None or len(items) == 1:
        return items[min(index.constant or 0, len(items) - 1)]
    known = [captured.static_value(part) for part in items]
    if all(thing is not captured.UNKNOWN for thing in known):
        return captured.choose(c, captured.column_for(c, known), index)
    last = compare(c, "eq", index, constant(len(items) - 1))
    return branch(c, last, lambda: items[-1], lambda: _tuple_item(c, items[:-1], index))


def _consume(c: PassContext, iterator: LazySequence | GeneratorValue) -> None:
    """Record that an iterator is used up. Compiled code keeps no position in an iterator, so it
    cannot go through one twice, or inside a loop that began after the iterator was made."""
    if iterator.depth is None:
        return
    if iterator.depth < c.depth or any(iterator is used for used in c.consumed):
        raise Unsupported("an iterator is gone through more than once; make it a list first")
    c.consumed.append(iterator)


def iterate(c: PassContext, value: Value, body: Callable[[Value], Any]) -> None:
    """Emit a loop that runs `body` on each item of an iterable."""
    value = unwrap(c, value)
    if method := special_method(value, "__iter__"):
        value = c.call(method, value)
    if isinstance(value, GeneratorValue):
        _consume(c, value)
        value.run(body)
        return
    items = sequence(c, value)
    if _is_unrolled(items):
        for part in unpack(c, items):
            body(part)
    else:
        changing = isinstance(items, ListValue | LazySequence)
        stop = (lambda: length(c, items)) if changing else length(c, items)
        for_range(c, stop, lambda index: body(item(c, items, index)))


def _is_unrolled(items: Value) -> bool:
    """Whether each item gets its own copy of a loop's body, as items of different types must."""
    if isinstance(items, TupleValue):
        only_numbers = all(isinstance(x, Number) for x in items.items)
        return len(items.items) <= _MAX_UNROLLED_NUMBERS or not only_numbers
    if (
        not isinstance(items, Captured)
        or not items.is_static
        or len(items.first) > _MAX_UNROLLED_FUNCTIONS
    ):
        return False
    return any(callable(thing) for thing in items.first)


def unpack(c: PassContext, value: Value, size: int | None = None) -> list[Value]:
    """The items as separate values. Without `size`, their number must be a constant."""
    items = sequence(c, value)
    found = length(c, items)
    if size is None:
        size = found.constant
        if size is None:
            raise Unsupported("* is used on a sequence whose length varies; pass it whole")
    c.check(compare(c, "eq", found, constant(size)), "the number of values to unpack is wrong")
    return [item(c, items, constant(index)) for index in range(size)]
