import base64
import os
import shlex
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
import yaml
from support import AWKWARD, UNTRACKED, awkward_job, skerry

from skerry.islands import load
from skerry.islands.config.compose import assignments


def dry_run(capsys, *words):
    status, out, err = skerry(capsys, "submit", *words, "--dry-run")
    assert status == 0, err
    return out


def test_the_sbatch_script_passes_awkward_overrides_unchanged(capsys):
    script = dry_run(
        capsys, "cluster=slurm", "cluster.cpus=3", "cluster.time=1:00:00", *awkward_job()
    )
    subprocess.run(["bash", "-n"], input=script, text=True, check=True)
    assert "#SBATCH --cpus-per-task=3\n#SBATCH --time=1:00:00" in script
    words = shlex.split(script.splitlines()[-1])
    given = assignments([word for word in words if "=" in word])
    assert given["problem.files"] == f"{AWKWARD}.csv"
    assert not any(key.startswith("cluster") for key in given)
    assert not Path("runs").exists()


def closed(schema):
    """Kubernetes drops unknown fields without a word; a test should notice them."""
    if isinstance(schema, dict):
        inner = {key: closed(value) for key, value in schema.items()}
        return inner | (
            {"additionalProperties": False}
            if schema.get("type") == "object" and "properties" in schema
            else {}
        )
    return schema


@pytest.mark.parametrize(
    "extra", [[], ["cluster.claim=mine", "cluster.token_secret=t", "cluster.environment_secret=e"]]
)
def test_the_rayjob_fits_kuberays_definition(capsys, data, extra):
    *_, job = yaml.safe_load_all(dry_run(capsys, "cluster=kuberay", *extra, *awkward_job()))
    definition = yaml.load((data / "kuberay/ray.io_rayjobs.yaml").read_text(), yaml.CSafeLoader)
    (version,) = [
        v for v in definition["spec"]["versions"] if job["apiVersion"] == f"ray.io/{v['name']}"
    ]
    jsonschema.validate(job, closed(version["schema"]["openAPIV3Schema"]))
    cluster = job["spec"]["rayClusterSpec"]
    assert cluster["authOptions"]["mode"] == "token"
    assert cluster["headGroupSpec"]["template"]["spec"]["volumes"][1]["persistentVolumeClaim"]


def test_the_rayjobs_script_runs_with_nothing_but_its_config_map(capsys, tmp_path, search):
    overrides = [*awkward_job(), f"out={tmp_path / 'out'}"]
    expected = search(*overrides[:-1]).front
    config_map = next(yaml.safe_load_all(dry_run(capsys, "cluster=kuberay", *overrides)))
    for file in (f"{AWKWARD}.csv", "moves.py"):
        os.remove(file)
    Path("job").mkdir()
    Path("job/files.tar.gz").write_bytes(base64.b64decode(config_map["binaryData"]["files.tar.gz"]))
    Path("job/start.sh").write_text(
        config_map["data"]["start.sh"].replace(" &\n", " runtime=inline runtime.address=null &\n")
    )
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    for _ in range(2):  # KubeRay starts a failed job again.
        subprocess.run(["bash", "job/start.sh"], check=True, env=os.environ | {"PATH": path})
    assert load("out").front == expected


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "give cluster="),
        (["cluster=slurm", "problem.files=none.tsp"], "none.tsp: no such file"),
        (["cluster=slurm", "cluster.time=soon"], "cluster.time must be"),
        (["cluster=slurm", "cluster.partition='a\nrm -rf'"], "line break"),
        (["cluster=ray", "tracking.uri=http://ada:s3cret@127.0.0.1"], "cannot hold credentials"),
        (["cluster=ray", "cluster.address=127.0.0.1:9"], "unreachable"),
    ],
)
def test_mistakes_show_before_the_queue(capsys, words, message):
    status, _, err = skerry(capsys, "submit", *words, *UNTRACKED)
    assert (status, message in err, "s3cret" in err) == (2, True, False), err
