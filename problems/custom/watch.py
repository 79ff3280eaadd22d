"""Warns of a user's function that does not return, and keeps Ctrl-C working while it hangs.

Each call is wrapped in a `Watched` block, which only pushes itself on its thread's stack. A
background thread looks at the top of each stack at intervals, and warns if the same call stays
there for too long. So the calls themselves never read the clock.
"""

import ctypes
import functools
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

T = TypeVar("T")
# A call that lasts so long is reported. Less reports a hang sooner, and more slow functions too.
SILENCE_SECONDS = 30.0
# The interval between checks. A shorter one reacts sooner, and wakes a thread more often.
_TICK_SECONDS = 0.5
# How long interrupted work may take to stop before it is left behind.
_GRACE_SECONDS = 1.0

_tasks: dict[int, list["Watched"]] = {}  # the open blocks of each thread, the innermost last
_warned = threading.Event()  # A function that is merely slow is reported once a run.


class SilenceWarning(UserWarning):
    """A function has not returned for a long time, and may hang."""


class Watched:
    """A context manager around work that should not take long.

    If it does take long, `describe(*details)` is called to name it in the warning.
    """

    __slots__ = ("_stack", "describe", "details", "noticed")

    def __init__(self, describe: Callable[..., str], *details: Any) -> None:
        self.describe, self.details = describe, details
        self.noticed: float | None = None  # when the watching thread first saw it

    def __enter__(self) -> None:
        _start_watch()
        self._stack = _tasks.setdefault(threading.get_ident(), [])
        self._stack.append(self)

    def __exit__(self, *_: object) -> None:
        self._stack.pop()
        if self._stack:
            self._stack[-1].noticed = None  # The enclosing work has shown progress.


def watched_machine_code() -> Watched:
    """Return a watch for a kernel that may call the user's compiled functions."""
    return Watched(lambda: "the compiled functions")


def reset_watch() -> None:
    """Allow the warning to be given again, for a new run."""
    _warned.clear()


@functools.cache
def _start_watch() -> None:
    """Start the watching thread. The cache makes every call after the first do nothing."""
    threading.Thread(target=_watch, name="skerry-watch", daemon=True).start()


def _watch() -> None:
    """Check each thread's innermost block, for ever. Time spent compiling does not count."""
    while True:
        time.sleep(_TICK_SECONDS)
        now = time.monotonic()
        for thread, task in _innermost_tasks():
            if task.noticed is None or _is_compiling(thread):
                task.noticed = now
            if now - task.noticed >= SILENCE_SECONDS and not _warned.is_set():
                _warned.set()
                warnings.warn(
                    f"no answer for {SILENCE_SECONDS:g} s from {task.describe(*task.details)}. "
                    "If it hangs, Ctrl-C saves the run, and runtime.evaluation_timeout=SECONDS "
                    "discards such solutions",
                    SilenceWarning,
                    stacklevel=1,
                )


def _innermost_tasks() -> list[tuple[int, Watched]]:
    """Return each busy thread with its innermost block."""
    # Other threads change the dict and the stacks meanwhile, so both are read through copies.
    return [(thread, task) for thread, stack in list(_tasks.items()) for task in stack[-1:]]


def _is_compiling(thread: int) -> bool:
    """Say whether the thread is inside Numba's compiler."""
    frame = sys._current_frames().get(thread)
    stack = traceback.walk_stack(frame) if frame else ()
    return any(each.f_globals.get("__name__") == "numba.core.dispatcher" for each, _ in stack)


def interruptibly(work: Callable[..., T], *arguments: Any) -> T:
    """Return `work(*arguments)`, computed in another thread so that Ctrl-C always gets through.

    Machine code that hangs never lets Python handle a signal. On Ctrl-C the other thread is
    interrupted too, and left behind if it does not stop.
    """
    outcome: Future[T] = Future()

    def attempt() -> None:
        try:
            outcome.set_result(work(*arguments))
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=attempt, daemon=True)
    thread.start()
    try:
        while not wait([outcome], _TICK_SECONDS).done:  # The signal may go to the other thread.
            pass
    except KeyboardInterrupt:
        if not outcome.done():
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(thread.ident or 0), ctypes.py_object(KeyboardInterrupt)
            )
            thread.join(_GRACE_SECONDS)
        raise
    return outcome.result()
