"""The exceptions that stop a translation, or a part of one.

These are raised at compile time, and only NotCompiled leaves the compiler. The failures of compiled
code at run time are in `failures.py`.
"""

from typing import NamedTuple


class SourceLine(NamedTuple):
    """A line of the user's code."""

    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"


class NotCompiled(Exception):
    """A function was not compiled. The message gives the line, the reason and a remedy."""


class CompileError(Exception):
    """Some code cannot be translated. The front end sets `place` to the user's line."""

    place: SourceLine | None = None


class Unsupported(CompileError):
    """Some code is harmless, but the translator does not know it."""


class LeftToNumba(Unsupported):
    """Some code is unknown to the translator, but numba may be able to compile it."""


class Unreachable(Exception):
    """Control never passes this point, so the code after it is left out."""


def side_effect(what: str) -> CompileError:
    """The error for code that changes something outside the function."""
    return CompileError(
        f"{what}, which is a side effect; change only what the function itself creates or copies"
    )
