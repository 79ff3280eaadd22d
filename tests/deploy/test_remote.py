"""Results at an address: on a real S3 server on loopback, and in a folder that stands for one."""

import json
import os
import shlex
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from pods import ENDLESS, SEARCH, Pod, a_little_further, inline, manifests_of
from support import UNTRACKED, skerry, summary_of, wait_for

from skerry.deploy import copying, remote
from skerry.deploy.copying import with_copying
from skerry.deploy.remote import RemoteFolder, address_below
from skerry.islands import load
from skerry.operators.errors import RunError

pytestmark = pytest.mark.slow

KEY, SECRET = "tester", "not-a-real-secret"
SHORT = [*SEARCH, "budget.generations=30"]


def free_ports(count):
    sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [each.getsockname()[1] for each in sockets]
    for each in sockets:
        each.close()
    return ports


@pytest.fixture(scope="module")
def s3(tmp_path_factory):
    """SeaweedFS with a bucket. With an endpoint, a region and keys, no other host is asked."""
    if not shutil.which("weed"):
        pytest.skip("needs SeaweedFS's weed")
    folder = tmp_path_factory.mktemp("s3")
    user = {"name": KEY, "credentials": [{"accessKey": KEY, "secretKey": SECRET}]}
    (folder / "users.json").write_text(json.dumps({"identities": [user | {"actions": ["Admin"]}]}))
    names = [f"{n}.port{g}" for n in ("s3", "master", "volume", "filer") for g in ("", ".grpc")]
    ports = dict(zip(names, free_ports(len(names))))
    command = ["weed", "server", "-s3", "-dir=.", "-s3.config=users.json", "-ip=127.0.0.1"]
    command += ["-master.telemetry=false", "-s3.port.iceberg=0", "-master.volumeSizeLimitMB=64"]
    command += ["-filer.localSocket=filer.sock", "-s3.localSocket=s3.sock"]
    command += [f"-{name}={port}" for name, port in ports.items()]
    environment = {
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{ports['s3.port']}",
        "AWS_REGION": "us-east-1",
        "AWS_ACCESS_KEY_ID": KEY,
        "AWS_SECRET_ACCESS_KEY": SECRET,
    }
    with pytest.MonkeyPatch.context() as patch, (folder / "log").open("w") as log:
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            patch.delenv(name)
        server = subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | {"AWS_EC2_METADATA_DISABLED": "true"},
            stdout=log,
            stderr=log,
        )
        for name, value in environment.items():
            patch.setenv(name, value)
        try:
            from pyarrow.fs import FileSystem

            def has_bucket():
                assert server.poll() is None, (folder / "log").read_text()
                try:
                    socket.create_connection(("127.0.0.1", ports["s3.port"])).close()
                    FileSystem.from_uri("s3://bucket?allow_bucket_creation=true")[0].create_dir(
                        "bucket"
                    )
                    RemoteFolder("s3://bucket/first").check_writable()
                except (OSError, RunError):
                    return False
                return True

            wait_for(has_bucket, 60)
            yield "s3://bucket"
        finally:
            server.kill()
            server.wait()


@pytest.fixture
def results(s3):
    return f"{s3}/{os.urandom(3).hex()}"


def files_in(folder):
    paths = [path for path in Path(folder).rglob("*") if path.is_file() and path.name[0] != "."]
    return {str(path.relative_to(folder)): path.read_bytes() for path in paths}


def write(folder, *names):
    for name in names:
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_text(name)


def checkpoint(epoch):
    return [f"checkpoints/epoch-{epoch}/{name}" for name in ("checksums.json", "state.json")]


def test_the_copy_follows_the_run(results, monkeypatch):
    monkeypatch.setattr(copying, "_EVERY_SECONDS", 0.05)
    copier = copying._Copier(RemoteFolder(results), Path("run").absolute())
    copier.start()
    write("run", "summary.json")
    wait_for(RemoteFolder(results).holds_run, 30)
    copier.run_ended.set()
    copier.join()
    assert copier.fault is None


def test_a_stopped_pod_leaves_a_copy_that_another_resumes_from(capsys, results, search):
    words = [*SEARCH, f"cluster.results={results}", "out='a b%é'"]
    manifests = manifests_of(capsys, *words, ENDLESS)
    assert [each["kind"] for each in manifests] == ["ConfigMap", "RayJob"]
    copy, pod = RemoteFolder(f"{results}/a%20b%25%C3%A9"), Pod(manifests)
    first, folder = pod.start(), pod.volume / manifests[0]["metadata"]["name"]
    wait_for(lambda: summary_of(folder).get("generations") or first.poll() is not None)
    first.send_signal(signal.SIGTERM)
    log, _ = first.communicate()
    copy.download(Path("stopped"))
    assert (summary_of("stopped").get("status"), first.returncode) == ("interrupted", 130), log

    budget = a_little_further("stopped")
    Pod(manifests_of(capsys, *words, budget, "--resume")).run()
    copy.download(Path("ended"))
    assert load("ended").front == search(*SEARCH, budget).front
    before = load("stopped").history["seconds"].to_pylist()[:2]  # They were not run again.
    assert load("ended").history["seconds"].to_pylist()[:2] == before
    log = Path("ended/job.log").read_text()
    assert log.index("Interrupted") < log.index("Finished")
    assert SECRET not in str([manifests, files_in("ended")])


@pytest.mark.parametrize("launcher", ["ray", "slurm"])
def test_the_other_launchers_jobs_copy_too(
    capsys, results, search, tmp_path, monkeypatch, launcher
):
    words = ["submit", f"cluster={launcher}", f"cluster.results={results}", *SHORT, *UNTRACKED]
    status, script, err = skerry(capsys, *words, "out=mine", "--dry-run")
    assert (status, SECRET in script) == (0, False), err
    if launcher == "slurm":
        command = [*shlex.split(script.splitlines()[-1]), "runtime=inline"]
    else:
        subprocess.run(["tar", "-czf", "files.tar.gz", "-T", os.devnull], check=True)
        Path("start.sh").write_text(inline(script))
        command = ["bash", "start.sh"]
    environment = {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    environment["XDG_CACHE_HOME"] = os.environ.get("XDG_CACHE_HOME", f"{Path.home()}/.cache")
    subprocess.run(command, check=True, env=os.environ | environment | {"HOME": str(tmp_path)})
    RemoteFolder(f"{results}/mine").download(Path("here"))
    assert load("here").front == search(*SHORT).front
    shutil.rmtree("mine", ignore_errors=True)
    monkeypatch.setenv("PATH", "")  # Neither launcher has a cluster to reach.
    monkeypatch.setenv("RAY_API_SERVER_ADDRESS", "127.0.0.1:9")
    status, _, err = skerry(capsys, *words, "out=mine")
    assert (status, f"{results}/mine already holds a run" in err) == (2, True), err


def test_the_copy_loses_only_what_the_run_has_removed(results):
    copy = RemoteFolder(results)
    write("run", "summary.json", "least_violating.parquet", "notes.txt", ".lock", *checkpoint(1))
    write("run", "checkpoints/.draft/state.json")
    copy.upload(Path("run"))
    shutil.rmtree("run")
    write("run", "summary.json", *checkpoint(2))
    copy.upload(Path("run"))
    copy.download(Path("here"))
    assert set(files_in("here")) == {"summary.json", "notes.txt", *checkpoint(2)}
    copy.download(Path("few"), ["summary.json"])
    assert files_in("few") == {"summary.json": b"summary.json"}


@pytest.mark.parametrize(
    ("change", "message"), [({"AWS_SECRET_ACCESS_KEY": "wrong"}, "SIGNATURE"), ({}, "")]
)
def test_a_job_that_cannot_store_results_does_not_start(results, change, message):
    command = with_copying(sys.executable, results, "run", ["touch", "started"])
    done = subprocess.run(command, env=os.environ | change, capture_output=True, text=True)
    assert (done.returncode, Path("started").exists()) == (int(bool(change)), not change)
    assert message in done.stderr.upper()


def test_a_last_copy_that_fails_fails_the_job(tmp_path):
    spoil = "mkdir run; touch run/summary.json; rm -r bucket; touch bucket"
    command = with_copying(sys.executable, f"file://{tmp_path}/bucket", "run", ["sh", "-c", spoil])
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, "results are only in run" in done.stderr) == (1, True), done.stderr


def test_a_copy_cut_short_has_nothing_ahead_of_its_history(tmp_path, monkeypatch):
    written = []
    monkeypatch.setattr(RemoteFolder, "_write", lambda _, name, content: written.append(name))
    write("run", "summary.json", *checkpoint(1), "history.parquet", "checkpoints/epoch-2/half")
    copy = RemoteFolder(f"file://{tmp_path}/bucket")
    for _ in range(2):  # Nothing has changed by the second.
        copy.upload(Path("run"))
    assert written == ["history.parquet", *reversed(checkpoint(1)), "summary.json"]


def test_a_checkpoint_that_goes_while_it_is_read_is_left_out():
    def read(name):
        if name == checkpoint(1)[0]:
            raise FileNotFoundError
        return b""

    assert set(dict(remote._FilesInSafeOrder(checkpoint(1) + checkpoint(2), read))) == set(
        checkpoint(2)
    )


def test_an_address_keeps_its_options():
    assert address_below("s3://b/r/?region=x", "a/b c") == "s3://b/r/a/b%20c?region=x"
    assert address_below("s3://b", "/scratch/mine") == "s3://b/mine"
    assert remote.last_name("s3://b/r/a/b%20c?region=x") == "b c"


@pytest.mark.parametrize("launcher", ["ray", "slurm", "kuberay"])
def test_credentials_in_an_address_are_refused_even_from_a_file(capsys, launcher):
    Path("conf/cluster").mkdir(parents=True)
    text = f"defaults: [{launcher}]\nresults: s3://ada:s3cret@bucket/runs\n"
    Path("conf/cluster/ours.yaml").write_text(text)
    status, out, err = skerry(capsys, "submit", "--config-dir=conf", "cluster=ours", "--dry-run")
    assert (status, "cannot hold credentials" in err, "s3cret" in out + err) == (2, True, False), (
        err
    )
