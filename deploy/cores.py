"""How many cores this process may use, and how many processes to put on them."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

_OWN_PROCESSES, _OWN_PROCESSES_PER_CORE = 32, 4


def granted_cores(root: Path = Path("/")) -> int:
    """The least of what the affinity mask, the control groups' quotas and Slurm allow."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [usable or 1, *_quotas(root), *filter(None, [slurm_grant()])]
    return max(int(min(limits)), 1)


def slurm_grant() -> int | None:
    """On this node, if inside a job."""
    cpus = os.environ.get("SLURM_CPUS_PER_TASK") or os.environ.get("SLURM_CPUS_ON_NODE", "")
    return int(cpus) if cpus.isdecimal() else None


def process_count(islands: int, cores: float, most: int | None) -> int:
    """For the islands of one node. Each has its own, unless that only wastes memory."""
    if most:
        return min(islands, most)
    crowded = islands > max(_OWN_PROCESSES, _OWN_PROCESSES_PER_CORE * cores)
    return max(int(cores), 1) if crowded else islands


def _quotas(root: Path) -> Iterator[float]:
    """In cores, of this process's groups and all above them, in either version of cgroups."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for _, controllers, group in (line.split(":", 2) for line in lines):
        if controllers and "cpu" not in controllers.split(","):
            continue
        names = ["cpu.cfs_quota_us", "cpu.cfs_period_us"] if controllers else ["cpu.max"]
        own = Path(group.lstrip("/"))
        for level in (own, *own.parents):
            folder = root / "sys/fs/cgroup" / controllers / level
            with contextlib.suppress(OSError, ValueError):  # No limit is written "max", or -1.
                quota, period = " ".join((folder / name).read_text() for name in names).split()
                if int(quota) > 0:
                    yield int(quota) / int(period)
