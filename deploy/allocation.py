"""Inside a Slurm job: `allocation REQUEUES COMMAND...` on the first node, which starts
`allocation worker ADDRESS [CPUS]` on each of the others.

SIGUSR1 warns of the time limit, and SIGUSR2 is `skerry cancel`. The run saves on either, and the
job then requeues or cancels itself.
"""

import contextlib
import math
import os
import secrets
import select
import signal
import socket
import subprocess
import sys
import time

from skerry.deploy.cores import slurm_grant
from skerry.deploy.node import end_family, free_port, ray_node, wait_for_head, wait_for_nodes
from skerry.deploy.slurm_addresses import job_ips, own_ip
from skerry.deploy.slurm_queue import call
from skerry.operators.errors import counted

_INTERRUPTED = 130
_PARTING_SECONDS = 8
_REQUEUES = "SKERRY_REQUEUES"
_SHARE_FOR_SAVING = 2 / 3  # of the margin; the rest is for a busy controller to answer
# srun takes these for options, and they may be left from the job in which ours was submitted.
# Any count of CPUs implies --exact, which gives a step less than the job has.
_STEP_OPTIONS = (
    "SLURM_CPUS_PER_TASK",
    "SRUN_CPUS_PER_TASK",
    "SLURM_TRES_PER_TASK",
    "SLURM_EXACT",
    "SLURM_EXCLUSIVE",
    "SLURM_CPU_BIND",
    "SLURM_MEM_PER_",
)


def main(words: list[str]) -> int:
    if words[0] == "worker":
        return _work(*words[1:])
    return _lead(int(words[0]), words[1:])


def _work(address: str, cpus: str = "") -> int:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    os.environ["SLURM_CPUS_PER_TASK"] = cpus or os.environ["SLURM_CPUS_ON_NODE"]
    ip = own_ip([address.rpartition(":")[0]])
    with ray_node(ip, _granted_cpus(), f"--address={address}") as node:
        while node.poll() is None:
            if select.select([sys.stdin], [], [], 1)[0]:  # The first node has hung up.
                break
        _requeue_if_headless(address)
        return node.returncode or 0


def _requeue_if_headless(address: str) -> None:
    """Under --no-kill, Slurm lets a job hold its other nodes even when the first has failed."""
    host, _, port = address.rpartition(":")
    with contextlib.suppress(OSError):
        return socket.create_connection((host, int(port)), _PARTING_SECONDS).close()
    job = os.environ["SLURM_JOB_ID"]
    if call("squeue", "--noheader", "--format=%T", f"--jobs={job}").stdout.strip() == "RUNNING":
        _requeue("The first node is lost")


def _lead(requeues: int, command: list[str]) -> int:
    received: dict[int, float] = {}  # when each signal first came
    for number in (signal.SIGUSR1, signal.SIGUSR2, signal.SIGTERM):
        signal.signal(number, lambda number, _: received.setdefault(number, time.monotonic()))
    # The token lives only in the environment of this job's processes.
    os.environ |= {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
    os.environ[_REQUEUES] = str(requeues)
    with contextlib.ExitStack() as stack:
        try:
            address = _start_cluster(stack)
        except OSError as error:
            print(f"error: {error}", file=sys.stderr)
            return 1
        status = _INTERRUPTED
        if not received:
            run = subprocess.Popen([*command, f"runtime.address={address}"])
            stack.callback(end_family, run)
            status = _watch(run, received)
        if status in (_INTERRUPTED, -signal.SIGTERM):  # Before Ray is taken down, which is slow.
            _give_way(set(received))
    return status


def _watch(run: subprocess.Popen[bytes], received: dict[int, float]) -> int:
    """Saving is the first thing that a run does when it is asked to stop. Whatever holds it up
    after that, such as an MLflow server, must not cost the requeue."""
    while not received and run.poll() is None:
        time.sleep(0.1)
    run.terminate()
    patience = _SHARE_FOR_SAVING * float(os.environ.get("SKERRY_MARGIN_SECONDS", 60))
    while run.poll() is None:
        if time.monotonic() > min(received.values(), default=math.inf) + patience:
            print(
                f"The run has not ended in {patience:.0f} s; its last checkpoint stands", flush=True
            )
            return _INTERRUPTED
        time.sleep(0.1)
    return run.returncode


def _give_way(signals: set[int]) -> None:
    """After a SIGTERM, Slurm has already decided what becomes of the job."""
    if signal.SIGUSR2 in signals:
        print(call("scancel", os.environ["SLURM_JOB_ID"]).stderr, end="", flush=True)
    elif signals == {signal.SIGUSR1}:
        _requeue("Time is nearly up")


def _requeue(cause: str) -> None:
    if int(os.environ.get("SLURM_RESTART_COUNT", 0)) < int(os.environ[_REQUEUES]):
        print(f"{cause}: requeuing, to go on from the checkpoint", flush=True)
        print(call("scontrol", "requeue", os.environ["SLURM_JOB_ID"]).stderr, end="", flush=True)
    else:
        name = os.environ.get("SKERRY_JOB", "JOB")
        print(f"{cause} and cluster.requeues is spent. Go on: skerry resume {name}", flush=True)


def _start_cluster(stack: contextlib.ExitStack) -> str:
    ip, port, others = own_ip(job_ips()), free_port(), int(os.environ["SLURM_JOB_NUM_NODES"]) - 1
    address = f"{ip}:{port}"
    head = [
        "--head",
        f"--port={port}",
        "--include-dashboard=false",
        f"--ray-client-server-port={free_port()}",
    ]
    starters = [stack.enter_context(ray_node(ip, _granted_cpus(), *head))]
    if others:
        wait_for_head(address, starters[0])
        worker = [sys.executable, "-P", "-m", __spec__.name, "worker", address]
        starters.append(start_step(others, [*worker, os.environ.get("SLURM_CPUS_PER_TASK", "")]))
        stack.callback(_dismiss, starters[-1])
    wait_for_nodes(address, 1 + others, starters)
    return address


def start_step(nodes: int, command: list[str]) -> subprocess.Popen[bytes]:
    """One task on each of the other nodes, with all that the job has there."""
    step = [
        "srun",
        f"--nodes={nodes}",
        f"--ntasks={nodes}",
        "--ntasks-per-node=1",
        f"--exclude={os.environ['SLURMD_NODENAME']}",
        "--cpu-bind=none",
        "--export=ALL",
        "--kill-on-bad-exit=0",
        "--wait=0",
        "--no-kill",
        "--quiet",
    ]
    environment = {k: value for k, value in os.environ.items() if not k.startswith(_STEP_OPTIONS)}
    return subprocess.Popen([*step, *command], stdin=subprocess.PIPE, env=environment)


def _dismiss(step: subprocess.Popen[bytes]) -> None:
    """By closing the workers' input: a signal to srun fills a good job's log with errors."""
    with contextlib.suppress(subprocess.TimeoutExpired):
        step.communicate(timeout=_PARTING_SECONDS)
    end_family(step)


def _granted_cpus() -> int:
    """Ray by itself may count the whole node's."""
    usable = len(os.sched_getaffinity(0))
    granted = slurm_grant() or usable
    if usable < granted:
        print(
            f"warning: Slurm granted {granted} CPUs on {os.environ['SLURMD_NODENAME']}, but binds "
            f"the job to {counted(usable, 'CPU')} there",
            file=sys.stderr,
        )
    return min(granted, usable)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
