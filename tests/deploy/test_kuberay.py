"""A KubeRay job's manifest, and its scripts run directly."""

import os
import subprocess
from pathlib import Path

import pytest
import yaml
from pods import ENDLESS, SEARCH, Pod, a_little_further, manifests_of
from support import UNTRACKED, skerry, summary_of, wait_for

from skerry.islands import load

KEYS = [
    "cluster.service_account=runner",
    "cluster.pull_secrets=[one,two]",
    "cluster.pull_policy=Always",
    "cluster.node_selector={kubernetes.io/arch: amd64, fast: true, rack: 7}",
    "cluster.tolerations=[{key: spot, operator: Exists}]",
    "cluster.storage_class=ssd",
    "cluster.deadline_seconds=600",
]


def templates(job):
    cluster = job["spec"]["rayClusterSpec"]
    groups = [cluster["headGroupSpec"], *cluster["workerGroupSpecs"]]
    return [group["template"] for group in groups] + [job["spec"]["submitterPodTemplate"]]


def test_the_keys_reach_all_three_kinds_of_pod(capsys):
    _, claim, job = manifests_of(capsys, *KEYS)
    assert claim["spec"]["storageClassName"] == "ssd"
    assert job["spec"]["activeDeadlineSeconds"] == 600
    assert "namespace" not in job["metadata"]
    assert len(templates(job)) == 3
    for pod in (template["spec"] for template in templates(job)):
        assert pod["serviceAccountName"] == "runner"
        assert pod["imagePullSecrets"] == [{"name": "one"}, {"name": "two"}]
        assert pod["containers"][0]["imagePullPolicy"] == "Always"
        assert pod["nodeSelector"] == {"kubernetes.io/arch": "amd64", "fast": "true", "rack": "7"}
        assert pod["tolerations"] == [{"key": "spot", "operator": "Exists"}]


def test_a_patch_merges_by_name_and_null_removes(capsys):
    container = {"name": "ray-worker", "env": [{"name": "A", "value": "1"}]}
    container["resources"] = {"limits": {"memory": "9Gi"}}
    group = {"groupName": "islands", "template": {"spec": {"containers": [container]}}}
    patch = {"spec": {"backoffLimit": None, "rayClusterSpec": {"workerGroupSpecs": [group]}}}
    Path("patch.yaml").write_text(yaml.dump(patch))
    *_, job = manifests_of(capsys, "cluster.patch=patch.yaml")
    (worker,) = templates(job)[1]["spec"]["containers"]
    assert "backoffLimit" not in job["spec"]
    assert (worker["image"], worker["env"][-1]) == ("skerry:latest", container["env"][0])
    assert {"name": "RAY_JOB_STOP_WAIT_TIME_S", "value": "90"} in worker["env"]
    assert worker["resources"] == {
        "requests": {"cpu": "2", "memory": "4Gi"},
        "limits": {"cpu": "2", "memory": "9Gi"},
    }
    *_, job = manifests_of(capsys, "cluster.patch={metadata: {labels: {team: a}}}")
    assert job["metadata"]["labels"]["team"] == "a"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["cluster.memory=32GB"], "cluster.memory must be a Kubernetes quantity such as 32Gi"),
        (["cluster.memory=32"], "cluster.memory must be"),
        (["cluster.storage=500m"], "cluster.storage must be"),
        (["cluster.pull_policy=always"], "Did you mean Always?"),
        (["cluster.claim=mine", "cluster.storage_class=ssd"], "storage_class has no use"),
        (["cluster.results=/data"], "must be an address"),
        (["cluster.patch=none.yaml"], "none.yaml: no such file"),
        (["cluster.patch=broken.yaml"], "broken.yaml, line 2: not YAML"),
        (["cluster.patch={metadata: {name: other}}"], "cannot change the job's name"),
        (["cluster.patch={env: [{name: AWS_SECRET_ACCESS_KEY, value: s3cret}]}"], "credentials"),
    ],
)
def test_mistakes_show_without_a_server(capsys, words, message):
    Path("broken.yaml").write_text("spec:\n\tsuspend: true\n")
    status, out, err = skerry(capsys, "submit", "cluster=kuberay", *words, *UNTRACKED, "--dry-run")
    assert (status, message in err, "s3cret" in out + err) == (2, True, False), err


@pytest.mark.parametrize(("status", "for_kuberay"), [(0, 0), (1, 1), (2, 0), (3, 0), (130, 130)])
def test_only_failures_that_may_pass_are_retried(capsys, status, for_kuberay):
    pod = Pod(manifests_of(capsys))
    (pod.path / "job/start.sh").write_text(f"exit {status}")
    done = pod.start()
    log, _ = done.communicate()
    assert done.returncode == for_kuberay
    assert (f"ended with exit status {status}" in log) == (status != for_kuberay)


def test_the_head_saves_before_it_goes_and_the_next_one_resumes(capsys, search):
    manifests = manifests_of(capsys, *SEARCH, ENDLESS, "out=mine")
    pod = Pod(manifests)
    first, folder = pod.start(), pod.volume / "mine"
    wait_for(lambda: summary_of(folder).get("generations") or first.poll() is not None)
    hook = templates(manifests[-1])[0]["spec"]["containers"][0]["lifecycle"]["preStop"]
    command = [word.replace("/job/", f"{pod.path}/job/") for word in hook["exec"]["command"]]
    subprocess.run(command, check=True, env=os.environ | pod.environment)
    assert summary_of(folder)["status"] == "interrupted"
    assert (first.communicate()[0].count("Interrupted"), first.returncode) == (1, 130)
    budget = a_little_further(folder)
    Pod(manifests_of(capsys, *SEARCH, budget, "out=mine"), pod.volume).run()
    assert load(folder).front == search(*SEARCH, budget).front
    log = (folder / "job.log").read_text()
    assert log.index("Interrupted") < log.index("Finished")
    assert f"skerry resume {manifests[0]['metadata']['name']}\n" in log
