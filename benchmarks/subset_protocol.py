"""Colmenar et al.'s Tables 7 to 11: the runs of `study=subset_methods`, without their folders.

python benchmarks/subset_protocol.py FILE FAMILIES RUNS [OVERRIDE...]

FAMILIES are letters of GKD-a to GKD-c. The runs go seed by seed, and each adds a line to FILE, so
the same command goes on where it was stopped. A method makes no more runs on an instance once its
pooled front is the exact one, since they could not change it.
"""

import functools
import itertools
import json
import math
import sys
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import moocore
import numpy as np
from harness import DATA, files, noted, table

from skerry.islands.config.building import make_job
from skerry.islands.config.compose import Composer
from skerry.islands.config.sweep import expand
from skerry.islands.driver.launch import prepare
from skerry.islands.engine.coordinator import Coordinator
from skerry.islands.engine.local import LocalHosts
from skerry.islands.engine.warm_up import warm_up
from skerry.problems.builtin.diversity.reading import DiversityLoader
from skerry.tracking.measures.indicators import coverage, front_of

_MOST_ENUMERATED = 3_000_000


def volume(points):
    return moocore.hypervolume(points, ref=[0, 0])


def pooled(runs):
    return front_of(np.concatenate([run["points"] for run in runs]))


def tables(runs):
    """A method's front is the union over its runs, and the reference front that over all."""
    instances, scores = defaultdict(lambda: defaultdict(list)), defaultdict(list)
    for run in runs:
        instances[run["instance"]][run["method"]].append(run)
    for name, methods in instances.items():
        fronts = {method: pooled(own) for method, own in methods.items()}
        union, most = pooled(itertools.chain(*methods.values())), max(map(volume, fronts.values()))
        for method, front in fronts.items():
            scores[name[:5], method].append(
                (
                    volume(front),
                    volume(front) >= most * (1 - 1e-12),
                    coverage(front, union),
                    moocore.epsilon_additive(front, union),
                    np.mean([run["seconds"] for run in methods[method]]),
                )
            )
    print("| Family | Method | Instances | Hypervolume | Best | Coverage | Epsilon | Seconds |")
    for (family, method), rows in sorted(scores.items()):
        mean, best, covered, epsilon, taken = np.mean(rows, axis=0)
        print(
            f"| {family} | {method} | {len(rows)} | {mean:,.0f} | {best * len(rows):.0f} "
            f"| {covered:.2f} | {epsilon:.3g} | {taken:.2f} |"
        )


@functools.cache
def _problem(path):
    return DiversityLoader(files=[str(path)], measures=["sum", "min"]).load()


@functools.cache
def _exact_volume(path):
    """Infinite where it is not known."""
    for row in table("mdplib/hypervolumes.csv"):
        if (row["instance"], row["kind"]) == (path.stem, "exact"):
            return float(row["hypervolume"])
    problem = _problem(path)
    items, size = problem.encoding.n, problem.encoding.size
    if math.comb(items, size) > _MOST_ENUMERATED:
        return math.inf

    def by_enumeration():
        subsets = np.fromiter(itertools.combinations(range(items), size), (np.int32, size))
        return volume(-problem.evaluate(subsets))

    return noted(f"exact hypervolume of {path.stem}", by_enumeration)


def _search(job):
    warm_up(job)
    began, coordinator = time.process_time(), Coordinator(job, LocalHosts(job))
    while not (update := coordinator.advance(60)).ended_by:
        pass
    if update.failure:
        raise update.failure
    points = update.snapshot.archive.objectives.tolist()
    return {"points": points, "seconds": time.process_time() - began}


def main(file, families, count, *overrides):
    file, paths = Path(file), sorted(DATA.glob(f"mdplib/GKD-[{families}]_*.txt"))
    words = ["study=subset_methods", "seed=0", files(paths[:1]), "runtime=inline", *overrides]
    methods = {
        composed.choices["experiment"]: prepare(composed, _problem(paths[0])).settings
        for composed in (point.composed for point in expand(Composer(), words, True).points)
    }
    done = defaultdict(list)
    with file.open("a+", buffering=1) as lines:
        lines.seek(0)
        for run in map(json.loads, lines):
            done[run["instance"], run["method"]].append(run)
        for seed, path, method in itertools.product(range(int(count)), paths, methods):
            own = done[path.stem, method]
            if len(own) > seed or (own and volume(pooled(own)) > _exact_volume(path) - 1e-3):
                continue
            job = make_job(replace(methods[method], seed=seed), _problem(path))
            own.append({"instance": path.stem, "method": method, "seed": seed} | _search(job))
            print(json.dumps(own[-1]), file=lines)
    tables(itertools.chain(*done.values()))


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) >= 4 else sys.exit(__doc__)
