"""Calls that do not depend on the solution, made once in Python."""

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

_MOST_CASES = 250_000


def _key(thing: Any) -> Any:
    if isinstance(thing, tuple):
        return tuple(map(_key, thing))
    return (
        repr(thing) if isinstance(thing, (*captured.NUMBERS, slice)) else captured.identity(thing)
    )


def _read_only(thing: Any) -> Any:
    """So that a function which works in place fails, and changes nothing of the user's."""
    if not isinstance(thing, np.ndarray):
        return thing
    view = thing.view()
    view.flags.writeable = False
    return view


def fold(
    c: PassContext, function: Any, arguments: Sequence[Value], keywords: Mapping[str, Value]
) -> Value | None:
    """The result of a pure function, if all its arguments are known and it is not a container."""
    given = [static_value(value) for value in (*arguments, *keywords.values())]
    if any(
        thing is UNKNOWN or (callable(thing) and not isinstance(thing, type)) for thing in given
    ):
        return None
    if any(hasattr(thing, "__next__") for thing in given):
        return None

    def evaluate() -> tuple[Any, list[Any]]:
        safe = [_read_only(thing) for thing in given]
        try:
            with np.errstate(all="ignore"):
                named = dict(zip(keywords, safe[len(arguments) :]))
                return function(*safe[: len(arguments)], **named), given
        except Exception:
            return None, given

    viewed = [value.origins for value in arguments if isinstance(value, StoredArray)]

    def wrap(result: Any) -> Value:
        if type(result) is tuple and all(isinstance(part, np.ndarray) for part in result):
            return TupleValue(tuple(map(wrap, result)))
        value = captured.capture(c, result)
        if isinstance(value, StoredArray) and result.flags.writeable:
            return arrays.copied_if_written(c, value)
        if isinstance(value, StoredArray) and viewed:
            return replace(value, origins=frozenset().union(*viewed))
        return value

    key = ("fold", tuple(keywords), _key(tuple(given)))
    result, _ = captured.column_of(c, function).derived(key, evaluate)
    return None if result is None or isinstance(result, list | set | dict) else wrap(result)


def tabulate_cases(
    c: PassContext, function: Callable[..., Any], values: Sequence[Value], name: Any = None
) -> Any:
    """A pure function of strings and other values with few cases, as a table of every case."""
    cases: list[Sequence[Any]] = []
    key, index, total = [], ZERO, 1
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
            isinstance(value, Number) and value.kind == INT and value.high - value.low < _MOST_CASES
        ):
            cases.append(range(int(value.low), int(value.high) + 1))
            key.append(cases[-1])
            digit = binary(c, "sub", value, constant(int(value.low)))
        else:
            total = _MOST_CASES + 1
            break
        total *= len(cases[-1])
        index = binary(c, "add", binary(c, "mul", index, constant(len(cases[-1]))), digit)
    if total > max(_MOST_CASES, *map(len, cases), 0):
        raise Unsupported("a string is built or taken apart here; use numbers or tuples instead")

    def combinations() -> Column:
        rows: list[tuple[Any, ...]] = [()]
        for options in cases:
            rows = [(*row, option) for row in rows for option in options]
        return Column(rows)

    column = captured.column_of(c, name or function).derived(tuple(key), combinations)
    return captured.derive(c, Captured(column, index), "result", lambda row: function(*row))
