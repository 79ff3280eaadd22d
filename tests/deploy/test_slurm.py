"""A real sbatch job on two nodes, warned of its time limit and requeued."""

import os
import subprocess
from pathlib import Path

import pytest
from support import AWKWARD, SKERRY, awkward_job, needs_root_and, summary_of

from skerry.islands import load
from skerry.islands.config.compose import quoted

WITH_SLURM = Path(os.environ.get("SKERRY_WITH_SLURM") or "unset").absolute()
SESSION = """
set -e
until_true() { for _ in $(seq 1500); do eval "$1" && return; sleep 0.2; done; exit 1; }
state() { squeue --noheader --format=%T; }
"$@"
until_true 'compgen -G "*/checkpoints/epoch-*" >/dev/null || [ -z "$(state)" ]'
scancel --batch --signal=USR1 1
until_true '[ "$(state)" = PENDING ] || [ -z "$(state)" ]'
grep status */summary.json
touch warned
sleep 5
scontrol update JobId=1 StartTime=now
until_true '[ -z "$(state)" ]'
scontrol show job 1
"""
WAITING_MOVE = """
import os, time
def move(x, context):
    if context.generation > 50 and not os.path.exists({signal!r}):
        time.sleep(0.2)
    return context.encoding.mutate(x, context.stream)
"""


@needs_root_and("ip", "unshare", "sbatch", "slurmctld", "slurmd", "munged")
@pytest.mark.skipif(not WITH_SLURM.exists(), reason="SKERRY_WITH_SLURM names no test cluster")
def test_a_requeued_job_on_two_nodes_gives_the_inline_front(search):
    overrides = [*awkward_job(), "budget.generations=3000"]
    # The job dawdles until it has been warned, however fast the machine is.
    Path("moves.py").write_text(WAITING_MOVE.format(signal=str(Path("warned").absolute())))
    submit = [
        SKERRY,
        "submit",
        "cluster=slurm",
        "cluster.cpus=1",
        *overrides,
        f"out={quoted(AWKWARD)}",
    ]
    isolated = ["unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "-", WITH_SLURM]
    done = subprocess.run(
        [*isolated, "bash", "-c", SESSION, "-", *submit], capture_output=True, text=True
    )
    log = (
        done.stdout
        + done.stderr
        + "".join(path.read_text() for path in Path(AWKWARD).glob("slurm-1.log"))
    )
    for sign in (
        '"status": "interrupted"',
        "requeuing",
        "Finished: 3,000",
        "Restarts=1",
        "JobState=COMPLETED",
    ):
        assert sign in log, log
    assert ": error: " not in log[log.index("Finished: 3,000") :], log
    first, second = (set(island["nodes"]) for island in summary_of(AWKWARD)["islands"])
    assert (len(first), len(second), first & second) == (2, 2, set())
    assert load(AWKWARD).front == search(*overrides).front
