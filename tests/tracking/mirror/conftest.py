import itertools
import queue
import shutil
import uuid
from pathlib import Path

import pytest
from mlflow import MlflowClient
from support import ROOT

from skerry.tracking.mirror.address import mlflow_environment
from skerry.tracking.mirror.follower import Follower
from skerry.tracking.store.folder import RunFolder


@pytest.fixture(scope="session")
def empty_store(tmp_path_factory):
    path = tmp_path_factory.mktemp("mlflow") / "mlflow.db"
    MlflowClient(f"sqlite:///{path}")
    return path


@pytest.fixture
def uri(empty_store, tmp_path):
    """A local store of the test's own. Making its tables anew would take seconds."""
    return f"sqlite:///{shutil.copy(empty_store, tmp_path)}"


@pytest.fixture
def new_run(tmp_path):
    """Makes finished run folders, each with a key of its own."""
    numbers = itertools.count()

    def new_run():
        path = tmp_path / "study" / f"run-{next(numbers)}"
        folder = RunFolder(shutil.copytree(ROOT / "tests/fixtures/format-1", path))
        folder.write_summary(folder.summary() | {"key": uuid.uuid4().hex, "status": "finished"})
        return path

    return new_run


class Following:
    """A follower in this process, and its replies."""

    def __init__(self, uri, experiment):
        self.replies, self.seen = queue.Queue(), []
        self.follower = Follower(uri, experiment, self.replies.put)
        self.follower.start()

    def tell(self, do, folder, **more):
        self.follower.messages.put({"do": do, "folder": str(folder), **more})

    def reply(self, event, folder):
        while True:
            for reply in self.seen:
                if reply["event"] == event and Path(reply["folder"]) == folder:
                    self.seen.remove(reply)
                    return reply
            self.seen.append(self.replies.get(timeout=60))

    def finish(self, folder, **more):
        """The fault, if there was one."""
        self.tell("finish", folder, **more)
        return self.reply("mirrored", folder)["error"]

    def run_id(self, folder):
        return self.reply("attached", folder)["run_id"]


@pytest.fixture
def following(monkeypatch):
    for name, value in mlflow_environment().items():
        if name.startswith("MLFLOW_"):
            monkeypatch.setenv(name, value)
    started = []

    def following(uri, experiment="skerry"):
        started.append(Following(uri, experiment))
        return started[-1]

    yield following
    for each in started:
        each.follower.messages.put(None)
        each.follower.join(60)
