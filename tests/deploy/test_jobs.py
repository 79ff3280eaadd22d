"""The commands for a submitted job, with stand-ins for Slurm's commands."""

import io
import os
import shlex
import shutil
import signal
import tarfile
import threading
import time
from pathlib import Path

import pytest
from support import QUIET, UNTRACKED, job_name, said

from skerry.deploy import packing
from skerry.islands import load
from skerry.tracking.publishing.publisher import Publisher

SMALL = ["algorithm=nsga2", "islands=ring", "islands.count=2", "problem.objectives=2"]


@pytest.fixture
def answers(tmp_path, monkeypatch):
    """Sets what a command of Slurm's does. By default, Slurm has forgotten every job."""
    (folder := tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", f"{folder}:{os.environ['PATH']}")

    def answers(name, script):
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)

    answers("sbatch", "echo '7;far'")
    answers("squeue", "echo 'slurm_load_jobs error: Invalid job id specified' >&2; exit 1")
    answers("sacct", "exit 1")
    answers("scancel", "touch cancelled")
    return answers


@pytest.fixture
def job(answers, capsys):
    words = [*SMALL, "budget.generations=40", "out=far/mine"]
    return job_name(said(capsys, "submit", "cluster=slurm", *UNTRACKED, *words))


def test_status_tells_a_forgotten_job_from_another_with_its_number(job, answers, capsys):
    assert f"{job}: gone" in said(capsys, "status", job)
    answers("squeue", "echo 'RUNNING|None|/home/other/job.sbatch'")
    assert "already ended: gone" in said(capsys, "cancel", job)
    assert not Path("cancelled").exists()
    answers("sacct", f'case "$*" in *--jobs=7*--clusters=far) echo "TIMEOUT|{job}";; esac')
    assert f"{job}: failed (Slurm job 7: TIMEOUT)" in said(capsys, "status", job)
    answers("squeue", "echo 'Unable to contact slurm controller' >&2; exit 1")
    assert f"{job}  unknown (Unable to contact" in said(capsys, "status")
    assert f"Did you mean {job}?" in said(capsys, "logs", job[:-1], status=2)


def test_status_gives_the_budget_spent_and_the_front(job, capsys, search):
    result = search(*SMALL, "budget.generations=20", out="far/mine")
    config = Path("far/mine/config.yaml")
    config.write_text(config.read_text().replace("generations: 20", "generations: 80"))
    status = said(capsys, "status", job)
    assert f"20 of 80 generations, {result.summary['evaluations']:,} evaluations" in status
    assert "(25% of the budget)" in status and f"{len(result.front)} points" in status


def test_status_counts_a_studys_runs(answers, capsys):
    words = ["-m", *SMALL, "budget.generations=10", "out=study"]
    name = job_name(said(capsys, "submit", "cluster=slurm", *UNTRACKED, *words, "seed=0,1,2"))
    said(capsys, "run", *QUIET, *words, "seed=0,1")
    assert "2 finished, of 3" in said(capsys, "status", name)
    said(capsys, "resume", name)
    assert "seed=0,1,2 --multirun" in Path("study/job.sbatch").read_text()


def test_fetch_updates_its_copy_and_spoils_nothing(job, capsys, search):
    search(*SMALL, "budget.generations=20", "checkpoint.keep=1", out="far/mine")
    said(capsys, "fetch", job)
    Path("runs/mine/notes.txt").write_text("mine")
    said(capsys, "resume", "far/mine", "budget.generations=40")
    said(capsys, "fetch", job)
    assert load("runs/mine").front == load("far/mine").front
    assert os.listdir("runs/mine/checkpoints") == os.listdir("far/mine/checkpoints")
    assert Path("runs/mine/notes.txt").read_text() == "mine"
    said(capsys, "resume", "runs/mine", "budget.generations=50")
    assert "has changed here" in said(capsys, "fetch", job, status=2)
    assert "is in use" in said(capsys, "fetch", job, "--out", "bin", status=2)
    assert "nothing to fetch" in said(capsys, "fetch", job, "--out", "far/mine")
    shutil.rmtree("far")
    assert "holds nothing yet" in said(capsys, "fetch", job, "--out", "new", status=1)


def test_resume_submits_a_job_again_from_any_folder(job, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir("bin")
    assert "seed cannot change" in said(capsys, "resume", job, "seed=1", status=2)
    assert "results cannot change" in said(capsys, "resume", job, "cluster.results=null", status=2)
    assert job_name(said(capsys, "resume", job, "budget.seconds=9", "cluster.time=3:00:00")) != job
    script = (tmp_path / "far/mine/job.sbatch").read_text()
    assert "--time=3:00:00" in script and f"cd {tmp_path}\n" in script
    words = shlex.split(script.splitlines()[-1])
    assert [word for word in words if word.startswith("budget")] == ["budget.seconds=9"]
    assert set(SMALL) < set(words)


def test_a_packed_folder_has_no_drafts_and_stays_inside_its_target():
    for name in ("checkpoints/.draft/a", "checkpoints/epoch-1/a", "history", ".history.draft"):
        Path("run", name).parent.mkdir(parents=True, exist_ok=True)
        Path("run", name).write_text(name)
    with tarfile.open(fileobj=io.BytesIO(packing.pack(Path("run")))) as tar:
        assert tar.getnames() == ["checkpoints/epoch-1/a", "history"]
    with tarfile.open("stray.tar", "w") as tar:
        tar.add("run/history", "../history")
    with pytest.raises(ValueError, match="does not belong"):
        packing.unpack(Path("stray.tar").read_bytes(), Path("copy"))
    with pytest.raises(ValueError, match="incomplete"):
        packing.from_log(f"{packing.BEGIN}\nAAAA")


def test_a_stopped_run_does_not_wait_for_a_backlog_that_keeps_moving():
    publisher, folders = Publisher(None, "", draws=False), [Path(str(n)) for n in range(100)]
    publisher.uri = "http://127.0.0.1:9"
    for folder in folders:
        publisher.finish(folder)

    def mirror():
        for folder in folders:
            time.sleep(0.02)
            publisher._replies.put({"event": "mirrored", "folder": str(folder), "error": None})

    threading.Thread(target=mirror, daemon=True).start()
    assert publisher.wait(0.3)["mirrored", folders[-1]] == "no answer in time"


def test_the_publisher_outlives_a_sigterm_to_the_whole_job():
    with Publisher(None, "") as publisher:
        publisher._process.terminate()
    assert publisher._process.returncode == -signal.SIGKILL
