"""A run from start to end: its config, folder, runtime and publishing."""

import contextlib
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from time import perf_counter

from skerry.islands.config.building import build_problem, make_job
from skerry.islands.config.settings import RuntimeSettings, Settings
from skerry.islands.config.stored import Composed, Config, settled
from skerry.islands.driver.interrupts import Interrupts
from skerry.islands.driver.loop import Observer, drive
from skerry.islands.driver.recorder import Recorder
from skerry.islands.driver.summary import Summary, describe_problem, first_summary
from skerry.islands.engine.job import Job
from skerry.islands.runtimes.base import Runtime
from skerry.islands.runtimes.inline import InlineRuntime
from skerry.problems.problem import Problem
from skerry.problems.user_code import pack
from skerry.tracking.folder import RunFolder
from skerry.tracking.hypervolume import Yardstick
from skerry.tracking.publisher import Publisher
from skerry.tracking.secrets import without_credentials

_INTERRUPTED_PATIENCE_SECONDS = 8


class RunWarning(UserWarning):
    """The run's results are whole, but something about it deserves a look."""


@dataclass(frozen=True)
class Prepared:
    """A checked job, and what its folder is to say about it."""

    config: Config
    settings: Settings
    job: Job
    summary: Summary


@dataclass(frozen=True)
class Surroundings:
    """Who watches a run."""

    publisher: Publisher | None = None
    observer: Observer | None = None
    began: float = field(default_factory=perf_counter)


@dataclass(frozen=True)
class Outcome:
    folder: RunFolder
    stopped_by: BaseException | None  # KeyboardInterrupt, or the failure


def prepare(
    composed: Composed, problem: Problem | None = None, yardstick: Yardstick | None = None
) -> Prepared:
    config = settled(composed.values)
    settings = Settings.of(config)
    job = make_job(settings, problem or build_problem(config), yardstick)
    job.schedule.event_limits(job.budget.limit)
    return Prepared(config, settings, job, first_summary(job, replace(composed, values=config)))


def start_run(composed: Composed, around: Surroundings, problem: Problem | None = None) -> Outcome:
    """Nothing is written until the job has passed its checks and its cluster has answered."""
    out = composed.values["out"]
    folder = None if out is None else RunFolder(Path(str(out)).expanduser().absolute())
    if folder:
        folder.check_unused()
    prepared = prepare(composed, problem and build_problem(composed.values, problem))
    if prepared.settings.runtime.kind == "ray":
        pack(prepared.job)
    with session(prepared.settings.runtime) as opened:
        folder = folder or RunFolder.dated(Path("runs"), prepared.job.problem.name)
        with folder.locked():
            folder.check_unused()
            return conduct(prepared, folder, opened, around)


@dataclass(frozen=True)
class Session:
    """`runtime` is entered only once the folder exists, since a local Ray is slow to start."""

    runtime: contextlib.AbstractContextManager[Runtime]
    interrupts: Interrupts


@contextlib.contextmanager
def session(settings: RuntimeSettings) -> Iterator[Session]:
    with Interrupts().installed() as interrupts:
        if settings.kind == "inline":
            yield Session(contextlib.nullcontext(InlineRuntime(interrupts.allowed)), interrupts)
            return
        from skerry.islands.runtimes.on_ray.connection import connected
        from skerry.islands.runtimes.on_ray.runtime import ray_runtime

        with connected(settings.address) if settings.address else contextlib.nullcontext():
            yield Session(ray_runtime(settings.evaluators), interrupts)


def conduct(
    prepared: Prepared,
    folder: RunFolder,
    opened: Session,
    around: Surroundings,
    destination: Path | None = None,
) -> Outcome:
    """Take a locked folder, new or not, to the end of the prepared budget.

    `destination` is where the folder will be moved to afterwards.
    """
    publisher, job, new = around.publisher, prepared.job, not folder.exists()
    run_ids = publisher.run_ids if publisher else {}
    folder.write_config(
        without_credentials(prepared.config | {"out": str(destination or folder.path)})
    )
    folder.write_problem(describe_problem(job.problem))
    recorder = Recorder(
        folder,
        job,
        prepared.summary,
        prepared.settings.checkpoint,
        around.began,
        lambda: run_ids.get(folder.path),
    )
    snapshot = recorder.rewind()
    if publisher:
        publisher.follow(folder.path, new)
    with contextlib.ExitStack() as teardown:

        def open_runtime() -> Runtime:
            runtime = teardown.enter_context(opened.runtime)
            opened.interrupts.reinstall()
            return runtime

        stopped_by = drive(
            job, open_runtime, recorder, snapshot, opened.interrupts, around.observer
        )
        if publisher:  # It works while Ray shuts down.
            publisher.finish(folder.path)
    if publisher:
        interrupted = isinstance(stopped_by, KeyboardInterrupt)
        warn_of(publisher.wait(_INTERRUPTED_PATIENCE_SECONDS if interrupted else None))
        with contextlib.suppress(OSError):
            recorder.write_summary()
    if invalid := recorder.summary["invalid_evaluations"]:
        _warn(f"{invalid:,} evaluations gave NaN or infinity; those solutions were discarded")
    return Outcome(folder, stopped_by)


def warn_of(faults: dict[tuple[str, Path], str]) -> None:
    for (task, path), cause in faults.items():
        if task == "drawn":
            _warn(f"{path}: the plots could not be drawn ({cause})")
        else:
            _warn(f"MLflow is not up to date ({cause}). Nothing is lost: run `skerry sync {path}`")


def _warn(message: str) -> None:
    warnings.warn(message, RunWarning, stacklevel=2)
