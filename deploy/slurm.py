"""Running as a Slurm batch job, on a file system that the first node shares with us."""

import codecs
import math
import re
import sys
import time
import warnings
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from skerry.deploy import packing
from skerry.deploy.copying import with_copying
from skerry.deploy.jobs import record
from skerry.deploy.remote import address_below, check_address
from skerry.deploy.shipping import check_unused
from skerry.deploy.slurm_queue import call, job_state, scancel
from skerry.deploy.submission import JobState, Submission, SubmittedJob, render
from skerry.operators.errors import InputError, RunError, counted, require

_POLL_SECONDS = 2
_KILL_SECONDS = 120  # Slurm allows 30 s after SIGTERM by default, and then runs its epilogs.


@dataclass(frozen=True)
class Slurm:
    nodes: int = 2
    cpus: int | None = None
    time: str = "60"
    partition: str | None = None
    account: str | None = None
    memory: str | None = None
    options: list[str] = field(default_factory=list)
    setup: list[str] = field(default_factory=list)
    python: str | None = None
    margin_seconds: int = 60
    requeues: int = 10
    qos: str | None = None
    constraint: str | None = None
    reservation: str | None = None
    results: str | None = None

    def __post_init__(self) -> None:
        for name in ("nodes", "margin_seconds"):
            require(getattr(self, name) >= 1, f"{name} must be at least 1")
        if self.results:
            check_address(self.results)
        require(self.requeues >= 0, "requeues must not be negative")
        require(self.cpus is None or self.cpus >= 1, "cpus must be at least 1")
        require(
            re.fullmatch(r"(\d+-)?\d+(:\d+){0,2}", self.time), "time must be like 90 or 2:00:00"
        )

    @property
    def cores(self) -> int | None:
        """Only Slurm knows how large a whole node is."""
        return self.cpus and self.nodes * self.cpus

    def describe(self, submission: Submission) -> str:
        out, python = _folder(submission), self.python or sys.executable
        self._warn_of_time(submission.seconds)
        # --exclusive grants all of a node's CPUs, but only the default share of its memory.
        all_memory = self.cpus is None and not any(
            re.search(r"--mem(-per-\w+)?[= ]", option) for option in self.options
        )
        named = {
            "job-name": submission.name,
            "nodes": self.nodes,
            "cpus-per-task": self.cpus,
            "time": self.time,
            "partition": self.partition,
            "account": self.account,
            "qos": self.qos,
            "constraint": self.constraint,
            "reservation": self.reservation,
            "mem": self.memory or ("0" if all_memory else None),
            "output": str(out).replace("%", "%%") + "/slurm-%j.log",
        }
        options = [f"--{name}={_for_sbatch(str(value))}" for name, value in named.items() if value]
        options += ["--exclusive"] * (self.cpus is None) + self.options
        require(
            all(option.isprintable() for option in options), "a Slurm option holds a line break"
        )
        command = submission.command(python, out=str(out))
        if self.results:
            command = with_copying(python, address_below(self.results, str(out)), str(out), command)
        return render(
            "job.sbatch",
            cluster=self,
            name=submission.name,
            islands=submission.islands,
            options=options,
            folder=Path.cwd(),
            python=python,
            command=command,
        )

    def submit(self, submission: Submission) -> int:
        script, out = self.describe(submission), _folder(submission)
        if copy := self.results and address_below(self.results, str(out)):
            check_unused(submission, copy)
        out.mkdir(parents=True, exist_ok=True)
        (out / "job.sbatch").write_text(script)
        done = call("sbatch", "--parsable", str(out / "job.sbatch"))
        require(done.returncode == 0, " ".join(done.stderr.split()))
        id = done.stdout.split()[-1]
        print(f"Submitted Slurm job {id.partition(';')[0]}")
        job = record(replace(submission, out=str(out)), self, id, str(out))
        print(f"Results go to {out}, and the log to {_log(job).name} there")
        if copy:
            print(f"A copy is kept at {copy}")
        return 0

    def state(self, job: SubmittedJob) -> JobState:
        return job_state(job)

    def logs(self, job: SubmittedJob, follow: bool) -> Iterator[str]:
        decoder, read = codecs.getincrementaldecoder("utf-8")("replace"), 0
        while True:
            goes_on = follow and job_state(job).active
            if _log(job).exists():
                with _log(job).open("rb") as stream:
                    stream.seek(read)
                    yield decoder.decode(stream.read())
                    read = stream.tell()
            elif not goes_on:
                raise InputError.at(_log(job), None, "no log; Slurm makes it when the job starts")
            if not goes_on:
                return
            time.sleep(_POLL_SECONDS)

    def cancel(self, job: SubmittedJob) -> None:
        """A plain scancel would end Ray at the same moment as the run that needs it to save."""
        if job_state(job).phase == "running":
            scancel(job, "--batch", "--signal=USR2")
            _wait_while(job, ["running"], self.margin_seconds)
        if job_state(job).active:
            complaint = scancel(job)
            if not _wait_while(job, ["running", "waiting"], 0 if complaint else _KILL_SECONDS):
                raise RunError(complaint or f"the job has not ended: {job_state(job).detail}")

    def fetch(self, job: SubmittedJob, into: Path, only: Collection[str] = ()) -> None:
        packing.copy(Path(job.folder), into, only)

    def _warn_of_time(self, seconds: float | None) -> None:
        each = _limit_in_seconds(self.time) - self.margin_seconds
        if each <= 0:
            warnings.warn(
                f"cluster.time={self.time} is no longer than cluster.margin_seconds="
                f"{self.margin_seconds}, so the job is told to save as soon as it starts",
                stacklevel=1,
            )
        elif seconds and seconds > each * (1 + self.requeues):
            warnings.warn(
                f"the budget needs {seconds:,.0f} s, but cluster.time={self.time} with "
                f"{counted(self.requeues, 'requeue')} leaves at most "
                f"{each * (1 + self.requeues):,.0f} s; raise cluster.time or cluster.requeues",
                stacklevel=1,
            )


def _limit_in_seconds(text: str) -> float:
    """Slurm reads M, M:S, H:M:S, D-H, D-H:M and D-H:M:S, rounds up to minutes, and takes 0 for
    no limit."""
    days, dash, rest = text.rpartition("-")
    parts = [int(part) for part in rest.split(":")]
    units = (3600, 60, 1) if dash or len(parts) == 3 else (60, 1)
    seconds = 86_400 * int(days or 0) + sum(part * unit for part, unit in zip(parts, units))
    return 60 * math.ceil(seconds / 60) or math.inf


def _wait_while(job: SubmittedJob, phases: list[str], seconds: float) -> bool:
    """Returns whether the job left those phases."""
    deadline = time.monotonic() + seconds
    while job_state(job).phase in phases:
        if time.monotonic() >= deadline:
            return False
        time.sleep(_POLL_SECONDS / 2)
    return True


def _log(job: SubmittedJob) -> Path:
    return Path(job.folder, f"slurm-{job.id.partition(';')[0]}.log")


def _folder(submission: Submission) -> Path:
    return Path(submission.out or f"runs/{submission.name}").expanduser().absolute()


def _for_sbatch(value: str) -> str:
    """sbatch splits #SBATCH lines by rules of its own, in which a backslash protects anything."""
    return (
        re.sub(r"""(["'\\#])""", r"\\\1", value).join('""')
        if re.search(r"[^\w@%+=:,./-]", value)
        else value
    )
