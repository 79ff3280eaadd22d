import errno
import json
import os
import random
import signal
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest
from support import QUIET, UNTRACKED, skerry, start, summary_of, wait_for, without_times

from skerry.islands import Algorithm, RunError, State, load, resume
from skerry.operators import Bits, InputError
from skerry.problems import define_problem
from skerry.tracking.store.folder import RunFolder

pytestmark = pytest.mark.slow

RING = [
    "algorithm=nsga2",
    "islands=ring",
    "islands.lag=2",
    "algorithm.population=20",
    "problem.cities=60",
]
POINTS = "x,y\n0,0\n0,3\n4,3\n4,0\n2,5\n"


def checkpoints(folder):
    return sorted(Path(folder).glob("checkpoints/epoch-*"))


def test_killed_at_twenty_random_moments_the_run_is_the_same(search):
    overrides = [*RING, "budget.generations=4000", "checkpoint.seconds=0"]
    calm, rng, stops = search(*overrides), random.Random(0), set()
    for _ in range(20):
        stamp = Path("run/summary.json")
        before = stamp.exists() and stamp.stat().st_mtime_ns
        command = start("run", "--resume", *QUIET, *overrides, "out=run")
        wait_for(
            lambda stamp=stamp, before=before: stamp.exists() and stamp.stat().st_mtime_ns != before
        )
        time.sleep(rng.uniform(0.2, 1.0))
        command.kill()
        command.communicate()
        stops.add(summary_of("run")["generations"])
    resumed = resume("run")
    assert len(stops) > 2
    assert resumed.front == calm.front
    assert without_times(resumed) == without_times(calm)
    assert pq.read_table("run/migrations.parquet") == pq.read_table(
        calm.path / "migrations.parquet"
    )
    assert len(checkpoints("run")) == 3


@pytest.mark.parametrize(
    ("runtime", "number"),
    [("inline", signal.SIGINT), ("inline", signal.SIGTERM), ("ray", signal.SIGINT)],
)
def test_a_signal_saves_the_run_even_in_the_middle_of_an_evaluation(runtime, number):
    Path("p.py").write_text(
        "import os, time\nfrom skerry.operators import Bits\n"
        "from skerry.problems import define_problem\n"
        "def ones(x):\n"
        "    if x.sum(1).max() > 70 and not os.path.exists('hurry'):\n"
        "        open('stuck', 'w').close()\n        time.sleep(600)\n"
        "    return x.sum(1)\n"
        "def make():\n    return define_problem(Bits(80), {'ones': 'max'}, ones)\n"
    )
    overrides = [
        "problem=custom",
        "problem.source=p.py:make",
        "algorithm=nsga2",
        "islands.epoch=2",
        "budget.target=80",
    ]
    command = start(
        "run", *overrides, *UNTRACKED, f"runtime={runtime}", "out=run", start_new_session=True
    )
    wait_for(Path("stuck").exists)
    os.killpg(command.pid, number)  # As a terminal does.
    output = command.communicate(timeout=120)[0]
    assert command.returncode == 130, output
    assert "skerry resume run" in output
    assert "Traceback" not in output
    assert (summary_of("run")["status"], len(checkpoints("run")) > 0) == ("interrupted", True)
    assert 55 < load("run").best["ones"] <= 70
    Path("hurry").touch()
    assert resume("run", None, ["runtime=inline"]).best["ones"] == 80


def test_a_damaged_checkpoint_falls_back_to_the_one_before(search):
    search(*RING, "budget.generations=20", out="run")
    resume("run", None, ["budget.generations=40"])
    damaged = checkpoints("run")[-1] / "island-1.parquet"
    damaged.write_bytes(damaged.read_bytes()[:-20])
    with pytest.warns(UserWarning, match="island-1.parquet has changed"):
        resumed = resume("run", None, ["budget.generations=60"])
    calm = search(*RING, "budget.generations=60")
    assert (resumed.front, without_times(resumed)) == (calm.front, without_times(calm))


def test_a_full_disk_is_reported_and_leaves_the_last_checkpoint_whole(search, monkeypatch):
    search(*RING, "budget.generations=20", out="run")
    real = os.fsync

    def full(descriptor):
        if "island-2" in os.readlink(f"/proc/self/fd/{descriptor}"):
            raise OSError(errno.ENOSPC, "No space left on device")
        real(descriptor)

    with monkeypatch.context() as patch, pytest.raises(RunError, match="No space left on device"):
        patch.setattr(os, "fsync", full)
        resume("run", None, ["budget.generations=40"])
    assert [path.name for path in Path("run/checkpoints").iterdir()] == ["epoch-000000002"]
    assert resume("run").front == search(*RING, "budget.generations=40").front


def test_what_resume_refuses(search, capsys):
    Path("p.csv").write_text(POINTS)
    search(*RING, "problem.files=p.csv", "budget.generations=2", out="run")

    def refusal(*words):
        status, _, err = skerry(capsys, "resume", "run", *words)
        assert status == 2
        return err

    assert "islands.count cannot change from 4 to 2" in refusal("islands.count=2")
    assert "seed cannot change" in refusal("seed=1")
    assert "Did you mean budget.seconds?" in refusal("budget.second=1")
    assert (
        "seed cannot change"
        in skerry(capsys, "run", "--resume", *RING, *QUIET, "seed=1", "out=run")[2]
    )
    with RunFolder.open("run").locked():
        assert "still going" in refusal()
    Path("moved.csv").write_text(POINTS)
    Path("p.csv").write_text(POINTS + "9,9\n")
    assert "p.csv: this input has changed" in refusal()
    assert skerry(capsys, "resume", "run", "problem.files=moved.csv")[0] == 0
    Path("run/summary.json").write_text(json.dumps(summary_of("run") | {"format_version": 99}))
    assert "format_version 99 is newer" in refusal()


@dataclass
class Walk(Algorithm):
    """A user's own algorithm, with a memory."""

    population: int = 2

    def start(self, context):
        return State(super().start(context).population, {"heat": np.ones((1, 2))})

    def step(self, state, context):
        heat = state.memory["heat"] * 0.97
        flips = context.rng().random(state.population.solutions.shape) < heat.T
        return State(context.evaluate(state.population.solutions ^ flips), {"heat": heat})


def test_a_users_algorithm_resumes_with_its_memory(search):
    Path("conf/algorithm").mkdir(parents=True)
    Path("conf/algorithm/walk.yaml").write_text(f"_target_: {__file__}:Walk")
    problem = define_problem(
        Bits(30), {"a": "min", "b": "max"}, lambda x: x @ np.arange(60).reshape(30, 2)
    )
    whole, half = (
        search("algorithm=walk", f"budget.generations={count}", problem=problem, config_dir="conf")
        for count in (20, 10)
    )
    assert half.front != whole.front
    with pytest.raises(InputError, match="started from Python"):
        resume(half.path)
    assert resume(half.path, problem, ["budget.generations=20"]).front == whole.front


def test_a_generated_instance_cannot_become_a_file(search):
    Path("p.csv").write_text(POINTS)
    result = search("algorithm=nsga2", "problem.objectives=1", "budget.generations=1")
    with pytest.raises(InputError, match=r"number of problem\.files cannot change from 0 to 1"):
        resume(result.path, None, ["problem.files=p.csv"])


def test_a_changed_operator_is_noticed(capsys):
    Path("m.py").write_text("def move(x, context):\n    return x[:, ::-1].copy()\n")
    words = ["run", "-m", *QUIET, "algorithm=nsga2", "budget.generations=1", "out=study"]
    words += ["algorithm.mutation._target_=m.py:move", "+algorithm.mutation._partial_=true"]
    words += ["seed=0"]
    assert skerry(capsys, *words)[0] == 0
    (first,) = Path("study").glob("*/summary.json")
    Path("m.py").write_text("def move(x, context):\n    return x.copy()\n")
    assert "m.py: this input has changed" in skerry(capsys, "resume", first.parent)[2]
    skerry(capsys, *words)
    assert len(list(Path("study").glob("*/summary.json"))) == 2
