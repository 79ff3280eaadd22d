"""The thread that keeps MLflow in step with the folders that it is told about."""

import contextlib
import queue
import shutil
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from skerry.tracking.mirror.address import local_store
from skerry.tracking.mirror.faults import ArtifactError, explained
from skerry.tracking.store.folder import RunFolder

if TYPE_CHECKING:
    from skerry.tracking.mirror.run import Mirror
    from skerry.tracking.mirror.store import Store
    from skerry.tracking.mirror.study import Parent

Message = dict[str, Any]
_POLL_SECONDS = 3.0
_SERVER_SENDERS = 6  # Most of a request is waiting. A local store takes one writer at a time.


class Follower(threading.Thread):
    """Takes messages whose `do` names one of its methods. MLflow's faults are replies, never
    exceptions, and the next message tries again."""

    def __init__(self, uri: str, experiment: str, reply: Callable[[Message], None]) -> None:
        super().__init__(daemon=True)
        self.messages: queue.Queue[Message | None] = queue.Queue()
        self._address, self._reply = (uri, experiment), reply
        self._store: Store | None = None
        self._connecting = threading.Lock()
        self._senders = ThreadPoolExecutor(1 if local_store(uri) else _SERVER_SENDERS)
        self._sent: dict[str, Future[None]] = {}
        self._followed: dict[str, Mirror | None] = {}
        self._study: Parent | None = None

    def run(self) -> None:
        with contextlib.suppress(Exception):
            self._connect()
        pause = _POLL_SECONDS
        while True:
            try:
                message = self.messages.get(timeout=pause)
            except queue.Empty:
                began = time.thread_time()
                for path in self._followed:
                    self._follow({"folder": path})
                pause = max(_POLL_SECONDS, 60 * (time.thread_time() - began))
                continue
            if message is None:
                return self._abandon()
            getattr(self, f"_{message['do']}")(message)

    def _connect(self) -> "Store":
        from skerry.tracking.mirror.store import Store

        with self._connecting:
            if not self._store:
                self._store = Store(*self._address)
                self._reply({"event": "connected", "experiment_id": self._store.experiment_id})
            return self._store

    def _tidy(self, message: Message) -> None:
        def tidy() -> None:
            from skerry.tracking.mirror.stale import end_stale_runs

            end_stale_runs(store := self._connect())
            store.save_views()

        # Trying once more to reach a dead server would hold up the run's own messages.
        if self._store or message["awaited"]:
            self._answer(message["folder"], tidy, "tidied" if message["awaited"] else None)

    def _mirror(self, message: Message, study: "Parent | None") -> "Mirror":
        from skerry.tracking.mirror.run import Mirror

        path, new = message["folder"], message.get("new", False)

        def announce(run_id: str) -> None:
            self._reply({"event": "attached", "folder": path, "run_id": run_id})

        parent = study.run.run_id if study else None
        return Mirror(self._connect(), RunFolder(Path(path)), parent, new, announce)

    def _follow(self, message: Message) -> None:
        """What fails here is tried again, and reported if it still fails at the finish."""
        mirror = self._followed.setdefault(message["folder"], None)
        with contextlib.suppress(Exception):
            mirror = mirror or self._mirror(message, self._study)
            mirror.catch_up()
        # A run whose creation got no answer may exist all the same, so it is looked for next time.
        self._followed[message["folder"]] = mirror if mirror and mirror.attached else None

    def _finish(self, message: Message) -> None:
        path, study = message["folder"], self._study
        mirror, earlier = self._followed.pop(path, None), self._sent.get(path)

        def finish() -> None:
            if earlier:  # Two senders would each create the run.
                wait([earlier])
            (mirror or self._mirror(message, study)).finish()

        self._sent[path] = self._senders.submit(self._answer, path, finish)

    def _begin_study(self, message: Message) -> None:
        self._study = None
        with contextlib.suppress(Exception):  # Its runs will meet the same fault, and report it.
            from skerry.tracking.mirror.study import Parent

            facts = (message[name] for name in ("key", "started", "command"))
            self._study = Parent(self._connect(), Path(message["folder"]), *facts)

    def _end_study(self, message: Message) -> None:
        """At once, since the driver may not wait for the runs that are still to be sent."""
        self._answer(message["folder"], partial(self._close_study, message["status"]))

    def _close_study(self, status: str) -> None:
        if self._study and not self._study.ended:
            self._study.end(status)

    def _show_comparison(self, message: Message) -> None:
        def show() -> None:
            if self._study:
                self._study.show(message)

        self._answer(message["folder"], show, "shown")
        shutil.rmtree(message["out"], ignore_errors=True)

    def _answer(self, path: str, work: Callable[[], None], event: str | None = "mirrored") -> None:
        error = None
        try:
            work()
        except Exception as fault:
            error = explained(fault)
            if isinstance(fault, ArtifactError):  # The backlog shrinks, so it is worth waiting on.
                self._reply({"event": "advanced", "folder": path, "error": None})
        if event:
            self._reply({"event": event, "folder": path, "error": error})

    def _abandon(self) -> None:
        """The driver is gone."""
        for mirror in filter(None, self._followed.values()):
            with contextlib.suppress(Exception):
                mirror.abandon()
        with contextlib.suppress(Exception):
            self._close_study("KILLED")
        self._senders.shutdown()
