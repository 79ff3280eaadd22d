import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from omegaconf import OmegaConf
from support import QUIET, ROOT, SKERRY, skerry, summary_of

from skerry.islands import load
from skerry.islands.config.compose import Composer, assignments, quoted
from skerry.operators import Bits
from skerry.problems import define_problem

SHORT = [*QUIET, "algorithm=nsga2", "budget.generations=3"]
POINTS = 'name,x,y\n=1+1,0,0\n"Oslo, S",0,3\nÅs,4,3\n<b>,4,0\n'


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("budget.generation=5", "Did you mean budget.generations?"),
        ("+islands.cuont=5", "Did you mean islands.count?"),
        ("experiment=modecco6", "Did you mean modeco6?"),
        ("algoritm=ga", "Did you mean algorithm?"),
        ("islands.count=0", "islands.count must be at least 1"),
        ("islands.count=two", "islands.count must be a whole number or auto, not 'two'"),
        ("budget.seconds=-1", "budget.seconds must be above 0"),
        ("budget=5", "budget"),
        ("algorithm.population=1", "fewer than 2"),
        ("algorithm.population=1000000000", "GiB"),
        ("seed=1,2", "--multirun"),
        ("problem.files=a(1).tsp", "needs quotes"),
        ("problem.files=missing.tsp", "missing.tsp: no such file"),
        ("reference_point=[1,2,3]", "each of the 2 objectives"),
        ("generations", "expected KEY=VALUE"),
    ],
)
def test_bad_config_is_refused_before_anything_starts(capsys, override, message):
    status, _, err = skerry(capsys, "run", "tracking=none", "tracking.plots=false", override)
    assert status == 2
    assert message in err
    assert len(err.splitlines()) == 1
    assert not Path("runs").exists()


def test_a_run_leaves_the_folder_of_the_contract_and_is_never_overwritten(capsys):
    status, out, _ = skerry(capsys, "run", *SHORT, "tracking.plots=true")
    (folder,) = Path("runs").iterdir()
    assert status == 0
    assert str(folder) in out
    assert folder.name.endswith("-tsp")
    names = {
        "config.yaml",
        "summary.json",
        "front.parquet",
        "history.parquet",
        "migrations.parquet",
    }
    assert names | {"checkpoints", "plots"} <= {path.name for path in folder.iterdir()}
    assert {path.stem for path in folder.glob("plots/*.png")} == {
        "front",
        "convergence",
        "diversity",
    }
    summary = summary_of(folder)
    assert (summary["format_version"], summary["status"], summary["evaluations"]) == (
        1,
        "finished",
        400,
    )
    assert (
        summary["seconds"]["total"] >= summary["seconds"]["startup"] + summary["seconds"]["search"]
    )
    assert yaml.safe_load((folder / "config.yaml").read_text())["budget"]["generations"] == 3

    status, _, err = skerry(capsys, "run", *SHORT, f"out={folder}")
    assert (status, "already holds a run" in err, summary_of(folder)) == (2, True, summary)


def test_paths_mean_the_same_with_hydras_chdir(capsys):
    Path("tournée 1.csv").write_text(POINTS)
    words = ["problem.files=tournée 1.csv", "hydra.job.chdir=true", "out=mine"]
    assert skerry(capsys, "run", *SHORT, *words)[0] == 0
    assert load("mine").best["length"] == 14


@given(st.text("a \\'\"${}é,=[", min_size=1, max_size=8))
def test_quoted_text_arrives_unchanged(text):
    value = assignments([f"out={quoted(text)}"])["out"]
    assert OmegaConf.create({"out": value}).out == text


def test_the_short_cut_composes_what_hydra_does():
    overrides = [
        "experiment=modeco6",
        "seed=4",
        "islands.merge_at=[3]",
        "algorithm.formula=3.3.8",
        "out=null",
    ]
    assert Composer()._by_assignment(overrides) == Composer()._by_hydra(overrides)


def test_export_uses_the_labels_and_keeps_text_text(capsys):
    Path("p.csv").write_text(POINTS)
    skerry(capsys, "run", *SHORT, "problem.files=p.csv", "out=run")
    for name in ("f.csv", "f.json"):
        assert skerry(capsys, "export", "run", "--out", name)[0] == 0
    rows = list(csv.reader(Path("f.csv").read_text("utf-8-sig").splitlines()))
    assert rows[1:] == [["14", "'=1+1", "Oslo, S", "Ås", "<b>"]]
    assert json.loads(Path("f.json").read_text())[0]["labels"] == ["=1+1", "Oslo, S", "Ås", "<b>"]
    assert skerry(capsys, "export", "run", "--out", "f.pdf")[0] == 2
    assert skerry(capsys, "export", "nowhere", "--out", "f.csv")[0] == 2


def test_export_of_bits_has_a_column_for_each_label(capsys, search):
    problem = define_problem(Bits(2), {"=gain": "max"}, lambda x: x @ [-2, 1], labels=["@a", "b"])
    search("budget.generations=1", problem=problem, out="run")
    skerry(capsys, "export", "run", "--out", "f.csv")
    assert Path("f.csv").read_text("utf-8-sig").split() == ["'=gain,'@a,b", "1,0,1"]


def test_your_own_config_group_and_parts(capsys):
    Path("conf/experiment").mkdir(parents=True)
    Path("conf/experiment/mine.yaml").write_text(
        "# @package _global_\nseed: 7\nnotes: seed ${seed}\n"
        "algorithm:\n  mutation: {_target_: 'ops.py:broken', _partial_: true}\n"
    )
    Path("ops.py").write_text("def broken(solutions, context):\n    return solutions + 1000\n")
    status, _, err = skerry(
        capsys, "run", "--config-dir", "conf", "experiment=mine", *SHORT, "out=run"
    )
    assert status == 2
    assert "what broken made: a solution must be each of 0..99" in err
    assert "notes: seed 7" in Path("run/config.yaml").read_text()


def test_list_version_cfg_and_completion(capsys):
    assert "modeco6" in skerry(capsys, "list")[1]
    assert skerry(capsys, "--version")[1].startswith("skerry 0.")
    printed = subprocess.check_output([SKERRY, "run", "experiment=modeco6", "--cfg", "job"])
    assert yaml.safe_load(printed)["islands"]["merge_at"] == 0.1
    typed = os.environ | {"COMP_LINE": "skerry run budget.gen"}
    assert b"budget.generations=" in subprocess.check_output(
        [SKERRY, "-sc", "query=bash"], env=typed
    )
    assert not list(Path().iterdir())


def test_help_loads_no_heavy_library():
    code = "import sys, skerry.islands.cli.main as m; m.make_parser(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "numba", "ray", "mlflow", "hydra"} & set(loaded)


@pytest.mark.parametrize(
    ("example", "expected"),
    [("knapsack", "packings"), ("slow_simulation", "servers"), ("custom_operator", "late")],
)
@pytest.mark.slow
def test_examples(example, expected):
    path = ROOT / "examples" / f"{example}.py"
    command = [sys.executable, path, "tracking=none", "budget.generations=3"]
    assert expected in subprocess.check_output(command, text=True)
    assert summary_of(next(Path("runs").iterdir()))["status"] == "finished"
