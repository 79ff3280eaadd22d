"""`skerry status`, `logs`, `cancel` and `fetch`: a job after it was submitted."""

import shlex
import tempfile
from argparse import Namespace
from collections import Counter
from functools import partial
from pathlib import Path

from skerry.deploy.fetching import is_copy, update_copy
from skerry.deploy.jobs import find_job, submitted_jobs
from skerry.deploy.remote import last_name
from skerry.deploy.submission import JobState, Launcher, SubmittedJob
from skerry.islands.cli.closing import findings, shown
from skerry.islands.config.construct import construct
from skerry.islands.engine.budget import Budget, Limit
from skerry.operators.errors import InputError, RunError, counted
from skerry.tracking.store.folder import RunFolder

_LISTED_JOBS = 10
_STATUS_FILES = ("summary.json", "config.yaml", "problem.json", "front.parquet")


def status_command(arguments: Namespace) -> int:
    if not arguments.job:
        return _list_jobs()
    job, launcher = _find(arguments.job)
    # Results in an object store outlive their cluster.
    state = _state_or_fault(job, launcher)
    print(f"{job.name}: {_in_words(state)}", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        launcher.fetch(job, Path(scratch), _STATUS_FILES if job.runs is None else ["summary.json"])
        active = not isinstance(state, JobState) or state.active
        lines = (
            _of_run(Path(scratch), active) if job.runs is None else _of_study(Path(scratch), job)
        )
    for name, text in [*lines, ("results", job.folder)]:
        print(f"  {name:<8} {text}")
    return 0


def logs_command(arguments: Namespace) -> int:
    job, launcher = _find(arguments.job)
    for text in launcher.logs(job, arguments.follow):
        print(text, end="", flush=True)
    return 0


def cancel_command(arguments: Namespace) -> int:
    job, launcher = _find(arguments.job)
    if not (state := launcher.state(job)).active:
        print(f"{job.name} has already ended: {_in_words(state)}")
        return 0
    print(f"Asking {job.name} to save and stop", flush=True)
    launcher.cancel(job)
    print(f"{job.name}: {_in_words(state := launcher.state(job))}")
    if state.phase != "finished":
        print(f"  {'go on':<8} skerry resume {job.name}")
    return 0


def fetch_command(arguments: Namespace) -> int:
    job, launcher = _find(arguments.job)
    usual = Path("runs", last_name(job.folder))
    folder = (arguments.out or usual).expanduser().absolute()
    source = Path(job.folder).expanduser()
    if folder.exists() and source.exists() and folder.samefile(source) and not is_copy(folder):
        print(f"The job writes to {shown(folder)} itself, so there is nothing to fetch")
    elif update_copy(folder, job.folder, partial(launcher.fetch, job)):
        print(f"Fetched to {shlex.quote(shown(folder))}")
    else:
        raise RunError(f"{job.folder} holds nothing yet; see `skerry status {job.name}`")
    return 0


def _find(name: str) -> tuple[SubmittedJob, Launcher]:
    job = find_job(name)
    return job, construct(job.cluster, Launcher, "cluster")


def _list_jobs() -> int:
    jobs = submitted_jobs()
    if len(jobs) > _LISTED_JOBS or not jobs:
        print(f"{counted(len(jobs), 'job')} submitted from here" + "; the latest:" * bool(jobs))
    faults: dict[str, Exception] = {}  # A cluster that does not answer is asked once.
    for job in jobs[-_LISTED_JOBS:]:
        state = faults.get(str(job.cluster)) or _state_or_fault(*_find(job.name))
        if isinstance(state, Exception):
            faults[str(job.cluster)] = state
        print(f"{job.name}  {_in_words(state)}", flush=True)
    return 0


def _state_or_fault(job: SubmittedJob, launcher: Launcher) -> JobState | Exception:
    try:
        return launcher.state(job)
    except (InputError, RunError) as error:
        return error


def _in_words(state: JobState | Exception) -> str:
    if isinstance(state, Exception):
        return f"unknown ({state})"
    return state.phase + (f" ({state.detail})" if state.detail else "")


def _of_run(path: Path, active: bool) -> list[tuple[str, str]]:
    folder = RunFolder(path)
    if not all((path / name).exists() for name in _STATUS_FILES):
        return [("run", "not begun")]
    summary = folder.summary()
    status = "cut off" if summary["status"] == "running" and not active else summary["status"]
    lines = [("run", status + (f": {summary['error']}" if summary["error"] else ""))]
    lines.append(("spent", _spent(folder)))
    # The front is saved with each checkpoint, and the summary may be newer than our copy of it.
    if len(folder.values()) or summary.get("broken"):
        return lines + findings(folder)
    return [*lines, ("front", "nothing feasible is saved")]


def _spent(folder: RunFolder) -> str:
    summary = folder.summary()
    spent = Limit(summary["generations"], summary["evaluations"], summary["seconds"]["search"])
    budget = construct(folder.config()["budget"], Budget, "budget")
    limit = budget.for_items(folder.problem()["items"]).limit
    parts = [
        f"{used:,.0f}{f' of {most:,.0f}' * (most < Limit().seconds)} {unit}"
        for (unit, used), most in zip(vars(spent).items(), vars(limit).values())
    ]
    share = limit.used_by(spent)
    return ", ".join(parts) + ("" if share is None else f" ({int(100 * share)}% of the budget)")


def _of_study(path: Path, job: SubmittedJob) -> list[tuple[str, str]]:
    summaries = [RunFolder(file.parent).summary() for file in path.rglob("summary.json")]
    counts = Counter(summary["status"] for summary in summaries)
    tally = ", ".join(f"{count:,} {status}" for status, count in sorted(counts.items()))
    planned = f", of {job.runs:,}" if job.runs else ""
    evaluations = sum(summary["evaluations"] for summary in summaries)
    seconds = sum(summary["seconds"]["search"] for summary in summaries)
    return [
        ("runs", (tally or "none stored") + planned),
        ("spent", f"{evaluations:,} evaluations, {seconds:,.0f} seconds"),
    ]
