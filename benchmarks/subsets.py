"""The default search for diverse subsets."""

import subprocess

import numpy as np
import pyarrow as pa
import pyarrow.csv
from harness import (
    DATA,
    SKERRY,
    UNTRACKED,
    files,
    points,
    reaching,
    scratch,
    search,
    table,
    watching,
)
from scipy.spatial.distance import cdist, pdist

from skerry.islands import load


def _volume(name, limit, *more):
    overrides = ["problem=diversity", files([DATA / f"mdplib/{name}.txt"]), "runtime=inline", *more]
    return search(*overrides, f"budget.seconds={limit}").summary["hypervolume"]


def fronts():
    """On one core. The small ones stop once they are exact."""
    known = {row["instance"]: float(row["hypervolume"]) for row in table("mdplib/hypervolumes.csv")}
    small = {name: value for name, value in known.items() if "GKD-a" in name}
    found = [_volume(name, 1, f"budget.target={value - 1e-3}") for name, value in small.items()]
    exact = np.isclose(found, list(small.values()), rtol=0, atol=1e-3).sum()
    yield "GKD-a in 1 s", f"{exact} of {len(small)} exact, mean {np.mean(found):,.2f}"
    for letter, limit in (("b", 5), ("c", 10)):
        found = {name: _volume(name, limit) for name in known if f"GKD-{letter}" in name}
        yield f"GKD-{letter} in {limit} s", f"mean {np.mean(list(found.values())):,.2f}"
        if letter == "b":
            yield "GKD-b_48", f"{found['GKD-b_48_n150_m45']:,.2f}"


def sums():
    rows = table("mdplib/mdplib_2010_bestvalues.csv", fieldnames=["file", "sum"], delimiter=";")
    cases = [
        (
            ["problem=diversity", files([DATA / "mdplib" / row["file"]]), "problem.measures=sum"],
            float(row["sum"]) * (1 - 1e-6),
        )
        for row in rows
        if "GKD-c" in row["file"]
    ]
    yield "GKD-c at the best-known sum in 2 s", reaching(cases, 2)


def _farthest_points(rows, count):
    chosen = [int(np.linalg.norm(rows - rows.mean(axis=0), axis=1).argmax())]
    nearest = np.full(len(rows), np.inf)
    while len(chosen) < count:
        nearest = np.minimum(nearest, cdist(rows[chosen[-1:]], rows)[0])
        chosen.append(int(nearest.argmax()))
    return pdist(rows[chosen])


def large_tables():
    """The whole command, with Ray: its time, and the memory of all its processes."""
    for count in (5000, 50_000):
        rows, folder = np.random.default_rng(0).normal(size=(count, 20)).round(5), scratch()
        columns = {f"f{column}": rows[:, column] for column in range(20)}
        pa.csv.write_csv(pa.table(columns), folder / "items.csv")
        words = ["problem=diversity", files([folder / "items.csv"]), "problem.size=100"]
        words += [f"out={folder / 'run'}", "budget.seconds=30", *UNTRACKED]
        with watching(
            lambda process, title: process.memory_full_info().pss * ("run.py" not in title)
        ) as samples:
            subprocess.run([SKERRY, "run", *words], check=True, capture_output=True)
        result, greedy = load(folder / "run"), _farthest_points(rows, 100)
        ratios = points(result) / (greedy.sum(), greedy.min())
        both = ratios[ratios.min(axis=1).argmax()]
        yield (
            f"100 of {count:,} rows in 30 s of search",
            f"{result.summary['seconds']['total']:.0f} s in all, "
            f"{max(map(sum, samples)) / 2**30:.2f} GiB; one subset has {both[0]:.3f} times the "
            f"greedy sum and {both[1]:.3f} times its least distance",
        )
