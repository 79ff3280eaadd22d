"""The thread that keeps MLflow in step with the folders that it is told about."""

import contextlib
import queue
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from skerry.tracking.store.folder import RunFolder
from skerry.tracking.store.secrets import without_credentials

if TYPE_CHECKING:
    from skerry.tracking.mirror.store import Mirror, Store

Message = dict[str, Any]
_POLL_SECONDS = 3.0


class Follower(threading.Thread):
    """Takes `follow`, `finish`, `begin_study` and `end_study` messages. MLflow's faults are
    replies, never exceptions, and the next message tries again."""

    def __init__(self, uri: str, experiment: str, reply: Callable[[Message], None]) -> None:
        super().__init__(daemon=True)
        self.messages: queue.Queue[Message | None] = queue.Queue()
        self._address, self._reply = (uri, experiment), reply
        self._store: Store | None = None
        self._followed: dict[str, Mirror | None] = {}
        self._parent: str | None = None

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
                    self._attempt({"do": "follow", "folder": path})
                pause = max(_POLL_SECONDS, 60 * (time.thread_time() - began))
                continue
            if message is None:
                return self._abandon()
            self._attempt(message)

    def _attempt(self, message: Message) -> None:
        error = None
        try:
            getattr(self, f"_{message['do']}")(message)
        except Exception as fault:
            error = without_credentials(f"{type(fault).__name__}: {fault}").splitlines()[0][:300]
        if message["do"] in ("finish", "end_study"):
            self._followed.pop(message["folder"], None)
            self._reply({"event": "mirrored", "folder": message["folder"], "error": error})

    def _connect(self) -> "Store":
        from skerry.tracking.mirror.store import Store

        self._store = self._store or Store(*self._address)
        return self._store

    def _mirror(self, message: Message) -> "Mirror":
        from skerry.tracking.mirror.store import Mirror

        path = message["folder"]
        mirror = self._followed.setdefault(path, None)
        if mirror is None:
            folder, new = RunFolder(Path(path)), message.get("new", False)
            mirror = self._followed[path] = Mirror.attach(
                self._connect(), folder, self._parent, new
            )
            self._reply({"event": "attached", "folder": path, "run_id": mirror.run_id})
        return mirror

    def _follow(self, message: Message) -> None:
        self._mirror(message).catch_up()

    def _finish(self, message: Message) -> None:
        self._mirror(message).finish()

    def _begin_study(self, message: Message) -> None:
        store, key, name = self._connect(), message["key"], Path(message["folder"]).name
        run = store.find(key) or store.create(key, name, time.time(), {})
        self._parent = run.info.run_id
        store.client.update_run(run.info.run_id, "RUNNING")

    def _end_study(self, message: Message) -> None:
        if self._parent:
            self._connect().client.set_terminated(self._parent, message["status"])
            self._parent = None

    def _abandon(self) -> None:
        """The driver is gone. A run that someone has resumed meanwhile is theirs."""
        for mirror in filter(None, self._followed.values()):
            with contextlib.suppress(Exception):
                with mirror.folder.locked():
                    pass
                mirror.abandon()
        with contextlib.suppress(Exception):
            self._end_study({"status": "KILLED"})
