"""What the releases stored, and what their users wrote, still works. They made the folders."""

import pkgutil
import re
import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from support import QUIET, ROOT, skerry, without_times

from skerry.conf.targets import with_current_targets
from skerry.islands import load, resume

FIXTURES = ROOT / "tests/fixtures"
RELEASED = (FIXTURES / "targets.txt").read_text().split()


def test_every_released_target_resolves_to_what_it_named():
    for target in RELEASED:
        found = pkgutil.resolve_name(with_current_targets({"_target_": target})["_target_"])
        assert found.__name__ == target.rpartition(".")[2].replace("Origin", "Loader")


def test_configs_name_packages_and_never_files():
    configs = "".join(path.read_text() for path in ROOT.glob("conf/*/**/*.yaml"))
    for target in set(re.findall(r"_target_: (\S+)", configs)):
        assert pkgutil.resolve_name(target)
        assert pkgutil.resolve_name(target.rpartition(".")[0]).__path__


def test_a_users_yaml_with_released_targets_runs(search):
    Path("conf/experiment").mkdir(parents=True)
    Path("conf/experiment/mine.yaml").write_text(
        "# @package _global_\n"
        "defaults: [{override /algorithm: nsga2}]\n"
        "problem: {_target_: skerry.problems.tsp.problem.TspOrigin}\n"
        "algorithm: {survive: {_target_: skerry.operators.survival.ParetoDensity}}\n"
    )
    short = ["problem.cities=12", "budget.generations=5"]
    swap = "algorithm.mutation._target_=skerry.operators.mutations.Swap"
    old = search("experiment=mine", swap, *short, config_dir="conf")
    new = search("algorithm=nsga2", "algorithm/survive=density", "algorithm/mutation=swap", *short)
    assert old.front == new.front


@pytest.mark.parametrize("name", ["format-1", "format-1-sets", "format-1-cut", "format-1-own"])
def test_a_run_folder_opens_and_resumes(capsys, name):
    shutil.copytree(FIXTURES / name, "run")
    shutil.copy(FIXTURES / "own_problem.py", ".")
    stored = load("run")
    front, history = stored.front, without_times(stored)
    assert (stored.summary["format_version"], stored.summary["front_size"]) == (1, len(front))
    assert skerry(capsys, "export", "run", "--out", "front.csv")[0] == 0
    resumed = resume("run", None, ["budget.generations=60"])
    assert (resumed.summary["generations"], resumed.summary["warnings"]) == (60, [])
    assert resumed.summary["hypervolume"] > stored.summary["hypervolume"]
    assert without_times(resumed).slice(0, len(history)) == history


SEARCHES = ["routes", "fair-routes", "roster", "layout", "cover", "in-python", "annealing"]


@pytest.mark.parametrize("name", SEARCHES)
def test_a_search_resumes_with_what_it_had_learnt(name):
    shutil.copytree(FIXTURES / f"format-1-{name}", "run")
    shutil.copy(FIXTURES / "own_searches.py", ".")
    stored = load("run")
    generations, history = stored.summary["generations"], without_times(stored)
    old = last_memory()
    resumed = resume("run", None, [f"budget.generations={generations + 1}"])
    assert resumed.summary["warnings"] == []
    assert resumed.summary["hypervolume"] >= stored.summary["hypervolume"]
    assert without_times(resumed).slice(0, len(history)) == history
    new = last_memory()
    assert new["learnt.version"] == [2]
    # The hot levels are not visited again, so they must have come from the old checkpoint.
    for levels in [key for key in old if key.endswith("levels")]:
        known = {value for value in old[levels][::2] if value}
        assert any(known & set(new[key]) for key in new if key.endswith("temperatures.values"))
    if "way" in old and "course" in old:
        assert old["way"][2] < new["learnt.driver.run.done"][0] < old["way"][2] + 0.2
    assert resume("run", None, ["budget.generations=25"]).summary["generations"] == 25


def last_memory():
    table = pq.read_table(max(Path("run/checkpoints").glob("epoch-*")) / "memory-0.parquet")
    return table.to_pylist()[0]


def test_a_study_knows_its_finished_runs(capsys):
    shutil.copytree(FIXTURES / "format-1-study", "study")
    words = ["problem.cities=9", "algorithm=nsga2", "algorithm.population=4", "seed=0,1"]
    words += ["budget.generations=1", "out=study", *QUIET]
    assert "1 finished, 1 skipped as done" in skerry(capsys, "run", "--multirun", *words)[1]
