"""Warning of keys that were given and have no effect.

A loader does all its work at once, so it is watched, and whatever it did not read is unused. Any
other section or part says in `unused(job)` which of its keys this job leaves out, and why.
"""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from typing import Any

from skerry.islands.engine.job import Job
from skerry.problems.loading import Loader
from skerry.problems.problem import Problem

Reasons = dict[str, str]  # why each key, with all below it, has no effect
_UNREAD = "_unread_keys"  # where a loaded problem keeps those of its loader


class UnusedSetting(UserWarning):
    """A key was given, and the run would be the same without it."""


def warn_of_unused(given: Iterable[str], reasons: Reasons) -> None:
    for key in given:
        path = re.split("[./]", key)
        above = (".".join(path[:length]) for length in range(1, len(path) + 1))
        if why := next(filter(None, map(reasons.get, above)), None):
            warnings.warn(f"{key} has no effect: {why}", UnusedSetting, stacklevel=1)


def unused_within(part: Any, job: Job, prefix: str = "") -> Reasons:
    """What a part, and all parts within it, say of their keys."""
    reasons: Reasons = {}
    if is_dataclass(part) and not isinstance(part, type):
        for each in fields(part):
            reasons |= unused_within(getattr(part, each.name, None), job, f"{prefix}{each.name}.")
    if callable(unused := getattr(part, "unused", None)):
        reasons |= {prefix + name: why for name, why in unused(job).items()}
    return reasons


def load_watched(loader: Loader) -> tuple[Problem, Reasons]:
    if not type(loader).__module__.startswith("skerry."):  # It may have used keys on being built.
        return loader.load(), {}
    with _reads_of(loader) as read:
        problem = loader.load()
    if "generate" in read:
        why = "without problem.files the instance is generated, which does not use this key"
    else:
        why = "the instance is read from problem.files, which does not use this key"
        read.discard("instance_seed")  # It was only checked.
    unread = [each.name for each in fields(loader) if not read & {each.name, "__dict__"}]
    reasons = {f"problem.{name}": why for name in unread}
    vars(problem)[_UNREAD] = list(reasons)
    return problem, reasons


def unused_keys(job: Job) -> list[str]:
    """All keys of the job's problem, algorithm and islands that have no effect, given or not."""
    loaded = getattr(job.problem, "inner", job.problem)
    return [
        *vars(loaded).get(_UNREAD, []),
        *unused_within(job.algorithm, job, "algorithm."),
        *unused_within(job.schedule, job, "islands."),
    ]


@contextmanager
def _reads_of(subject: object) -> Iterator[set[str]]:
    """The names of the attributes that are read meanwhile."""
    read: set[str] = set()
    kind = type(subject)

    def note(self: object, name: str) -> Any:
        read.add(name)
        return object.__getattribute__(self, name)

    watched = type(kind.__name__, (kind,), {"__getattribute__": note})
    object.__setattr__(subject, "__class__", watched)
    try:
        yield read
    finally:
        object.__setattr__(subject, "__class__", kind)
