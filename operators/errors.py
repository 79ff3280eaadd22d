"""The errors that reach a user as a short message."""

import difflib
from collections.abc import Iterable
from os import PathLike


class InputError(ValueError):
    """A file, argument or config value that cannot be used."""

    @classmethod
    def at(cls, path: str | PathLike[str], line: int | None, cause: str) -> "InputError":
        return cls(f"{path}: {cause}" if line is None else f"{path}, line {line}: {cause}")


class RunError(RuntimeError):
    """A run that started and could not go on. What it had found is in its folder."""


class Disagreement(RunError):
    """Compiled code did not do what the user's Python does."""


def require(condition: object, message: str) -> None:
    if not condition:
        raise InputError(message)


def suggestion(name: str, known: Iterable[str]) -> str:
    """The nearest known name as a question, or else the choices."""
    choices = sorted(known)
    if nearest := difflib.get_close_matches(name, choices, n=1):
        return f"Did you mean {nearest[0]}?"
    return f"Choose from: {', '.join(choices)}." if choices else "There is nothing to set here."


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def require_positive(parameters: object) -> None:
    """Refuse a dataclass of parameters in which a number is not above 0."""
    for name, value in vars(parameters).items():
        if isinstance(value, int | float):
            require(value > 0, f"{name} must be above 0, not {value}")
