"""What workers print and warn of. It travels with their answers, or alone if those take long."""

import contextlib
import threading

import ray
from ray.exceptions import RayError

from skerry.islands.runtimes.on_ray.output import Capture, News

_SENDING_SECONDS = 1.0


class Inbox:
    """The news that has reached a process, until it is passed on."""

    def __init__(self) -> None:
        self._lock, self._news = threading.Lock(), News()

    def __reduce__(self) -> str:
        """Ray sends an actor's class with its globals, and each process must keep its own."""
        return "inbox"

    def add(self, news: News) -> None:
        with self._lock:
            self._news.lines.update(news.lines)
            self._news.warnings += news.warnings

    def take(self) -> News:
        with self._lock:
            news, self._news = self._news, News()
        return news


inbox = Inbox()


class Reporter:
    """In a worker. `coordinator` names the actor that gets what no answer has taken along."""

    def __init__(self, coordinator: str) -> None:
        self._coordinator, self._capture = coordinator, Capture()
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._send_now_and_then, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        self._thread.join()
        self.take()
        self._capture.close()

    def take(self, unfinished: bool = True) -> News:
        from skerry.islands.engine.warning_log import held_warnings

        inbox.add(News(self._capture.take(unfinished), held_warnings()))
        return inbox.take()

    def _send_now_and_then(self) -> None:
        while not self._closed.wait(_SENDING_SECONDS):
            if (news := self.take(unfinished=False)) == News():
                continue
            with contextlib.suppress(RayError):
                try:
                    ray.get_actor(self._coordinator).hear.remote(news)
                except ValueError:  # It has not started yet.
                    inbox.add(news)
