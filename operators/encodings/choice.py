"""One of several options, which may be anything."""

import dataclasses
import json
import math
import re
from collections.abc import Iterable, Mapping, Set
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np

from skerry.operators.encodings.base import listed
from skerry.operators.encodings.integers import Integers
from skerry.operators.errors import InputError, require
from skerry.operators.kernels.arrays import Array

_DEEPEST = 8
_SIMPLE = (str, int, float)


class Choice(Integers):
    """One of `options`. A row holds its index, and a function gets the option itself."""

    def __init__(self, options: Iterable[Any]) -> None:
        require(
            isinstance(options, Iterable) and not isinstance(options, str | bytes | Set),
            "Choice: options must be a list, since their order must be the same in every process",
        )
        self.options = tuple(o.item() if isinstance(o, np.generic) else o for o in options)
        require(self.options, "Choice: there must be at least one option")
        super().__init__(1, len(self.options))

    def __repr__(self) -> str:
        return f"Choice({self.written})"

    @cached_property
    def written(self) -> list[Any]:
        """The options as JSON can hold them. Those that would read alike are numbered."""
        forms = [json_form(option) for option in self.options]
        seen: set[str] = set()
        for index, form in enumerate(forms):
            if json.dumps(form) in seen:
                forms[index] = f"{form} #{index}"
            seen.add(json.dumps(forms[index]))
        return forms

    @property
    def rule(self) -> str:
        return f"one of {str(self.written[:8])[1:-1]}{', ...' * (len(self.options) > 8)}"

    def arguments(self, rows: Array) -> Any:
        return [self.options[int(index)] for index in rows[:, 0]]

    def plain(self, row: Array) -> Any:
        return self.argument(row)

    def flattened(self, values: Any, what: str) -> Any:
        return [[self.index(option, what)] for option in listed(values, what)]

    def index(self, given: Any, what: str = "Choice") -> int:
        """Of that very option, or else of one that is written the same, or else an equal one."""
        for index, option in enumerate(self.options):
            if option is given:
                return index
        form = json_form(given)
        equal = [index for index, written in enumerate(self.written) if written == form]
        if not equal:  # a front's column holds options of mixed types as JSON text
            texts = [json.dumps(written, ensure_ascii=False) for written in self.written]
            equal = [index for index, text in enumerate(texts) if text == form]
        if not equal:
            raise InputError(f"{what}: {form!r} is not {self.rule}")
        return next((at for at in equal if type(self.written[at]) is type(form)), equal[0])


def json_form(value: Any, depth: int = 0) -> Any:
    """A value in JSON's types, the same in every process. Other objects are described in words."""
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else repr(value)
    if depth == _DEEPEST:
        return "..."
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {str(json_form(k, depth + 1)): json_form(v, depth + 1) for k, v in value.items()}
    if isinstance(value, list | tuple | Set):
        forms = [json_form(member, depth + 1) for member in value]
        return sorted(forms, key=repr) if isinstance(value, Set) else forms
    if callable(value) and hasattr(value, "__name__"):
        return str(value.__name__)
    if type(value).__repr__ is object.__repr__:
        fields = getattr(value, "__dict__", {}).items()
        simple = [f"{k}={v!r}" for k, v in fields if k[0] != "_" and isinstance(v, _SIMPLE)]
        return f"{type(value).__name__}({', '.join(simple)})"
    return re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))
