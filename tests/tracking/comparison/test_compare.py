import csv
import re
from pathlib import Path

import numpy as np
import pytest
from support import QUIET, skerry, values

from skerry.islands import load
from skerry.tracking.comparison.comparison import Comparison, Options

SMALL = [*QUIET, "problem.cities=20", "algorithm.population=10", "budget.generations=20"]


def table(name, folder="out"):
    return list(csv.DictReader(Path(folder, f"{name}.csv").read_text("utf-8-sig").splitlines()))


@pytest.mark.parametrize("objectives", [1, 2, 3])
def test_a_study_gets_a_verdict_and_every_table(capsys, objectives):
    grid = [
        "algorithm=ga,modeco",
        "seed=range(7)",
        "problem.instance_seed=0,1",
        f"problem.objectives={objectives}",
    ]
    skerry(capsys, "run", "-m", *SMALL, *grid, "out=study")
    status, out, err = skerry(capsys, "compare", "study", "--out", "out")
    assert (status, err) == (0, "")
    assert out.startswith("modeco is better than ga on every instance in")
    assert {row["instance"] for row in table("ranks")} == {
        "tsp20 (instance_seed=0)",
        "tsp20 (instance_seed=1)",
    }
    assert [(row["method"], row["score"]) for row in table("segura")] == [
        ("modeco", "2"),
        ("ga", "-2"),
    ]
    carrano = table("carrano")
    assert {(row["method"], row["quality_rank"]) for row in carrano} == {
        ("modeco", "1"),
        ("ga", "2"),
    }
    assert {row["speed_rank"] for row in carrano} <= {"1", "2"}
    assert len(table("runs")) == 28
    assert r"instance\_seed" in Path("out/ranks.tex").read_text()
    assert not any(
        re.search(r"\bnan\b", path.read_text().lower()) for path in Path("out").glob("*.csv")
    )


def test_speed_is_the_evaluations_needed_to_match_the_worst_result(search):
    results = [
        search("algorithm=nsga2", *SMALL, "problem.objectives=1", f"seed={n}") for n in range(3)
    ]
    worst = max(result.best["length"] for result in results)
    expected = [
        min(row["evaluations"] for row in result.history.to_pylist() if row["best_length"] <= worst)
        for result in results
    ]
    (scored,) = Comparison([result.path for result in results], Options()).scored
    assert list(scored.speeds().values()) == expected
    assert any(count % 100 != 10 for count in expected)  # between the ends of epochs


def test_uneven_runs_are_called_out_and_make_no_winner(capsys, search):
    common = ["algorithm=nsga2", *SMALL]
    search(*common, out="runs/a")
    search(*common, out="runs/again")
    search(*common, "budget.generations=5", out="runs/short")
    search(*common, "problem.cities=9", out="runs/other")
    _, out, err = skerry(capsys, "compare", "runs")
    assert "too few runs" in out
    for warning in ("budgets differ", "again, which repeats a", "tsp9: no runs of generations=5"):
        assert warning in err


def test_other_tools_fronts_and_a_reference_front(capsys, search):
    ours = values(search("algorithm=nsga2", *SMALL, out="ours"))
    Path("theirs.txt").write_text(
        "\n\n".join("\n".join(f"{x + d} {y + d}" for x, y in ours) for d in (1, 2, 3))
    )
    Path("=sheet.csv").write_text(
        "run;length_2;length_1\n" + "".join(f"a;{y:.0f},0;{x:.0f}\n" for x, y in ours)
    )
    Path("exact.txt").write_text(
        "".join(f"{row + 1}\t{x - 5}\t{y - 5}\n" for row, (x, y) in enumerate(ours))
    )
    status, *_ = skerry(
        capsys,
        "compare",
        "ours",
        "theirs.txt",
        "=sheet.csv",
        "--reference-front",
        "exact.txt",
        "--out",
        "out",
    )
    assert status == 0
    assert [(row["method"], row["epsilon_additive"]) for row in table("runs")] == [
        ("nsga2", "5"),
        ("theirs", "6"),
        ("theirs", "7"),
        ("theirs", "8"),
        ("'=sheet", "5"),
    ]
    assert float(table("runs")[0]["hypervolume"]) == load("ours").summary["hypervolume"]
    Path("wide.txt").write_text("5 2 3\n")
    assert "wide.txt, line 1: 3 columns" in skerry(capsys, "compare", "ours", "wide.txt")[2]


def test_fronts_alone_may_be_maximised(capsys):
    for name, level in (("low", 0), ("high", 10)):
        Path(name).mkdir()
        for run in range(5):
            np.savetxt(f"{name}/{run}.txt", np.array([[1, 5], [4, 2]]) + level + run)
    assert skerry(capsys, "compare", "low", "high")[1].startswith("low is better")
    assert skerry(capsys, "compare", "low", "high", "--maximise", "1,2")[1].startswith(
        "high is better"
    )


def test_nothing_in_a_run_folder_is_executed(capsys, search):
    config = search("algorithm=nsga2", *SMALL, out="run").path / "config.yaml"
    Path("trap.py").write_text("open('sprung', 'w')")
    config.write_text(config.read_text().replace("skerry.problems.TspLoader", "trap.py:x"))
    for words in (["compare", "run"], ["export", "run", "--out", "f.csv"], ["report", "run"]):
        assert skerry(capsys, *words)[0] == 0
    assert not Path("sprung").exists()


def test_the_settings_of_alternatives_tell_methods_apart(capsys):
    grid = ["problem=vertex_cover", "alternatives.count=2", "experiment=sets_nsga2"]
    grid += ["alternatives.repair=true,false", "budget.generations=1"]
    skerry(capsys, "run", "-m", *QUIET, *grid, "out=study")
    assert "too few runs" in skerry(capsys, "compare", "study")[1]
