import base64
import os
import shlex
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
import yaml
from support import AWKWARD, UNTRACKED, awkward_job, said, skerry

from skerry.islands import load
from skerry.islands.config.compose import assignments

SMALL = ["algorithm=nsga2", *UNTRACKED]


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


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ([], ["--mem=0"]),
        (["cluster.memory=8G"], ["--mem=8G"]),
        (["cluster.options=['--mem-per-cpu=1G']"], ["--mem-per-cpu=1G"]),
        (["cluster.cpus=4"], []),
    ],
)
def test_whole_nodes_come_with_all_their_memory(capsys, words, expected):
    script = dry_run(capsys, "cluster=slurm", *words, *SMALL)
    assert [word for word in script.split() if word.startswith("--mem")] == expected
    assert ("unset SLURM_CPUS_PER_TASK" in script) == ("--exclusive" in script)


def test_the_keys_for_a_sites_rules_reach_sbatch(capsys):
    words = ["cluster.qos=long", "cluster.constraint='a&b'", "cluster.reservation=r"]
    script = dry_run(
        capsys, "cluster=slurm", *words, "cluster.results=s3://b/runs", "out=x", *SMALL
    )
    for option in ("--qos=long", '--constraint="a&b"', "--reservation=r", "--no-kill"):
        assert f"#SBATCH {option}\n" in script
    assert f"skerry.deploy.copying s3://b/runs/x {Path('x').absolute()} " in script


def test_a_time_in_a_yaml_file_means_what_it_means_to_slurm(capsys):
    Path("own/cluster").mkdir(parents=True)
    for name, time in {"hours": "2:00:00", "minutes": "90"}.items():
        Path(f"own/cluster/{name}.yaml").write_text(f"defaults: [slurm, _self_]\ntime: {time}\n")
    words = ["--config-dir=own", *SMALL]
    assert "--time=2:00:00\n" in dry_run(capsys, "cluster=hours", *words)
    assert "--time=7200\n" in dry_run(capsys, "cluster=hours", "cluster.time=7200", *words)
    assert "--time=90\n" in dry_run(capsys, "cluster=minutes", *words)
    Path("own/cluster/other.yaml").write_text("time: 1:30\n")
    refusal = said(capsys, "submit", "cluster=minutes", *words, "--dry-run", status=2)
    assert "1:30 (own/cluster/other.yaml, line 1)" in refusal


@pytest.mark.parametrize(
    ("words", "warning"),
    [
        ("cluster.time=10 budget.seconds=1080", None),
        (
            "cluster.time=10 budget.seconds=1081",
            "needs 1,081 s, but cluster.time=10 with 1 requeue",
        ),
        ("cluster.time=9:01 budget.seconds=1081", "at most 1,080 s"),
        ("cluster.time=1-2 budget.seconds=1e6", "at most 187,080 s"),
        ("cluster.time=1:02:00 budget.seconds=1e6", "at most 7,320 s"),
        ("cluster.time=0 budget.seconds=1e6", None),
        ("cluster.time=10 budget.seconds=1e6 budget.generations=5", None),
        ("cluster.time=10 budget.seconds=1000 cluster.cpus=1 -m seed=0,1,2", "needs 1,500 s"),
        ("cluster.time=1", "as soon as it starts"),
    ],
)
def test_a_budget_that_cannot_fit_is_warned_of(capsys, words, warning):
    words = ["cluster=slurm", "cluster.requeues=1", *words.split(), *SMALL, "--dry-run"]
    status, _, err = skerry(capsys, "submit", *words)
    assert status == 0 and (warning in err if warning else not err), err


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


@pytest.mark.slow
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
        (["cluster=ray", "cluster.results=runs"], "must start with / or ~"),
        (["cluster=ray", "cluster.address=127.0.0.1:9"], "unreachable"),
    ],
)
def test_mistakes_show_before_the_queue(capsys, words, message):
    status, _, err = skerry(capsys, "submit", *words, *UNTRACKED)
    assert (status, message in err, "s3cret" in err) == (2, True, False), err
