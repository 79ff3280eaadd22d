import shutil
from pathlib import Path

import pytest
import yaml
from mlflow import MlflowClient
from support import QUIET, ROOT, skerry

from skerry.islands import load

pytestmark = pytest.mark.slow

SMALL = ["problem.cities=20", "algorithm.population=10", "budget.generations=10"]
MOODY = """
import os
from skerry.operators import Bits
from skerry.problems import define_problem

def make(mood):
    def ones(x):
        if x.sum(1).max() >= 38 and not os.path.exists({mended!r}):
            assert mood != "raises"
            if mood == "dies":
                os._exit(1)
        return x.sum(1)

    return define_problem(Bits(40), {{"ones": "max"}}, ones)
"""


def runs(folder):
    return {path.parent.name: load(path.parent) for path in Path(folder).glob("*/summary.json")}


def test_a_grid_on_ray_nests_in_mlflow_and_equals_single_runs(shared_ray, capsys, search):
    words = ["run", "--multirun", "algorithm=ga,nsga2", *SMALL, "out=study"]
    assert "4 finished, 0 skipped" in skerry(capsys, *words, "seed=range(2)")[1]
    assert "2 finished, 4 skipped" in skerry(capsys, *words, "seed=range(3)")[1]
    (one,) = [run for name, run in runs("study").items() if name.startswith("algorithm_ga-seed_1")]
    assert one.front == search("algorithm=ga", "seed=1", *SMALL).front

    client = MlflowClient(f"sqlite:///{Path('runs/mlflow.db').absolute()}")
    children = [client.get_run(run.summary["mlflow_run_id"]) for run in runs("study").values()]
    (parent,) = {child.data.tags["mlflow.parentRunId"] for child in children}
    assert client.get_run(parent).info.status == "FINISHED"
    assert (
        client.get_run(one.summary["mlflow_run_id"]).data.metrics["hypervolume"]
        == one.summary["hypervolume"]
    )


def test_a_study_goes_on_past_failures_and_retries_only_those(shared_ray, capsys, tmp_path):
    Path("p.py").write_text(MOODY.format(mended=str(tmp_path / "mended")))
    words = [
        "run",
        "-m",
        "problem=custom",
        "problem.source=p.py:make",
        "algorithm=nsga2",
        "tracking=none",
    ]
    words += ["+problem.arguments.mood=raises,dies,calm", "budget.target=40"]
    status, out, err = skerry(capsys, *words)
    assert (status, "1 finished, 0 skipped as done, 2 failed" in out) == (1, True)
    assert "AssertionError" in err
    assert "died with exit code 1" in err
    Path("mended").touch()
    status, out, _ = skerry(capsys, *words)
    assert (status, "2 finished, 1 skipped" in out) == (0, True)


def test_a_grid_in_which_nothing_can_run_is_bad_input(capsys):
    status, _, err = skerry(capsys, "run", "-m", *QUIET, "seed=0,1", "islands.count=0")
    assert (status, "islands.count" in err, Path("runs").exists()) == (2, True, False)


def test_the_tuning_example(capsys):
    pytest.importorskip("optuna")
    shutil.copytree(ROOT / "examples/tuning", "conf")
    words = [
        "--config-dir",
        "conf",
        "experiment=tune_nsga2",
        "hydra.sweeper.n_trials=3",
        "budget.evaluations=600",
    ]
    status, out, err = skerry(capsys, "run", "--multirun", *words, *QUIET, "out=tuned")
    assert status == 0, err
    best = yaml.safe_load(Path("tuned/trials/optimization_results.yaml").read_text())
    assert set(best["best_params"]) == {"algorithm.population", "algorithm.crossover_rate"}
    assert "best_params" in out
    assert len(runs("tuned")) == 3 * 2 * 2
