"""The default search for tours, against published fronts and optima."""

import re
import subprocess

import moocore
import numpy as np
from harness import (
    DATA,
    KRO_AB_100,
    KRO_REFERENCE,
    RESULTS,
    SEEDS,
    SKERRY,
    files,
    optima,
    own_ray,
    points,
    published_front,
    scratch,
    search,
    seconds,
    share_of,
    shown,
    watching,
)

from skerry.islands import resume

INSTANCES = DATA / "fronts/instances"


def _in_stages(paths, exact, reference, stages, goal):
    """Five runs, each resumed for longer until their median has the goal's share of the points."""
    results, wanted = [], set(map(tuple, exact))
    for stage in stages:
        budget = f"budget.seconds={stage}"
        results = [resume(each.path, None, [budget]) for each in results] or [
            search(files(paths), budget, f"seed={seed}") for seed in SEEDS
        ]
        found = np.median([len(wanted & set(map(tuple, points(each)))) for each in results])
        volume = np.median([share_of(points(each), exact, reference) for each in results])
        longest = max(map(seconds, results))
        yield (
            stage,
            (
                f"{volume:.6f} of the hypervolume, {found:,.0f} of {len(exact):,} points "
                f"({found / len(exact):.1%}); longest run {longest:.2f} s"
            ),
        )
        if found >= goal * len(exact):
            return


def exact_fronts():
    cases = {
        "kroAB100": (KRO_AB_100, 180_000, (10, 30, 60), 0.95),
        "dimacs_150_ab": (sorted(INSTANCES.glob("dimacs_150_?.tsp")), 90_000, (20, 60), 0.75),
        "dimacs_15_abc": (sorted(INSTANCES.glob("dimacs_15_?.tsp")), 12_000, (5,), 1.0),
    }
    with own_ray():
        for name, (paths, corner, stages, goal) in cases.items():
            exact = published_front(f"exact/{name}.txt", len(paths))
            for stage, figure in _in_stages(paths, exact, [corner] * len(paths), stages, goal):
                yield f"{name}, {stage} s", figure


def first_second():
    with own_ray():
        for _, figure in _in_stages(
            KRO_AB_100, published_front("exact/kroAB100.txt"), [180_000] * 2, [1], 0
        ):
            yield "kroAB100, 1 s", figure


def large_fronts():
    """Until a share of the hypervolume of Lust's run is reached, or the time is up."""
    for size, goal, limit in ((500, 0.9999, 120), (1000, 0.9995, 300)):
        corner = [1800 * size] * 2
        volume = moocore.hypervolume(
            published_front(f"approx/2ppls_lust_run1of20_kroAB{size}.txt"), ref=corner
        )
        paths = [INSTANCES / f"kro{letter}{size}.tsp" for letter in "AB"]
        with watching(lambda process, _: process.memory_full_info().pss, 5) as memory:
            budget = [f"budget.seconds={limit}", f"budget.target={goal * volume}"]
            result = search(files(paths), f"reference_point={corner}", *budget)
        yield (
            f"kroAB{size}",
            (
                f"{result.summary['hypervolume'] / volume:.6f} after {seconds(result):.0f} s, "
                f"{len(result.front):,} points, {max(map(sum, memory)) / 2**30:.1f} GiB in all"
            ),
        )


def one_objective():
    best = optima()

    def until(path, gap, limit, seed, *more):
        budget = [f"budget.seconds={limit}", f"budget.target={best[path.stem] * (1 + gap)}"]
        result = search(files([path]), *budget, f"seed={seed}", *more)
        return result.best["length"] / best[path.stem] - 1, seconds(result)

    def size(path):
        return int(re.search(r"DIMENSION\s*:\s*(\d+)", path.read_text())[1])

    small = [path for path in sorted(DATA.glob("tsplib/*.tsp")) if size(path) <= 200]
    groups = {
        "symmetric, up to 200 cities": (small, 0, 5),
        "asymmetric": (sorted(DATA.glob("tsplib/*.atsp")), 0.01, 10),
    }
    # Inline, so on one core: starting actors would take ten times as long as these searches.
    for name, (paths, gap, limit) in groups.items():
        runs = np.array(
            [[until(path, gap, limit, seed, "runtime=inline") for seed in SEEDS] for path in paths]
        )
        medians = np.median(runs, axis=1)
        yield (
            f"{name}, within {gap:.0%} in {limit} s, one core",
            (
                f"{(medians[:, 0] <= gap).sum()} of {len(paths)} instances "
                f"({(runs[..., 0] <= gap).sum()} "
                f"of {runs[..., 0].size} runs); "
                f"slowest {paths[medians[:, 1].argmax()].stem}, {medians[:, 1].max():.2f} s"
            ),
        )
    with own_ray():
        gap, spent = np.median(
            [until(DATA / "tsplib/pr1002.tsp", 0.003, 30, seed) for seed in SEEDS], axis=0
        )
        yield "pr1002, until within 0.3%", f"{gap:.2%} after {spent:.1f} s"
        with watching(
            lambda process, title: process.memory_info().rss * ("Island" in title), 0.5
        ) as memory:
            gap, spent = until(DATA / "tsplib/usa13509.tsp", 0.02, 120, 0)
        yield (
            "usa13509, until within 2%",
            f"{gap:.2%} after {spent:.1f} s, {max(map(max, memory)) / 2**20:.0f} MiB an island",
        )


def whole_front():
    """The exact hypervolume, at which a run ends, takes every point."""
    exact = published_front("exact/kroAB100.txt")
    budget = ["budget.seconds=60", f"budget.target={moocore.hypervolume(exact, ref=KRO_REFERENCE)}"]
    with own_ray():
        for seed in SEEDS[:3]:
            corner = f"reference_point={KRO_REFERENCE}"
            result = search(files(KRO_AB_100), corner, *budget, f"seed={seed}")
            found = len(set(map(tuple, exact)) & set(map(tuple, points(result))))
            yield (
                f"kroAB100, seed {seed}",
                f"{found:,} of {len(exact):,} in {seconds(result):.0f} s",
            )


def clustered():
    """Ten seconds, or until the optimum."""
    with own_ray():
        for name in ("p654", "fl1400"):
            optimum, path = optima()[name], DATA / f"tsplib/{name}.tsp"
            budget = "budget.seconds=10", f"budget.target={optimum}"
            runs = [search(files([path]), *budget, f"seed={seed}") for seed in SEEDS]
            gaps = [100 * (run.best["length"] / optimum - 1) for run in runs]
            yield name, f"{shown(gaps, 3)}% after {shown(list(map(seconds, runs)), 1)} s"


def what_islands_add():
    def verdict(name, fronts):
        folder = scratch()
        for method, runs in fronts.items():
            (folder / f"{method}.txt").write_text(
                "\n\n".join("\n".join(f"{x} {y}" for x, y in run) for run in runs)
            )
        command = [
            SKERRY,
            "compare",
            *folder.iterdir(),
            "--reference-point=180000,180000",
            "--out",
            RESULTS / name,
        ]
        exact = published_front("exact/kroAB100.txt")
        shares = [
            f"{m} {np.median([share_of(r, exact, [180_000] * 2) for r in runs]):.6f}"
            for m, runs in fronts.items()
        ]
        return f"{', '.join(shares)}. {subprocess.check_output(command, text=True).splitlines()[0]}"

    def front(seed, *more):
        return points(search(files(KRO_AB_100), f"seed={seed}", *more))

    with own_ray():
        runtimes = {"two-cores": "runtime=ray", "one-core": "runtime=inline"}
        fronts = {
            name: [front(seed, "budget.seconds=2", kind) for seed in SEEDS]
            for name, kind in runtimes.items()
        }
    yield "equal time (2 s)", verdict("cores", fronts)
    work = ["budget.generations=8", "runtime=inline"]
    apart = [
        np.vstack([front(4 * seed + n, *work, "islands.count=1") for n in range(4)])
        for seed in SEEDS
    ]
    together = [front(seed, *work) for seed in SEEDS]
    yield (
        "equal work (four islands, 8 generations)",
        verdict("exchange", {"exchange": together, "apart": apart}),
    )
