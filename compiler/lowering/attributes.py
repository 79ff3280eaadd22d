"""Attributes and methods, and the objects that the function makes.

An attribute of a captured object is tabulated at compile time, unless it is the user's own method
or property, which is inlined. An object that the function makes is a TupleValue with a named item
for each attribute. If the object is mutable, each attribute is boxed in a list of one item, which
all aliases of the object share.
"""

import dataclasses
import dis
import functools
import inspect
from collections.abc import Mapping
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from skerry.compiler.errors import Unsupported, side_effect
from skerry.compiler.ir.arithmetic import compare, dtype_of
from skerry.compiler.ir.context import PassContext
from skerry.compiler.ir.flow import branch
from skerry.compiler.ir.values import (
    UNBOUND,
    ZERO,
    AnyArray,
    Captured,
    FunctionValue,
    ListValue,
    Maybe,
    Number,
    TupleValue,
    Value,
    constant,
)
from skerry.compiler.lowering import arrays, captured, folding, lists
from skerry.compiler.lowering.captured import capture, derive
from skerry.compiler.lowering.sequences import is_library_class, unwrap
from skerry.compiler.registry import METHODS, REPLACEMENTS

_MUTATORS = {"append", "extend", "insert", "pop", "popitem", "remove", "clear", "sort", "reverse"}
_MUTATORS |= {"add", "discard", "update", "setdefault", "subtract", "appendleft", "popleft", "fill"}
_READERS = {"keys", "values", "items", "to_numpy", "tolist", "to_list", "toarray", "to_dict"}
_READERS |= {"sum", "mean", "min", "max", "most_common", "total", "number_of_nodes"}


def bound(c: PassContext, function: Any, receiver: Value) -> FunctionValue:
    """The function as a method that is bound to `receiver`."""
    return FunctionValue(functools.partial(c.call, function, receiver))


def get(c: PassContext, owner: Value, name: str) -> Any:
    """`owner.name`."""
    owner = unwrap(c, owner)
    if isinstance(owner, Captured):
        return _of_captured(c, owner, name)
    if isinstance(owner, TupleValue) and name in owner.names and owner.cls is not dict:
        field = owner.items[owner.names.index(name)]
        return _unboxed(c, field) if _is_mutable(owner.cls) else field
    if isinstance(owner, TupleValue) and not is_library_class(owner.cls):
        member = inspect.getattr_static(owner.cls, name, None)
        if not inspect.ismethoddescriptor(member) or isinstance(member, staticmethod | classmethod):
            return _member(c, owner, owner.cls, name)
    if isinstance(owner, AnyArray | Number) and (found := _of_array(c, owner, name)):
        return found
    if isinstance(owner, ListValue | TupleValue) and (method := getattr(METHODS[list], name, None)):
        return bound(c, method, owner)
    raise Unsupported(f".{name} is not compiled for {owner.noun}; write it as a loop")


def _of_array(c: PassContext, array: Any, name: str) -> Value | None:
    """An attribute of an array or a NumPy scalar, or None if it is not compiled."""
    shape = arrays.shape_of(array)
    match name:
        case "shape":
            return TupleValue(shape)
        case "ndim":
            return constant(len(shape))
        case "size":
            return arrays.size_of(c, shape)
        case "dtype":
            return capture(c, dtype_of(arrays.item_of(array)))
        case "T":
            return c.call(np.transpose, array)
        case "flat":
            return c.call(np.ravel, array)
    if method := getattr(METHODS[np.ndarray], name, None):
        return bound(c, method, array)
    if hasattr(np.ndarray, name) and getattr(np, name, None) in REPLACEMENTS:
        return bound(c, getattr(np, name), array)
    return None


def _member(c: PassContext, owner: Value, cls: type, name: str) -> Value:
    """An attribute that is found on the class: a property, a method or a constant."""
    member = inspect.getattr_static(cls, name, None)
    if isinstance(member, property):
        return c.call(member.fget, owner)
    if isinstance(member, FunctionType) or hasattr(member, "cache_info"):
        return bound(c, member, owner)
    if not hasattr(cls, name):
        c.fail(f"there is no attribute {name}")
    return capture(c, getattr(cls, name))


def _is_code(owner: Captured, cls: type, name: str) -> bool:
    """Whether the attribute is a property or a method that the user wrote."""
    home = next((base for base in cls.__mro__ if name in vars(base)), object)
    member = vars(home).get(name)
    is_code = isinstance(member, property | FunctionType) or hasattr(member, "cache_info")
    return (
        is_code and not is_library_class(home) and name not in getattr(owner.first, "__dict__", ())
    )


def _of_captured(c: PassContext, owner: Captured, name: str) -> Value:
    classes = owner.column.classes
    if owner.is_static and isinstance(owner.first, ModuleType | type):
        return derive(c, owner, ("attribute", name), lambda thing: getattr(thing, name))
    if any(_is_code(owner, cls, name) for cls in classes):
        return _by_class(c, owner, name)
    if owner.is_static and isinstance(owner.first, np.ufunc) and hasattr(METHODS[np.ufunc], name):
        return bound(c, getattr(METHODS[np.ufunc], name), owner)
    if callable(getattr(classes[0], name, None)) and (method := _library_method(c, owner, name)):
        return method
    return derive(c, owner, ("attribute", name), lambda thing: getattr(thing, name))


def _by_class(c: PassContext, owner: Captured, name: str) -> Value:
    """A method or a property of objects that may differ in class. If the classes differ in it, the
    code branches on the class."""
    classes = owner.column.classes
    members = [inspect.getattr_static(cls, name, None) for cls in classes]
    if all(member is members[0] for member in members):
        return _member(c, owner, classes[0], name)
    which = derive(c, owner, "class", lambda thing: classes.index(type(thing)))

    def dispatch(use: Any, number: int = 0) -> Value:
        def here() -> Value:
            if _is_code(owner, classes[number], name):
                return use(_member(c, owner, classes[number], name))
            return use(derive(c, owner, ("data", name), lambda x: inspect.getattr_static(x, name)))

        if number == len(classes) - 1:
            return here()
        matches = compare(c, "eq", which, constant(number))
        return branch(c, matches, here, lambda: dispatch(use, number + 1))

    if any(isinstance(member, property) for member in members):
        return dispatch(lambda value: value)
    return FunctionValue(lambda *given, **named: dispatch(lambda f: c.call(f, *given, **named)))


def _library_method(c: PassContext, owner: Captured, name: str) -> Value | None:
    """A method of a captured string, container or other object of a library class. The result is
    None where the method can be treated as any other attribute."""
    column = owner.column
    if name in _MUTATORS and not column.holds(str):
        raise side_effect(f".{name}() changes {owner.noun} from outside the function")
    if column.holds(str) or (name in _READERS and all(map(is_library_class, column.classes))):

        def apply(*given: Value, **named: Value) -> Value:
            def method(thing: Any, *rest: Any) -> Any:
                keywords = dict(zip(named, rest[len(given) :]))
                return getattr(thing, name)(*rest[: len(given)], **keywords)

            label = " ".join([name, *named])
            return folding.tabulate_cases(c, method, [owner, *given, *named.values()], label)

        return FunctionValue(apply)
    for cls in (Mapping, list, tuple, range):
        methods = METHODS[Mapping if cls is Mapping else tuple]
        if column.holds(cls) and hasattr(methods, name):
            return bound(c, getattr(methods, name), owner)
    if column.holds(set, frozenset):
        return get(c, c.call(set, owner), name)
    if owner.is_static:
        return None
    raise Unsupported(f".{name}() is not compiled for {owner.noun}")


def _is_mutable(cls: type) -> bool:
    """Whether the attributes of such an object can be set, and are therefore boxed."""
    frozen = getattr(getattr(cls, "__dataclass_params__", None), "frozen", False)
    return not (frozen or issubclass(cls, tuple | slice | SimpleNamespace))


def _unboxed(c: PassContext, box: Any) -> Value:
    value = lists.get(c, box, ZERO)
    if value is UNBOUND:
        c.fail("an attribute is read before it is set")
    if isinstance(value, Maybe) and value.unbound:
        c.check(value.present, "an attribute is read before it is set")
        return value.value
    return value


def put(c: PassContext, owner: Value, name: str, value: Value) -> None:
    """`owner.name = value`."""
    owner = unwrap(c, owner)
    if isinstance(owner, Captured):
        raise side_effect(f"this sets .{name} of {owner.noun} from outside the function")
    if not isinstance(owner, TupleValue) or not _is_mutable(owner.cls) or name not in owner.names:
        raise Unsupported(f"setting .{name} is not compiled; keep it in a variable")
    lists.put(c, owner.items[owner.names.index(name)], ZERO, value)  # type: ignore[arg-type]


def construct(c: PassContext, cls: Any, given: tuple[Value, ...], named: dict[str, Value]) -> Value:
    """`cls(*given, **named)`, for a dataclass, a named tuple or a class of the user's."""
    if not dataclasses.is_dataclass(cls) and not hasattr(cls, "_fields"):
        return _construct_plain(c, cls, given, named)
    try:
        fields = inspect.signature(cls).bind(*given, **named).arguments
    except TypeError as error:
        c.fail(str(error))
    defaults = getattr(cls, "_field_defaults", {})
    for name in getattr(cls, "_fields", None) or cls.__dataclass_fields__:
        field = getattr(cls, "__dataclass_fields__", {}).get(name)
        if name in fields:
            fields[name] = c.materialise(fields.pop(name))
        elif field and field.default_factory is not dataclasses.MISSING:
            fields[name] = c.call(field.default_factory)
        elif field and field.default is dataclasses.MISSING:
            fields[name] = UNBOUND
        else:
            fields[name] = capture(c, field.default if field else defaults[name])
    items = [lists.of(c, [value]) if _is_mutable(cls) else value for value in fields.values()]
    made = TupleValue(tuple(items), tuple(fields), cls)
    if hasattr(cls, "__post_init__"):
        c.call(cls.__post_init__, made)
    return made


def _construct_plain(
    c: PassContext, cls: Any, given: tuple[Value, ...], named: dict[str, Value]
) -> Value:
    """An object of an ordinary class. Its attributes are those that any of its methods sets."""
    if any(is_library_class(base) for base in cls.__mro__[:-1]) or not inspect.isfunction(
        cls.__init__
    ):
        raise Unsupported(f"{cls.__name__}() is not compiled; use numbers, lists, dicts or arrays")
    methods = [m for base in cls.__mro__ for m in vars(base).values() if inspect.isfunction(m)]
    steps = (step for method in methods for step in dis.get_instructions(method))
    names = tuple(dict.fromkeys(step.argval for step in steps if step.opname == "STORE_ATTR"))
    made = TupleValue(tuple(lists.of(c, [UNBOUND]) for _ in names), names, cls)
    c.call(cls.__init__, made, *given, **named)
    return made


def as_value(c: PassContext, thing: Any) -> Value:
    """A value as it is, or a Python object as a value."""
    return thing if isinstance(thing, Value) else captured.capture(c, thing)
