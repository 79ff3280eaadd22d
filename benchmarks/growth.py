"""How each problem's time and memory grow with its size."""

import tracemalloc

from harness import search, whole_run

from skerry.islands.config.building import build_problem
from skerry.islands.config.compose import Composer
from skerry.islands.config.stored import settled
from skerry.operators.kernels.streams import new_stream

# The options that are multiplied by ten, and how many times as much data that makes.
SIZES = {
    "tsp": ({"cities": 1000}, 10),
    "diversity": ({"items": 500}, 10),
    "max_cut": ({"vertices": 20_000, "edges": 200_000}, 10),
    "max_coverage": ({"vertices": 2000, "edges": 20_000}, 10),
    "vertex_cover": ({"vertices": 20_000, "edges": 200_000}, 10),
    "linear_ordering": ({"items": 100}, 100),
    "due_date": ({"jobs": 200}, 10),
    "makespan": ({"jobs": 200}, 10),
    "assignment": ({"jobs": 200}, 10),
    "degree_tree": ({"vertices": 100}, 100),
    "quadratic_tree": ({"vertices": 10}, 12_100),
    "communication_tree": ({"vertices": 50}, 100),
    "packing": ({"rows": 20}, 10),
}


def _measure(name, options):
    """Microseconds for each evaluation of the default search once its first solutions are made,
    the instance's peak in MiB, and the seconds that those first solutions take."""
    overrides = [f"problem={name}", *(f"problem.{key}={value}" for key, value in options.items())]
    config = settled(Composer().compose(overrides).values)
    result = search(*overrides, "runtime=inline", "islands.count=1", "budget.seconds=5")
    clock, count = whole_run(result, "seconds"), whole_run(result, "evaluations")
    tracemalloc.start()
    problem = build_problem(config)
    problem.evaluate(problem.encoding.random(8, new_stream(0)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return 1e6 * (clock[-1] - clock[0]) / (count[-1] - count[0]), peak / 2**20, clock[0]


def ten_times():
    for name, (options, data) in SIZES.items():
        small, large = (
            _measure(name, {key: value * times for key, value in options.items()})
            for times in (1, 10)
        )
        yield (
            f"{name}, {' and '.join(f'{value:,} {key}' for key, value in options.items())}",
            f"{small[0]:.3g} to {large[0]:.3g} µs; {small[1]:.1f} to {large[1]:.1f} MiB; "
            f"{data:,} times the data; first solutions {small[2]:.3f} to {large[2]:.3f} s",
        )
