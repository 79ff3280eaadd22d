"""Data from outside the function, turned into tables as far as the function reads them.

A captured value is an index into a column of Python objects. Whatever depends only on which of the
objects is meant, such as an attribute or a length, is computed in Python for all of them. That
gives a new column with the same index, and a column of numbers becomes a table. So a list of
records turns into a table for each attribute that is used, and a list of lists into one flat table.
"""

import enum
import itertools
import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from skerry.compiler.errors import CompileError, Unsupported
from skerry.compiler.failures import OUT_OF_RANGE, Failure, failure_for
from skerry.compiler.ir import memory
from skerry.compiler.ir.arithmetic import binary
from skerry.compiler.ir.context import PassContext
from skerry.compiler.ir.memory import ConstantTable
from skerry.compiler.ir.values import (
    FLOAT,
    INT,
    NONE,
    ZERO,
    Captured,
    Column,
    Maybe,
    Number,
    StoredArray,
    TupleValue,
    Value,
    constant,
)
from skerry.compiler.lowering import arrays
from skerry.compiler.lowering.subscripts import ELLIPSIS

NUMBERS = (int, float, np.integer, np.floating, np.bool_)
COLLECTIONS = (list, tuple, range, str, dict, set, frozenset, np.ndarray, Sequence, Mapping)
COLLECTIONS += (type({}.keys()), type({}.values()), type({}.items()))  # type: ignore[assignment]
UNKNOWN: Any = object()  # stands for an object that is not known at compile time, or is missing
_INT64 = np.iinfo(np.int64)
_TOO_LARGE = "a whole number does not fit in 64 bits; use math.inf, floats or smaller units"


def identity(thing: Any) -> Hashable:
    """A key that is equal for the same object, and for equal strings."""
    return thing if type(thing) is str else id(thing)


def column_of(c: PassContext, thing: Any) -> Column:
    """The column that holds only this object. It is the same one in every pass."""
    return c.inferred.columns.setdefault(identity(thing), Column([thing]))


def column_for(c: PassContext, things: list[Any]) -> Column:
    """The column that holds these objects. It is the same one in every pass."""
    key = tuple(repr(x) if isinstance(x, NUMBERS) else identity(x) for x in things)
    return c.inferred.columns.setdefault(key, Column(things))


def capture(c: PassContext, thing: Any) -> Any:
    """The value that stands for a Python object."""
    if thing is None or thing is ...:
        return NONE if thing is None else ELLIPSIS
    if isinstance(thing, np.ndarray) and thing.ndim == 0:
        thing = thing[()]
    if isinstance(thing, NUMBERS) and not isinstance(thing, enum.Enum):
        if isinstance(thing, int | np.integer) and not _INT64.min <= int(thing) <= _INT64.max:
            raise CompileError(_TOO_LARGE)
        return memory.note_size(c, constant(thing))
    column = column_of(c, thing)
    if _is_numeric_array(thing):
        return column.derived("array", lambda: arrays.ConstantArray(thing)).value(c)
    return Captured(column)


def _is_numeric_array(thing: Any) -> bool:
    return type(thing) in (np.ndarray, np.memmap) and thing.dtype.kind in "biuf"


def static_value(value: Value) -> Any:
    """The Python object that a value stands for, or UNKNOWN if that depends on the row."""
    match value:
        case Number() if value.constant is not None:
            return value.constant if value.dtype is None else value.dtype.type(value.constant)
        case Captured() if value.is_static:
            return value.first
        case StoredArray() if value.source is not None:
            return value.source
        case TupleValue() if value.cls in (tuple, slice):
            items = tuple(map(static_value, value.items))
            if all(item is not UNKNOWN for item in items):
                return items if value.cls is tuple else slice(*items)
    return None if value is NONE else UNKNOWN


def choose(c: PassContext, column: Column, index: Number) -> Any:
    """The value of the object at an index that is known to be inside the column."""
    objects = column.objects
    if not objects:
        c.fail(OUT_OF_RANGE)
    if index.constant is not None or len(objects) == 1:
        return capture(c, objects[min(max(index.constant or 0, 0), len(objects) - 1)])
    if column.holds(*NUMBERS) and not any(issubclass(k, enum.Enum) for k in column.classes):
        return column.derived("numbers", lambda: _numbers(column)).at(c, index)
    if type(None) in column.classes:
        if len(column.classes) == 1:
            return NONE
        present, filled = column.derived("present", lambda: _without(objects, None))
        return Maybe(present.at(c, index), choose(c, filled, index))
    if column.holds(np.ndarray) and (stack := column.derived("stack", lambda: _stack(objects))):
        return _stacked_array(c, stack, index)
    return Captured(column, index.within(0, len(objects) - 1))


def _numbers(column: Column) -> ConstantTable:
    """A column of numbers as a table. Of their dtypes the narrowest is kept, because it has the
    strictest checks."""
    kinds = [constant(cls(0)) for cls in column.classes]
    floats = [kind for kind in kinds if kind.kind == FLOAT]
    dtypes = [kind.dtype for kind in floats or kinds if kind.dtype is not None]
    dtype = min(dtypes, key=lambda found: (found.kind == "b", found.itemsize), default=None)
    storage: type = np.int64
    if floats:
        storage = float
    elif column.holds(bool, np.bool_):
        storage = bool
    try:
        numbers: np.ndarray = np.array(column.objects, storage)
    except OverflowError:
        raise CompileError(_TOO_LARGE) from None
    if dtype is not None and dtype.kind == "b" and storage is not bool:
        dtype = None
    return ConstantTable(numbers, Number(INT, dtype=dtype, mixed=0 < len(floats) < len(kinds)))


def _without(objects: list[Any], absent: Any) -> tuple[ConstantTable, Column]:
    """Which objects are not `absent`, and a column in which one of those fills the gaps."""
    present = [thing is not absent for thing in objects]
    filler = objects[present.index(True)] if any(present) else None
    return ConstantTable(present), Column(
        [filler if thing is absent else thing for thing in objects]
    )


def _stack(
    objects: list[np.ndarray],
) -> tuple[arrays.ConstantArray, ConstantTable, list[ConstantTable]] | None:
    """Several arrays as one flat array, with the start of each and its size along each axis. The
    result is None unless they hold numbers and agree in dtype and in their number of axes."""
    filled = [array for array in objects if array.size] or objects
    if len({array.ndim for array in objects}) > 1 or len({array.dtype for array in filled}) > 1:
        return None
    if not all(_is_numeric_array(array) and array.ndim for array in objects):
        return None
    starts = np.cumsum([0] + [array.size for array in objects[:-1]])
    sizes = [ConstantTable(axis) for axis in zip(*(array.shape for array in objects))]
    return (
        arrays.ConstantArray(np.concatenate([a.ravel() for a in filled])),
        ConstantTable(starts),
        sizes,
    )


def _stacked_array(c: PassContext, stack: Any, index: Number) -> StoredArray:
    """One of the arrays that `_stack` has joined."""
    flat, starts, sizes = stack
    base, shape = flat.value(c), tuple(size.at(c, index) for size in sizes)
    code = arrays.pointer_to(c, base, (starts.at(c, index),))
    return replace(
        base, shape=shape, strides=arrays.dense_strides(c, shape), code=code, source=None
    )


def derive(c: PassContext, value: Captured, key: Hashable, function: Callable[[Any], Any]) -> Any:
    """The value of a pure function of a captured object, which is tabulated under `key`. The code
    fails for an object on which the function raises."""
    present, results, raised = tabulated(value.column, key, function)
    if raised:
        c.check(present.at(c, value.index), raised[0])
    return choose(c, results, value.index)


def tabulated(
    column: Column, key: Hashable, function: Callable[[Any], Any]
) -> tuple[ConstantTable, Column, list[Failure]]:
    """Apply a function to every object of a column, and remember the outcome under `key`.

    Returns which objects have a result, the results, and the failures of the other objects.
    """

    def apply() -> tuple[ConstantTable, Column, list[Failure]]:
        results, failures = [], []
        for thing in column.objects:
            try:
                results.append(function(thing))
            except Exception as error:
                results.append(UNKNOWN)
                failures.append(failure_for(error))
        present, filled = _without(results, UNKNOWN)
        return present, filled, failures

    return column.derived(key, apply)


def check_collection(value: Captured) -> None:
    """Raises CompileError unless the value is a collection that can be read repeatedly."""
    if value.column.holds(*COLLECTIONS, enum.EnumMeta):
        return
    if hasattr(value.first, "__next__"):
        raise CompileError(
            "this uses up an iterator from outside the function; make it a list first"
        )
    raise Unsupported(f"{value.noun} is not compiled as a collection; make it a list or an array")


def as_mapping(c: PassContext, value: Captured) -> Captured:
    """Turn a pandas object, or an indexer such as `.loc`, into the dict that it works like. Other
    values are returned as they are."""
    if value.column.classes[0].__module__.startswith("pandas"):
        return derive(c, value, "mapping", _pandas_mapping)
    return value


def _pandas_mapping(thing: Any) -> Any:
    import pandas as pd  # It is slow to load, and only a function that captures it gets here.

    series = pd.Series()  # The classes of the indexers have no public names.
    by_position = isinstance(thing, type(series.iloc) | type(series.iat))
    is_indexer = by_position or isinstance(thing, type(series.loc) | type(series.at))
    table = thing.obj if is_indexer else thing
    if isinstance(table, pd.Index):
        return list(table)
    if not is_indexer and table.ndim == 2:
        return {name: table[name] for name in table.columns}
    axes = [range(len(axis)) if by_position else axis for axis in table.axes]
    if any(len(set(axis)) < len(axis) for axis in axes):
        raise ValueError("labels repeat")
    if table.ndim == 1:
        return dict(zip(axes[0], table.to_numpy()))
    row_keys, column_keys = axes
    mapping = {row: table.iloc[number] for number, row in enumerate(row_keys)}
    for number, name in enumerate(column_keys):
        for row, cell in zip(row_keys, table.iloc[:, number].to_numpy()):
            mapping[row, name] = cell
    return mapping


def length(c: PassContext, value: Captured) -> Number:
    return derive(c, value, "length", len)


def item(c: PassContext, value: Captured, index: Number) -> Value:
    """A collection's item, in the order of iteration, at an index that is known to be inside."""
    if index.constant is not None and value.column.holds(list, tuple):
        at = index.constant
        return derive(c, value, ("item", at), lambda thing: thing[at])
    flat, starts = value.column.derived("flat", lambda: _flatten(value.column.objects))
    if isinstance(starts, ConstantTable):
        start = starts.at(c, value.index)
    else:
        start = binary(c, "mul", value.index, starts)
    return choose(c, flat, binary(c, "add", start, index))


def _flatten(objects: list[Any]) -> tuple[Column, Number | ConstantTable]:
    """The items of all the collections in one column, and where each collection starts. If all have
    the same length, that length is returned in place of the starts."""
    lengths = [len(thing) for thing in objects]
    flat = Column(list(itertools.chain.from_iterable(objects)))
    if len(set(lengths)) == 1:
        return flat, constant(lengths[0])
    return flat, ConstantTable(np.cumsum([0, *lengths[:-1]]))


def label(c: PassContext, value: Captured, key: Callable[[Any], Hashable] | None = None) -> Number:
    """Intern an object: give it a number that is the same for equal objects, or for those with
    equal keys."""
    labels = c.inferred.labels

    def number(thing: Any) -> int:
        return labels.setdefault((key, key(thing)) if key else label_key(thing), len(labels))

    return derive(c, value, ("label", key), number)


def label_key(thing: Any) -> Hashable:
    """A hashable form of an object, which is equal for equal objects."""
    if isinstance(thing, list):
        return (list, *map(label_key, thing))
    if isinstance(thing, dict):
        return (dict, frozenset((key, label_key(part)) for key, part in thing.items()))
    if isinstance(thing, set):
        return frozenset(thing)
    if not isinstance(thing, Hashable) and hasattr(thing, "__dataclass_fields__"):
        return (
            type(thing),
            *(label_key(getattr(thing, name)) for name in thing.__dataclass_fields__),
        )
    return thing


def union(one: Column, other: Column) -> Column:
    """A column with the objects of `one`, followed by those of `other` that it lacks."""

    def extend() -> Column:
        held = positions(one)
        added = {identity(x): x for x in other.objects if identity(x) not in held}
        return Column(one.objects + list(added.values())) if added else one

    return one if one is other else one.derived(("union", other), extend)


def positions(column: Column) -> dict[Hashable, int]:
    """The index of each of the column's objects, by its identity."""
    return column.derived(
        "positions", lambda: {identity(x): i for i, x in enumerate(column.objects)}
    )


def moved(c: PassContext, value: Captured, column: Column) -> Captured:
    """The same object as an index into another column, which holds all those of its own."""
    if value.column is column:
        return value

    def places() -> ConstantTable:
        return ConstantTable([positions(column).get(identity(x), 0) for x in value.column.objects])

    index = value.column.derived(("in", column), places).at(c, value.index)
    return Captured(column, index.within(0, math.inf) if len(column.objects) > 1 else ZERO)
