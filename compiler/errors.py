"""The ways in which compiling stops."""

from typing import NamedTuple


class SourceLine(NamedTuple):
    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"


class NotCompiled(Exception):
    """One message: the file, the line, the reason, and what to write instead."""


class CompileError(Exception):
    """Code that is not translated. The translator adds the user's line."""

    place: SourceLine | None = None


class Unsupported(CompileError):
    """Harmless code that the translator does not know."""


class LeftToNumba(Unsupported):
    """Code that numba might take as it is."""


class Unreachable(Exception):
    """Control never passes this point, so the code after it is left out."""


def side_effect(what: str) -> CompileError:
    return CompileError(
        f"{what}, which is a side effect; change only what the function itself creates or copies"
    )
