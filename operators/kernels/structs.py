"""Structs: named fields that Python and kernels share by reference.

A kernel gets a struct as one pointer, so passing it on costs nothing, however many arrays it holds.
Kernels may read every field, and may assign to the numbers and flags. Only Python may put another
array or struct in a field, and the new one must have the type of the old one.

    class Counter(Struct):
        seen: Array
        total: int = 0
"""

import functools
import hashlib
from typing import Any, ClassVar, dataclass_transform

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)

_ARRAY_WORDS = 4  # the address of the data, and the lengths of up to three axes
_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean}
_WORD = ir.IntType(64)


@dataclass_transform(kw_only_default=True)
class Struct:
    """A subclass declares its fields as a dataclass does, and is made with keyword arguments."""

    _fields: ClassVar[dict[str, "_Field"]]
    _size: ClassVar[int]

    def __init_subclass__(cls) -> None:
        cls._fields, cls._size = {}, 0
        for name, annotation in cls.__annotations__.items():
            field = _Field(name, annotation, cls._size, getattr(cls, name, None))
            cls._fields[name] = field
            cls._size += 1 if annotation in _SCALARS else _ARRAY_WORDS
            setattr(cls, name, field)

    def __init__(self, **values: Any) -> None:
        if unknown := values.keys() - self._fields.keys():
            raise TypeError(f"{type(self).__name__} has no field {min(unknown)}")
        self._words = np.zeros(self._size, np.int64)
        self._floats = self._words.view(np.float64)
        self._held: dict[str, Any] = {}  # keeps alive what the words point to
        self.address: int = self._words.ctypes.data
        for name, field in self._fields.items():
            setattr(self, name, values.get(name, field.default))
        kinds = tuple(_kind_of(value) for value in self._held.values())
        self._numba_type_ = _struct_type(type(self), kinds)  # type: ignore[arg-type]

    def __reduce__(self) -> Any:
        raise TypeError(f"a {type(self).__name__} holds addresses, so it cannot be copied")


class _Field:
    """Python's access to one field, which starts at word number `offset`."""

    def __init__(self, name: str, annotation: Any, offset: int, default: Any) -> None:
        self.name, self.annotation, self.offset, self.default = name, annotation, offset, default

    def __get__(self, struct: Struct | None, _: type) -> Any:
        if struct is None:
            return self
        if self.annotation is float:
            return struct._floats.item(self.offset)
        if self.annotation in _SCALARS:
            return self.annotation(struct._words.item(self.offset))
        return struct._held[self.name]

    def __set__(self, struct: Struct, value: Any) -> None:
        if self.annotation in _SCALARS:
            words = struct._floats if self.annotation is float else struct._words
            words[self.offset] = self.annotation(value)
            return
        held = struct._held.get(self.name)
        if value is held:
            return
        if held is not None and _kind_of(value) != _kind_of(held):
            raise TypeError(f"the field {self.name} cannot change its type")
        struct._held[self.name] = value
        if isinstance(value, Struct):
            struct._words[self.offset] = value.address
            return
        if not (value.flags.c_contiguous and value.flags.writeable):
            raise TypeError(f"the field {self.name} needs a writable array in C order")
        described = value.ctypes.data, *value.shape
        struct._words[self.offset : self.offset + len(described)] = described


def _kind_of(value: Any) -> Any:
    return value._numba_type_ if isinstance(value, Struct) else (value.dtype, value.ndim)


class StructType(types.Type):
    """numba's type of a struct. `fields` gives each field's type and offset."""

    def __init__(self, name: str, fields: dict[str, tuple[Any, int]]) -> None:
        self.fields = fields
        super().__init__(name)


@functools.cache
def _struct_type(cls: type[Struct], kinds: tuple[Any, ...]) -> StructType:
    remaining, fields = iter(kinds), {}
    for name, field in cls._fields.items():
        kind = _SCALARS.get(field.annotation) or next(remaining)
        if isinstance(kind, tuple):
            kind = types.Array(numba.from_dtype(kind[0]), kind[1], "C")
        fields[name] = kind, field.offset
    # The name finds cached machine code, so it must be the same in every process.
    digest = hashlib.sha256(repr(fields).encode()).hexdigest()[:12]
    return StructType(f"{cls.__name__}_{digest}", fields)


register_model(StructType)(models.OpaqueModel)


@unbox(StructType)
def _unbox(_: StructType, struct: Any, c: Any) -> NativeValue:
    address = c.pyapi.object_getattr_string(struct, "address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:
        return struct.fields[name][0] if name in struct.fields else None


def _word_pointer(builder: Any, struct: Any, offset: int, kind: Any) -> Any:
    words = builder.bitcast(struct, _WORD.as_pointer())
    return builder.bitcast(builder.gep(words, [_WORD(offset)], inbounds=True), kind.as_pointer())


def _load_fixed(builder: Any, struct: Any, offset: int, kind: Any) -> Any:
    """Load a word that no kernel changes, which lets LLVM keep it in a register."""
    word = builder.load(_word_pointer(builder, struct, offset, kind))
    word.set_metadata("invariant.load", builder.module.add_metadata([]))
    return word


@lower_getattr_generic(StructType)
def _get_field(context: Any, builder: Any, struct_type: StructType, struct: Any, name: str) -> Any:
    kind, offset = struct_type.fields[name]
    if isinstance(kind, StructType):
        return _load_fixed(builder, struct, offset, context.get_value_type(kind))
    if not isinstance(kind, types.Array):
        pointer = _word_pointer(builder, struct, offset, context.get_data_type(kind))
        return context.unpack_value(builder, kind, pointer)
    array = context.make_array(kind)(context, builder)
    item_size = _WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    shape = [_load_fixed(builder, struct, offset + 1 + axis, _WORD) for axis in range(kind.ndim)]
    strides = [item_size]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    data = _load_fixed(builder, struct, offset, array.data.type)
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=item_size, meminfo=None
    )
    return array._getvalue()


@lower_setattr_generic(StructType)
def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (struct_type, given), (struct, value) = signature.args, arguments
    kind, offset = struct_type.fields[name]
    if kind not in _SCALARS.values():
        raise TypeError(f"a kernel cannot assign to the field {name}")
    pointer = _word_pointer(builder, struct, offset, context.get_data_type(kind))
    context.pack_value(builder, kind, context.cast(builder, value, given, kind), pointer)
