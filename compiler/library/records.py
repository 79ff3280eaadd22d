"""Dicts that serve as records."""

from dataclasses import dataclass
from typing import Any

from skerry.compiler.registry import helper


@dataclass(frozen=True)
class RecordDict:
    """A dict whose keys are fixed strings, and whose values differ in type."""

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
    return RecordDict(_in_cells(pairs))


def _in_cells(pairs: Any) -> Any:
    return ((pairs[0][0], [pairs[0][1]]), *_in_cells(pairs[1:])) if pairs else ()
