"""Running the tasks of a study, and keeping what they bring back."""

import contextlib
import time
import uuid
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from skerry.islands.config.settings import RuntimeSettings
from skerry.islands.config.sweep import Point
from skerry.islands.driver.launch import warn_of
from skerry.islands.driver.meter import Meter
from skerry.islands.engine.warning_log import kept_warnings, relay
from skerry.islands.runtimes.interrupts import Interrupts
from skerry.islands.study.planning import Planner, Task
from skerry.islands.study.working import Call, Files, call_for, store
from skerry.operators.errors import require
from skerry.tracking.publishing.publisher import Publisher
from skerry.tracking.store import storage
from skerry.tracking.store.folder import RunFolder


@dataclass
class Tally:
    finished: list[RunFolder] = field(default_factory=list)
    skipped: list[RunFolder] = field(default_factory=list)
    failed: dict[str, str] = field(default_factory=dict)


class Study:
    """`run` may be called many times; Ray starts at most once."""

    def __init__(
        self, path: Path, runtime: RuntimeSettings, publisher: Publisher, command: str = ""
    ) -> None:
        self.path, self._runtime, self._publisher = path.expanduser().absolute(), runtime, publisher
        self._planner, self._command = Planner(self.path), command
        self._stack = contextlib.ExitStack()
        self._interrupts = Interrupts()
        self._unsent: list[RunFolder] = []
        self._opened = self._any_failed = False

    @contextlib.contextmanager
    def open(self) -> Iterator["Study"]:
        require(
            not RunFolder(self.path).exists(),
            f"{self.path} holds a single run; choose another out=",
        )
        # A warning that many runs share is shown once.
        with kept_warnings([]), self._interrupts.installed(), self._stack:
            status = "KILLED"
            try:
                yield self
                status = "FAILED" if self._any_failed else "FINISHED"
            except SystemExit:
                raise KeyboardInterrupt from None
            finally:
                if self._opened:
                    self._close(status)

    def run(self, points: list[Point]) -> Tally:
        self._open_folder(create=False)
        plan = self._planner.plan(points)
        if plan.refused and not (plan.to_do or plan.done):
            raise next(iter(plan.refused.values()))
        self._open_folder(create=True)
        tally = Tally(skipped=plan.done)
        for folder in plan.done:
            if self._publisher.uri and not folder.summary()["mlflow_run_id"]:
                self._publish(folder, new=False)
        meter = Meter(f"{len(plan.to_do):,} runs to do, {len(plan.done):,} done before")
        with contextlib.closing(meter):
            for label, error in plan.refused.items():
                self._note_failure(tally, meter, label, str(error))
            if plan.to_do:
                self._work(plan.to_do, tally, meter)
        return tally

    def _open_folder(self, create: bool) -> None:
        if self._opened or not (create or self.path.exists()):
            return
        self._stack.enter_context(RunFolder(self.path).locked())
        file = self.path / "study.json"
        if not file.exists():
            heading = {"format_version": storage.FORMAT_VERSION, "key": uuid.uuid4().hex}
            storage.write_bytes(file, storage.json_bytes(heading))
        storage.check_format(file, heading := storage.read_json(file))
        self._publisher.begin_study(self.path, str(heading["key"]), self._command)
        self._opened = True

    def _work(self, tasks: list[Task], tally: Tally, meter: Meter) -> None:
        begun = [task.folder.exists() for task in tasks]
        here = self._interrupts if self._runtime.kind == "inline" else None
        outcomes = self._outcomes([call_for(task, here) for task in tasks])
        began = time.perf_counter()
        for count, (number, outcome) in enumerate(outcomes, 1):
            task = tasks[number]
            if isinstance(outcome, Exception):
                self._note_failure(tally, meter, task.label, str(outcome))
            else:
                store(task.folder, outcome)
                self._publish(task.folder, new=not begun[number])
                summary = task.folder.summary()
                relay(summary["warnings"])
                if error := summary["error"]:
                    self._note_failure(tally, meter, task.label, error)
                else:
                    tally.finished.append(task.folder)
            left = (time.perf_counter() - began) / count * (len(tasks) - count)
            failed = f", {len(tally.failed)} failed" if tally.failed else ""
            meter.show(count / len(tasks), f"{count:,} of {len(tasks):,} runs{failed}", left)

    def _outcomes(self, calls: list[Call]) -> Iterator[tuple[int, Files | Exception | None]]:
        if self._runtime.kind == "inline":
            return enumerate(run(problem) for run, problem in calls)
        from skerry.islands.runtimes.on_ray.connection import connected

        self._stack.enter_context(connected(self._runtime.address))
        self._interrupts.reinstall()
        from skerry.islands.runtimes.on_ray.pool import task_pool  # `connected` must import Ray.

        return task_pool(self._runtime.workers, calls, self._runtime.wait_seconds)

    def _note_failure(self, tally: Tally, meter: Meter, label: str, error: str) -> None:
        tally.failed[label], self._any_failed = error, True
        meter.say(f"failed: {label}: {error.splitlines()[-1]}")

    def _publish(self, folder: RunFolder, new: bool) -> None:
        self._publisher.finish(folder.path, new)
        self._unsent.append(folder)

    def _close(self, status: str) -> None:
        self._publisher.end_study(self.path, status)
        if status != "KILLED":
            self._publisher.compare_study(self.path)
        faults = self._publisher.wait(3 if status == "KILLED" else None)
        # One warning for the plots and one for MLflow, however many runs they concern.
        tasks = {task: task if task == "drawn" else "mirrored" for task, _ in faults}
        warn_of({(tasks[task], self.path): cause for (task, _), cause in faults.items()})
        for folder in self._unsent:
            run_id = self._publisher.run_ids.get(folder.path)
            if run_id and ("mirrored", folder.path) not in faults:
                folder.write_summary(folder.summary() | {"mlflow_run_id": run_id})
