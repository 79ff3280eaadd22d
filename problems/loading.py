"""What the loaders of the built-in problems share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from skerry.operators.errors import InputError, require
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.streams import integers, new_stream
from skerry.problems.files.text import DecimalMark, Source, sources_of
from skerry.problems.problem import Problem


@dataclass(frozen=True, kw_only=True)
class Loader(ABC):
    """Where an instance comes from: its files, or else a seed. A problem's options extend this."""

    files: list[str] | None = None
    encoding: str | None = None
    decimal: DecimalMark = None
    instance_seed: int = 0

    def load(self) -> Problem:
        sources = sources_of(self.files, self.encoding, self.decimal)
        require(self.instance_seed >= 0, "problem.instance_seed must not be negative")
        if len(sources) > 1:
            problem = self.read_several(sources)
        else:
            stream = new_stream(self.instance_seed)
            problem = self.read(sources[0]) if sources else self.generate(stream)
        problem.inputs = [source.path for source in sources]
        return problem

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


def whole_numbers(stream: Array, least: int, most: int, *shape: int) -> Array:
    """Evenly drawn, as floats."""
    return integers(stream, int(np.prod(shape)), most - least + 1).reshape(shape) + float(least)
