"""Objects from plain config, checked against the signatures of what is built."""

import dataclasses
import functools
import inspect
import math
import types
import typing
from collections.abc import Callable
from typing import Any, Literal

from skerry.islands.config.hints import key_hint
from skerry.operators.errors import InputError, require, suggestion
from skerry.problems.files.user_code import as_input_error, locate

_WORDS = {int: "a whole number", float: "a number", bool: "true or false", str: "text"}


def construct(value: Any, expected: Any, key: str) -> Any:
    """`value` as an `expected`. A mapping with a `_target_` is built by calling that."""
    origin, options = typing.get_origin(expected), typing.get_args(expected)
    if isinstance(value, dict) and "_target_" in value:
        return _call_target(value, key)
    if origin in (typing.Union, types.UnionType):
        return _first_fit(value, options, key)
    if origin is Literal:
        if value not in options:
            raise InputError(f"{key} cannot be {value!r}. {suggestion(str(value), options)}")
        return value
    if origin is list:
        items = value if isinstance(value, list) else [] if value is None else [value]
        return [construct(item, options[0], key) for item in items]
    if expected in _WORDS:
        return _scalar(value, expected, key)
    if isinstance(expected, type) and dataclasses.is_dataclass(expected):
        require(isinstance(value, dict), f"{key} is a section; set its keys one by one")
        return _call(expected, value, key)
    if origin is dict:
        require(isinstance(value, dict), f"{key} must be a mapping, not {value!r}")
    is_part = getattr(expected, "_is_protocol", False) or inspect.isabstract(expected)
    require(not is_part, f"{key} is a section and cannot be {value!r}; `--cfg job` shows its keys")
    return value


def _scalar(value: Any, expected: type, key: str) -> Any:
    number = type(value) in (int, float) and abs(value) < 1e300 and math.isfinite(value)
    if number and (expected in (float, str) or (expected is int and value == int(value))):
        return expected(value)
    fits = type(value) is expected and expected in (bool, str)
    require(
        fits, f"{key} must be {_WORDS[expected]}, not {'null' if value is None else repr(value)}"
    )
    return value


def _first_fit(value: Any, options: tuple[Any, ...], key: str) -> Any:
    if value is None and type(None) in options:
        return None
    options = tuple(option for option in options if option is not type(None))
    return construct(value, type(value) if type(value) in options else options[-1], key)


def _call_target(node: dict[str, Any], key: str) -> Any:
    target = locate(str(node["_target_"]))
    require(callable(target), f"{key}._target_: {node['_target_']} cannot be called")
    arguments = {
        name: value for name, value in node.items() if name not in ("_target_", "_partial_")
    }
    return _call(target, arguments, key, bool(node.get("_partial_")))


def _call(
    target: Callable[..., Any], given: dict[str, Any], key: str, partial: bool = False
) -> Any:
    parameters, hints = _signature(target)
    prefix = f"{key}." if key else ""
    if not any(each.kind == each.VAR_KEYWORD for each in parameters.values()):
        for name in [prefix + name for name in given if name not in parameters][:1]:
            known = [prefix + parameter for parameter in parameters]
            raise InputError(f"unknown key {name}. {key_hint(name, known)}")
    arguments = {
        name: construct(value, hints.get(name, Any), prefix + name) for name, value in given.items()
    }
    if partial:
        return functools.partial(target, **arguments)
    for name, each in parameters.items():
        optional = each.default is not each.empty or each.kind in (
            each.VAR_KEYWORD,
            each.VAR_POSITIONAL,
        )
        require(optional or name in given, f"{prefix}{name} must be given")
    try:
        return target(**arguments)
    except InputError as error:
        # Settings check themselves, and speak of their keys without the section.
        named = str(error).partition(" ")[0] in parameters
        if isinstance(target, type):
            raise InputError(f"{prefix}{error}" if named else f"{key}: {error}") from None
        raise
    except Exception as error:
        if getattr(target, "__module__", "").startswith("skerry."):
            raise
        raise as_input_error(error, key) from None


@functools.cache
def _signature(target: Callable[..., Any]) -> tuple[dict[str, inspect.Parameter], dict[str, Any]]:
    try:
        hints = typing.get_type_hints(target.__init__ if isinstance(target, type) else target)  # type: ignore[misc]
    except (NameError, TypeError):
        hints = {}
    return dict(inspect.signature(target).parameters), hints
