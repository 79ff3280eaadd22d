"""Asking Slurm about a job, and telling it what to do."""

import os
import subprocess
from typing import Any

from skerry.deploy.submission import JobState, SubmittedJob
from skerry.operators.errors import InputError, RunError

_PHASES: dict[str, Any] = {
    **dict.fromkeys(("PENDING", "CONFIGURING", "REQUEUED", "SUSPENDED"), "waiting"),
    **dict.fromkeys(("REQUEUE_HOLD", "REQUEUE_FED", "RESV_DEL_HOLD", "SPECIAL_EXIT"), "waiting"),
    **dict.fromkeys(("RUNNING", "COMPLETING", "RESIZING", "SIGNALING"), "running"),
    **dict.fromkeys(("STAGE_OUT", "STOPPED"), "running"),
    "COMPLETED": "finished",
    "CANCELLED": "cancelled",
}
# People set these for their own look-ups, and they would hide the job or prompt for an answer.
_PREFERENCES = ("SQUEUE_", "SCANCEL_")


def call(*command: str) -> subprocess.CompletedProcess[str]:
    environment = {k: value for k, value in os.environ.items() if not k.startswith(_PREFERENCES)}
    try:
        return subprocess.run(
            command, capture_output=True, text=True, errors="replace", env=environment
        )
    except FileNotFoundError:
        raise InputError(f"{command[0]} is not on the PATH; use a login node") from None


def job_state(job: SubmittedJob) -> JobState:
    number, cluster = _number_and_cluster(job)
    listed = call("squeue", "-h", "--states=all", "--format=%T|%r|%o", f"--jobs={number}", *cluster)
    if listed.returncode and "Invalid job id" not in listed.stderr:
        raise RunError(" ".join(listed.stderr.split()))
    for line in listed.stdout.splitlines():
        state, _, rest = line.partition("|")
        reason, _, script = rest.partition("|")
        if script.startswith(f"{job.folder}/"):  # Slurm gives out old numbers again.
            return _state(number, state, reason)
    # The controller forgets a job five minutes after its end. The accounts may be off, or absent.
    try:
        fields = ["--format=State,JobName", f"--jobs={number}"]
        accounts = call("sacct", "--noheader", "--allocations", "--parsable2", *fields, *cluster)
        for line in accounts.stdout.splitlines():
            state, _, name = line.partition("|")
            if name == job.name and not (ended := _state(number, state.split()[0])).active:
                return ended
    except InputError:
        pass
    return JobState("gone", f"Slurm no longer lists job {number}")


def scancel(job: SubmittedJob, *options: str) -> str:
    """Returns Slurm's complaint, if it has one."""
    number, cluster = _number_and_cluster(job)
    done = call("scancel", *options, *cluster, number)
    return " ".join(done.stderr.split()) if done.returncode else ""


def _state(number: str, state: str, reason: str = "None") -> JobState:
    why = "" if reason == "None" else f", {reason}"
    return JobState(_PHASES.get(state, "failed"), f"Slurm job {number}: {state}{why}")


def _number_and_cluster(job: SubmittedJob) -> tuple[str, list[str]]:
    """sbatch says NUMBER;CLUSTER if it was told a cluster."""
    number, _, cluster = job.id.partition(";")
    return number, [f"--clusters={cluster}"] if cluster else []
