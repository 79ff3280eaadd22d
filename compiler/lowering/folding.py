"""Constant folding: calls that are made at compile time, in Python.

`fold` makes a call whose arguments are all known. `tabulate_cases` makes a call for every
combination of arguments that can occur, and emits a look-up. That is how operations on strings are
compiled, although compiled code has no strings.
"""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from skerry.compiler.errors import Unsupported
from skerry.compiler.ir.arithmetic import binary
from skerry.compiler.ir.context import PassContext
from skerry.compiler.ir.values import (
    INT,
    ZERO,
    Captured,
    Column,
    Number,
    StoredArray,
    TupleValue,
    Value,
    constant,
)
from skerry.compiler.lowering import arrays, captured
from skerry.compiler.lowering.captured import UNKNOWN, static_value

_MAX_CASES = 250_000
_TOO_MANY_CASES = "a string is built or taken apart here; use numbers or tuples instead"


def _key(thing: Any) -> Any:
    """A key under which to remember a call with this argument."""
    if isinstance(thing, tuple):
        return tuple(map(_key, thing))
    return (
        repr(thing) if isinstance(thing, (*captured.NUMBERS, slice)) else captured.identity(thing)
    )


def _read_only(thing: Any) -> Any:
    """An array as a read-only view, so that a call cannot change the user's data."""
    if not isinstance(thing, np.ndarray):
        return thing
    view = thing.view()
    view.flags.writeable = False
    return view


def fold(
    c: PassContext, function: Any, arguments: Sequence[Value], keywords: Mapping[str, Value]
) -> Value | None:
    """The result of a pure function whose arguments are all known, or else None.

    The result is also None if the call raises, or gives a container that the code might change.
    """
    given = [static_value(value) for value in (*arguments, *keywords.values())]
    if not all(map(_is_constant, given)):
        return None

    def evaluate() -> tuple[Any, list[Any]]:
        # The arguments are kept with the result, so that their ids in the key are not reused.
        safe = [_read_only(thing) for thing in given]
        try:
            with np.errstate(all="ignore"):
                named = dict(zip(keywords, safe[len(arguments) :]))
                return function(*safe[: len(arguments)], **named), given
        except Exception:
            return None, given

    origins = [value.origins for value in arguments if isinstance(value, StoredArray)]

    def wrap(result: Any) -> Value:
        if type(result) is tuple and all(isinstance(part, np.ndarray) for part in result):
            return TupleValue(tuple(map(wrap, result)))
        value = captured.capture(c, result)
        if isinstance(value, StoredArray) and result.flags.writeable:  # a new array
            return arrays.copied_if_written(c, value)
        if isinstance(value, StoredArray) and origins:  # a view of an argument
            return replace(value, origins=frozenset().union(*origins))
        return value

    key = ("fold", tuple(keywords), _key(tuple(given)))
    result, _ = captured.column_of(c, function).derived(key, evaluate)
    return None if result is None or isinstance(result, list | set | dict) else wrap(result)


def _is_constant(thing: Any) -> bool:
    """A function might have side effects, and an iterator would be used up."""
    is_function = callable(thing) and not isinstance(thing, type)
    return thing is not UNKNOWN and not is_function and not hasattr(thing, "__next__")


def tabulate_cases(
    c: PassContext, function: Callable[..., Any], values: Sequence[Value], name: Any = None
) -> Any:
    """A pure function of values that each have few cases, as a look-up in a table of results.

    The index is a mixed-radix number with a digit for each value. The table is remembered under
    `name`, or else under the function.
    """
    cases: list[Sequence[Any]] = []
    key, index = [], ZERO
    for value in values:
        if (thing := static_value(value)) is not UNKNOWN:
            cases.append([thing])
            key.append(_key(thing))
            continue
        if isinstance(value, Captured):
            cases.append(value.column.objects)
            key.append(value.column)
            digit = value.index
        elif (
            isinstance(value, Number) and value.kind == INT and value.high - value.low < _MAX_CASES
        ):
            cases.append(range(int(value.low), int(value.high) + 1))
            key.append(cases[-1])
            digit = binary(c, "sub", value, constant(int(value.low)))
        else:
            raise Unsupported(_TOO_MANY_CASES)
        index = binary(c, "add", binary(c, "mul", index, constant(len(cases[-1]))), digit)
    sizes = [len(options) for options in cases]
    if math.prod(sizes) > max([_MAX_CASES, *sizes]):  # One column may be of any size.
        raise Unsupported(_TOO_MANY_CASES)
    column = captured.column_of(c, name or function).derived(
        tuple(key), lambda: Column(list(itertools.product(*cases)))
    )
    return captured.derive(c, Captured(column, index), "result", lambda row: function(*row))
