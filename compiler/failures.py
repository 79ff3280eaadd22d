"""Why compiled code gives up on a solution at run time, and leaves it to Python.

A failure's message is only for people. Whatever the compiler does with a failure, such as choosing
the `except` clause that catches it, depends on its kind.
"""

import enum
from dataclasses import dataclass


class FailureKind(enum.Enum):
    INDEX = enum.auto()  # Python would raise IndexError.
    KEY = enum.auto()  # Python would raise KeyError.
    OVERFLOW = enum.auto()  # A whole number does not fit its machine type.
    OTHER = enum.auto()


@dataclass(frozen=True)
class Failure:
    """The reason for which a run-time check fails."""

    message: str
    kind: FailureKind = FailureKind.OTHER


OUT_OF_RANGE = Failure("an index is out of range", FailureKind.INDEX)
MISSING_KEY = Failure("a key is missing", FailureKind.KEY)
OVERFLOW = Failure("a whole number overflows its type", FailureKind.OVERFLOW)

# The exceptions that an `except` clause can catch in compiled code.
CATCHABLE: dict[type[Exception], Failure] = {IndexError: OUT_OF_RANGE, KeyError: MISSING_KEY}


def failure_for(error: Exception) -> Failure:
    """The failure that stands for an exception which was raised at compile time."""
    return CATCHABLE.get(type(error)) or Failure(f"{type(error).__name__} is raised ({error})")
