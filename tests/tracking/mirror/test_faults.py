import importlib.util
import shlex
import shutil
import sys
import threading
from pathlib import Path

import pytest
from mlflow import MlflowClient
from support import skerry, summary_of, wait_for

from skerry.tracking.mirror import run as mirroring
from skerry.tracking.mirror import store
from skerry.tracking.mirror.address import tracking_uri

ARN = "arn:aws:sagemaker:eu-west-1:123456789012:mlflow-tracking-server/team"
MISSING = "skerry.missing_artifacts"


@pytest.mark.parametrize("live", [True, False])
def test_s3_without_boto3_ends_the_run_and_names_the_package(
    uri, new_run, following, monkeypatch, live
):
    monkeypatch.setitem(sys.modules, "boto3", None)  # So nothing can leave this machine.
    client, folder = MlflowClient(uri), new_run()
    client.create_experiment("skerry", "s3://bucket/runs")
    mirror = following(uri)
    if live:
        mirror.tell("follow", folder, new=True)
    error = mirror.finish(folder)
    assert "could not be stored in s3://bucket/runs/" in error
    assert error.endswith("pip install boto3")
    assert mirror.reply("advanced", folder)["error"] is None  # A study waits on for the others.
    run = client.get_run(mirror.run_id(folder))
    assert (run.info.status, run.data.tags[MISSING]) == ("FINISHED", error)
    assert run.data.metrics["evaluations"] == summary_of(folder)["evaluations"]


def test_missing_artifacts_are_sent_once_they_can_be(uri, new_run, following):
    client, folder, mirror = MlflowClient(uri), new_run(), following(uri)
    Path("mlartifacts").write_text("in the way")
    assert "NotADirectoryError" in mirror.finish(folder)
    run_id = mirror.run_id(folder)
    assert MISSING in client.get_run(run_id).data.tags
    Path("mlartifacts").unlink()
    assert mirror.finish(folder) is None
    assert MISSING not in client.get_run(run_id).data.tags
    assert "summary.json" in [each.path for each in client.list_artifacts(run_id)]
    copy = Path(client.download_artifacts(run_id, "front.parquet"))
    assert copy.read_bytes() == (folder / "front.parquet").read_bytes()


def test_an_upload_that_hangs_does_not_keep_the_run_running(uri, new_run, following, monkeypatch):
    uploading, freed = threading.Event(), threading.Event()
    monkeypatch.setattr(mirroring, "_LIVE_ARTIFACT_SECONDS", -1)
    monkeypatch.setattr(store.Store, "upload", lambda *_: (uploading.set(), freed.wait(60)))
    client, folder, mirror = MlflowClient(uri), new_run(), following(uri)
    mirror.tell("follow", folder, new=True)
    run_id = mirror.run_id(folder)
    try:
        assert uploading.wait(30)
        assert client.get_run(run_id).info.status == "RUNNING"
        mirror.tell("finish", folder)
        wait_for(lambda: client.get_run(run_id).info.status == "FINISHED", 30)
    finally:
        freed.set()


def test_a_damaged_history_does_not_keep_the_run_running(uri, new_run, following):
    folder, mirror = new_run(), following(uri)
    (folder / "history.parquet").write_text("damaged")
    mirror.tell("follow", folder, new=True)
    assert "history.parquet" in mirror.finish(folder)
    assert MlflowClient(uri).get_run(mirror.run_id(folder)).info.status == "FINISHED"


def test_both_cures_for_a_deleted_experiment_work(uri, new_run, following, capsys):
    from click.testing import CliRunner
    from mlflow.experiments import commands

    client, folder, mirror = MlflowClient(uri), new_run(), following(uri)
    assert mirror.finish(new_run()) is None
    client.delete_experiment(client.get_experiment_by_name("skerry").experiment_id)
    assert "must be" not in (meanwhile := mirror.finish(folder))
    assert "deleted in MLflow meanwhile" in meanwhile
    error = following(uri).finish(folder)
    assert "'skerry' is deleted: give another tracking.experiment=" in error

    words = ["sync", "study", f"tracking.uri={uri}", "tracking.experiment=other"]
    assert skerry(capsys, *words)[:2] == (0, f"Sent 2 runs to {uri}\n")
    run = client.get_run(summary_of(folder)["mlflow_run_id"])
    assert client.get_experiment(run.info.experiment_id).name == "other"

    setting, *command = shlex.split(error.split("`")[1])
    assert command[:2] == ["mlflow", "experiments"]
    CliRunner().invoke(commands, command[2:], env=dict([setting.split("=", 1)]))
    assert following(uri).finish(folder) is None


@pytest.mark.parametrize("address", ["databricks", "databricks://team"])
def test_databricks_is_told_to_take_a_path(address, new_run, following, monkeypatch):
    def no_client(uri):
        raise RuntimeError(f"would connect to {uri}")

    monkeypatch.setattr(store, "MlflowClient", no_client)
    folder = new_run()
    assert "tracking.experiment=/Users/YOUR_LOGIN/skerry" in following(address).finish(folder)
    assert following(address, "/Users/me/x").finish(folder).endswith(f"would connect to {address}")


@pytest.mark.parametrize(
    ("address", "cure"),
    [
        (ARN, "pip install sagemaker-mlflow"),
        ("localhost:5000", "tracking.uri=http://localhost:5000"),
        ("127.0.0.1:5000", "tracking.uri=http://127.0.0.1:5000"),
        ("tracker:team/x", "may lack a plugin"),
    ],
)
def test_an_address_that_mlflow_cannot_use_makes_no_file(address, cure, new_run, following):
    if address == ARN and importlib.util.find_spec("sagemaker_mlflow"):
        pytest.skip("SageMaker's plugin is installed, and would call AWS")
    assert cure in following(tracking_uri(address)).finish(new_run())
    shutil.rmtree("study")
    assert not list(Path().iterdir())


@pytest.mark.parametrize("address", [ARN, "databricks", "databricks://team", "tracker:team"])
def test_an_address_that_is_no_path_is_kept_and_not_served(address, capsys, monkeypatch):
    monkeypatch.setattr("os.execve", lambda *_: pytest.fail("a server was started"))
    monkeypatch.setenv("MLFLOW_TRACKING_URI", address)
    assert tracking_uri(None) == tracking_uri(address) == address
    status, _, err = skerry(capsys, "ui")
    assert (status, "Open the MLflow page of that service" in err) == (2, True)


@pytest.mark.parametrize(
    ("address", "file"),
    [
        ("store", "store/mlflow.db"),
        ("file:store", "store/mlflow.db"),
        ("databricks-runs", "databricks-runs/mlflow.db"),
        ("./at:noon", "at:noon/mlflow.db"),
        ("runs/at:noon", "runs/at:noon/mlflow.db"),
        ("at:noon/x.sqlite", "at:noon/x.sqlite"),
        ("sqlite:///x.db", "x.db"),
    ],
)
def test_a_path_is_a_local_store(address, file):
    assert tracking_uri(address) == f"sqlite:///{Path.cwd() / file}"
