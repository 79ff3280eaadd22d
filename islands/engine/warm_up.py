"""Compiling, or loading, the kernels of a job before its clock starts."""

import functools
import hashlib
import re
from dataclasses import replace
from pathlib import Path

from filelock import FileLock

from skerry.islands.engine.budget import Budget
from skerry.islands.engine.coordinator import Coordinator
from skerry.islands.engine.job import Job
from skerry.islands.engine.local import LocalHosts
from skerry.islands.engine.roles import Role
from skerry.islands.engine.topology import Ring
from skerry.operators.kernels.cache import cache_root, target_key
from skerry.operators.parts import parts_within

_GENERATIONS = 3
_warmed_up: set[str] = set()


def warm_up(job: Job) -> None:
    """Run a few generations on the problem's small instance, once a process. The first time on a
    machine, one process compiles while the others wait to load its work."""
    if hasattr(job.algorithm, "set_up"):
        job.algorithm.set_up(job.problem)
    problem = job.problem.small_instance()
    parts = [*parts_within(job.algorithm), *vars(job.schedule).values()]
    kinds = [problem, job.algorithm, *parts]
    facts = [
        type(kind).__name__ for kind in kinds if not isinstance(kind, int | float | None)
    ] + sorted({role.kind for role in job.roles})
    facts += [part for part in parts if isinstance(part, str)]
    facts += [problem.name, re.sub("[^A-Z]", "", repr(problem.encoding))]
    facts += [*(objective.name for objective in problem.objectives), _source_key()]
    key = hashlib.sha256(" ".join(facts).encode()).hexdigest()[:24]
    if key in _warmed_up:
        return
    _warmed_up.add(key)
    small = _miniature(replace(job, problem=problem, start_from=None, stepwise=False))
    marker = cache_root() / "warm" / target_key() / key
    if not marker.exists():
        marker.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(marker.parent / ".lock"):
            if not marker.exists():
                _play(small)
                return marker.touch()
    _play(small)


def _play(job: Job) -> None:
    # A failure is left for the real run, which can say on which solution it happened.
    coordinator = Coordinator(job, LocalHosts(job))
    while not coordinator.advance(60).ended_by:
        pass


def _miniature(job: Job) -> Job:
    one_of_each = {role.kind: replace(role, span=(0.0, 1.0)) for role in job.roles}
    roles: list[Role] = [job.roles[0], *one_of_each.values()]
    schedule = replace(
        job.schedule,
        layout=lambda count, objectives: roles,
        topology=Ring(),
        population_per_item=None,
        divide_population=False,
        epoch=1,
        migrate_every=1 if job.schedule.migrates else None,
        migrate_at=[],
        merge_at=[],
        split_at=[],
        archive_cap=job.schedule.archive_cap and 2,
    )
    return replace(
        job, algorithm=job.algorithm.miniature(), schedule=schedule, budget=Budget(_GENERATIONS)
    )


@functools.cache
def _source_key() -> str:
    folders = [Path(__file__).parents[2] / name for name in ("operators", "compiler", "problems")]
    times = [path.stat().st_mtime_ns for folder in folders for path in folder.rglob("*.py")]
    return f"{folders} {max(times)}"
