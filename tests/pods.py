"""What would run on a cluster's node, run in a folder here."""

import base64
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import yaml
from support import UNTRACKED, skerry, summary_of

SEARCH = ["algorithm=nsga2", "islands=ring", "islands.count=2"]
ENDLESS = "budget.generations=100000000"


def a_little_further(folder):
    return f"budget.generations={summary_of(folder)['generations'] + 30}"


def manifests_of(capsys, *words):
    status, out, err = skerry(capsys, "submit", "cluster=kuberay", *words, *UNTRACKED, "--dry-run")
    assert status == 0, err
    return list(yaml.safe_load_all(out))


def inline(script):
    """A start script that needs no Ray."""
    assert script.count(" &\n") == 1
    return script.replace(" &\n", " runtime=inline runtime.address=null &\n")


class Pod:
    """A head pod's files, from a job's ConfigMap."""

    def __init__(self, manifests, volume=None):
        self.path = Path(tempfile.mkdtemp(dir=".")).absolute()
        self.volume = volume or self.path / "results"
        (self.path / "job").mkdir()
        files = base64.b64decode(manifests[0]["binaryData"]["files.tar.gz"])
        (self.path / "job/files.tar.gz").write_bytes(files)
        for name, script in manifests[0]["data"].items():
            script = script.replace("/results/", f"{self.volume}/")
            (self.path / "job" / name).write_text(inline(script) if name == "start.sh" else script)
        self._entrypoint = manifests[-1]["spec"]["entrypoint"].replace("/job/", "job/")
        self.environment = {
            "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
            "TMPDIR": str(self.path),
        }

    def start(self):
        return subprocess.Popen(
            self._entrypoint.split(),
            cwd=self.path,
            env=os.environ | self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def run(self):
        process = self.start()
        log, _ = process.communicate()
        assert process.returncode == 0, log
        return log
