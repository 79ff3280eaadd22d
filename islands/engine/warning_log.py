"""Keeping a run's warnings. Whatever has a doubt just calls `warnings.warn`, in any process."""

import re
import warnings
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from skerry.tracking.store.secrets import without_credentials

_MOST_OF_A_KIND, _LONGEST = 50, 2000
_FOR_PROGRAMMERS = (DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning)
_LEADING_COUNT = re.compile(r"^[\d,]+ (\w+?)s?\b")
_held: deque[str] = deque(maxlen=_MOST_OF_A_KIND)


class RelayedWarning(UserWarning):
    """Another process of the run gave this warning."""


def add_warnings(kept: list[str], texts: Iterable[str]) -> None:
    """Without repeats. One that begins with a count replaces the same with an earlier count."""
    merged = {_LEADING_COUNT.sub(r"\1", text): text for text in [*kept, *texts]}
    kept[:] = merged.values()


@contextmanager
def kept_warnings(kept: list[str]) -> Iterator[list[str]]:
    """Add the warnings given in here to `kept`, and pass each on once to the caller's filters.
    Skerry's own are kept even if the caller ignores them."""
    filters, show = list(warnings.filters), warnings.showwarning
    seen: set[str] = set()
    counts: Counter[type] = Counter()

    def keep(message: Any, category: type[Warning], file: str, line: int, *_: Any) -> None:
        if (text := _plain(message)) in seen or counts[category] > _MOST_OF_A_KIND:
            return
        seen.add(text)
        counts[category] += 1
        if counts[category] > _MOST_OF_A_KIND:
            message = text = f"further warnings are left out, such as: {text}"
        if not issubclass(category, _FOR_PROGRAMMERS):
            add_warnings(kept, [text])
        with warnings.catch_warnings():
            warnings.filters[:], warnings.showwarning = filters, show  # type: ignore[index]
            warnings.warn_explicit(message, category, file, line)

    with warnings.catch_warnings():
        warnings.filterwarnings("always", category=UserWarning, module=r"skerry\.")
        warnings.showwarning = keep  # type: ignore[assignment]
        yield kept


def hold_warnings() -> None:
    """In a process that nobody watches: keep warnings for `held_warnings` to send on."""

    def hold(message: Any, category: type[Warning], *_: Any) -> None:
        if not issubclass(category, _FOR_PROGRAMMERS) and (text := _plain(message)) not in _held:
            _held.append(text)

    warnings.showwarning = hold  # type: ignore[assignment]


def held_warnings() -> list[str]:
    """Those since the last call."""
    return [_held.popleft() for _ in range(len(_held))]


def relay(texts: Iterable[str]) -> None:
    for text in texts:
        warnings.warn(text, RelayedWarning, stacklevel=1)


def _plain(message: object) -> str:
    text = without_credentials(str(message))[:_LONGEST]
    return text.encode(errors="backslashreplace").decode()
