"""The record of the jobs that were submitted from here, by which later commands find them."""

import os
import time
from dataclasses import asdict
from pathlib import Path

from skerry.deploy.submission import Launcher, Submission, SubmittedJob
from skerry.operators.errors import InputError, require, suggestion
from skerry.tracking.store import storage


def record(submission: Submission, launcher: Launcher, id: str, folder: str) -> SubmittedJob:
    """Call it as soon as the cluster has taken the job. `launcher` is a dataclass, and is built
    again for every later command, so settle in it what came from the surroundings, such as an
    address or a namespace."""
    kind, settings = type(launcher), asdict(launcher)  # type: ignore[call-overload]
    package = __package__ if kind.__module__.startswith(f"{__package__}.") else kind.__module__
    job = SubmittedJob(
        name=submission.name,
        id=id,
        folder=folder,
        cluster={"_target_": f"{package}.{kind.__name__}", **settings},
        words=submission.words,
        out=submission.out,
        directory=str(Path.cwd()),
        submitted=time.time(),
        runs=submission.runs,
    )
    _records().mkdir(mode=0o700, parents=True, exist_ok=True)
    document = {"format_version": storage.FORMAT_VERSION, **asdict(job)}
    storage.write_bytes(_records() / f"{job.name}.json", storage.json_bytes(document))
    print(f"The job's name is {job.name}, for skerry status, logs, cancel and fetch", flush=True)
    return job


def job_names() -> list[str]:
    return sorted(path.stem for path in _records().glob("*.json"))


def submitted_jobs() -> list[SubmittedJob]:
    """The oldest first."""
    return sorted(map(_read, job_names()), key=lambda job: job.submitted)


def is_job(name: str) -> bool:
    return bool(_called(name))


def find_job(name: str) -> SubmittedJob:
    """By its name, or by the part after one of its hyphens."""
    names = job_names()
    require(names, f"no job is called {name}: none was submitted from here")
    fitting = _called(name)
    require(fitting, f"no job is called {name}. {suggestion(name, names[-10:])}")
    require(len(fitting) == 1, f"{name} could be {' or '.join(fitting[-10:])}")
    return _read(fitting[0])


def _called(name: str) -> list[str]:
    return [each for each in job_names() if f"-{each}".endswith(f"-{name}")]


def _read(name: str) -> SubmittedJob:
    path = _records() / f"{name}.json"
    document = storage.read_json(path)
    storage.check_format(path, document)
    del document["format_version"]
    try:
        return SubmittedJob(**document)
    except TypeError:
        raise InputError.at(path, None, "not the record of a job") from None


def _records() -> Path:
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state", "skerry/jobs")
