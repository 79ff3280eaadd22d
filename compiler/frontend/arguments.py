"""The code that builds a function's argument from the row, as its signature describes it.

An argument points into the row wherever it can. It is a copy if the function writes to it, because
the row must not change, or if whole numbers arrive as floats.
"""

from dataclasses import replace
from types import SimpleNamespace
from typing import Any

from skerry.compiler.ir.arithmetic import binary, type_of_dtype
from skerry.compiler.ir.context import PassContext
from skerry.compiler.ir.values import (
    FLOAT64,
    INT64,
    ONE,
    ZERO,
    Number,
    StoredArray,
    TupleValue,
    Value,
    constant,
)
from skerry.compiler.lowering import arrays, captured, lists
from skerry.compiler.signature import (
    Argument,
    FieldArgument,
    OptionArgument,
    RecordArgument,
    RunArgument,
    RunsArgument,
)

_ANY_INTEGER = type_of_dtype(INT64)


def build(c: PassContext, argument: Argument, row: StoredArray, batch: bool) -> Value:
    """The argument, or with `batch` a batch that holds only it."""
    if isinstance(argument, RecordArgument):
        return _record(c, argument, row, batch)
    row = _cells(c, argument, row)
    if isinstance(argument, OptionArgument):
        options = captured.capture(c, argument.options)
        value = captured.item(c, options, arrays.element(c, row, (ZERO,)))
    elif isinstance(argument, RunArgument):
        value = _run(c, argument, row, ZERO, _end_of_run(c, argument, row, ZERO))
    elif isinstance(argument, RunsArgument):
        value = _runs(c, argument, row)
    else:
        shape = (1, *argument.shape) if batch else argument.shape
        return arrays.reshape(c, row, tuple(map(constant, shape)))
    return lists.of(c, [value]) if batch else value


def _record(c: PassContext, record: RecordArgument, row: StoredArray, batch: bool) -> Value:
    """A batch of records is one record whose fields are batches."""
    values, offset = [], 0
    for field in record.fields.values():
        start = arrays.pointer_to(c, row, (constant(offset),))
        cells = replace(row, shape=(constant(field.length),), code=start)
        values.append(build(c, field, cells, batch))
        offset += field.length
    return TupleValue(tuple(values), tuple(record.fields), SimpleNamespace)


def _cells(c: PassContext, argument: FieldArgument, row: StoredArray) -> StoredArray:
    """The row or a copy of it, with the type and the range of the argument's items."""
    if argument.bounds is None:
        return arrays.copied_if_written(c, row)
    item = _ANY_INTEGER.within(*argument.bounds)
    if row.stored == FLOAT64:
        copy = _integer_copy(c, argument, row)
        return copy if arrays.is_written(c, copy) else replace(copy, item=item)
    if isinstance(argument, RunArgument | RunsArgument):
        # A copy must have room for the separator, which lies outside the range of the items.
        cells = arrays.copied_if_written(c, row, lambda: _integer_copy(c, argument, row))
        return replace(cells, item=item) if cells.read_only else cells
    return arrays.copied_if_written(c, replace(row, item=item))


def _integer_copy(c: PassContext, argument: FieldArgument, row: StoredArray) -> StoredArray:
    """A copy as int64. Of several runs, nothing after the last separator is read or copied."""
    copy = arrays.empty(c, row.shape, _ANY_INTEGER)
    filled = copy
    if isinstance(argument, RunsArgument):
        separator, count = constant(argument.separator), constant(argument.count)
        used = c.call_helper("end_of_runs", row, count, separator)
        filled = replace(copy, shape=(used.within(0, argument.length),))
    arrays.copy(c, row, filled)
    return copy


def _runs(c: PassContext, argument: RunsArgument, row: StoredArray) -> Value:
    cursor = c.site("start")
    c.variables[cursor] = ZERO

    def next_run(_: Number) -> StoredArray:
        start: Any = c.variables[cursor]
        stop = _end_of_run(c, argument, row, start)
        c.variables[cursor] = binary(c, "add", stop, ONE)
        return _run(c, argument, row, start, stop)

    return lists.tabulate(c, constant(argument.count), next_run)


def _end_of_run(
    c: PassContext, argument: RunArgument | RunsArgument, row: StoredArray, start: Number
) -> Number:
    # With the items' own range, the comparison with the separator would be folded to False.
    cells = replace(row, item=_ANY_INTEGER)
    return c.call_helper("end_of_run", cells, start, constant(argument.separator))


def _run(
    c: PassContext,
    argument: RunArgument | RunsArgument,
    row: StoredArray,
    start: Number,
    stop: Number,
) -> StoredArray:
    longest = min(argument.separator, argument.length)  # because the items are distinct
    size = binary(c, "sub", stop, start).within(0, longest)
    return replace(row, shape=(size,), code=arrays.pointer_to(c, row, (start,)))
