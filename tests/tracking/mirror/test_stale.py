import shutil
from datetime import UTC, datetime, timedelta
from pathlib import Path

from mlflow import MlflowClient

from skerry.tracking.mirror import run as mirroring
from skerry.tracking.mirror.stale import end_stale_runs
from skerry.tracking.mirror.store import Store
from skerry.tracking.mirror.study import Parent
from skerry.tracking.publishing.publisher import Publisher
from skerry.tracking.store.folder import RunFolder


def running(store, path):
    """A run that was mirrored while it went, and whose publisher is gone."""
    folder, run_ids = RunFolder(path), []
    folder.write_summary(folder.summary() | {"status": "running"})
    mirror = mirroring.Mirror(store, folder, None, True, run_ids.append)
    mirror.catch_up()
    return mirror, run_ids[0]


def test_only_killed_runs_are_ended(uri, new_run):
    store, client = Store(uri, "skerry"), MlflowClient(uri)
    paths = {name: new_run() for name in ("alive", "killed", "far away", "far away and silent")}
    ids = {name: running(store, path)[1] for name, path in paths.items()}
    for name in ("far away", "far away and silent"):
        shutil.rmtree(paths[name])
    long_ago = datetime.now(UTC) - timedelta(hours=2)
    client.set_tag(ids["far away and silent"], "skerry.updated", long_ago.isoformat())
    Path("study/study.json").write_text('{"key": "abc"}')
    ids["study"] = Parent(store, Path("study").absolute(), "abc", 1, "").run.run_id
    ids["not ours"] = client.create_run(store.experiment_id).info.run_id

    with RunFolder(paths["alive"]).locked():
        end_stale_runs(store)
    runs = {name: client.get_run(run_id) for name, run_id in ids.items()}
    ended = {name: run.info.status for name, run in runs.items() if run.info.status != "RUNNING"}
    assert ended == dict.fromkeys(("killed", "far away and silent", "study"), "KILLED")
    assert runs["alive"].data.tags["skerry.result"].startswith("Running: 20 generations")
    assert runs["killed"].data.tags["skerry.result"].startswith("Killed. A front of 11 points")


def test_a_live_run_reports_its_progress_even_if_it_was_taken_for_dead(uri, new_run, monkeypatch):
    monkeypatch.setattr(mirroring, "_REPORT_SECONDS", -1)
    store, folder = Store(uri, "skerry"), RunFolder(new_run())
    mirror, run_id = running(store, folder.path)
    store.client.set_terminated(run_id, "KILLED")
    folder.write_summary(folder.summary() | {"generations": 21})
    mirror.catch_up()
    run = store.client.get_run(run_id)
    assert run.info.status == "RUNNING"
    assert run.data.tags["skerry.result"].startswith("Running: 21 generations")


def test_the_next_run_ends_a_killed_one_and_keeps_the_publisher(uri, new_run, search, monkeypatch):
    store, spawned, spawn = Store(uri, "skerry"), [], Publisher._spawn
    killed = running(store, new_run())[1]
    monkeypatch.setattr(Publisher, "_spawn", lambda self: spawned.append(self) or spawn(self))
    words = ["algorithm=nsga2", "budget.generations=3", "tracking=mlflow", f"tracking.uri={uri}"]
    for experiment in ("skerry", "other"):
        result = search(*words, f"tracking.experiment={experiment}")
        info = store.client.get_run(result.summary["mlflow_run_id"]).info
        assert store.client.get_experiment(info.experiment_id).name == experiment
    assert store.client.get_run(killed).info.status == "KILLED"
    (publisher,) = spawned
    assert publisher.fits(uri, False)
    Path(shutil.copy("mlflow.db", "restored.db")).replace("mlflow.db")
    assert not publisher.fits(uri, False)
