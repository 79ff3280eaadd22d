"""Real sbatch jobs on two nodes."""

import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import AWKWARD, awkward_job, job_name, needs_root_and, said, summary_of, wait_for

from skerry.islands import load
from skerry.islands.config.compose import quoted

WITH_SLURM = Path(os.environ.get("SKERRY_WITH_SLURM") or "unset").absolute()
pytestmark = [
    pytest.mark.slow,
    needs_root_and("ip", "unshare", "nsenter", "sbatch", "slurmctld", "slurmd", "munged"),
    pytest.mark.skipif(not WITH_SLURM.exists(), reason="SKERRY_WITH_SLURM names no test cluster"),
]
WAITING_MOVE = """
import os, time
def move(x, context):
    if context.generation > 50 and os.path.exists({hold!r}):
        time.sleep(0.2)
    return context.encoding.mutate(x, context.stream)
"""
# It takes connections, and never answers.
DEAD_SERVER = """
import socket, sys
server = socket.create_server(("127.0.0.1", 5000), backlog=128)
print(sys.argv[1], flush=True)
sys.stdin.read()
"""
LEFT_BY_ANOTHER_JOB = dict.fromkeys(
    ["SLURM_CPUS_PER_TASK", "SRUN_CPUS_PER_TASK", "SLURM_MEM_PER_CPU", "SLURM_MEM_PER_NODE"], "7"
)
MARGIN = 30


def wait_gently(condition, seconds=240):
    """Each look starts one of Slurm's commands, which would take a core from the job."""
    wait_for(lambda: condition() or time.sleep(0.5), seconds)


@pytest.fixture(scope="module")
def login_node(tmp_path_factory):
    """A folder of Slurm's commands, which reach into the test cluster's network."""
    isolated = ["unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "-", WITH_SLURM]
    server = ["sh", "-c", 'exec "$0" -c "$1" "$SLURM_CONF"', sys.executable, DEAD_SERVER]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([*isolated, *server], **pipes) as cluster:
        config, folder = cluster.stdout.readline().strip(), tmp_path_factory.mktemp("bin")
        assert Path(config).is_file()
        enter = f"SLURM_CONF={config} exec nsenter --net=/proc/{cluster.pid}/ns/net"
        for name in ("sbatch", "squeue", "scancel", "scontrol", "sacct"):
            (folder / name).write_text(f'#!/bin/sh\n{enter} {shutil.which(name)} "$@"\n')
            (folder / name).chmod(0o755)
        yield folder
        subprocess.run([folder / "scancel", "--partition=test"], check=False)
        wait_gently(lambda: not subprocess.check_output([folder / "squeue", "--noheader"]), 90)


@pytest.fixture(autouse=True)
def on_login_node(login_node, monkeypatch):
    monkeypatch.setenv("PATH", f"{login_node}:{os.environ['PATH']}")


def slurm(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def number_of(submitted):
    return re.search(r"Submitted Slurm job (\d+)", submitted)[1]


def test_a_job_that_waits_says_why_and_can_be_cancelled(capsys, monkeypatch):
    monkeypatch.setenv("SQUEUE_PARTITION", "another")
    later = ["cluster=slurm", "cluster.options=['--begin=now+1hour']", *awkward_job()]
    name = job_name(said(capsys, "submit", *later))
    assert re.search(r"waiting .*PENDING.*\n +run +not begun", said(capsys, "status", name))
    assert "still going" in said(capsys, "resume", name, status=2)
    assert "no log" in said(capsys, "logs", name, status=2)
    assert "nothing to fetch" in said(capsys, "fetch", name)
    assert f"{name}: cancelled" in said(capsys, "cancel", name[-4:])
    assert "already ended" in said(capsys, "cancel", name)
    assert f"{name}  cancelled" in said(capsys, "status")


def test_a_requeue_a_cancel_and_a_failed_node_leave_the_front_as_it_was(
    capsys, monkeypatch, search
):
    overrides, hold = [*awkward_job(), "budget.generations=600"], Path("hold").absolute()
    # The job dawdles for as long as the file is there, however fast the machine is.
    Path("moves.py").write_text(WAITING_MOVE.format(hold=str(hold)))
    hold.touch()
    quick = {"period_ms": "1000", "timeout_ms": "600", "failure_threshold": "4"}
    quick = {f"RAY_health_check_{name}": value for name, value in quick.items()}
    for variable, value in (LEFT_BY_ANOTHER_JOB | quick).items():
        monkeypatch.setenv(variable, value)
    tracked = [word for word in overrides if word != "tracking=none"]
    tracked += ["tracking.uri=http://127.0.0.1:5000", f"out={quoted(AWKWARD)}"]
    submitted = said(
        capsys, "submit", "cluster=slurm", f"cluster.margin_seconds={MARGIN}", *tracked
    )
    name, number = job_name(submitted), number_of(submitted)

    def state():
        return slurm("squeue", "--noheader", "--format=%T").strip()

    def wait_until_searching():
        before = summary_of(AWKWARD).get("generations", 0)
        wait_gently(
            lambda: summary_of(AWKWARD).get("generations", 0) > max(before, 50) or not state()
        )
        assert state() == "RUNNING", said(capsys, "logs", name)

    wait_until_searching()
    slurm("scancel", "--batch", "--signal=USR1", number)
    wait_gently(lambda: "Restarts=1" in slurm("scontrol", "show", "job", number), MARGIN)
    assert summary_of(AWKWARD)["status"] == "interrupted"
    wait_gently(lambda: state() == "PENDING")
    log = said(capsys, "logs", name)
    assert "requeuing" in log and "MLflow is not up to date" in log, log

    # A node refuses a job in the second in which it gave it up.
    slurm("scontrol", "update", f"JobId={number}", "StartTime=now+3")
    wait_until_searching()
    status = said(capsys, "status", name)
    assert re.search(r": running .*\n.*\n +spent +\d+ of 600 gen.*\n +best +\w+ = \d", status)
    said(capsys, "fetch", name)
    assert load(Path("runs", AWKWARD)).summary["status"] == "running"
    assert f"{name}: cancelled" in said(capsys, "cancel", name)
    saved = summary_of(AWKWARD)
    assert saved["status"] == "interrupted"
    latest = max(Path(AWKWARD).glob("checkpoints/epoch-*")).name
    assert int(latest.removeprefix("epoch-")) == saved["generations"] // 10

    name = job_name(said(capsys, "resume", name, "tracking=none", "cluster.cpus=1"))
    wait_until_searching()
    slurm("scontrol", "update", "NodeName=n2", "State=DOWN", "Reason=test")
    wait_gently(lambda: "lost and rebuilt" in said(capsys, "logs", name) or not state())
    hold.unlink()
    log = said(capsys, "logs", "--follow", name)
    assert "Finished: 600" in log and "CANCELLED" not in log, log
    assert re.search(r": finished .*\n.*finished\n.*100% of", said(capsys, "status", name))
    assert summary_of(AWKWARD)["recoveries"]
    first, second = (island["nodes"] for island in summary_of(AWKWARD)["islands"])
    # Three starts on two nodes, and only at the end are both islands on one.
    assert len({*first, *second}) == 6 and set(first) & set(second) == {first[-1], second[-1]}
    said(capsys, "fetch", name)
    assert load(Path("runs", AWKWARD)).front == search(*overrides).front
