"""Inside a Slurm job: `allocation REQUEUES COMMAND...` on the first node, which starts
`allocation worker ADDRESS` on each of the others."""

import contextlib
import os
import re
import secrets
import select
import signal
import socket
import subprocess
import sys

from skerry.deploy.cores import granted_cores, slurm_grant
from skerry.deploy.node import end_family, free_port, ray_node, wait_for_nodes

_INTERRUPTED = 130
_PARTING_SECONDS = 8


def main(words: list[str]) -> int:
    if words[0] == "worker":
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
        with ray_node(_own_ip(), _granted_cpus(), f"--address={words[1]}") as node:
            while node.poll() is None:
                if select.select([sys.stdin], [], [], 1)[0]:  # The first node has hung up.
                    return 0
            return node.returncode
    return _lead(int(words[0]), words[1:])


def _lead(requeues: int, command: list[str]) -> int:
    received: set[int] = set()
    runs: list[subprocess.Popen[bytes]] = []

    def ask_run_to_save(number: int, _: object) -> None:
        received.add(number)
        for run in runs:
            run.terminate()

    for number in (signal.SIGUSR1, signal.SIGTERM):
        signal.signal(number, ask_run_to_save)
    # The token lives only in the environment of this job's processes.
    os.environ |= {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
    with contextlib.ExitStack() as stack:
        try:
            address = _start_cluster(stack)
        except TimeoutError as error:
            print(f"error: {error}", file=sys.stderr)
            return 1
        if not received:
            runs.append(subprocess.Popen([*command, f"runtime.address={address}"]))
        status = runs[0].wait() if runs else _INTERRUPTED
    unfinished = status in (_INTERRUPTED, -signal.SIGTERM)
    if unfinished and received == {signal.SIGUSR1}:
        if int(os.environ.get("SLURM_RESTART_COUNT", 0)) < requeues:
            print("Time is nearly up: requeuing, to go on from the checkpoint", flush=True)
            subprocess.run(["scontrol", "requeue", os.environ["SLURM_JOB_ID"]], check=False)
        else:
            print("Time is nearly up and cluster.requeues is spent; submit again with --resume")
    return status


def _start_cluster(stack: contextlib.ExitStack) -> str:
    ip, port, others = _own_ip(), free_port(), int(os.environ["SLURM_JOB_NUM_NODES"]) - 1
    address = f"{ip}:{port}"
    head = [
        "--head",
        f"--port={port}",
        "--include-dashboard=false",
        f"--ray-client-server-port={free_port()}",
    ]
    starters = [stack.enter_context(ray_node(ip, _granted_cpus(), *head))]
    wait_for_nodes(address, 1, starters)
    if others:
        step = [
            "srun",
            f"--nodes={others}",
            f"--ntasks={others}",
            "--ntasks-per-node=1",
            "--export=ALL",
        ]
        step += [
            f"--exclude={os.environ['SLURMD_NODENAME']}",
            "--kill-on-bad-exit=0",
            "--wait=0",
            "--no-kill",
            "--quiet",
        ]
        # Since Slurm 22.05 a step does not inherit the job's CPUs per task.
        step += (
            [f"--cpus-per-task={cpus}"] if (cpus := os.environ.get("SLURM_CPUS_PER_TASK")) else []
        )
        step += [sys.executable, "-P", "-m", __spec__.name, "worker", address]
        starters.append(subprocess.Popen(step, stdin=subprocess.PIPE))
        stack.callback(_dismiss, starters[-1])
        wait_for_nodes(address, 1 + others, starters)
    return address


def _dismiss(step: subprocess.Popen[bytes]) -> None:
    """By closing the workers' input: a signal to srun fills a good job's log with errors."""
    with contextlib.suppress(subprocess.TimeoutExpired):
        step.communicate(timeout=_PARTING_SECONDS)
    end_family(step)


def _granted_cpus() -> int:
    """Ray by itself may count the whole node's."""
    return slurm_grant() or granted_cores()


def _own_ip() -> str:
    """The address by which Slurm itself reaches this node."""
    name = os.environ["SLURMD_NODENAME"]
    shown = subprocess.run(
        ["scontrol", "show", "node", name], capture_output=True, text=True
    ).stdout
    listed = re.search(r"NodeAddr=(\S+)", shown)
    ip = socket.gethostbyname(listed[1] if listed else name)
    # Ray would swap 127.0.0.1, and no other loopback address, for the one towards the internet.
    return "127.0.0.2" if ip == "127.0.0.1" else ip


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
