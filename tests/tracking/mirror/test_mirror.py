import socket
from pathlib import Path

import pytest
from mlflow import MlflowClient
from support import epochs, skerry, start, summary_of, wait_for

from skerry.islands import RunError, load, resume
from skerry.operators import Bits
from skerry.problems import define_problem
from skerry.tracking.publishing import publisher
from skerry.tracking.store.secrets import without_credentials

pytestmark = pytest.mark.slow

SMALL = ["algorithm=nsga2", "algorithm.population=10", "problem.cities=20", "budget.generations=30"]


def client():
    return MlflowClient(f"sqlite:///{Path('runs/mlflow.db').absolute()}")


def test_odd_names_long_values_failure_and_resume(search):
    calls = []

    def evaluate(x):
        calls.append(1)
        assert len(calls) != 25
        return x @ [[1, 2], [3, -1], [2, 2]]

    problem = define_problem(Bits(3), {"time(s)": "min", "coût $x$": "max"}, evaluate)
    with pytest.raises(RunError):
        search(
            "algorithm=nsga2",
            "budget.generations=30",
            "tracking=mlflow",
            f"notes={'x' * 7000}",
            problem=problem,
            out="run",
        )
    run_id = summary_of("run")["mlflow_run_id"]
    assert client().get_run(run_id).info.status == "FAILED"

    result = resume("run", problem, ["budget.generations=60", "tracking.plots=true"])
    run = client().get_run(run_id)
    assert (result.summary["mlflow_run_id"], run.info.status) == (run_id, "FINISHED")
    assert [m.step for m in client().get_metric_history(run_id, "best_time_s_")] == list(range(7))
    assert run.data.metrics["best_coût _x_"] == 4
    assert run.data.tags["resumed.budget.generations"] == "60"
    assert run.data.tags["mlflow.source.name"].startswith("run(problem, [")
    assert "'budget.generations=60'" in run.data.tags["mlflow.note.content"]
    assert run.data.params["notes"] == "x" * 6000
    assert "x" * 7000 in Path("run/config.yaml").read_text()
    assert result.front.column_names == ["solution", "time(s)", "coût $x$"]
    assert Path("run/plots/front.png").exists()


@pytest.mark.parametrize("server", ["down", "mute"])
def test_a_bad_server_costs_nothing_and_sync_sends_the_run_later(
    search, capsys, monkeypatch, server
):
    monkeypatch.setattr(publisher, "_SERVER_PATIENCE_SECONDS", 8)
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        if server == "mute":
            listener.listen()
        uri = f"http://ada:s3cret@127.0.0.1:{listener.getsockname()[1]}"
        with pytest.warns(UserWarning, match="skerry sync") as warned:
            result = search(*SMALL, "tracking=mlflow", f"tracking.uri={uri}", out="run")
    assert result.front == search(*SMALL).front
    assert "s3cret" not in str(warned[0].message)
    assert not any(b"s3cret" in path.read_bytes() for path in Path("run").rglob("*.*"))
    if server == "down":
        for _ in range(2):
            assert skerry(capsys, "sync", "run", "tracking.uri=runs/mlflow.db")[0] == 0
        (run,) = client().search_runs([client().get_experiment_by_name("skerry").experiment_id])
        assert run.info.run_id == summary_of("run")["mlflow_run_id"]
        assert len(client().get_metric_history(run.info.run_id, "entropy")) == len(epochs(result))


def test_first_runs_do_not_race_and_a_killed_one_is_marked():
    words = ["run", *SMALL, "runtime=inline", "tracking.plots=false"]
    commands = [
        start(*words, f"out=run{n}", f"budget.generations={g}") for n, g in enumerate((5, 5, 10**8))
    ]
    run_id = wait_for(lambda: summary_of("run2").get("mlflow_run_id"))
    commands[2].kill()
    outputs = [command.communicate()[0] for command in commands]
    assert "warning" not in "".join(outputs)
    for name in ("run0", "run1"):
        assert client().get_run(load(name).summary["mlflow_run_id"]).info.status == "FINISHED"
    wait_for(lambda: client().get_run(run_id).info.status == "KILLED", 60)
    assert "skerry ui, then http://127.0.0.1:5000/#/experiments/1/runs?" in outputs[0]


@pytest.mark.parametrize(
    ("uri", "clean"),
    [
        ("https://u:p@ss@host:5000/x", "https://host:5000/x"),
        ("postgresql://u:a/b@host/db?password=p&ssl=1", "postgresql://host/db?password=&ssl=1"),
        ("http://host:5000/a@b", "http://host:5000/a@b"),
        ("sqlite:////home/a@b/mlflow.db", "sqlite:////home/a@b/mlflow.db"),
    ],
)
def test_credentials_are_removed(uri, clean):
    assert without_credentials({"uri": [uri]}) == {"uri": [clean]}
