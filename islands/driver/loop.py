"""Driving a runtime from the folder's last checkpoint to the end of the budget."""

import contextlib
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from time import perf_counter
from typing import Protocol

from skerry.islands.driver.callback import Epoch
from skerry.islands.driver.recorder import Recorder
from skerry.islands.engine.coordinator import Update
from skerry.islands.engine.job import Job
from skerry.islands.engine.pipeline import MAX_LOSSES_IN_A_ROW
from skerry.islands.engine.snapshot import Snapshot
from skerry.islands.runtimes.base import CoordinatorLost, Runtime
from skerry.operators.errors import Disagreement, RunError
from skerry.problems.custom.isolation import end_idle_children
from skerry.problems.custom.watch import reset_watch
from skerry.tracking.publishing.publisher import Publisher
from skerry.tracking.store.records import Row

_PATIENCE_SECONDS = 0.25


class RunWarning(UserWarning):
    """The run's results are whole, but something about it deserves a look."""


class Observer(Protocol):
    def starting(self, job: Job) -> None: ...

    def advanced(self, update: Update, latest: Row) -> None: ...

    def stopped(self) -> None: ...


@dataclass(frozen=True)
class Watchers:
    """Who watches a run."""

    publisher: Publisher | None = None
    observer: Observer | None = None
    began: float = field(default_factory=perf_counter)
    callback: Callable[[Epoch], object] | None = None  # A true return ends the run.


def drive(
    runtime: Runtime, recorder: Recorder, snapshot: Snapshot | None, watchers: Watchers
) -> BaseException | None:
    """Returns what stopped the run early, if anything did. The folder says so too."""
    observer = watchers.observer
    if watchers.callback:
        runtime.job = replace(runtime.job, stepwise=True)
    try:
        if observer:
            observer.starting(runtime.job)
        _search_through_losses(runtime, recorder, snapshot, watchers)
        recorder.close("finished")
    except (KeyboardInterrupt, SystemExit):  # While Ray starts, SIGTERM is a SystemExit.
        recorder.close("interrupted")
        return KeyboardInterrupt()
    except Exception as error:
        failure = error
        if isinstance(error, OSError) and error.filename:
            failure = RunError(
                f"cannot write {error.filename}: {error.strerror}. "
                "The last checkpoint is whole, and `skerry resume` goes on from it"
            )
        with contextlib.suppress(OSError):
            recorder.close("failed", str(failure))
        return failure
    finally:
        end_idle_children()
        reset_watch()
        if observer:
            observer.stopped()
    return None


def _search_through_losses(
    runtime: Runtime, recorder: Recorder, snapshot: Snapshot | None, watchers: Watchers
) -> None:
    losses, first = 0, snapshot
    while True:
        try:
            runtime.start(snapshot)
            recorder.search_begins()
            with runtime.interrupts.held():
                return _search(runtime, recorder, watchers)
        except Disagreement as error:
            cause = f"{error}. The search starts again in Python"
            warnings.warn(cause, RunWarning, stacklevel=1)
            runtime.job = replace(runtime.job, problem=runtime.job.problem.in_python())
            snapshot = first
            recorder.start_over(runtime.job, cause, first)
        except CoordinatorLost as loss:
            if runtime.interrupts.requested:
                raise KeyboardInterrupt from None
            previous, snapshot = snapshot, recorder.rewind()
            advanced = snapshot and (not previous or snapshot.epoch > previous.epoch)
            losses = 1 if advanced else losses + 1
            if losses >= MAX_LOSSES_IN_A_ROW:
                raise RunError(f"the run's actors died {losses} times in a row: {loss}") from None
            recorder.note_recovery(f"the coordinator was lost and rebuilt: {loss}")


def _search(runtime: Runtime, recorder: Recorder, watchers: Watchers) -> None:
    while not runtime.interrupts.requested:
        try:
            update = runtime.advance(_PATIENCE_SECONDS, recorder.wants_snapshot())
        except KeyboardInterrupt:
            break
        recorder.record(update)
        if watchers.observer:
            watchers.observer.advanced(update, recorder.latest)
        if watchers.callback and _is_called_off(watchers.callback, update, runtime, recorder):
            return
        if update.failure and not runtime.interrupts.requested:
            raise update.failure
        if update.ended_by and not update.failure:
            return
    recorder.record(runtime.advance(0.0, True))
    raise KeyboardInterrupt


def _is_called_off(
    callback: Callable[[Epoch], object], update: Update, runtime: Runtime, recorder: Recorder
) -> bool:
    """The run is saved if the callback ends it, or fails."""
    if update.front is None or update.failure:
        return False
    try:
        wish = callback(Epoch(runtime.job, update, update.front))
    except BaseException:
        recorder.record(runtime.advance(0.0, True))
        raise
    if wish and not update.ended_by:
        recorder.record(replace(runtime.advance(0.0, True), ended_by="callback"))
    return bool(wish)
