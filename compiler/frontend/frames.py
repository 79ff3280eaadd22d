"""Scopes: finding the variable that a name refers to.

All calls are inlined, so the variables of all frames share `c.variables`. Each is kept under its
frame's number and its name. A name that no frame has is captured from the function's closure, its
globals or the built-ins.
"""

import builtins
from collections.abc import Callable
from dataclasses import dataclass, field
from types import FunctionType
from typing import NamedTuple

from skerry.compiler.errors import CompileError, Unsupported, side_effect
from skerry.compiler.ir.context import Fact, PassContext
from skerry.compiler.ir.flow import JoinPoint
from skerry.compiler.ir.values import UNBOUND, Maybe, TypeConflict, Value
from skerry.compiler.lowering.captured import capture

_UNASSIGNED = "a variable is read before it is assigned"


class LoopExits(NamedTuple):
    on_break: JoinPoint
    on_continue: JoinPoint


@dataclass(eq=False)
class Frame:
    """The scope of one inlined call, or of one comprehension."""

    c: PassContext
    function: FunctionType  # whose closure and globals lie outside
    file: str | None  # None in the library
    names: frozenset[str]
    parent: "Frame | None" = None  # the enclosing scope
    on_yield: Callable[[Value], None] | None = None
    on_return: Callable[[Value], None] | None = None
    loops: list[LoopExits] = field(default_factory=list)  # the innermost last

    def __post_init__(self) -> None:
        self.number = self.c.site("frame")
        self.end = JoinPoint(self.c)  # where `return` goes

    @property
    def in_library(self) -> bool:
        """Whether the code is from `library/` rather than the user's."""
        return self.file is None

    def inner(self, names: frozenset[str]) -> "Frame":
        """The frame of a nested function or a comprehension, which has these local names."""
        return Frame(self.c, self.function, self.file, names, self)

    def _key(self, name: str) -> tuple[int, str] | None:
        """The variable's key in `c.variables`, or None if the name is from outside."""
        if name in self.names:
            return self.number, name
        return self.parent._key(name) if self.parent else None

    def read(self, name: str) -> Value:
        c, key = self.c, self._key(name)
        if key is None:
            return self._outside(name)
        value = c.variables.get(key, UNBOUND)
        if value is UNBOUND:
            c.learn(Fact.VARIABLE_IS_NEEDED, key)
            c.fail(_UNASSIGNED)
        if isinstance(value, TypeConflict):
            raise Unsupported(f"{name} may be {value.noun}; keep each variable to one kind")
        if isinstance(value, Maybe) and value.unbound:
            c.check(value.present, _UNASSIGNED)
            return value.value
        return value

    def write(self, name: str, value: Value) -> None:
        key = self._key(name)
        if key is None:
            raise side_effect(f"this assigns to {name}, a variable outside the function")
        # The library never changes an array that a lazy one reads, so its arrays can stay lazy.
        self.c.variables[key] = value if self.in_library else self.c.materialise(value)

    def _outside(self, name: str) -> Value:
        function = self.function
        cells = dict(zip(function.__code__.co_freevars, function.__closure__ or ()))
        try:
            if name in cells:
                return capture(self.c, cells[name].cell_contents)
            if name in function.__globals__:
                return capture(self.c, function.__globals__[name])
            return capture(self.c, getattr(builtins, name))
        except (AttributeError, ValueError):
            raise CompileError(f"{name} is not defined") from None
