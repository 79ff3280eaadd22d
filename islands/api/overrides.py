"""Overrides that were given as a dict, in the words of the command line."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from skerry.islands.config.compose import quoted
from skerry.operators.errors import InputError, require

Overrides = Sequence[str] | Mapping[str, Any]

_BARE_WORD = re.compile(r"(?!(?i:null|true|false|inf|nan)\Z)[A-Za-z_][\w/-]*", re.ASCII)
_OPEN_SECTION = "problem.arguments."  # Its keys are the user's own, so Hydra must add them.


def as_words(overrides: Overrides) -> list[str]:
    require(not isinstance(overrides, str), "overrides must be a list of strings, or a dict")
    if not isinstance(overrides, Mapping):
        words = list(overrides)
        require(all(isinstance(word, str) for word in words), "overrides must be strings")
        return words
    return [
        f"{'++' * key.startswith(_OPEN_SECTION)}{key}={_spelled(key, value)}"
        for key, value in _leaves(overrides, "")
    ]


def _leaves(section: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in section.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _spelled(key: str, value: Any) -> str:
    value = value.tolist() if hasattr(value, "tolist") else value
    match value:
        case None:
            return "null"
        case bool() | int() | float():
            return repr(value).lower()
        case str() | os.PathLike():
            text = os.fspath(value)
            return text if _BARE_WORD.fullmatch(text) else quoted(text)
        case list() | tuple() | range():
            return f"[{','.join(_spelled(key, each) for each in value)}]"
    hint = "; data= takes an instance" if key == "problem.files" else ""
    raise InputError(f"{key} takes numbers, text or lists, not a {type(value).__name__}{hint}")
