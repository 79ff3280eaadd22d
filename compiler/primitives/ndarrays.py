"""The NumPy functions that cannot be written in terms of others."""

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
from skerry.compiler.primitives.floats import FLOAT_FUNCTIONS
from skerry.compiler.registry import primitive

Scalar = Callable[..., Number]


def _require_static(value: Value, what: str) -> Any:
    if (thing := static_value(value)) is UNKNOWN:
        raise Unsupported(f"{what} depends on the solution; make it a constant")
    return thing


def _shape(c: PassContext, value: Value, least: int = 0) -> Index:
    sizes = [value] if isinstance(value, Number) else sequences.unpack(c, value)
    sizes = [subscripts.as_index(c, sequences.number(c, size)) for size in sizes]
    return tuple(
        arithmetic.check_range(c, n, least, MAX_LENGTH, "a size is negative") for n in sizes
    )


def _axes(c: PassContext, array: Any, value: Value) -> list[int]:
    rank, axes = len(arrays.shape_of(array)), _require_static(value, "an axis")
    axes = range(rank) if axes is None else np.ravel(axes).tolist()
    if not all(-rank <= axis < rank for axis in axes):
        c.fail("an array has no such axis")
    return [axis % rank for axis in axes]


def _promote(c: PassContext, *numbers: Number) -> list[Number]:
    dtype = promoted(*numbers) or np.result_type(*map(dtype_of, numbers))
    return [cast(c, number, dtype) for number in numbers]


def _extreme(name: str) -> Scalar:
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
        if name in ("floor", "ceil", "trunc") and given[0].kind != FLOAT:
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
    def pick(condition: Number, a: Number, b: Number) -> Number:
        return arithmetic.select(c, as_bool(c, condition), *_promote(c, a, b))

    return arrays.elementwise(c, pick, *(operand(c, value) for value in given))


@primitive()
def as_array(c: PassContext, value: Value, dtype: Value = NONE) -> Any:
    """The same array, if it has that dtype already."""
    array = operand(c, value)
    own = dtype_of(arrays.item_of(array))
    wanted = own if dtype is NONE else np.dtype(_require_static(dtype, "a dtype"))
    if wanted == own and not isinstance(array, Number):
        return array
    return arrays.elementwise(c, lambda number: cast(c, number, wanted), array)


@primitive()
def fresh(c: PassContext, array: Any) -> Any:
    """A value that shares no memory with the array."""
    return arrays.elementwise(c, lambda number: number, array)


@primitive()
def stored(c: PassContext, array: Value) -> Value:
    return c.materialise(operand(c, array))


@primitive()
def narrowed(c: PassContext, array: StoredArray, readings: Number) -> StoredArray:
    """A narrower copy, if it is to be read often enough to pay."""
    wide = memory.narrowest(array.item).itemsize < array.stored.itemsize
    return (
        arrays.copy(c, array)
        if wide and readings.low > 2 and CAPTURED not in array.origins
        else array
    )


@primitive()
def tabulate(c: PassContext, shape: Value, function: Value) -> Value:
    """The array of `function(*index)`."""
    return arrays.formula(c, _shape(c, shape), lambda i: sequences.number(c, c.call(function, *i)))


@primitive()
def cell(c: PassContext, array: Any, *index: Number) -> Number:
    """With no check, for an index that is known to be inside."""
    steps = (step.within(0, size.high - 1) for step, size in zip(index, arrays.shape_of(array)))
    return arrays.element(c, array, tuple(steps))


@primitive()
def replaced(c: PassContext, index: TupleValue, axis: Number, step: Value) -> TupleValue:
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
    function, array = static_value(ufunc), operand(c, value)
    if isinstance(array, Number):
        array = LazyArray((ONE,), array, lambda _, number=array: number)  # type: ignore[misc]
    if function not in UFUNCS:
        raise Unsupported(f"{function.__name__}.reduce is not compiled; write it as a loop")
    axes, dtype = sorted(_axes(c, array, axis)), dtype_of(array.item)
    first = None if start is NONE else sequences.number(c, start)
    if function in (np.add, np.multiply):
        wide = (
            dtype if dtype.kind == "f" else np.dtype(np.uint64 if dtype.kind == "u" else np.int64)
        )
        first = cast(c, first or constant(function.identity), wide)
    elif function in (np.logical_and, np.logical_or):
        first = constant(np.bool_(function.identity))
    elif function not in (np.minimum, np.maximum):
        first = (
            constant(np.array(function.identity).astype(dtype)[()])
            if function.identity is not None
            else c.fail("this reduction is not compiled")
        )
    elif first:
        first = cast(c, first, dtype)
    result = reductions.reduce(
        c, array, axes, functools.partial(UFUNCS[function], c), first, function is np.add
    )
    if not _require_static(keepdims, "keepdims"):
        return result
    shape = tuple(ONE if axis in axes else size for axis, size in enumerate(array.shape))
    return arrays.formula(
        c,
        shape,
        lambda i: arrays.element(c, result, tuple(x for a, x in enumerate(i) if a not in axes)),
    )


@primitive()
def combine_at(c: PassContext, ufunc: Value, array: Any, key: Value, values: Value) -> Value:
    if static_value(ufunc) not in UFUNCS:
        raise Unsupported("this ufunc's .at is not compiled; write it as a loop")
    combine = functools.partial(UFUNCS[static_value(ufunc)], c)
    subscripts.put(c, operand(c, array), operations.array_keys(c, key), operand(c, values), combine)
    return NONE


@primitive(np.reshape)
def _reshape(c: PassContext, value: Value, shape: Value) -> Value:
    array = operand(c, value)
    if isinstance(array, Number):
        array = LazyArray((ONE,), array, lambda _, number=array: number)  # type: ignore[misc]
    return arrays.reshape(c, array, _shape(c, shape, -1))


@primitive(np.transpose)
def _transpose(c: PassContext, value: Value, axes: Value = NONE) -> Value:
    array = operand(c, value)
    if isinstance(array, Number):
        return array
    order = _axes(c, array, axes)[:: -1 if axes is NONE else 1]
    return _permuted(array, order)


@primitive(np.moveaxis)
def _moveaxis(c: PassContext, value: Value, source: Value, destination: Value) -> Value:
    array = operand(c, value)
    moved, places = _axes(c, array, source), _axes(c, array, destination)
    order = [axis for axis in range(len(array.shape)) if axis not in moved]
    for place, axis in sorted(zip(places, moved)):
        order.insert(place, axis)
    return _permuted(array, order)


def _permuted(array: StoredArray | LazyArray, order: list[int]) -> StoredArray | LazyArray:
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
    return arrays.formula(
        c,
        (*shape[:place], ONE, *shape[place:]),
        lambda index: arrays.element(c, array, index[:place] + index[place + 1 :]),
    )


@primitive(np.einsum)
def _einsum(c: PassContext, formula: Value, *given: Value, optimize: Value = FALSE) -> Value:
    inputs, arrow, output = (
        _require_static(formula, "the subscripts").replace(" ", "").partition("->")
    )
    if "." in inputs:
        raise Unsupported("... in np.einsum is not compiled; name every axis")
    terms, factors = inputs.split(","), [c.materialise(operand(c, value)) for value in given]
    output = (
        output if arrow else "".join(sorted(x for x in inputs if x != "," and inputs.count(x) == 1))
    )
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

    products = arrays.formula(c, tuple(sizes[letter] for letter in letters), product)
    summed = TupleValue(tuple(map(constant, range(len(output), len(letters)))))
    total = c.call(reduction, capture(c, np.add), products, summed) if summed.items else products
    return c.call(as_array, total, capture(c, dtype_of(arrays.item_of(products))))


for _dtype in map(np.dtype, "?bhilBHILfd"):
    primitive(_dtype.type)(
        lambda c, value, dtype=_dtype: c.call(as_array, value, capture(c, dtype))
    )
