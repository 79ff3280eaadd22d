"""What was made of a file, so that nothing in it is dropped or guessed in silence."""

from collections.abc import Sequence
from dataclasses import dataclass, field

_MOST_LISTED, _LONGEST_NAME = 30, 40


@dataclass
class Account:
    """Readers fill it in, and the run shows it as one line."""

    found: str = ""  # such as "5 cities"
    columns: list[str] = field(default_factory=list)  # what each was taken for
    sheet: str = ""
    heeded: set[str] = field(default_factory=set)  # the user's keys that had a bearing on the file
    doubts: set[str] = field(default_factory=set)  # those that the user has heard of

    def line(self, name: str) -> str:
        sheet = f", sheet {self.sheet!r}" if self.sheet else ""
        return "; ".join([f"{name}{sheet}: {self.found}", *self.columns])


def listed(names: Sequence[str], most: int = _MOST_LISTED) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def quoted(name: str) -> str:
    return repr(name if len(name) <= _LONGEST_NAME else name[:_LONGEST_NAME] + "...")
