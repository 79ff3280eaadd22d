"""What a launcher is given, and what it gives back."""

import shlex
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Protocol

import jinja2

_PROGRAM = ["-P", "-m", "skerry.islands.cli.main", "run", "--resume"]


@dataclass(frozen=True)
class Submission:
    name: str  # fit for a folder, a Slurm job and a Kubernetes object
    words: list[str]  # the arguments of `skerry run`, without out= and cluster keys
    out: str | None
    files: list[Path]  # inputs, code and config that the run reads
    override: Callable[[str, str], str]  # writes KEY=VALUE so that the value arrives unchanged
    islands: str = ""  # how many, in words
    seconds: float | None = None  # that the search needs at least, if that is known
    runs: int | None = None  # of a study, or 0 if a sweeper decides; None for a single run
    needs_unused_out: bool = False  # a new single run whose folder the user has named

    def command(self, python: str, **settings: str) -> list[str]:
        """It starts the run, or goes on with it if the job is started again."""
        extra = [self.override(key.replace("__", "."), value) for key, value in settings.items()]
        return [python, *_PROGRAM, *self.words, *extra]


@dataclass(frozen=True)
class SubmittedJob:
    """What `jobs.record` keeps."""

    name: str
    id: str  # what the cluster calls it
    folder: str  # of its results: a path on the cluster, or an address
    cluster: dict[str, Any]  # the config of its launcher
    words: list[str]  # as in its Submission
    out: str | None
    directory: str  # where it was submitted
    submitted: float
    runs: int | None = None


@dataclass(frozen=True)
class JobState:
    # "gone" is a job that the cluster no longer knows.
    phase: Literal["waiting", "running", "finished", "failed", "cancelled", "gone"]
    detail: str = ""  # the cluster's own words, such as why the job waits

    @property
    def active(self) -> bool:
        return self.phase in ("waiting", "running")


class Launcher(Protocol):
    """A frozen dataclass of the `cluster` keys. One that knows how many cores its job will be
    granted also has `cores`. A cluster that cannot be reached is an InputError or a RunError."""

    def describe(self, submission: Submission, /) -> str:
        """What would be submitted."""

    def submit(self, submission: Submission, /) -> int:
        """Calls `jobs.record` once the cluster has taken the job. Returns the exit status."""

    def state(self, job: SubmittedJob, /) -> JobState: ...

    def logs(self, job: SubmittedJob, follow: bool, /) -> Iterator[str]:
        """The log so far, in pieces. With `follow`, also the rest, until the job ends."""

    def cancel(self, job: SubmittedJob, /) -> None:
        """Lets an active job save, and returns when it has ended. Its results stay."""

    def fetch(self, job: SubmittedJob, into: Path, only: Collection[str] = (), /) -> None:
        """Copies `job.folder` into an empty folder here, also while the job runs; nothing if it
        has written nothing yet. With `only`, just the files of those names, at any depth."""


def render(template: str, **values: Any) -> str:
    loader = jinja2.FileSystemLoader(Path(__file__).parent / "templates")
    environment = jinja2.Environment(
        loader=loader,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"shell": lambda value: shlex.quote(str(value)), "command": shlex.join}
    return environment.get_template(template).render(values)
