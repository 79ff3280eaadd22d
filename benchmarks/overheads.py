"""The main job, and what is spent around a search."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
from harness import (
    KRO_AB_100,
    KRO_REFERENCE,
    SEEDS,
    SKERRY,
    files,
    own_ray,
    points,
    published_front,
    scratch,
    search,
    seconds,
    share_of,
    timed,
    watching,
)

from skerry.deploy.quiet import quiet_environment
from skerry.tracking.mirror.address import mlflow_environment, tracking_uri
from skerry.tracking.publishing.publisher import Publisher

ROUNDS = 1
BARE_RAY = """
import ray
ray.init(include_dashboard=False, log_to_driver=False, logging_level="ERROR")
@ray.remote(num_cpus=0)
class Actor:
    def start(self):
        import numba
ray.get([Actor.remote().start.remote() for _ in range(4)])
ray.shutdown()
"""


def modeco():
    exact = published_front("exact/kroAB100.txt")
    with own_ray():
        runs = [search("experiment=modeco6", files(KRO_AB_100), f"seed={seed}") for seed in SEEDS]
    share = np.median([share_of(points(run), exact, KRO_REFERENCE) for run in runs])
    yield (
        "modeco6, 500 x 500",
        f"{np.median(list(map(seconds, runs))):.2f} s, {share:.3f} of the exact hypervolume",
    )


def _wall(*command, **options):
    return timed(subprocess.run, command, check=True, capture_output=True, **options)[1]


def startup():
    folder = scratch()

    def outside(*overrides, **environment):
        out = scratch()
        wall = _wall(
            SKERRY,
            "run",
            "budget.generations=2",
            *overrides,
            f"out={out}",
            cwd=folder,
            env=os.environ | environment,
        )
        return wall - json.loads((out / "summary.json").read_text())["seconds"]["search"]

    yield "skerry --help", f"{np.median([_wall(SKERRY, '--help') for _ in range(3)]):.2f} s"
    inline = ["runtime=inline", "tracking=none"]
    first = outside(*inline, SKERRY_CACHE=(cache := str(scratch())))
    warm = np.median([outside(*inline, SKERRY_CACHE=cache) for _ in range(3)])
    yield (
        "inline without tracking",
        f"{warm:.1f} s; first-ever compilation adds {first - warm:.0f} s",
    )
    yield "the same without plots", f"{outside(*inline, 'tracking.plots=false'):.1f} s"
    outside("runtime=inline")  # makes the MLflow store
    quiet = os.environ | quiet_environment(scratch()) | {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
    ours, bare = np.mean(
        [(outside(), _wall(sys.executable, "-c", BARE_RAY, env=quiet)) for _ in range(ROUNDS)],
        axis=0,
    )
    yield (
        "with Ray and MLflow",
        f"{ours:.1f} s, {ours / bare:.2f} times a bare Ray with four actors ({bare:.1f} s)",
    )


def study():
    """The time that 200 more runs add to a study of two."""
    folder = scratch()
    command = [SKERRY, "run", "-m", "algorithm=nsga2", "budget.seconds=0.2"]
    _wall(*command[:2], *command[3:], "runtime=inline", cwd=folder)  # makes the MLflow store
    few, many = (_wall(*command, f"seed=range({count})", cwd=folder) for count in (2, 202))
    yield (
        "200 runs of 0.2 s, with MLflow",
        f"{many - few:.1f} s, {(many - few) / 20:.2f} times the ideal",
    )


@contextmanager
def mlflow_server():
    folder = scratch()
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "mlflow", "server", "--port", str(port), "--workers", "1"]
    command += ["--host", "127.0.0.1", "--backend-store-uri", tracking_uri(str(folder))]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    server = subprocess.Popen(
        command, cwd=folder, env=mlflow_environment(), process_group=0, **quiet
    )
    try:
        while server.poll() is None:
            with socket.socket() as probe:
                if not probe.connect_ex(("127.0.0.1", port)):
                    break
            time.sleep(0.2)
        yield f"http://127.0.0.1:{port}"
    finally:
        os.killpg(server.pid, signal.SIGTERM)
        server.wait()


def mirror():
    """How fast a study's backlog of finished runs goes into MLflow."""
    model = scratch()
    search("algorithm=nsga2", "budget.generations=30", "runtime=inline", out=model)

    def rate(uri, count):
        study = scratch()
        first, *others = (shutil.copytree(model, study / str(n)) for n in range(count + 1))
        with Publisher(uri, "skerry", draws=False, gives_way=False) as publisher:

            def send(folders):
                for folder in folders:
                    publisher.finish(folder, new=True)
                assert not publisher.wait(120)

            publisher.begin_study(study, "study")
            send([first])  # waits for the imports, and makes the store
            return f"{count / timed(send, others)[1]:.0f} runs a second"

    yield "into a local store", rate(tracking_uri(str(scratch())), 200)
    with mlflow_server() as uri:
        yield "to a server with one worker on the same machine", rate(uri, 60)


def tracking():
    """Two busy islands for 60 s. The driver and the publisher do all checkpointing and tracking."""

    def measure(process, title):
        helps = f"{SKERRY} run" in title or "publishing.process" in title
        return (
            helps * sum(process.cpu_times()[:2]),
            process.memory_info().rss,
            "IslandActor.advance" in title,
        )

    busy = ["algorithm=modeco", "islands=ring", "islands.count=2", "islands.migrate_every=null"]
    folder = scratch()
    with watching(measure, 3) as samples:
        _wall(SKERRY, "run", *busy, "budget.seconds=60", "out=run", cwd=folder)
    during = np.array(
        [np.sum(row, axis=0) for row in samples if any(searching for *_, searching in row)]
    )
    cost = (during[-1, 0] - during[0, 0]) / (3 * (len(during) - 1)) / 2
    yield "checkpoints and tracking in a 60 s run", f"{cost:.1%} of two cores"
    seconds = json.loads((folder / "run/summary.json").read_text())["seconds"]
    after = seconds["total"] - seconds["startup"] - seconds["search"]
    yield "the last plots, the report and MLflow, after the search", f"{after:.1f} s"
    tenth = len(during) // 10
    yield (
        "memory at a tenth of the run and at its end",
        f"{during[tenth, 1] / 2**20:,.0f} and {during[-1, 1] / 2**20:,.0f} MiB",
    )
