"""Bringing what workers print to the driver, with repeats folded."""

import os
import re
import sys
import tempfile
import threading
from collections import Counter
from dataclasses import dataclass, field

Lines = Counter[tuple[int, str]]  # how often each line was written to each file descriptor

_STREAMS = {1: "stdout", 2: "stderr"}
_RAYS_MARKS = (":task_name:", ":actor_name:", ":job_id:", ":task_attempt_")
_NUMBERS = re.compile(r"[-+\d.,\s]*\d[-+\d.,\se]*")
_MOST_ALIKE, _MOST_KINDS, _LARGEST_FILE = 100, 1000, 2**26


@dataclass
class News:
    lines: Lines = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)


class Capture:
    """Of the descriptors, for what libraries and programs print. A full pipe could block them."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._files = {number: tempfile.TemporaryFile("a+b") for number in _STREAMS}  # noqa: SIM115
        self._before = {number: os.dup(number) for number in _STREAMS}
        self._read = dict.fromkeys(_STREAMS, 0)
        for number, file in self._files.items():
            os.dup2(file.fileno(), number)

    def take(self, unfinished: bool = True) -> Lines:
        """The lines since the last call, and perhaps a last one that has not been ended."""
        lines: Lines = Counter()
        with self._lock:
            for number, file in self._files.items():
                getattr(sys, _STREAMS[number]).flush()
                start, descriptor = self._read[number], file.fileno()
                text = os.pread(descriptor, max(os.fstat(descriptor).st_size - start, 0), start)
                text = text if unfinished else text[: text.rfind(b"\n") + 1]
                self._read[number] += len(text)
                if self._read[number] > _LARGEST_FILE:
                    self._read[number] = file.truncate(0)
                lines.update(
                    (number, line)
                    for line in text.decode(errors="replace").splitlines()
                    if line.strip() and not line.startswith(_RAYS_MARKS)
                )
        return lines

    def close(self) -> None:
        for number, before in self._before.items():
            os.dup2(before, number)
            os.close(before)
            self._files[number].close()


class Echo:
    """Shows a line once, and only the first of many that differ in nothing but their numbers."""

    def __init__(self) -> None:
        self._shown: Lines = Counter()
        self._kinds: dict[tuple[int, str], list[str]] = {}
        self._folded: Lines = Counter()

    def show(self, lines: Lines) -> None:
        for (number, line), count in lines.items():
            if (number, line) in self._shown:
                self._shown[number, line] += count
                continue
            kind = number, _NUMBERS.sub("0", line)
            if kind not in self._kinds and len(self._kinds) >= _MOST_KINDS:
                kind = number, ""
            alike = self._kinds.setdefault(kind, [])
            if len(alike) < _MOST_ALIKE:
                alike.append(line)
                self._shown[number, line] = count
                _print(number, line)
            else:
                self._folded[number, alike[-1]] += count

    def close(self) -> None:
        """Say how much was folded."""
        for (number, line), count in self._shown.items():
            if count > 1:
                _print(number, f"{line} [repeated {count:,} times]")
        for (number, line), count in self._folded.items():
            _print(number, f"{line} [and {count:,} more like it; runtime=inline shows all]")
        for counts in (self._shown, self._kinds, self._folded):
            counts.clear()


def _print(number: int, line: str) -> None:
    stream = getattr(sys, _STREAMS[number])
    over_the_meter = "\r\x1b[K" if stream.isatty() else ""
    print(over_the_meter + line, file=stream, flush=True)
