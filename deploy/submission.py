"""What a launcher is given, and what it gives back."""

import shlex
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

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

    def command(self, python: str, **settings: str) -> list[str]:
        """It starts the run, or goes on with it if the job is started again."""
        extra = [self.override(key.replace("__", "."), value) for key, value in settings.items()]
        return [python, *_PROGRAM, *self.words, *extra]


class Launcher(Protocol):
    """One that knows how many cores its job will be granted also has `cores`."""

    def describe(self, submission: Submission, /) -> str:
        """What would be submitted."""

    def submit(self, submission: Submission, /) -> int:
        """Returns the exit status."""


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
