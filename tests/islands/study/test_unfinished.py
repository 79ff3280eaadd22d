from pathlib import Path

import pytest
from support import QUIET, skerry, summary_of, without_times

from skerry.islands import load
from skerry.islands.study import working

STOPPING = """
import os, signal
from skerry.operators import Bits
from skerry.problems import define_problem

def ones(x):
    with open("scored", "a") as log:
        log.write("." * len(x))
    if os.path.getsize("scored") > 700 and os.path.exists("stop"):
        how = open("stop").read()
        assert how != "failed"
        signal.raise_signal(signal.SIGINT)
    return x.sum(1)

def make():
    return define_problem(Bits(200), {"ones": "max"}, ones)
"""
WORDS = ["run", "-m", *QUIET, "problem=custom", "problem.source=p.py:make", "algorithm=nsga2"]
WORDS += ["algorithm.population=10", "budget.generations=80"]


def stop_early(capsys, how):
    Path("p.py").write_text(STOPPING)
    Path("stop").write_text(how)
    assert skerry(capsys, *WORDS, "out=study")[0] == {"interrupted": 130, "failed": 1}[how]
    (run,) = Path("study").glob("run-*")
    assert summary_of(run)["status"] == how
    Path("stop").unlink()
    return run


def finish(capsys, out):
    Path("scored").unlink()
    assert "1 finished" in skerry(capsys, *WORDS, f"out={out}")[1]
    (run,) = Path(out).glob("run-*")
    return load(run), Path("scored").stat().st_size


@pytest.mark.parametrize(("how", "shared"), [("interrupted", True), ("failed", False)])
def test_a_study_resumes_its_unfinished_runs(capsys, monkeypatch, how, shared):
    if not shared:
        monkeypatch.setattr(working._Run, "_sees_the_study", lambda self: False)
        monkeypatch.setattr("skerry.islands.study.study.call_for", lambda t, _: working.call_for(t))
    saved = summary_of(stop_early(capsys, how))["evaluations"]
    (resumed, rest), (calm, whole) = finish(capsys, "study"), finish(capsys, "calm")
    assert saved > 200
    assert rest < whole - saved / 2
    assert resumed.front == calm.front
    assert without_times(resumed) == without_times(calm)


def test_a_damaged_attempt_is_begun_anew(capsys):
    (stop_early(capsys, "interrupted") / "history.parquet").write_bytes(b"")
    result, _ = finish(capsys, "study")
    assert result.summary["generations"] == 80
    assert any("begun anew" in text for text in result.summary["warnings"])
