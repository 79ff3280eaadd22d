import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from mlflow import MlflowClient

from skerry.tracking.mirror import store
from skerry.tracking.mirror.run import Mirror
from skerry.tracking.store.folder import RunFolder


def send(uri, folder, parent=None):
    run_ids = []
    Mirror(store.Store(uri, "skerry"), RunFolder(folder), parent, True, run_ids.append).finish()
    return run_ids[0]


def contents(run_id):
    """Every row of every table, and the artifacts, without the random ids."""
    with closing(sqlite3.connect("mlflow.db")) as database:
        dump = "\n".join(database.iterdump()).replace(run_id, "ID")
        for table, column in (("datasets", "dataset_uuid"), ("inputs", "input_uuid")):
            for (name,) in database.execute(f"SELECT {column} FROM {table}"):
                dump = dump.replace(name, column)
        rows = sorted(dump.splitlines())
    files = Path("mlartifacts", run_id).rglob("*.*")
    return rows, {
        str(file).replace(run_id, "ID"): file.read_bytes().replace(run_id.encode(), b"ID")
        for file in files
    }


@pytest.mark.parametrize("parent", [None, "a" * 32])
def test_the_short_cut_leaves_what_the_client_leaves(uri, new_run, monkeypatch, parent):
    folder = new_run()
    (folder / "plots").mkdir(exist_ok=True)
    (folder / "plots/front.png").write_bytes(b"a picture")
    send(uri, new_run()) if parent else store.Store(uri, "skerry")  # with its dataset, or without
    shutil.copy("mlflow.db", "before.db")
    with monkeypatch.context() as patch:
        patch.delattr(MlflowClient, "create_run")
        short = contents(send(uri, folder, parent))

    with (
        closing(sqlite3.connect("before.db")) as before,
        closing(sqlite3.connect("mlflow.db")) as now,
    ):
        before.backup(now)
    monkeypatch.setattr(store, "insert_run", lambda *_: None)
    monkeypatch.setattr(store.Store, "upload", store.Store.upload_by_client)
    assert short == contents(send(uri, folder, parent))
    assert short[1]["mlartifacts/ID/artifacts/plots/front.png"] == b"a picture"


def test_the_client_takes_over_when_the_tables_have_changed(uri, new_run, monkeypatch):
    with closing(sqlite3.connect("mlflow.db")) as database:
        database.execute("ALTER TABLE metrics ADD COLUMN unit TEXT")
    created, create = [], store.Store.create
    monkeypatch.setattr(store.Store, "create", lambda *given: created.append(1) or create(*given))
    client = MlflowClient(uri)
    run = client.get_run(send(uri, new_run()))
    assert (created, run.info.status) == ([1], "FINISHED")
    assert len(client.search_runs([run.info.experiment_id])) == 1
