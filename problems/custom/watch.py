"""Noticing a user's function that does not return."""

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
SILENCE_SECONDS = 30.0
_TICK_SECONDS, _GRACE_SECONDS = 0.5, 1.0
_tasks: dict[int, list["Watched"]] = {}  # by thread, the innermost last
_warned = threading.Event()  # A function that is merely slow is reported once a run.


class SilenceWarning(UserWarning):
    """A function may hang."""


class Watched:
    """Work that should not take long. `describe(*details)` says what it is, if it does."""

    __slots__ = ("_stack", "describe", "details", "noticed")

    def __init__(self, describe: Callable[..., str], *details: Any) -> None:
        self.describe, self.details = describe, details
        self.noticed: float | None = None  # when the watch first saw it; it spares a call the clock

    def __enter__(self) -> None:
        _start_watch()
        self._stack = _tasks.setdefault(threading.get_ident(), [])
        self._stack.append(self)

    def __exit__(self, *_: object) -> None:
        self._stack.pop()
        if self._stack:
            self._stack[-1].noticed = None


def watched_machine_code() -> Watched:
    return Watched(lambda: "the compiled functions")


def reset_watch() -> None:
    _warned.clear()


@functools.cache
def _start_watch() -> None:
    threading.Thread(target=_watch, name="skerry-watch", daemon=True).start()


def _watch() -> None:
    while True:
        time.sleep(_TICK_SECONDS)
        now = time.monotonic()
        for thread, task in [(at, task) for at, s in list(_tasks.items()) for task in s[-1:]]:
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


def _is_compiling(thread: int) -> bool:
    frame = sys._current_frames().get(thread)
    stack = traceback.walk_stack(frame) if frame else ()
    return any(each.f_globals.get("__name__") == "numba.core.dispatcher" for each, _ in stack)


def interruptibly(work: Callable[..., T], *arguments: Any) -> T:
    """In a thread of its own, since machine code that hangs never lets Python see Ctrl-C."""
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
