"""What an `Optimiser` has asked and been told, a line for each call."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from skerry.operators.errors import InputError
from skerry.operators.kernels.arrays import Array

Entry = dict[str, Array]


class Journal:
    def __init__(self, run_folder: Path) -> None:
        self.path = run_folder / "evaluations.jsonl"

    def append(self, **entry: Array) -> None:
        line = json.dumps({name: _plain(array) for name, array in entry.items()})
        with self.path.open("a") as stream:
            stream.write(line + "\n")

    def entries(self) -> list[Entry]:
        """A last line that is cut short is from a call that never returned, and is taken off."""
        with self.path.open("a+b") as stream:
            stream.seek(0)
            whole, newline, _ = stream.read().rpartition(b"\n")
            stream.truncate(len(whole + newline))
        return [self._entry(line, at) for at, line in enumerate(whole.splitlines(), 1)]

    def _entry(self, line: bytes, number: int) -> Entry:
        try:
            return {name: np.array(value, np.float64) for name, value in json.loads(line).items()}
        except (ValueError, TypeError, AttributeError) as error:
            raise InputError.at(self.path, number, f"damaged: {error}") from None


def _plain(array: Array) -> Any:
    """JSON has no NaN or infinity. Both mark a failed evaluation, and null reads as NaN."""
    return np.where(np.isfinite(array), array.astype(object), np.array(None)).tolist()
