"""The default searches on graphs: for one solution, and for sets of different ones."""

import numpy as np
from harness import DATA, SEEDS, best, files, own_ray, points, reaching, search, table

from skerry.operators.encodings.diversity import greatest_spread

CUTS = {row["instance"]: float(row["best_known"]) for row in table("gset/best.csv")}
# The better of NSGA-II's and SPEA2's medians in Table 2 of Do et al. (2024), for sizes 10 and 15.
COVERAGE_MEDIANS = {
    "frb30-15-1": (450, 0.81026, 0.86323),
    "frb30-15-2": (450, 0.80583, 0.87193),
    "frb35-17-1": (595, 0.8378, 0.84888),
    "frb40-19-1": (760, 0.78967, 0.8172),
}


def on(problem, path, *more):
    return [f"problem={problem}", files([DATA / path]), *more]


def one_solution():
    with own_ray():
        cuts = [(on("max_cut", f"gset/G{number}"), CUTS[f"G{number}"]) for number in range(1, 6)]
        yield "G1 to G5 at the best-known cut in 5 s", reaching(cuts, 5, "ray")
        large = best(search(*on("max_cut", "gset/G22"), "budget.seconds=30"))
        yield "G22 in 30 s", f"{large:,.0f}, {1 - large / CUTS['G22']:.3%} below the best known"
    covers = [
        (on("vertex_cover", f"bhoslib/frb30-15-{number}.mis", f"seed={seed}"), 420)
        for number in range(1, 6)
        for seed in SEEDS
    ]
    yield "frb30-15 at the optimum cover in 10 s, five seeds, one core", reaching(covers, 10)


def _ten(overrides, *more):
    return search(*overrides, "alternatives.count=10", "budget.seconds=10", *more)


def ten_cuts():
    result, optimum = _ten(on("max_cut", "gset/G1")), CUTS["G1"]
    volume = result.summary["hypervolume"] / optimum / greatest_spread(19_176, int(optimum), 10)
    reach = points(result)[:, 0].max() / optimum
    yield "ten cuts of G1", f"hypervolume {volume:.4f}, reaching {reach:.2%} of the optimum"


def ten_covers():
    for order in (6, 8, 10):
        size, path = 2**order, f"dimacs/hamming{order}-2.clq.b"
        ideal = [size // 2, greatest_spread(size, size // 2, 10)]
        result = _ten(on("vertex_cover", path, "problem.complement=true"), f"budget.target={ideal}")
        volume = result.summary["hypervolume"] / np.prod(ideal)
        taken = result.summary["seconds"]["search"]
        yield f"ten covers, hamming{order}-2", f"hypervolume {volume:.4f} after {taken:.1f} s"


def ten_coverages():
    for name, (vertices, *medians) in COVERAGE_MEDIANS.items():
        for size, median in zip((10, 15), medians):
            problem = on("max_coverage", f"bhoslib/{name}.mis", f"problem.size={size}")
            result = _ten(problem)
            most = best(search(*problem, "budget.seconds=20", f"budget.target={vertices}"))
            most = max(most, points(result)[:, 0].max())
            volume = result.summary["hypervolume"] / most / greatest_spread(vertices, size, 10)
            yield f"ten coverages, {name}-{size}", f"{volume:.4f} of {most:g} (paper {median})"


def ten_tours():
    front = points(_ten([files([DATA / "tsplib/kroA100.tsp"])]))
    apart = front[front[:, 0] <= 1.02 * 21_282, 1].max(initial=0) / 45 / 100
    yield "ten tours of kroA100 within 2%", f"two differ in {apart:.1%} of their edges"


def alternatives():
    with own_ray():
        for part in (ten_cuts, ten_covers, ten_coverages, ten_tours):
            yield from part()
