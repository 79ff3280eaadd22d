"""What more cores and more time buy, on instances that ten seconds do not solve."""

import math
import os
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import plain_models
from harness import DATA, RESULTS, best, files, noted, own_ray, search, seconds, shown, table

from skerry.tracking.plots.style import colour, new_figure, style

SIMULATED = ["pcb3038", "N-be75eec_250", "G55", "tai80a"]
RUNS = {1: 18, 16: 3, 4: 1, 64: 1}  # for each number of islands
SECONDS_EACH, BUDGETS = 4, (30, 120)
GOALS = {"G14": 0, "G35": 0.08, "G55": 0.02, "N-be75eec_250": 0.06, "N-t65f11xx_150": 0.06}
GOALS |= {"pcb3038": 0.03, "fnl4461": 0.03, "fl3795": 0.08, "rl5915": 0.08}
HARD = {
    os.path.splitext(os.path.basename(row[0]))[0]: (DATA / row[0], float(row[3]))
    for row in (list(row.values()) for row in table("best_known.csv"))
    if row[0].startswith("hard/")
}
_PROBLEMS = {".tsp": "tsp", ".txt": "max_cut", "": "linear_ordering"}


def gap(name, goal, *overrides):
    """Per cent from the best known, and the seconds. A run ends once it is within `goal`."""
    if name in HARD:
        path, known = HARD[name]
        problem, overrides = None, (f"problem={_PROBLEMS[path.suffix]}", files([path]), *overrides)
    else:
        problem, known = plain_models.CASES[name].build(), plain_models.CASES[name].best_known
    maximised = name in HARD and path.suffix != ".tsp"
    target = known * (1 + (-goal if maximised else goal) / 100)
    result = search(*overrides, f"budget.target={target}", problem=problem)
    return 100 * abs(best(result) - known) / known, seconds(result)


def _simulated(name, islands, seed):
    budget = f"islands.count={islands}", f"budget.seconds={SECONDS_EACH * islands}"
    overrides = "runtime=inline", *budget, f"seed={seed}"
    return noted(f"{name} on {islands} islands {seed}", gap, name, 0, *overrides)[0]


def expected_best(gaps, count):
    """The mean of the best of `count`, over all ways to draw them from `gaps`."""
    ways = [math.comb(len(gaps) - 1 - rank, count - 1) for rank in range(len(gaps))]
    return float(np.average(sorted(gaps), weights=ways))


def simulated_cores():
    """Islands take turns on one core, so N islands get N times the seconds. Two such runs go side
    by side, each on a core of its own."""
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        runs = {
            (name, islands): [pool.submit(_simulated, name, islands, s) for s in range(seeds)]
            for islands, seeds in RUNS.items()
            for name in SIMULATED
        }
    gaps = {key: [run.result() for run in each] for key, each in runs.items()}
    for name in SIMULATED:
        for islands in RUNS:
            yield f"{name}, {islands} islands", shown(gaps[name, islands], 3)
        yield f"{name}, best of 16 separate runs", f"{expected_best(gaps[name, 1], 16):.3f}"
    with style():
        figure = new_figure(6.5, 3.6, fitted=True)
        axes = figure.add_subplot(xlabel="islands, 4 s each", ylabel="% from the best known")
        for number, name in enumerate(SIMULATED):
            means = [np.mean(gaps[name, islands]) for islands in sorted(RUNS)]
            axes.plot(sorted(RUNS), means, "o-", color=colour(number), label=name, clip_on=False)
        axes.set_xscale("log")
        axes.set_yscale("symlog", linthresh=0.01, linscale=0.4)
        axes.set_xticks(list(RUNS), map(str, RUNS))
        axes.set_yticks([0, 0.01, 0.1, 1], ["0", "0.01", "0.1", "1"])
        axes.set_ylim(bottom=0)
        axes.minorticks_off()
        axes.set_title("More islands, simulated on one core")
        figure.legend(loc="outside right center")
        figure.savefig(RESULTS / "islands.png")


def two_minutes():
    """A search that is sized to its budget finds its best late, so a shorter one is tried first."""
    results = {}
    with own_ray():
        for budget in BUDGETS:
            for name, goal in GOALS.items():
                if results.get(name, math.inf) > goal:
                    key, limit = f"{name} for {budget} s", f"budget.seconds={budget}"
                    results[name], spent = noted(key, gap, name, goal, limit)
                    yield key, f"{results[name]:.3f}% after {spent:.0f} s"
