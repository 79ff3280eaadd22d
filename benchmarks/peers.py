"""Quality against time on kroAB100, beside the peers, all on two cores."""

import multiprocessing

import moocore
import numpy as np
import peer_searches
from harness import (
    KRO_AB_100,
    KRO_REFERENCE,
    RESULTS,
    SEEDS,
    files,
    own_ray,
    published_front,
    search,
    whole_run,
)

from skerry.problems.builtin.tsp.problem import TspLoader
from skerry.tracking.plots.style import INK, colour, new_figure, style

PEER_SECONDS = 60


def kro_matrices():
    matrix = TspLoader(files=KRO_AB_100).load().edge_costs.matrix
    return list(np.ascontiguousarray(matrix.transpose(2, 0, 1)))


def _on_two_cores(function, *argument_lists):
    """A peer that has no parallelism runs twice at once, and its points are pooled."""
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        return pool.starmap(function, argument_lists)


def _curve(traces, volume):
    times = sorted(time for notes in traces for time, _ in notes)
    pooled = [
        np.vstack([p for notes in traces for time, p in notes if time <= now]) for now in times
    ]
    return np.array(times), np.array(
        [moocore.hypervolume(p, ref=KRO_REFERENCE) / volume for p in pooled]
    )


def quality_against_time():
    matrices, volume = (
        kro_matrices(),
        moocore.hypervolume(published_front("exact/kroAB100.txt"), ref=KRO_REFERENCE),
    )
    twice = [(matrices, PEER_SECONDS, seed) for seed in (0, 1)]
    weights = np.random.default_rng(0).permutation(np.linspace(0, 1, 101))
    traces = {
        "LKH, 101 weighted sums": _on_two_cores(
            peer_searches.lkh_weighted_sums, *[(matrices, weights[n::2]) for n in (0, 1)]
        ),
        "pymoo NSGA-II": _on_two_cores(peer_searches.pymoo_nsga2, *twice),
        "DEAP NSGA-II": _on_two_cores(peer_searches.deap_nsga2, *twice),
        "pygmo archipelago": [peer_searches.pygmo_archipelago(*twice[0])],
    }
    curves = {name: _curve(each, volume) for name, each in traces.items()}
    with own_ray():
        common = [files(KRO_AB_100), f"reference_point={KRO_REFERENCE}"]
        runs = [
            search(*common, f"seed={seed}", f"budget.seconds={1 if seed else 10}") for seed in SEEDS
        ]
    ours = [(whole_run(run, "seconds"), whole_run(run, "hypervolume") / volume) for run in runs]
    _plot(curves, ours[0])
    for name, (times, shares) in curves.items():
        needed = np.median([min(t[s >= shares[-1]], default=np.inf) for t, s in ours])
        yield (
            name,
            f"{shares[-1]:.4f} after {times[-1]:.1f} s; "
            f"Skerry needs {needed:.2f} s: {times[-1] / needed:,.0f} times faster",
        )


def _plot(curves, ours):
    with style():
        figure = new_figure(fitted=True)
        axes = figure.subplots()
        axes.loglog(ours[0], 1 - ours[1], color=INK, linewidth=2, label="Skerry")
        for number, (name, (times, shares)) in enumerate(curves.items()):
            axes.loglog(times, 1 - shares, color=colour(number), label=name)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(lambda value, _: f"{value:g}")
        axes.set(
            xlabel="seconds on two cores",
            ylabel="share of the exact hypervolume missing",
            title="kroAB100",
        )
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
        figure.savefig(RESULTS / "peers.png")
