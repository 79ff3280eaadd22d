"""Translating calls, which completes the translator.

Every call is inlined, so a user's function and all its helpers become one LLVM function, and each
helper is specialised to the types at its call site. A call of a built-in or of NumPy is folded if
its arguments are known, and is otherwise replaced by its stand-in from `registry.py`.
"""

import ast
import enum
import functools
import inspect
from collections.abc import Callable, Hashable
from dataclasses import replace
from pathlib import Path
from types import BuiltinMethodType, FunctionType, MethodType, MethodWrapperType, ModuleType
from typing import Any

from skerry.compiler.errors import LeftToNumba, Unsupported
from skerry.compiler.frontend import purity
from skerry.compiler.frontend.frames import Frame
from skerry.compiler.frontend.source import Definition, definition_of, is_generator, local_names
from skerry.compiler.frontend.statements import Statements
from skerry.compiler.ir.arithmetic import compare
from skerry.compiler.ir.flow import branch
from skerry.compiler.ir.values import (
    Captured,
    FunctionValue,
    GeneratorValue,
    LazyArray,
    TupleValue,
    Value,
    constant,
)
from skerry.compiler.library import (
    hashing,
    list_methods,
    maths,
    ndarrays,
    ordering,
    python,
    records,
    shapes,
    windows,
)
from skerry.compiler.lowering import arrays, attributes, folding, joining
from skerry.compiler.lowering.captured import capture, derive
from skerry.compiler.lowering.sequences import is_library_class, special_method, unwrap
from skerry.compiler.registry import HELPERS, REPLACEMENTS, Primitive

_LIBRARY_FILES = {  # Importing these modules also registers their stand-ins.
    module.__file__
    for module in (
        hashing,
        list_methods,
        maths,
        ndarrays,
        ordering,
        python,
        records,
        shapes,
        windows,
    )
}
_MAX_USER_RECURSION = 4
_MAX_LIBRARY_RECURSION = 24  # The library recurses over axes and over the items of tuples.
_MAX_CALLEES = 32  # at one call site
Named = dict[str, Value]


class Translator(Statements):
    """One pass over a function. It implements what PassContext leaves abstract."""

    def join(self, one: Value, other: Value) -> Any:
        return joining.join(self, one, other)

    def convert(self, value: Value, target: Value) -> Any:
        return joining.convert(self, value, target)

    def widen(self, key: Hashable, old: Value | None, new: Value) -> Any:
        return joining.widen(self, key, old, new)

    def materialise(self, value: Value) -> Any:
        if isinstance(value, TupleValue):
            items = tuple(map(self.materialise, value.items))
            same = all(new is old for new, old in zip(items, value.items))
            return value if same else replace(value, items=items)
        return arrays.copy(self, value) if isinstance(value, LazyArray) else value

    def call_helper(self, name: str, /, *arguments: Value) -> Any:
        if name not in HELPERS:
            raise Unsupported("this operator is not compiled for a list")
        return self.call(HELPERS[name], *arguments)

    def call(self, function: Any, /, *arguments: Value, **keywords: Value) -> Any:
        if not isinstance(function, Value):
            return self._call_object(function, arguments, keywords)
        function = unwrap(self, function)
        if isinstance(function, FunctionValue):
            return function.emit(*arguments, **keywords)
        if isinstance(function, Captured):
            return self._call_one_of(function, arguments, keywords)
        if method := special_method(function, "__call__"):
            return self.call(method, function, *arguments, **keywords)
        raise Unsupported(f"{function.noun} is called")

    def _call_one_of(self, value: Captured, given: tuple[Value, ...], named: Named) -> Value:
        """Call a captured object. If it may be one of several functions, branch to each."""
        if value.is_static:
            return self._call_object(value.first, given, named)
        if method := special_method(value, "__call__"):
            return self.call(method, value, *given, **named)
        functions = list({id(thing): thing for thing in value.column.objects}.values())
        if len(functions) > _MAX_CALLEES:
            raise Unsupported("this calls one of very many functions; make it one, with a table")
        numbers = {id(function): number for number, function in enumerate(functions)}
        which = derive(self, value, "function", lambda thing: numbers[id(thing)])

        def dispatch_from(number: int) -> Value:
            here = functools.partial(self._call_object, functions[number], given, named)
            if number == len(functions) - 1:
                return here()
            matches = compare(self, "eq", which, constant(number))
            return branch(self, matches, here, lambda: dispatch_from(number + 1))

        return dispatch_from(0)

    def _call_object(self, function: Any, given: tuple[Value, ...], named: Named) -> Value:
        """Call a Python object that is known at compile time."""
        if isinstance(function, Primitive):
            try:
                inspect.signature(function.emit).bind(self, *given, **named)
            except TypeError as error:
                raise Unsupported(f"these arguments are not compiled ({error})") from None
            return function.emit(self, *given, **named)
        purity.check(function)
        if purity.is_foldable(function) and (folded := folding.fold(self, function, given, named)):
            return folded
        if isinstance(function, Hashable) and function in REPLACEMENTS:
            return self._call_object(REPLACEMENTS[function], given, named)
        if isinstance(function, functools.partial):
            fixed = {name: capture(self, thing) for name, thing in function.keywords.items()}
            leading = (capture(self, thing) for thing in function.args)
            return self.call(function.func, *leading, *given, **(fixed | named))
        if hasattr(function, "py_func") or hasattr(function, "cache_info"):  # numba, or lru_cache
            plain = getattr(function, "py_func", None) or function.__wrapped__
            return self._call_object(plain, given, named)
        if isinstance(function, FunctionType):
            return self._call_function(function, given, named)
        if isinstance(function, enum.EnumMeta):
            return folding.tabulate_cases(self, function, given)
        if isinstance(function, type):
            return attributes.construct(self, function, given, named)
        if isinstance(function, MethodType | BuiltinMethodType | MethodWrapperType):
            return self._call_method(function, given, named)
        if method := special_method(value := capture(self, function), "__call__"):
            return self.call(method, value, *given, **named)
        raise purity.unknown(function)

    def _call_method(self, method: Any, given: tuple[Value, ...], named: Named) -> Value:
        """Call a bound method that was captured as such."""
        owner = method.__self__
        if isinstance(method, MethodType) and (
            isinstance(owner, type) or not is_library_class(type(owner))
        ):
            return self.call(method.__func__, capture(self, owner), *given, **named)
        if owner is None or isinstance(owner, ModuleType | type):
            raise purity.unknown(method)
        if method.__name__ == "__getitem__":
            return self.call_helper("get_item", capture(self, owner), *given)
        found = attributes.get(self, capture(self, owner), method.__name__)
        if not isinstance(found, FunctionValue):
            raise purity.unknown(method)
        return found.emit(*given, **named)

    def _call_function(
        self, function: FunctionType, given: tuple[Value, ...], named: Named
    ) -> Value:
        """Inline a function that is written in Python, by the user or in the library."""
        file = function.__code__.co_filename
        if purity.is_foreign(function):
            raise purity.unknown(function)
        found = self.inferred.definitions
        if function not in found:
            found[function] = definition_of(function)
        if (definition := found[function]) is None:
            raise LeftToNumba(
                f"the source of {function.__name__} is not at hand, or has changed since it was "
                "loaded; define it in a file or a notebook"
            )
        names = [part.arg for part in definition.args.posonlyargs + definition.args.args]
        defaults = dict(zip(names[::-1], (function.__defaults__ or ())[::-1]))
        defaults |= function.__kwdefaults__ or {}
        shown = None if file in _LIBRARY_FILES else Path(file).name

        def frame() -> Frame:
            return Frame(self, function, shown, local_names(definition))

        return self._inline(definition, frame, self._bind(definition, defaults, given, named))

    def closure(self, node: ast.Lambda | ast.FunctionDef, frame: Frame) -> Value:
        """The value of a lambda or a nested `def`. As in Python, its defaults are evaluated now."""
        names = [part.arg for part in node.args.posonlyargs + node.args.args]
        written = dict(zip(names[::-1], node.args.defaults[::-1]))
        written |= {a.arg: d for a, d in zip(node.args.kwonlyargs, node.args.kw_defaults) if d}
        defaults = {name: self.materialise(self.evaluate(d, frame)) for name, d in written.items()}

        def emit(*given: Value, **named: Value) -> Value:
            bound = self._bind(node, defaults, given, named)
            return self._inline(node, lambda: frame.inner(local_names(node)), bound)

        return FunctionValue(emit)

    def _bind(
        self, node: Definition, defaults: dict[str, Any], given: tuple[Value, ...], named: Named
    ) -> Named:
        """Match a call's arguments to the function's parameters, as Python does."""
        spec = node.args
        names = [part.arg for part in spec.posonlyargs + spec.args]
        wanted = names + [part.arg for part in spec.kwonlyargs]
        bound = dict(zip(names, given))
        if spec.vararg:
            bound[spec.vararg.arg] = TupleValue(given[len(names) :])
        elif len(given) > len(names):
            raise Unsupported("a call with so many arguments is not compiled")
        if spec.kwarg:
            rest = {name: value for name, value in named.items() if name not in wanted}
            bound[spec.kwarg.arg] = TupleValue(tuple(rest.values()), tuple(rest), dict)
            named = {name: value for name, value in named.items() if name in wanted}
        for name in named:
            if name not in wanted or name in bound:
                raise Unsupported(f"the argument {name}= is not compiled here; leave it out")
        bound |= named
        for name in wanted:
            if name not in bound and name not in defaults:
                raise Unsupported(f"a call without the argument {name} is not compiled")
            if name not in bound:
                bound[name] = attributes.as_value(self, defaults[name])
        return bound

    def _inline(self, node: Definition, new_frame: Callable[[], Frame], bound: Named) -> Value:
        """Translate a function's body in a new frame. A generator's body is translated later, where
        its items are consumed."""

        def run(on_yield: Callable[[Value], None] | None = None) -> Value:
            frame = new_frame()
            frame.on_yield = on_yield
            is_outermost = not frame.in_library and not self.path
            if is_outermost and not on_yield:
                frame.on_return, self.finish = self.finish, None
            nested = sum(step is node for _, step in self.path)
            if not frame.in_library and nested >= _MAX_USER_RECURSION:
                raise Unsupported("recursion is not compiled; write it as a loop")
            if nested >= _MAX_LIBRARY_RECURSION:
                raise Unsupported("this call is compiled only for small, constant sizes")
            with self.at(node, frame.file):
                for name, value in bound.items():
                    frame.write(name, value)
                if isinstance(node, ast.Lambda):
                    return self.evaluate(node.body, frame)
                frame.end.add_path(lambda: self.execute(node.body, frame))
                return frame.end.merge()

        return GeneratorValue(run, self.depth) if is_generator(node) else run()  # type: ignore[arg-type]
