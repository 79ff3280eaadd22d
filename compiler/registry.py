"""The tables that say what stands in for each function and method of Python and NumPy.

The modules of `library/` and `primitives/` fill them on import, with the decorators below. A
stand-in is either a Python function, which is translated like the user's own, or a primitive, which
emits code directly.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

REPLACEMENTS: dict[Any, Any] = {}  # the stand-in for each original function
HELPERS: dict[str, Any] = {}  # the library's functions that the translator calls by name
METHODS: dict[Any, type] = {}  # for a built-in type, the class that holds its methods' stand-ins


@dataclass(frozen=True)
class Primitive:
    """A function that is not translated. `emit(c, *values)` emits the code for a call of it."""

    emit: Callable[..., Any]


def primitive(*originals: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make a function into a Primitive, which stands in for the originals, if any are given."""
    return lambda emit: replaces(*originals)(Primitive(emit))


def replaces(*originals: Any) -> Callable[[Any], Any]:
    """Register a function as the stand-in for the originals."""

    def register(function: Any) -> Any:
        REPLACEMENTS.update(dict.fromkeys(originals, function))
        return function

    return register


def helper(function: Any) -> Any:
    """Register a function under its name, for `PassContext.call_helper`."""
    HELPERS[function.__name__] = function
    return function


def methods_of(kind: Any) -> Callable[[Any], Any]:
    """Register a class whose functions stand in for the methods of a built-in type."""
    return lambda cls: METHODS.setdefault(kind, cls)
