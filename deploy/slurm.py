"""Running as a Slurm batch job, on a file system that the first node shares with us."""

import re
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

from skerry.deploy.submission import Submission, render
from skerry.operators.errors import InputError, require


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

    def __post_init__(self) -> None:
        for name in ("nodes", "margin_seconds"):
            require(getattr(self, name) >= 1, f"{name} must be at least 1")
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
        named = {
            "job-name": submission.name,
            "nodes": self.nodes,
            "cpus-per-task": self.cpus,
            "time": self.time,
            "partition": self.partition,
            "account": self.account,
            "mem": self.memory,
            "output": str(out).replace("%", "%%") + "/slurm-%j.log",
        }
        options = [f"--{name}={_for_sbatch(str(value))}" for name, value in named.items() if value]
        options += ["--exclusive"] * (self.cpus is None) + self.options
        require(
            all(option.isprintable() for option in options), "a Slurm option holds a line break"
        )
        return render(
            "job.sbatch",
            cluster=self,
            islands=submission.islands,
            options=options,
            folder=Path.cwd(),
            python=python,
            command=submission.command(python, out=str(out)),
        )

    def submit(self, submission: Submission) -> int:
        script, out = self.describe(submission), _folder(submission)
        out.mkdir(parents=True, exist_ok=True)
        (out / "job.sbatch").write_text(script)
        try:
            done = subprocess.run(
                ["sbatch", "--parsable", out / "job.sbatch"], capture_output=True, text=True
            )
        except FileNotFoundError:
            raise InputError("sbatch is not on the PATH; submit from a login node") from None
        require(done.returncode == 0, " ".join(done.stderr.split()))
        job = done.stdout.strip().partition(";")[0]
        print(
            f"Submitted Slurm job {job}\nResults go to {out}, and the log to slurm-{job}.log there"
        )
        return 0


def _folder(submission: Submission) -> Path:
    return Path(submission.out or f"runs/{submission.name}").expanduser().absolute()


def _for_sbatch(value: str) -> str:
    """sbatch splits #SBATCH lines by rules of its own, in which a backslash protects anything."""
    return (
        re.sub(r"""(["'\\#])""", r"\\\1", value).join('""')
        if re.search(r"[^\w@%+=:,./-]", value)
        else value
    )
