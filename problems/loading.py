"""What the loaders of the built-in problems share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from skerry.operators.errors import InputError, counted, require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import integers, new_stream
from skerry.problems.files.table import warn_of_spellings
from skerry.problems.files.text import DecimalMark, Source
from skerry.problems.problem import Problem

_IDLE_KEYS = {
    "sheet": "the file is no workbook",
    "weight": "the file is no list of edges in columns",
}


@dataclass(frozen=True, kw_only=True)
class Loader(ABC):
    """Where an instance comes from: its files, or else a seed. A problem's options extend this."""

    files: list[str] | None = None
    encoding: str | None = None
    decimal: DecimalMark = None
    sheet: list[str] | None = None
    header: bool | None = None
    weight: list[str] | None = None
    missing: list[str] | None = None
    instance_seed: int = 0

    def load(self) -> Problem:
        sources = self._sources()
        require(self.instance_seed >= 0, "problem.instance_seed must not be negative")
        if len(sources) > 1:
            problem = self.read_several(sources)
        else:
            stream = new_stream(self.instance_seed)
            problem = self.read(sources[0]) if sources else self.generate(stream)
        problem.inputs = [source.path for source in sources]
        problem.readings = [_account_of(source, problem) for source in sources]
        return problem

    def _sources(self) -> list[Source]:
        require(self.files != [], "problem.files is an empty list")
        if not self.files:
            return []
        mark = {"point": ".", "comma": ",", None: None}[self.decimal]
        missing = tuple(_texts(self.missing))
        sheets, weights = self._for_each_file("sheet"), self._for_each_file("weight")
        return [
            Source(Path(file), self.encoding, mark, sheet, self.header, weight, missing)
            for file, sheet, weight in zip(self.files, sheets, weights)
        ]

    def _for_each_file(self, key: str) -> list[str | None]:
        values: list[str | None] = [*_texts(getattr(self, key))] or [None]
        count = len(self.files or [])
        require(
            len(values) in (1, count),
            f"problem.{key} has {len(values)} values for {counted(count, 'file')}; "
            "list a file in problem.files once for each",
        )
        return values * (count // len(values))

    @abstractmethod
    def read(self, source: Source) -> Problem: ...

    def read_several(self, sources: list[Source]) -> Problem:
        raise InputError(f"this problem takes one file, not {len(sources)}")

    @abstractmethod
    def generate(self, stream: Array) -> Problem: ...

    def within(self, name: str, least: float, most: float) -> None:
        value = getattr(self, name)
        require(least <= value <= most, f"problem.{name} must be from {least:,} to {most:,}")


Origin = Loader  # its name in version 0.1


def _texts(given: list[str] | str | None) -> list[str]:
    return [] if given is None else list(map(str, given if isinstance(given, list) else [given]))


def _account_of(source: Source, problem: Problem) -> str:
    account = source.account
    for labels in (problem.labels, problem.value_labels):
        warn_of_spellings(source, labels or ())
    for key, cause in _IDLE_KEYS.items():
        if getattr(source, key) is not None and key not in account.heeded:
            source.warn(f"problem.{key} has no effect: {cause}")
    account.found = account.found or counted(problem.encoding.n, "item")
    return account.line(source.path.name)


def whole_numbers(stream: Array, least: int, most: int, *shape: int) -> Array:
    """Evenly drawn, as floats."""
    return integers(stream, int(np.prod(shape)), most - least + 1).reshape(shape) + float(least)
