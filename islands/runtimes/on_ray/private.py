"""A run on a Ray of Skerry's own, which the next run of this process can use again.

The Ray belongs to a server process. So this one stays free to start or join another, and keeps its
environment and its signal handlers.
"""

import atexit
import contextlib
import os
import shutil
import subprocess
import sys
import threading
from multiprocessing import Pipe
from typing import Any

import psutil

from skerry.deploy.cores import granted_cores
from skerry.deploy.quiet import short_folder
from skerry.islands.runtimes.base import CoordinatorLost

IDLE_SECONDS = 300.0
_lock = threading.Lock()
_idle: list[tuple["_Server", threading.Timer]] = []


class PrivateActors:
    """`RunActors`, in the server."""

    def __init__(self) -> None:
        self._server: _Server | None = None

    def start(self, *arguments: Any) -> None:
        if self._server and not self._server.sound:
            self._server.stop()
            self._server = None
        self._server = self._server or _take_idle_server() or _Server()
        self._ask("start", *arguments)

    def advance(self, patience: float, with_snapshot: bool) -> bytes:
        return self._ask("advance", patience, with_snapshot)

    def last_news(self) -> Any:
        return self._ask("last_news")

    def close(self) -> None:
        server, self._server = self._server, None
        if server and server.sound:
            _keep(server)
        elif server:
            server.stop()

    def _ask(self, method: str, *arguments: Any) -> Any:
        assert self._server
        return self._server.ask(method, *arguments)


def stop_idle_servers() -> None:
    while server := _pop_idle():
        server.stop()


def kill(processes: list[psutil.Process]) -> None:
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill()


class _Server:
    def __init__(self) -> None:
        self.inheritance, self._home = _inheritance(), short_folder()
        self._pipe, theirs = Pipe()
        self._unanswered = 0
        module = "skerry.islands.runtimes.on_ray.server"
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", module, str(theirs.fileno()), self._home],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                process_group=0,  # Ctrl-C is the driver's to handle.
            )

    @property
    def sound(self) -> bool:
        return not self._unanswered and self._process.poll() is None

    def ask(self, method: str, *arguments: Any) -> Any:
        self._unanswered += 1
        try:
            self._pipe.send((method, arguments))
            while self._unanswered:  # Ctrl-C may have cut an earlier wait short.
                answer = self._pipe.recv()
                self._unanswered -= 1
        except (EOFError, OSError):
            raise CoordinatorLost("the process that holds the private Ray died") from None
        if isinstance(answer, Exception):
            raise answer
        return answer

    def release(self) -> None:
        """The run is over. There is no answer to wait for."""
        self._pipe.send(("close", ()))

    def stop(self) -> None:
        """Nothing there is worth the second that an orderly end takes."""
        if self._process.poll() is None:
            server = psutil.Process(self._process.pid)
            kill([server, *server.children(recursive=True)])
        self._process.wait()
        self._pipe.close()
        shutil.rmtree(self._home, ignore_errors=True)


def _inheritance() -> object:
    """What Ray and its workers take over from this process when they start."""
    return dict(os.environ), os.getcwd(), os.stat(".").st_ino, granted_cores()


def _keep(server: _Server) -> None:
    try:
        server.release()
    except OSError:
        return server.stop()
    stop_idle_servers()
    timer = threading.Timer(IDLE_SECONDS, stop_idle_servers)
    timer.daemon = True
    with _lock:
        _idle.append((server, timer))
        timer.start()


def _take_idle_server() -> _Server | None:
    server = _pop_idle()
    if server and not (server.sound and server.inheritance == _inheritance()):
        server.stop()
        return None
    return server


def _pop_idle() -> _Server | None:
    with _lock:
        if not _idle:
            return None
        server, timer = _idle.pop()
    timer.cancel()
    return server


atexit.register(stop_idle_servers)
os.register_at_fork(after_in_child=_idle.clear)
