"""Primitives for NumPy: ufuncs, reductions, reshaping, and the library's access to arrays.

A ufunc is a function of single numbers (see `UFUNCS`), which is applied elementwise or used to
reduce. Most other NumPy functions are written in `library/`, in terms of `tabulate` and `cell`.
"""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from skerry.compiler.errors import Unsupported
from skerry.compiler.ir import arithmetic, memory
from skerry.compiler.ir.arithmetic import as_bool, cast, compare, dtype_of, promoted
from skerry.compiler.ir.context import PassContext
from skerry.compiler.ir.values import (
    CAPTURED,
    FALSE,
    FLOAT,
    MAX_LENGTH,
    NONE,
    ONE,
    LazyArray,
    Number,
    StoredArray,
    TupleValue,
    Value,
    constant,
)
from skerry.compiler.lowering import arrays, operations, reductions, sequences, subscripts
from skerry.compiler.lowering.arrays import Index
from skerry.compiler.lowering.captured import UNKNOWN, capture, static_value
from skerry.compiler.lowering.operations import operand
from skerry.compiler.primitives.floats import FLOAT_FUNCTIONS, ROUNDING_FUNCTIONS
from skerry.compiler.registry import primitive

Scalar = Callable[..., Number]
_READINGS_WITHOUT_COPY = 2  # An array that is read more often than this is worth narrowing.


def _require_static(value: Value, what: str) -> Any:
    """The Python object for a value that must be known at compile time."""
    if (thing := static_value(value)) is UNKNOWN:
        raise Unsupported(f"{what} depends on the solution; make it a constant")
    return thing


def _shape(c: PassContext, value: Value, least: int = 0) -> Index:
    """A number or a sequence as a shape, with a check that no size is below `least`."""
    sizes = [value] if isinstance(value, Number) else sequences.unpack(c, value)
    sizes = [subscripts.as_index(c, sequences.number(c, size)) for size in sizes]
    return tuple(
        arithmetic.check_range(c, n, least, MAX_LENGTH, "a size is negative") for n in sizes
    )


def _axes(c: PassContext, array: Any, value: Value) -> list[int]:
    """An `axis` argument as a list of axes that are not negative. None means all of them."""
    rank, axes = len(arrays.shape_of(array)), _require_static(value, "an axis")
    axes = range(rank) if axes is None else np.ravel(axes).tolist()
    if not all(-rank <= axis < rank for axis in axes):
        c.fail("an array has no such axis")
    return [axis % rank for axis in axes]


def _promote(c: PassContext, *numbers: Number) -> list[Number]:
    """The numbers, cast to their common NumPy dtype."""
    dtype = promoted(*numbers) or np.result_type(*map(dtype_of, numbers))
    return [cast(c, number, dtype) for number in numbers]


def _extreme(name: str) -> Scalar:
    """`np.minimum` or `np.maximum`, which unlike Python's give NaN if either number is NaN."""

    def apply(c: PassContext, a: Number, b: Number) -> Number:
        a, b = _promote(c, a, b)
        found = arithmetic.extreme(c, name, a, b)
        return arithmetic.select(c, compare(c, "ne", b, b), b, found) if b.kind == FLOAT else found

    return apply


def _arithmetic(name: str) -> Scalar:
    def apply(c: PassContext, a: Number, b: Number) -> Number:
        a, b = _promote(c, a, b)
        return arithmetic.binary(c, name, a, b, ieee=True)

    return apply


def _logical(name: str) -> Scalar:
    return lambda c, a, b: arithmetic.binary(c, name, as_bool(c, a), as_bool(c, b))


def _on_floats(name: str) -> Scalar:
    def apply(c: PassContext, *given: Number) -> Number:
        if name in ROUNDING_FUNCTIONS and given[0].kind != FLOAT:
            return given[0]
        dtype = np.result_type(*map(dtype_of, given), np.float16)
        return cast(c, FLOAT_FUNCTIONS[name](c, *given), dtype)

    return apply


_OPERATORS: dict[Any, str] = {
    **{np.add: "add", np.subtract: "sub", np.multiply: "mul", np.divide: "truediv"},
    **{np.floor_divide: "floordiv", np.mod: "mod", np.power: "pow"},
    **{np.bitwise_and: "and", np.bitwise_or: "or", np.bitwise_xor: "xor"},
    **{np.equal: "eq", np.not_equal: "ne", np.less: "lt", np.less_equal: "le"},
    **{np.greater: "gt", np.greater_equal: "ge", np.left_shift: "lshift", np.right_shift: "rshift"},
}
UFUNCS: dict[Any, Scalar] = {
    **{ufunc: _arithmetic(name) for ufunc, name in _OPERATORS.items()},
    **{getattr(np, f"logical_{name}"): _logical(name) for name in ("and", "or", "xor")},
    **{
        getattr(np, n): _on_floats(n)
        for n in FLOAT_FUNCTIONS.keys() - {"erf", "erfc", "pow", "fmod"}
    },
    np.minimum: _extreme("min"),
    np.maximum: _extreme("max"),
    np.absolute: arithmetic.absolute,
    np.logical_not: lambda c, x: arithmetic.negation(c, as_bool(c, x)),
    np.negative: lambda c, x: operations.unary(c, "neg", x),
    np.invert: lambda c, x: operations.unary(c, "invert", x),
}


def _ufunc(scalar: Scalar, inputs: int, c: PassContext, *given: Value, out: Value = NONE) -> Value:
    if len(given) != inputs:
        raise Unsupported("this call of a ufunc is not compiled; write out= by name")
    result = arrays.elementwise(c, functools.partial(scalar, c), *(operand(c, x) for x in given))
    if out is NONE:
        return result
    operations.set_item(c, out, subscripts.ELLIPSIS, result)
    return out


for _function, _scalar in UFUNCS.items():
    primitive(_function)(functools.partial(_ufunc, _scalar, _function.nin))


@primitive()
def choice(c: PassContext, *given: Value) -> Value:
    """`np.where(condition, a, b)`."""

    def pick(condition: Number, a: Number, b: Number) -> Number:
        return arithmetic.select(c, as_bool(c, condition), *_promote(c, a, b))

    return arrays.elementwise(c, pick, *(operand(c, value) for value in given))


@primitive()
def as_array(c: PassContext, value: Value, dtype: Value = NONE) -> Any:
    """`np.asarray`. An array that has the dtype already is returned as it is."""
    array = operand(c, value)
    own = dtype_of(arrays.item_of(array))
    wanted = own if dtype is NONE else np.dtype(_require_static(dtype, "a dtype"))
    if wanted == own and not isinstance(array, Number):
        return array
    return arrays.elementwise(c, lambda number: cast(c, number, wanted), array)


@primitive()
def fresh(c: PassContext, array: Any) -> Any:
    """A copy of the array, which stays lazy until it has to be stored."""
    return arrays.elementwise(c, lambda number: number, array)


@primitive()
def stored(c: PassContext, array: Value) -> Value:
    """The array in memory, so that reading an item twice does not compute it twice."""
    return c.materialise(operand(c, array))


@primitive()
def narrowed(c: PassContext, array: StoredArray, readings: Number) -> StoredArray:
    """The array, or a narrower copy if each item is read often enough for that to pay."""
    is_wide = memory.narrowest(array.item).itemsize < array.stored.itemsize
    if is_wide and readings.low > _READINGS_WITHOUT_COPY and CAPTURED not in array.origins:
        return arrays.copy(c, array)
    return array


@primitive()
def tabulate(c: PassContext, shape: Value, function: Value) -> Value:
    """The lazy array of this shape whose items are `function(*index)`."""
    return arrays.lazy(c, _shape(c, shape), lambda i: sequences.number(c, c.call(function, *i)))


@primitive()
def cell(c: PassContext, array: Any, *index: Number) -> Number:
    """`array[index]` without a check, for an index that is known to be inside."""
    steps = (step.within(0, size.high - 1) for step, size in zip(index, arrays.shape_of(array)))
    return arrays.element(c, array, tuple(steps))


@primitive()
def replaced(c: PassContext, index: TupleValue, axis: Number, step: Value) -> TupleValue:
    """A shape or an index, with `step` in place of its entry for one axis."""
    items = list(index.items)
    if not -len(items) <= _require_static(axis, "an axis") < len(items):
        c.fail("an array has no such axis")
    items[axis.constant] = step
    return TupleValue(tuple(items))


@primitive(np.result_type)
def common_dtype(c: PassContext, *given: Value) -> Value:
    def dtype(value: Value) -> Any:
        if isinstance(static_value(value), np.dtype | type):
            return static_value(value)
        with c.discarded():
            return dtype_of(arrays.item_of(operand(c, value)))

    return capture(c, np.result_type(*map(dtype, given)))


@primitive()
def reduction(
    c: PassContext,
    ufunc: Value,
    value: Value,
    axis: Value,
    keepdims: Value = FALSE,
    start: Value = NONE,
) -> Value:
    """`ufunc.reduce(value, axis, keepdims=keepdims, initial=start)`."""
    function, array = static_value(ufunc), _at_least_1d(operand(c, value))
    if function not in UFUNCS:
        raise Unsupported(f"{function.__name__}.reduce is not compiled; write it as a loop")
    axes = sorted(_axes(c, array, axis))
    first = _initial(c, function, dtype_of(array.item), start)
    combine = functools.partial(UFUNCS[function], c)
    result = reductions.reduce(c, array, axes, combine, first, adds=function is np.add)
    if not _require_static(keepdims, "keepdims"):
        return result

    def at(index: Index) -> Number:
        kept = tuple(step for axis, step in enumerate(index) if axis not in axes)
        return arrays.element(c, result, kept)

    shape = tuple(ONE if axis in axes else size for axis, size in enumerate(array.shape))
    return arrays.lazy(c, shape, at)


def _at_least_1d(array: arrays.Operand) -> StoredArray | LazyArray:
    return LazyArray((ONE,), array, lambda _: array) if isinstance(array, Number) else array


def _initial(c: PassContext, ufunc: Any, dtype: np.dtype[Any], start: Value) -> Number | None:
    """The number that a reduction starts from, or None if it starts from the first item."""
    given = None if start is NONE else sequences.number(c, start)
    if ufunc in (np.add, np.multiply):
        if dtype.kind != "f":  # NumPy adds and multiplies whole numbers in 64 bits.
            dtype = np.dtype(np.uint64 if dtype.kind == "u" else np.int64)
        return cast(c, given or constant(ufunc.identity), dtype)
    if ufunc in (np.logical_and, np.logical_or):
        return constant(np.bool_(ufunc.identity))
    if ufunc in (np.minimum, np.maximum):
        return cast(c, given, dtype) if given else None
    if ufunc.identity is None:
        c.fail("this reduction is not compiled")
    return constant(np.array(ufunc.identity).astype(dtype)[()])


@primitive()
def combine_at(c: PassContext, ufunc: Value, array: Any, key: Value, values: Value) -> Value:
    """`ufunc.at(array, key, values)`."""
    if static_value(ufunc) not in UFUNCS:
        raise Unsupported("this ufunc's .at is not compiled; write it as a loop")
    combine = functools.partial(UFUNCS[static_value(ufunc)], c)
    subscripts.put(c, operand(c, array), operations.array_keys(c, key), operand(c, values), combine)
    return NONE


@primitive(np.reshape)
def _reshape(c: PassContext, value: Value, shape: Value) -> Value:
    return arrays.reshape(c, _at_least_1d(operand(c, value)), _shape(c, shape, least=-1))


@primitive(np.transpose)
def _transpose(c: PassContext, value: Value, axes: Value = NONE) -> Value:
    array = operand(c, value)
    if isinstance(array, Number):
        return array
    order = _axes(c, array, axes)
    return _permuted(array, order[::-1] if axes is NONE else order)


@primitive(np.moveaxis)
def _moveaxis(c: PassContext, value: Value, source: Value, destination: Value) -> Value:
    array = operand(c, value)
    moved, places = _axes(c, array, source), _axes(c, array, destination)
    order = [axis for axis in range(len(array.shape)) if axis not in moved]
    for place, axis in sorted(zip(places, moved)):
        order.insert(place, axis)
    return _permuted(array, order)


def _permuted(array: StoredArray | LazyArray, order: list[int]) -> StoredArray | LazyArray:
    """A view of the array with its axes in this order."""
    shape = tuple(array.shape[axis] for axis in order)
    if isinstance(array, StoredArray):
        strides = tuple(array.strides[axis] for axis in order)
        return replace(array, shape=shape, strides=strides, source=None)
    back = np.argsort(order).tolist()
    return LazyArray(shape, array.item, lambda index: array.at(tuple(index[axis] for axis in back)))


@primitive(np.expand_dims)
def _expand_dims(c: PassContext, value: Value, axis: Value) -> Value:
    array = operand(c, value)
    place = _require_static(axis, "an axis") % (len(arrays.shape_of(array)) + 1)
    if isinstance(array, StoredArray):
        return subscripts.get(c, array, [*[subscripts.FULL_SLICE] * place, NONE])
    shape = arrays.shape_of(array)
    return arrays.lazy(
        c,
        (*shape[:place], ONE, *shape[place:]),
        lambda index: arrays.element(c, array, index[:place] + index[place + 1 :]),
    )


@primitive(np.einsum)
def _einsum(c: PassContext, formula: Value, *given: Value, optimize: Value = FALSE) -> Value:
    """The products over all the subscripts' letters, summed over those not in the output."""
    inputs, arrow, output = (
        _require_static(formula, "the subscripts").replace(" ", "").partition("->")
    )
    if "." in inputs:
        raise Unsupported("... in np.einsum is not compiled; name every axis")
    terms, factors = inputs.split(","), [c.materialise(operand(c, value)) for value in given]
    if not arrow:  # The output then has the letters that occur once, in alphabetical order.
        output = "".join(sorted(x for x in inputs if x != "," and inputs.count(x) == 1))
    sizes: dict[str, Number] = {}
    for term, factor in zip(terms, factors):
        for letter, size in zip(term, arrays.shape_of(factor)):
            c.check(compare(c, "eq", sizes.setdefault(letter, size), size), arrays.SHAPES_DIFFER)
        c.check(constant(len(term) == len(arrays.shape_of(factor))), arrays.SHAPES_DIFFER)
    letters = [*output, *(letter for letter in sizes if letter not in output)]

    def product(index: Index) -> Number:
        steps = dict(zip(letters, index))
        items = [
            arrays.element(c, x, tuple(steps[k] for k in term)) for term, x in zip(terms, factors)
        ]
        return functools.reduce(functools.partial(UFUNCS[np.multiply], c), items)

    products = arrays.lazy(c, tuple(sizes[letter] for letter in letters), product)
    summed = TupleValue(tuple(map(constant, range(len(output), len(letters)))))
    total = c.call(reduction, capture(c, np.add), products, summed) if summed.items else products
    return c.call(as_array, total, capture(c, dtype_of(arrays.item_of(products))))


for _dtype in map(np.dtype, "?bhilBHILfd"):  # np.bool_, the integers, np.float32 and np.float64
    primitive(_dtype.type)(
        lambda c, value, dtype=_dtype: c.call(as_array, value, capture(c, dtype))
    )
