"""Calls a function in a child process, which may hang or die without taking this one along.

The child is forked, so it inherits the function. Arguments go to it through a pipe, and the result,
the traceback of any error and the warnings come back. A child that overruns its timeout is killed
together with the programs that it started, and the next call forks a new one.
"""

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

# How often each process checks that the other is alive. A shorter wait notices a death sooner,
# and wakes the process more often.
_POLL_SECONDS = 0.25
_isolating = ContextVar("isolating", default=False)
_children: "weakref.WeakSet[ChildProcess]" = weakref.WeakSet()


class Overdue(Exception):
    """A call took longer than its timeout."""


class ChildDied(RemoteFailure):
    """The child process died during a call."""


@contextlib.contextmanager
def isolating(wanted: bool = True) -> Iterator[None]:
    """Make this thread call users' functions in child processes, within the block.

    It is used after a worker has died, to learn which call kills it.
    """
    token = _isolating.set(wanted)
    try:
        yield
    finally:
        _isolating.reset(token)


def is_isolating() -> bool:
    """Say whether this thread is inside an `isolating` block."""
    return _isolating.get()


def end_idle_children() -> None:
    """End the children that are not in a call, since they hold copies of our pipes and locks.

    A later call forks a new child.
    """
    for child in list(_children):
        child.end_if_idle()


class ChildProcess:
    """A process that runs one function on request.

    It is forked at the first call, so the function need not be picklable, and again whenever it has
    died or been ended. A pickled copy starts without a process.
    """

    def __init__(self) -> None:
        self._busy = threading.Lock()
        self._terminate: Any = None  # a finaliser that kills the process and returns its exit code

    def __reduce__(self) -> tuple[Any, ...]:
        return ChildProcess, ()

    def call(self, function: Callable[..., Any], arguments: Any, timeout: float | None) -> Any:
        """Return `function(*arguments)` as computed in the child, and repeat its warnings here.

        Raises Overdue after `timeout` seconds, ChildDied if the process dies, and RemoteFailure if
        the function raises. `function` must be the same in every call, because the child keeps the
        one that it was forked with.
        """
        with self._busy:
            if not (self._terminate and self._terminate.alive):
                self._fork(function)
            try:
                value, failure, caught_warnings = self._exchange(arguments, timeout)
            except (EOFError, ConnectionError):
                raise ChildDied(_cause_of_death(self._terminate())) from None
            except BaseException:
                self._terminate()
                raise
        for text, category in caught_warnings:
            warnings.warn(text, category, stacklevel=1)
        if failure:
            raise RemoteFailure(failure)
        return value

    def end_if_idle(self) -> None:
        if self._busy.acquire(blocking=False):
            if self._terminate:
                self._terminate()
            self._busy.release()

    def _exchange(self, arguments: Any, timeout: float | None) -> Any:
        """Send the arguments, and wait for the child's value, traceback and warnings."""
        self._pipe.send(arguments)
        deadline = time.monotonic() + (timeout or float("inf"))
        while not self._pipe.poll(min(_POLL_SECONDS, max(deadline - time.monotonic(), 0))):
            # A sibling, or a program that the child started, may hold the pipe open after it dies.
            if _has_died(self._pid):
                raise EOFError
            if time.monotonic() >= deadline:
                raise Overdue
        return pickle.loads(self._pipe.recv_bytes())

    def _fork(self, function: Callable[..., Any]) -> None:
        self._pipe, child_pipe = Pipe()
        parent = os.getpid()
        _flush()
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            self._pid = os.fork()
        if self._pid == 0:
            try:
                _serve(function, child_pipe, parent)
            finally:
                os._exit(1)
        child_pipe.close()
        with contextlib.suppress(OSError):
            os.setpgid(self._pid, self._pid)  # so that programs that it starts end with it
        self._terminate = weakref.finalize(self, _kill, self._pid, parent)
        _children.add(self)


def _has_died(pid: int) -> bool:
    import psutil

    try:
        return bool(psutil.Process(pid).status() == psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return True


def _kill(pid: int, parent: int) -> int | None:
    """Kill the child's process group, and return its exit code if that can be known.

    Other children inherit this finaliser, so it does nothing outside the process `parent`.
    """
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
    """Answer calls from the pipe, in the child, until the process is killed."""
    os.setpgid(0, 0)
    signal.set_wakeup_fd(-1)
    # Ray's handlers would report a crash as that of the worker.
    for number in (signal.SIGTERM, signal.SIGSEGV, signal.SIGABRT, signal.SIGBUS, signal.SIGFPE):
        signal.signal(number, signal.SIG_DFL)
    threading.Thread(target=_exit_with_parent, args=(parent,), daemon=True).start()
    caught_warnings: list[tuple[str, type[Warning]]] = []
    warnings.showwarning = lambda text, category, *_: caught_warnings.append((str(text), category))
    while True:
        arguments = pipe.recv()
        try:
            answer = cloudpickle.dumps((function(*arguments), None, caught_warnings))
        except BaseException as error:
            answer = pickle.dumps((None, users_traceback(error), []))
        caught_warnings.clear()
        _flush()
        pipe.send_bytes(answer)


def _exit_with_parent(parent: int) -> None:
    """Wait until the parent has died, and then kill this process and all that it started."""
    while os.getppid() == parent:
        time.sleep(_POLL_SECONDS)
    os.killpg(0, signal.SIGKILL)


def _flush() -> None:
    """Flush the standard streams, so that a fork does not repeat output and a kill loses none."""
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(Exception):
            stream.flush()
