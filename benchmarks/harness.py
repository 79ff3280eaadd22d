"""What the benchmarks share."""

import csv
import json
import os
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import moocore
import numpy as np
import psutil
from filelock import FileLock

from skerry.islands import run
from skerry.islands.config.compose import quoted
from skerry.islands.runtimes.on_ray.connection import connected

DATA = Path(
    os.environ.get("SKERRY_DATA") or sys.exit("Set SKERRY_DATA; see docs/benchmarks.md")
).absolute()
RESULTS = Path(__file__).parent.absolute() / "results"
SKERRY = str(Path(sys.executable).with_name("skerry"))
UNTRACKED = ["tracking=none", "tracking.plots=false"]
SEEDS = range(5)
KRO_AB_100 = [DATA / "tsplib/kroA100.tsp", DATA / "tsplib/kroB100.tsp"]
KRO_REFERENCE = [180_000, 180_000]
_scratch = tempfile.TemporaryDirectory(prefix="skerry-bench-")


def scratch():
    return Path(tempfile.mkdtemp(dir=_scratch.name))


def noted(key, measure, *arguments, **options):
    """Results are kept in results/runs.json, so a benchmark that is stopped goes on where it was.
    Delete that file to measure anew."""
    path, lock = RESULTS / "runs.json", FileLock(RESULTS / "runs.lock")

    def notes():
        with lock:
            return json.loads(path.read_text()) if path.exists() else {}

    if key not in notes():
        value = measure(*arguments, **options)
        with lock:
            path.write_text(json.dumps(notes() | {key: value}, indent=0))
    return notes()[key]


def shown(values, digits=2):
    low, mean, high = (f"{f(values):z.{digits}f}" for f in (np.min, np.mean, np.max))
    return mean if low == high else f"{mean} ({low} to {high})"


def own_ray():
    return connected(None)


def files(paths):
    return f"problem.files=[{','.join(quoted(str(path)) for path in paths)}]"


def search(*overrides, problem=None, out=None):
    return run(problem, [*UNTRACKED, *overrides], out or scratch())


def seconds(result):
    return result.summary["seconds"]["search"]


def points(result):
    return np.column_stack([column.to_numpy() for column in result.front.columns[1:]])


def published_front(name, objectives=2):
    return np.loadtxt(DATA / "fronts" / name)[:, -objectives:]


def share_of(front, published, reference):
    return moocore.hypervolume(front, ref=reference) / moocore.hypervolume(published, ref=reference)


def whole_run(result, column):
    history = result.history
    return history[column].to_numpy()[history["island"].to_numpy() == -1]


def optima():
    return {row["name"]: float(row["optimum"]) for row in table("tsplib/optima.csv")}


def timed(function, *arguments, **options):
    began = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - began


@contextmanager
def watching(measure, pause=2.0):
    """A list that fills with `measure(process, title)` for this process and all below it."""
    samples, done = [], threading.Event()

    def sample():
        row = []
        for process in [psutil.Process(), *psutil.Process().children(recursive=True)]:
            try:
                row.append(measure(process, " ".join(process.cmdline())))
            except psutil.Error:
                continue
        samples.append(row)

    def watch():
        while not done.wait(pause):
            sample()

    thread = threading.Thread(target=watch)
    thread.start()
    try:
        yield samples
    finally:
        sample()
        done.set()
        thread.join()


def table(name, **options):
    with (DATA / name).open() as rows:
        return list(csv.DictReader(rows, **options))


def best(result):
    return points(result)[0, 0] if len(result.front) else float("nan")


def reaching(cases, limit, runtime="inline"):
    """A line on how many (overrides, value) cases reach their value within `limit` seconds."""
    times, missed = [], []
    for overrides, value in cases:
        result = search(
            *overrides, f"runtime={runtime}", f"budget.seconds={limit}", f"budget.target={value}"
        )
        times.append(seconds(result))
        if result.summary["ended_by"] != "target":
            name = " ".join([result.summary["instance"]["name"], *overrides[2:]])
            missed.append(f"{name}: {best(result):g} for {value:g}")
    text = f"{len(times) - len(missed)} of {len(times)}"
    text += f"; median {np.median(times):.2f} s, longest {max(times):.2f} s"
    return text + (f"; missed {', '.join(missed)}" if missed else "")
