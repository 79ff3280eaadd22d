"""Calling a function by its address, so that one cached kernel serves any user's function."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic


def record(**fields: Any) -> np.dtype[Any]:
    """The type of a table's rows. Kernels take one table far quicker than an array a column."""
    return np.dtype(list(fields.items()), align=True)


@intrinsic
def call(_: Any, address: Any, data: Any, values: Any, length: Any, k: Any, out: Any) -> Any:
    """`int64 f(data, values, length, k, out)`, which returns 0 unless the function raised."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word, pointer = ir.IntType(64), ir.IntType(8).as_pointer()
        kinds = [pointer, pointer, word, word, pointer]
        function = builder.inttoptr(arguments[0], ir.FunctionType(word, kinds).as_pointer())
        passed = [
            value if kind is word else builder.inttoptr(value, kind)
            for value, kind in zip(arguments[1:], kinds)
        ]
        return builder.call(function, passed)

    return types.int64(*[types.int64] * 6), generate


@intrinsic
def invoke(_: Any, address: Any, first: Any, second: Any) -> Any:
    """Call the `jit.Callback` at an address. Each argument is a struct, the address of one, or a
    whole number. The result means nothing if the callback returns nothing."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        target, *passed = arguments
        kind = ir.FunctionType(ir.IntType(64), [value.type for value in passed])
        return builder.call(builder.inttoptr(target, kind.as_pointer()), passed)

    kinds = [types.int64 if isinstance(kind, types.Integer) else kind for kind in (first, second)]
    return types.int64(types.int64, *kinds), generate


@intrinsic
def address_of(_: Any, array: Any) -> Any:
    """The address of an array's first element."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        return builder.ptrtoint(data, ir.IntType(64))

    return types.int64(array), generate


@intrinsic
def word_at(_: Any, address: Any, index: Any) -> Any:
    """An element of the array of 64-bit integers at an address."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        words = builder.inttoptr(arguments[0], ir.IntType(64).as_pointer())
        return builder.load(builder.gep(words, [arguments[1]]))

    return types.int64(types.int64, types.int64), generate


@intrinsic
def store_float(_: Any, address: Any, value: Any) -> Any:
    """Write a 64-bit float to an address."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[1], builder.inttoptr(arguments[0], ir.DoubleType().as_pointer()))
        return context.get_dummy_value()

    return types.void(types.int64, types.float64), generate
