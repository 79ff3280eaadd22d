"""Calling a function in a child process, which may hang or die without taking this one along."""

import contextlib
import os
import pickle
import signal
import sys
import threading
import time
import warnings
import weakref
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from multiprocessing import Pipe
from typing import Any

import cloudpickle

from skerry.problems.files.user_code import RemoteFailure, users_traceback

_POLL_SECONDS = 0.25
_isolating = ContextVar("isolating", default=False)
_children: "weakref.WeakSet[ChildProcess]" = weakref.WeakSet()


class Overdue(Exception):
    """A call took longer than it may."""


class ChildDied(RemoteFailure):
    """A call ended its process."""


@contextlib.contextmanager
def isolating(wanted: bool = True) -> Iterator[None]:
    """After a worker has died: have this thread's calls made in children, to learn which kills."""
    token = _isolating.set(wanted)
    try:
        yield
    finally:
        _isolating.reset(token)


def is_isolating() -> bool:
    return _isolating.get()


def end_idle_children() -> None:
    """They hold copies of this process's pipes and locks. A later call starts a new one."""
    for child in list(_children):
        child.end_if_idle()


class ChildProcess:
    """Forked at the first call, so the function need not pickle, and again after each loss."""

    def __init__(self) -> None:
        self._busy = threading.Lock()
        self._end: Any = None

    def __reduce__(self) -> tuple[Any, ...]:
        return ChildProcess, ()

    def call(self, function: Callable[..., Any], arguments: Any, timeout: float | None) -> Any:
        """`function` must be the same each time."""
        with self._busy:
            if not (self._end and self._end.alive):
                self._fork(function)
            try:
                value, failure, doubts = self._answer(arguments, timeout)
            except (EOFError, ConnectionError):
                raise ChildDied(_cause_of_death(self._end())) from None
            except BaseException:
                self._end()
                raise
        for text, category in doubts:
            warnings.warn(text, category, stacklevel=1)
        if failure:
            raise RemoteFailure(failure)
        return value

    def end_if_idle(self) -> None:
        if self._busy.acquire(blocking=False):
            if self._end:
                self._end()
            self._busy.release()

    def _answer(self, arguments: Any, timeout: float | None) -> Any:
        self._pipe.send(arguments)
        deadline = time.monotonic() + (timeout or float("inf"))
        while not self._pipe.poll(min(_POLL_SECONDS, max(deadline - time.monotonic(), 0))):
            # What the child started, or a sibling, may keep the pipe open after its death.
            if _has_died(self._pid):
                raise EOFError
            if time.monotonic() >= deadline:
                raise Overdue
        return pickle.loads(self._pipe.recv_bytes())

    def _fork(self, function: Callable[..., Any]) -> None:
        self._pipe, theirs = Pipe()
        parent = os.getpid()
        _flush()
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            self._pid = os.fork()
        if not self._pid:
            try:
                _serve(function, theirs, parent)
            finally:
                os._exit(1)
        theirs.close()
        with contextlib.suppress(OSError):
            os.setpgid(self._pid, self._pid)  # so that programs that it starts end with it
        self._end = weakref.finalize(self, _kill, self._pid, parent)
        _children.add(self)


def _has_died(pid: int) -> bool:
    import psutil

    try:
        return bool(psutil.Process(pid).status() == psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return True


def _kill(pid: int, parent: int) -> int | None:
    """Its exit code, if that can be known."""
    if os.getpid() != parent:
        return None
    with contextlib.suppress(OSError):
        os.killpg(pid, signal.SIGKILL)
    try:
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    except ChildProcessError:
        return None


def _cause_of_death(code: int | None) -> str:
    if code is None:
        return "Its process died"
    if code < 0:
        return f"Its process died of signal {-code} ({signal.strsignal(-code)})"
    return f"Its process died with exit code {code}"


def _serve(function: Callable[..., Any], pipe: Any, parent: int) -> None:
    os.setpgid(0, 0)
    signal.set_wakeup_fd(-1)
    # Ray's handlers would report a crash as that of the worker.
    for number in (signal.SIGTERM, signal.SIGSEGV, signal.SIGABRT, signal.SIGBUS, signal.SIGFPE):
        signal.signal(number, signal.SIG_DFL)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    doubts: list[tuple[str, type[Warning]]] = []
    warnings.showwarning = lambda text, category, *_: doubts.append((str(text), category))
    while True:
        arguments = pipe.recv()
        try:
            answer = cloudpickle.dumps((function(*arguments), None, doubts))
        except BaseException as error:
            answer = pickle.dumps((None, users_traceback(error), []))
        doubts.clear()
        _flush()
        pipe.send_bytes(answer)


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(_POLL_SECONDS)
    os.killpg(0, signal.SIGKILL)


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(Exception):
            stream.flush()
