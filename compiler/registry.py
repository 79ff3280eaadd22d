"""What stands in for each function that Python or NumPy provides."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

REPLACEMENTS: dict[Any, Any] = {}
HELPERS: dict[str, Any] = {}  # the library's functions that the translator calls by name
METHODS: dict[Any, type] = {}


@dataclass(frozen=True)
class Primitive:
    """`emit(context, *values)` writes the code of a call."""

    emit: Callable[..., Any]


def primitive(*originals: Any) -> Callable[[Callable[..., Any]], Any]:
    return lambda emit: replaces(*originals)(Primitive(emit))


def replaces(*originals: Any) -> Callable[[Any], Any]:
    def register(function: Any) -> Any:
        REPLACEMENTS.update(dict.fromkeys(originals, function))
        return function

    return register


def helper(function: Any) -> Any:
    HELPERS[function.__name__] = function
    return function


def methods_of(kind: Any) -> Callable[[Any], Any]:
    return lambda cls: METHODS.setdefault(kind, cls)
