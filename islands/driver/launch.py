"""A run from start to end: its config, folder, runtime and publishing."""

import contextlib
import shlex
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from skerry.deploy.cores import granted_cores
from skerry.islands.config.building import build_problem, make_job
from skerry.islands.config.construct import construct
from skerry.islands.config.hints import with_clash
from skerry.islands.config.island_count import follows_cores, idle_cores, with_count
from skerry.islands.config.settings import RuntimeSettings, Settings
from skerry.islands.config.stored import Composed, Config, settled
from skerry.islands.config.unused import unused_within, warn_of_unused
from skerry.islands.driver.loop import RunWarning, Watchers, drive
from skerry.islands.driver.recorder import Recorder
from skerry.islands.driver.starts import keep_starts, read_starts
from skerry.islands.driver.summary import Summary, describe_problem, first_summary
from skerry.islands.engine.job import Job
from skerry.islands.engine.warning_log import add_warnings, kept_warnings
from skerry.islands.runtimes.base import Runtime
from skerry.islands.runtimes.inline import InlineRuntime
from skerry.islands.runtimes.interrupts import Interrupts
from skerry.operators.errors import InputError
from skerry.problems.problem import Problem
from skerry.tracking.measures.hypervolume import CEILING, ObjectiveSpace
from skerry.tracking.publishing.publisher import Publisher
from skerry.tracking.store.folder import RunFolder
from skerry.tracking.store.secrets import without_credentials

_INTERRUPTED_PATIENCE_SECONDS = 8


@dataclass(frozen=True)
class Prepared:
    """A checked job, and what its folder is to say about it."""

    config: Config
    settings: Settings
    job: Job
    summary: Summary


@dataclass(frozen=True)
class Outcome:
    folder: RunFolder
    stopped_by: BaseException | None  # KeyboardInterrupt, or the failure


def prepare(
    composed: Composed,
    problem: Problem,
    objective_space: ObjectiveSpace | None = None,
    cores: int = 1,
) -> Prepared:
    config = with_count(composed, settled(composed.values), cores)
    try:
        settings = Settings.of(config)
    except InputError as error:
        raise with_clash(error, composed.clash) from None
    job = make_job(settings, problem, objective_space)
    job.schedule.event_limits(job.budget.limit)
    if composed.clash:
        _warn(composed.clash)
    warn_of_unused(composed.given, unused_within(settings, job))
    summary = first_summary(job, replace(composed, values=config))
    if settings.start_from:
        starts, reading = read_starts(Path(settings.start_from), job.problem)
        job, summary["read"] = replace(job, start_from=starts), [*summary["read"], reading]
    return Prepared(config, settings, job, summary)


def start_run(composed: Composed, watchers: Watchers, problem: Problem | None = None) -> Outcome:
    """Nothing is written until the job has passed its checks and its cluster has answered."""
    out = composed.values["out"]
    folder = None if out is None else RunFolder(Path(str(out)).expanduser().absolute())
    if folder:
        folder.check_unused()
    config = settled(composed.values)
    with contextlib.ExitStack() as stack:
        doubts = stack.enter_context(kept_warnings([]))
        problem = build_problem(config, problem, composed.given)
        wanted = construct(config["runtime"], RuntimeSettings, "runtime")
        cores = stack.enter_context(_cores_for(wanted))
        prepared = prepare(composed, problem, cores=cores)
        if warning := idle_cores(composed, config, len(prepared.job.roles), cores):
            _warn(warning)
        # An automatic count is never below four, which is no reason to wait for four CPUs.
        enough = cores if follows_cores(composed, config) else 0
        runtime = stack.enter_context(open_runtime(prepared, enough))
        folder = folder or RunFolder.dated(Path("runs"), prepared.job.problem.name)
        with folder.locked():
            folder.check_unused()
            add_warnings(prepared.summary["warnings"], doubts)
            return conduct(prepared, folder, runtime, watchers)


def _cores_for(runtime: RuntimeSettings) -> contextlib.AbstractContextManager[int]:
    if runtime.kind == "inline":
        return contextlib.nullcontext(granted_cores())
    from skerry.islands.runtimes.on_ray.connection import cores_at

    return cores_at(runtime.address)


@contextlib.contextmanager
def open_runtime(prepared: Prepared, enough_cpus: int = 0) -> Iterator[Runtime]:
    settings = prepared.settings.runtime
    with Interrupts().installed() as interrupts:
        if settings.kind == "inline":
            yield InlineRuntime(prepared.job, interrupts)
            return
        from skerry.islands.runtimes.on_ray.runtime import RayRuntime

        runtime = RayRuntime(
            prepared.job,
            interrupts,
            settings.address,
            settings.evaluators,
            settings.processes,
            settings.wait_seconds,
            enough_cpus,
        )
        with contextlib.closing(runtime):
            yield runtime


def conduct(
    prepared: Prepared,
    folder: RunFolder,
    runtime: Runtime,
    watchers: Watchers,
    destination: Path | None = None,
) -> Outcome:
    """Take a locked folder, new or not, to the end of the prepared budget.

    `destination` is where the folder will be moved to afterwards.
    """
    publisher, new = watchers.publisher, not folder.exists()
    recorder = recording(prepared, folder, watchers, destination)
    with kept_warnings(recorder.summary["warnings"]):
        snapshot = recorder.rewind()
        if publisher:
            publisher.follow(folder.path, new)
        with contextlib.closing(runtime):
            stopped_by = drive(runtime, recorder, snapshot, watchers)
            _warn_of_results(recorder, bool(prepared.settings.runtime.evaluation_timeout))
            if publisher:  # It works while Ray shuts down.
                publisher.finish(folder.path)
        if publisher:
            await_publisher(publisher, recorder, isinstance(stopped_by, KeyboardInterrupt))
    return Outcome(folder, stopped_by)


def recording(
    prepared: Prepared, folder: RunFolder, watchers: Watchers, destination: Path | None = None
) -> Recorder:
    """Write what never changes in the run. The recorder writes the rest."""
    job, run_ids = prepared.job, watchers.publisher.run_ids if watchers.publisher else {}
    folder.write_config(
        without_credentials(prepared.config | {"out": str(destination or folder.path)})
    )
    folder.write_problem(describe_problem(job.problem))
    if job.start_from is not None:
        keep_starts(folder, job.start_from)
    return Recorder(
        folder,
        job,
        prepared.summary,
        prepared.settings.checkpoint,
        watchers.began,
        lambda: run_ids.get(folder.path),
    )


def _warn_of_results(recorder: Recorder, timed: bool) -> None:
    summary = recorder.summary
    before = list(summary["warnings"])
    if invalid := summary["invalid_evaluations"]:
        late = " or ran past runtime.evaluation_timeout" * timed
        _warn(f"{invalid:,} evaluations gave NaN or infinity{late}; those solutions were discarded")
    if summary["hypervolume"] >= CEILING:
        _warn(
            f"the hypervolume is too large to measure and is given as {CEILING:g}; set "
            "reference_point nearer to the front, or scale the objectives down"
        )
    if summary["warnings"] != before:
        with contextlib.suppress(OSError):
            recorder.write_summary()


def await_publisher(publisher: Publisher, recorder: Recorder, interrupted: bool) -> None:
    faults = publisher.wait(_INTERRUPTED_PATIENCE_SECONDS if interrupted else None)
    warn_of(faults)
    folder = recorder.folder
    drawn = ("drawn", folder.path) not in faults and (folder.path / "report.html").exists()
    with contextlib.suppress(OSError):
        recorder.write_summary()
        if faults and drawn:  # The page was written before these warnings.
            from skerry.tracking.reports.run import write_run_report

            write_run_report(folder)


def warn_of(faults: dict[tuple[str, Path], str]) -> None:
    for (task, path), cause in faults.items():
        if task == "drawn":
            _warn(f"{path}: the plots could not be drawn ({cause})")
        else:
            cure = shlex.join(["skerry", "sync", str(path)])
            _warn(f"MLflow is not up to date ({cause}). Nothing is lost: run `{cure}`")


def _warn(message: str) -> None:
    warnings.warn(message, RunWarning, stacklevel=2)
