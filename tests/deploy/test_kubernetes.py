"""A real Kubernetes API server. It has no nodes and no operator, so the tests write the statuses
that those would, and a stand-in answers `kubectl exec` and `kubectl logs`."""

import json
import os
import shutil
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from support import UNTRACKED, needs_root_and, skerry, summary_of, wait_for

from skerry.deploy import kuberay, rayjob
from skerry.deploy.jobs import job_names
from skerry.islands import load

WRAPPER = Path(os.environ.get("SKERRY_WITH_KUBERNETES") or "no wrapper").absolute()
pytestmark = [
    pytest.mark.slow,
    needs_root_and("ip", "unshare", "nsenter", "openssl", "kube-apiserver", "kubectl", "etcd"),
    pytest.mark.skipif(not WRAPPER.is_file(), reason="SKERRY_WITH_KUBERNETES names no wrapper"),
]

KUBECTL = """#!/bin/bash
case " $* " in
  *" exec "*) while [ "$1" != -- ]; do shift; done; shift; exec "$@" ;;
  *" logs "*) exec cat pod.log ;;
  *" create -f "*) [ ! -e full ] || {{ given=$(cat); [[ $given != *PersistentVolumeClaim* ]] ||
    {{ echo "the server is full" >&2; exit 1; }}; exec <<<"$given"; }} ;;
esac
exec nsenter --net=/proc/{pid}/ns/net {kubectl} --cache-dir={cache} "$@"
"""
SHORT = ["algorithm=nsga2", "islands=ring", "islands.count=2", "budget.generations=30", *UNTRACKED]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """In a network namespace that has only loopback, which the kubectl on the PATH enters."""
    inside = 'ip link set lo up && exec "$0" bash -c \'echo $$ "$KUBECONFIG"; read\''
    command, folder = (
        ["unshare", "--net", "bash", "-c", inside, WRAPPER],
        tmp_path_factory.mktemp("k"),
    )
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        pid, config = process.stdout.readline().decode().split()
        script = KUBECTL.format(pid=pid, kubectl=shutil.which("kubectl"), cache=folder / "cache")
        (folder / "kubectl").write_text(script)
        (folder / "kubectl").chmod(0o755)
        yield folder, config


@pytest.fixture(autouse=True)
def namespace(server, monkeypatch):
    """One for each test, which only the context names."""
    folder, config = server
    monkeypatch.setenv("PATH", f"{folder}:{Path(sys.executable).parent}:{os.environ['PATH']}")
    monkeypatch.setenv("KUBECONFIG", config)
    monkeypatch.setattr(kuberay, "_POLL_SECONDS", 0.1)
    name = f"team-{os.urandom(3).hex()}"
    kubectl("create", "namespace", name)
    kubectl("config", "set-context", "--current", f"--namespace={name}")
    return name


def kubectl(*words, given=None):
    done = subprocess.run(["kubectl", *words], input=given, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def stored(kinds="rayjobs,configmaps,pvc,pods"):
    return {each["kind"]: each for each in json.loads(kubectl("get", kinds, "-o=json"))["items"]}


def set_status(kind, name, **status):
    patch = json.dumps({"status": status})
    kubectl("patch", kind, name, "--subresource=status", "--type=merge", "-p", patch)


def add_pod(role, **status):
    pods = rayjob.pods_of(stored("rayjobs")["RayJob"])
    (pod,) = [pod for pod in pods if pod["metadata"]["name"].endswith(role)]
    kubectl("create", "-f", "-", given=json.dumps(pod))
    set_status("pod", pod["metadata"]["name"], **status)
    return pod["metadata"]["name"]


def command(capsys, *words):
    status, out, err = skerry(capsys, *words)
    assert status == 0, err
    return out


def submit(capsys, *words):
    command(capsys, "submit", "cluster=kuberay", *SHORT, *words)
    (name,) = job_names()
    return name


def test_submit_status_and_cancel(capsys, namespace):
    name = submit(
        capsys,
        "cluster.service_account=runner",
        "cluster.pull_secrets=[one]",
        "cluster.pull_policy=Always",
        "cluster.node_selector={kubernetes.io/arch: amd64, rack: 7}",
        "cluster.tolerations=[{key: spot, operator: Exists}]",
        "cluster.storage_class=ssd",
        "cluster.deadline_seconds=600",
    )
    objects = stored()
    assert set(objects) == {"RayJob", "ConfigMap", "PersistentVolumeClaim"}
    (owner,) = objects["ConfigMap"]["metadata"]["ownerReferences"]
    assert owner["uid"] == objects["RayJob"]["metadata"]["uid"]
    assert "ownerReferences" not in objects["PersistentVolumeClaim"]["metadata"]

    kubectl("config", "set-context", "--current", "--namespace=default")  # The job stays put.
    shown = command(capsys, "status", name)
    assert "waiting" in shown and "no KubeRay operator" in shown
    assert "no log yet" in skerry(capsys, "logs", name)[2]
    command(capsys, "cancel", name)
    assert "cancelled" in command(capsys, "status", name)
    assert kubectl("get", "rayjob", name, "-n", namespace, "-o=jsonpath={.spec.suspend}") == "true"
    command(capsys, "resume", name, "cluster.workers=5")
    (again,) = set(job_names()) - {name}
    cluster = json.loads(kubectl("get", "rayjob", again, "-n", namespace, "-o=json"))["spec"]
    head, (workers,) = (cluster["rayClusterSpec"][k] for k in ("headGroupSpec", "workerGroupSpecs"))
    assert head["template"]["spec"]["volumes"][1]["persistentVolumeClaim"]["claimName"] == name
    assert workers["replicas"] == 5
    assert f"/results/{name}" in kubectl("get", "configmap", again, "-n", namespace, "-o=json")
    kubectl("delete", "rayjob", name, "-n", namespace)
    assert "gone" in command(capsys, "status", name)


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("cluster.memory=32GB", "32Gi"),
        ("cluster.patch={spec: {backofLimit: 1}}", 'unknown field "spec.backofLimit"'),
        ("cluster.tolerations=[{key: spot, operator: Maybe}]", "spec.tolerations[0].operator"),
        ("cluster.storage_class=Not_A_Name", "storageClassName"),
        ("cluster.namespace=nowhere", '"nowhere" not found'),
        ("cluster.context=nowhere", "cluster.context=nowhere"),
        ("cluster.claim=absent", "has no volume claim absent"),
        ("seed=1", "the server is full"),  # after the RayJob and its ConfigMap were made
    ],
)
def test_a_refused_job_leaves_nothing(capsys, word, message):
    Path("full").touch()
    status, _, err = skerry(capsys, "submit", "cluster=kuberay", *SHORT, word)
    assert (status, message in err) == (2, True), err
    assert (stored(), job_names()) == ({}, [])


def test_a_job_from_its_queue_to_its_cancelling(capsys, tmp_path, search):
    name = submit(capsys, f"out={tmp_path / 'volume'}")
    set_status("rayjob", name, jobDeploymentStatus="Initializing")
    why = {"type": "PodScheduled", "status": "False", "reason": "Unschedulable"}
    head = add_pod("head", conditions=[why | {"message": "Insufficient cpu"}])
    assert "Unschedulable: Insufficient cpu" in command(capsys, "status", name)

    expected = search(*SHORT, out=tmp_path / "volume").front
    set_status("pod", head, phase="Running")
    set_status("rayjob", name, jobDeploymentStatus="Running", jobStatus="RUNNING", failed=1)
    add_pod("submitter", phase="Running")
    Path("pod.log").write_text("from the pod\n")
    shown = command(capsys, "status", name)
    assert "running" in shown and "retry 1" in shown and "30 of 30 generations" in shown
    assert command(capsys, "logs", name) == "from the pod\n"
    command(capsys, "fetch", name, "--out", "here")
    assert load("here").front == expected

    def operator():
        wait_for(lambda: stored("rayjobs")["RayJob"]["spec"].get("suspend"), 30)
        set_status("rayjob", name, jobDeploymentStatus="Suspended", jobStatus="")
        time.sleep(1)  # The head saves.
        kubectl("delete", "pods", "--all")

    thread = threading.Thread(target=operator)
    thread.start()
    command(capsys, "cancel", name)
    left = stored("pods")
    thread.join()
    assert not left


def test_an_ended_jobs_volume_is_read_through_a_pod_that_then_goes(capsys, tmp_path, search):
    name = submit(capsys, f"out={tmp_path / 'volume'}", "cluster.pull_secrets=[one]")
    search(*SHORT, out=tmp_path / "volume")
    (tmp_path / "volume/job.log").write_text("from the volume\n")
    set_status("rayjob", name, jobDeploymentStatus="Failed", reason="DeadlineExceeded")
    set_status("pvc", name, phase="Bound")
    readers = []

    def kubelet():
        readers.append(wait_for(lambda: stored("pods").get("Pod"), 30))
        set_status("pod", readers[-1]["metadata"]["name"], phase="Running")

    shown = ""
    for words in (["status"], ["logs"], ["fetch", "--out", "here"]):
        threading.Thread(target=kubelet).start()
        shown += command(capsys, words[0], name, *words[1:])
        assert not stored("pods")
    assert "DeadlineExceeded" in shown and "from the volume" in shown
    assert summary_of("here") == summary_of("volume")
    assert readers[0]["spec"]["volumes"][0]["persistentVolumeClaim"]["claimName"] == name
    assert readers[0]["spec"]["imagePullSecrets"] == [{"name": "one"}]


def test_results_at_an_address_need_no_pod(capsys, tmp_path, search):
    name = submit(capsys, f"cluster.results='file://{tmp_path}/bucket'", "out='my run'")
    assert "PersistentVolumeClaim" not in stored()
    search(*SHORT, out=tmp_path / "bucket/my run")
    assert "30 of 30 generations" in command(capsys, "status", name)
    command(capsys, "fetch", name)
    assert summary_of("runs/my run") == summary_of("bucket/my run")


def test_a_job_that_was_not_worth_a_retry_is_not_called_finished(capsys):
    name = submit(capsys)
    set_status("rayjob", name, jobDeploymentStatus="Complete", jobStatus="SUCCEEDED")
    add_pod("submitter", phase="Succeeded")
    Path("pod.log").write_text("Finished\n")
    assert "finished" in command(capsys, "status", name)
    Path("pod.log").write_text("Not worth a retry: the run ended with exit status 2\nJob done\n")
    shown = command(capsys, "status", name)
    assert "failed" in shown and "exit status 2" in shown
    assert command(capsys, "logs", name, "--follow") == Path("pod.log").read_text()
