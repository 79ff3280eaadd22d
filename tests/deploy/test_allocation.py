"""What a Slurm job does on its nodes, with stand-ins for Slurm's commands."""

import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import needs_root_and

from skerry.deploy import allocation


@pytest.fixture
def program(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    monkeypatch.setenv("SLURMD_NODENAME", "n1")
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    monkeypatch.setenv("SKERRY_REQUEUES", "2")

    def program(name, script):
        Path(name).write_text(f"#!/bin/sh\n{script}\n")
        Path(name).chmod(0o755)

    return program


@needs_root_and("ip", "unshare")
@pytest.mark.parametrize(
    ("own", "other", "expected"),
    [
        ("127.0.1.1", "10.92.0.2", "10.92.0.1"),
        ("10.93.0.1", "10.92.0.2", "10.93.0.1"),
        ("127.0.0.1", "127.0.0.1", "127.0.0.2"),
    ],
)
def test_the_head_takes_an_address_that_the_others_can_reach(program, own, other, expected):
    cases = f"n1) echo NodeAddr={own};; n2) echo NodeAddr={other};; *) echo n1 n2"
    program("scontrol", f"case $3 in {cases};; esac")
    network = "ip addr add 10.92.0.1/24 dev lo && ip link set lo up"
    code = "from skerry.deploy.slurm_addresses import *; print(own_ip(job_ips()))"
    command = [
        "unshare",
        "--net",
        "sh",
        "-c",
        f'{network} && "$@"',
        "-",
        sys.executable,
        "-c",
        code,
    ]
    environment = os.environ | {"SLURM_JOB_NODELIST": "n[1-2]"}
    assert subprocess.check_output(command, env=environment, text=True).strip() == expected


def test_a_step_gets_all_of_the_jobs_cpus_whatever_was_inherited(program, monkeypatch):
    left = {
        "SLURM_CPUS_PER_TASK": "1",
        "SRUN_CPUS_PER_TASK": "1",
        "SLURM_TRES_PER_TASK": "cpu:1",
        "SLURM_EXACT": "1",
        "SLURM_CPU_BIND_LIST": "0x1",
    }
    for name, value in left.items():
        monkeypatch.setenv(name, value)
    program("srun", 'echo "$@" >words; env >variables')
    allocation.start_step(3, ["true"]).communicate()
    names = {line.partition("=")[0] for line in Path("variables").read_text().splitlines()}
    assert names & {*left, "SLURM_JOB_ID"} == {"SLURM_JOB_ID"}
    words = Path("words").read_text()
    assert "--cpu-bind=none" in words and "--cpus-per-task" not in words and "--exact" not in words


def test_a_node_that_is_bound_to_fewer_cpus_than_granted_says_so(program, monkeypatch, capsys):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "16")
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: {0}, raising=False)
    assert allocation._granted_cpus() == 1
    assert "granted 16 CPUs on n1, but binds the job to 1 CPU" in capsys.readouterr().err


def test_a_run_that_hangs_does_not_cost_the_requeue(monkeypatch):
    monkeypatch.setenv("SKERRY_MARGIN_SECONDS", "0.3")
    hanging = ["sh", "-c", "trap '' TERM; echo; read never"]
    with subprocess.Popen(hanging, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as run:
        run.stdout.readline()
        assert allocation._watch(run, {signal.SIGUSR1: time.monotonic()}) == 130
        assert run.poll() is None


@pytest.mark.parametrize(
    ("signals", "restarts", "expected"),
    [
        ({signal.SIGUSR1}, "1", "scontrol requeue 7\n"),
        ({signal.SIGUSR1}, "2", ""),
        ({signal.SIGUSR1, signal.SIGUSR2}, "0", "scancel 7\n"),
        ({signal.SIGUSR1, signal.SIGTERM}, "0", ""),
    ],
)
def test_what_follows_a_save(program, monkeypatch, signals, restarts, expected):
    monkeypatch.setenv("SLURM_RESTART_COUNT", restarts)
    Path("calls").touch()
    for name in ("scontrol", "scancel"):
        program(name, f'echo {name} "$@" >>calls')
    allocation._give_way(signals)
    assert Path("calls").read_text() == expected


def test_a_worker_requeues_a_running_job_that_has_lost_its_first_node(program):
    program("scontrol", 'echo "$@" >calls')
    program("squeue", "echo RUNNING")
    with socket.create_server(("127.0.0.1", 0)) as head:
        address = f"127.0.0.1:{head.getsockname()[1]}"
        allocation._requeue_if_headless(address)
    program("squeue", "echo COMPLETING")
    allocation._requeue_if_headless(address)
    assert not Path("calls").exists()
    program("squeue", "echo RUNNING")
    allocation._requeue_if_headless(address)
    assert Path("calls").read_text() == "requeue 7\n"
