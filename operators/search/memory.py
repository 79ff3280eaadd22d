"""Typed search state, and the named arrays in which checkpoints store it.

State is a dataclass whose fields are numbers, arrays, other such dataclasses, or None. Each number
or array is stored under the path of its field, such as `run.best.solutions`.
"""

import dataclasses
import functools
import types
import typing
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.operators.search.released_memory import from_version_1

T = TypeVar("T")
VERSION = 2  # of the names and meanings of all stored search state
_VERSION_KEY = "version"


def _version_of(arrays: Mapping[str, Array]) -> int:
    """The version of stored state. Version 1 did not say so."""
    version = int(arrays.get(_VERSION_KEY, 1))
    require(version <= VERSION, "the checkpoint was made by a later release; upgrade Skerry")
    return version


def _to_arrays(state: Any, prefix: str = "") -> dict[str, Array]:
    """The state's numbers and arrays by name. The arrays are not copied."""
    arrays: dict[str, Array] = {}
    for name, value in vars(state).items():
        if dataclasses.is_dataclass(value):
            arrays |= _to_arrays(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray | int | float | np.generic):
            arrays[prefix + name] = np.asarray(value)
    return arrays


def _from_arrays(kind: type[T], arrays: Mapping[str, Array], prefix: str = "") -> T:
    """The state that `_to_arrays` stored. A field that was not stored gets its default."""
    values: dict[str, Any] = {}
    for name, field_kind in _field_kinds(kind).items():  # type: ignore[arg-type]
        path = prefix + name
        if hasattr(field_kind, "__dataclass_fields__"):
            if any(key.startswith(path + ".") for key in arrays):
                values[name] = _from_arrays(field_kind, arrays, path + ".")
        elif path in arrays:
            values[name] = arrays[path].copy() if arrays[path].ndim else field_kind(arrays[path])
    return kind(**values)


@functools.cache
def _field_kinds(kind: type) -> dict[str, Any]:
    """Each field's type; for `X | None`, that is X."""
    hints = typing.get_type_hints(kind)
    return {
        name: typing.get_args(hint)[0]
        if typing.get_origin(hint) in (typing.Union, types.UnionType)
        else hint
        for name, hint in hints.items()
    }


class SearchMemory:
    """What the searches on one island have learnt. Each search has a name and a state of its own,
    which it changes in place."""

    def __init__(self, stored: Mapping[str, Array] | None = None) -> None:
        stored = stored or {}
        self._stored = from_version_1(stored) if _version_of(stored) == 1 else dict(stored)
        self._states: dict[str, Any] = {}

    def recall(self, name: str, new: Callable[[], T]) -> T:
        """The state of that name. It starts as `new()`, and takes over each stored field that
        still fits. One that does not was learnt for other moves or constraints, and is dropped."""
        if name not in self._states:
            self._states[name] = state = new()
            self._restore(state, f"{name}.")
        return self._states[name]

    def resume(self, name: str, kind: type[T], new: Callable[[], T]) -> T:
        """The state of that name exactly as it was stored, or `new()` if it never was."""
        if name not in self._states:
            is_stored = any(key.startswith(f"{name}.") for key in self._stored)
            self._states[name] = (
                _from_arrays(kind, self._stored, f"{name}.") if is_stored else new()
            )
        return self._states[name]

    def arrays(self) -> dict[str, Array]:
        """All of it, to be stored. There is nothing to store if no search has asked for a state."""
        arrays = {k: v for k, v in self._stored.items() if k.partition(".")[0] not in self._states}
        for name, state in self._states.items():
            arrays |= _to_arrays(state, f"{name}.")
        return arrays | {_VERSION_KEY: np.asarray(VERSION)} if arrays else {}

    def _restore(self, state: Any, prefix: str) -> None:
        for name, value in vars(state).items():
            stored = self._stored.get(prefix + name)
            if dataclasses.is_dataclass(value):
                self._restore(value, f"{prefix}{name}.")
            elif stored is not None and stored.shape == np.shape(value):
                restored = np.array(stored, value.dtype) if stored.ndim else type(value)(stored)
                setattr(state, name, restored)
