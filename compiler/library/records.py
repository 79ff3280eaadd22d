"""Dicts that serve as records, such as `{"load": 0, "items": []}`.

The values of an ordinary dict must have one type. A record keeps each value in a list of its own,
and because its keys are constants, a look-up is decided at compile time.
"""

from dataclasses import dataclass
from typing import Any

from skerry.compiler.registry import helper


@dataclass(frozen=True)
class Record:
    """A dict with fixed string keys. `fields` pairs each key with a list of one value."""

    fields: Any

    def __getitem__(self, key: Any) -> Any:
        return self._cell(key)[0]

    def __setitem__(self, key: Any, value: Any) -> None:
        self._cell(key)[0] = value

    def _cell(self, key: Any) -> Any:
        for name, cell in self.fields:
            if name == key:
                return cell
        raise KeyError


@helper
def new_record(pairs: Any) -> Any:
    return Record(_in_cells(pairs))


def _in_cells(pairs: Any) -> Any:
    """The pairs of key and value, with each value put in a list of its own."""
    return ((pairs[0][0], [pairs[0][1]]), *_in_cells(pairs[1:])) if pairs else ()
