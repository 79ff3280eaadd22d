"""Ctrl-C and SIGTERM, delivered only where the run can be saved."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Interrupts:
    """Either signal raises KeyboardInterrupt, except while `held`. A second Ctrl-C always does."""

    def __init__(self) -> None:
        self.requested = False
        self._held = self._installed = False

    @contextmanager
    def installed(self) -> Iterator["Interrupts"]:
        previous = {number: signal.getsignal(number) for number in _SIGNALS}
        self._installed = True
        self.reinstall()
        try:
            yield self
        finally:
            if threading.current_thread() is threading.main_thread():
                for number, handler in previous.items():
                    signal.signal(number, handler or signal.SIG_DFL)

    def reinstall(self) -> None:
        """Starting Ray replaces the handler of SIGTERM."""
        if self._installed and threading.current_thread() is threading.main_thread():
            for number in _SIGNALS:
                signal.signal(number, self._handle)

    @contextmanager
    def held(self) -> Iterator[None]:
        before, self._held = self._held, True
        try:
            yield
        finally:
            self._held = before

    @contextmanager
    def allowed(self) -> Iterator[None]:
        before, self._held = self._held, False
        try:
            if self.requested:
                raise KeyboardInterrupt
            yield
        finally:
            self._held = before

    def _handle(self, number: int, frame: FrameType | None) -> None:
        again, self.requested = self.requested, True
        if (number == signal.SIGINT) if again else not self._held:
            raise KeyboardInterrupt
