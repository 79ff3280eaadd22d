"""The default search on problems that Skerry has no code for."""

import importlib
import os
import resource
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import piece_models
import plain_models
import psutil
from genetic_peers import deap_ga, pygmo_ga, pymoo_ga
from harness import RESULTS, best, noted, own_ray, points, scratch, search, seconds, shown, timed
from roster_peer import cp_sat_nurse
from routing_peers import ortools_routing, pyvrp_routing

from skerry.operators import Grid, Integers, Lists, Permutation
from skerry.problems import Each, Sum, define_problem

SECONDS, SEEDS = 10, range(int(os.environ.get("SKERRY_SEEDS", 3)))
ROUTING = [name for name, case in piece_models.CASES.items() if "vrp" in case.builder.__name__]


def gaps(form, name, case):
    """A run ends early at the best-known value, which it could only repeat."""

    def gap(seed):
        target = case.best_known + (1e-6 if case.sense == "min" else -1e-6)
        budget = f"budget.seconds={SECONDS}", f"budget.target={target}"
        return case.gap(best(search(*budget, f"seed={seed}", problem=case.build())))

    return [noted(f"{form} {name} {seed}", gap, seed) for seed in SEEDS]


def rows_of(form, cases, names):
    with own_ray():
        for name in names:
            yield name, shown(gaps(form, name, cases[name]))


def plain():
    """Per cent above the best known; for colourings, clashes."""
    return rows_of("plain", plain_models.CASES, plain_models.TABLE)


def plain_others():
    names = [name for name in plain_models.CASES if name not in plain_models.TABLE]
    return rows_of("plain", plain_models.CASES, names)


def pieces():
    names = [name for name in piece_models.CASES if name not in ROUTING]
    return rows_of("pieces", piece_models.CASES, names)


def routing():
    return rows_of("pieces", piece_models.CASES, ROUTING)


def unseen():
    """Per cent worse than each model's planted optimum or greedy value. The search is never tuned
    on the models in unseen/."""

    def gap(model, seed):
        value = best(search(f"budget.seconds={SECONDS}", f"seed={seed}", problem=model.problem))
        sign = 1 if model.sense == "min" else -1
        return 100 * sign * (value - model.reference) / max(abs(model.reference), 1)

    with own_ray():
        for path in sorted(Path(__file__).with_name("unseen").glob("*.py")):
            model = importlib.import_module(f"unseen.{path.stem}").make()
            found = [noted(f"unseen {path.stem} {seed}", gap, model, seed) for seed in SEEDS]
            yield f"{path.stem}, against its {model.kind} value", shown(found)


def fronts():
    def share(front, seed):
        return front.share(
            points(search(f"budget.seconds={SECONDS}", f"seed={seed}", problem=front.build()))
        )

    with own_ray():
        for name, front in plain_models.FRONTS.items():
            yield name, shown([noted(f"front {name} {s}", share, front, s) for s in SEEDS], 5)


def specialists():
    """Each has both cores for as long as Skerry: two seeded processes, or CP-SAT's two workers."""
    for name, case in piece_models.CASES.items():
        peers = {}
        if name in ROUTING:
            peers = {"OR-Tools": ortools_routing, "PyVRP": pyvrp_routing}
        elif case.builder is piece_models.nurse:
            peers = {"CP-SAT": cp_sat_nurse}
        for peer, solve in peers.items():
            yield (
                f"{name}, {peer}",
                f"{case.gap(noted(f'{peer} {name}', solve, case, SECONDS, 2)):.2f}",
            )


def libraries():
    """The peers get 60 s on both cores, and Skerry 0.5 s of search on a Ray that it must start."""
    peers = {"pymoo": pymoo_ga, "DEAP": deap_ga, "pygmo": pygmo_ga}

    def ours(case):
        result, whole = timed(search, "budget.seconds=0.5", problem=case.build())
        return best(result), whole

    for name in os.environ.get("SKERRY_CASES", "ta051,mknapcb5,kroA200").split(","):
        case = plain_models.CASES[name]
        value, whole = noted(f"half a second {name}", ours, case)
        yield f"{name}, Skerry", f"{case.gap(value):.2f} after {whole:.1f} s in all"
        for peer, solve in peers.items():
            yield f"{name}, {peer}", f"{case.gap(noted(f'{peer} {name}', solve, case, 60, 2)):.2f}"


def few_evaluations():
    """20,000 evaluations in Python."""

    def ours(case, *overrides):
        budget = "runtime=inline", "budget.evaluations=20000"
        return best(search(*budget, *overrides, problem=case.build(compile=False)))

    for name in plain_models.TABLE:
        case = plain_models.CASES[name]
        values = {
            "adaptive": noted(f"few {name}", ours, case),
            "evolution": noted(f"few evolution {name}", ours, case, "algorithm=evolution"),
            "pymoo": noted(f"few pymoo {name}", pymoo_ga, case, evaluations=20_000),
        }
        yield name, ", ".join(f"{who} {case.gap(value):.2f}" for who, value in values.items())


def _nanoseconds(problem, moves):
    budget = f"budget.evaluations={moves}", "runtime=inline", "islands.count=1"
    return 1e9 * seconds(search(*budget, problem=problem)) / moves


def loop():
    """A whole search, less the time of the same calls in a bare loop."""
    import numba

    from skerry.operators.kernels.native import address_of, call
    from skerry.problems.problem import Demand

    @numba.njit
    def repeat(address, data, row, out, count):
        for _ in range(count):
            call(address, data, address_of(row), len(row), 0, address_of(out))

    weights = np.random.default_rng(0).integers(-1000, 1000, 200)

    def score(x):  # Its last term keeps it from having a structure that probing finds.
        return sum(weights[i] * x[i] for i in range(len(x))) + x[0] * x[1] * x[2] % 3 / 10

    for encoding in (Permutation(50), Permutation(200), Integers(100, 10)):
        problem = define_problem(encoding, {"score": "min"}, score, batch=False)
        compiled = problem.prepared(Demand(np.inf, 1e9, np.inf)).machine.compiled[0]
        arguments = *compiled.link(), np.arange(encoding.n) % 10, np.zeros(1)
        own = min(timed(repeat, *arguments, 10**6)[1] for _ in range(3)) * 1000
        yield repr(encoding), f"{_nanoseconds(problem, 2 * 10**7) - own:.0f} ns beyond {own:.0f} ns"


def _routes(size):
    rng = np.random.default_rng(0)
    x, y = rng.random((2, size + 1)) * 1000
    demand = rng.integers(1, 20, size)

    def length(stops, vehicle):
        way, last = 0.0, size
        for stop in stops:
            way, last = way + np.hypot(x[last] - x[stop], y[last] - y[stop]), stop
        return way + np.hypot(x[last] - x[size], y[last] - y[size])

    overload = Each(lambda stops, vehicle: sum(demand[stop] for stop in stops) - 110)
    return define_problem(Lists(size, size // 10), {"km": "min"}, Sum(length), overload)


def _blocks(size):
    wishes = np.random.default_rng(0).integers(0, 9, (size, 14, 3))

    def cost(row, k):
        return sum(wishes[k, day, row[day]] + 4 * (row[day] == row[day - 1]) for day in range(14))

    too_many = Each(lambda row, k: sum(1 for shift in row if shift) - 9, over="rows")
    return define_problem(Grid(size, 14, 3), {"cost": "min"}, Sum(cost, over="rows"), too_many)


def ten_times():
    """The time of a move on a model, and on one ten times the size with pieces of the same size."""
    for name, model, size, moves in (
        ("grid rows", _blocks, 100, 5 * 10**6),
        ("stops", _routes, 1000, 200_000),
    ):
        before, pairs, peaks = psutil.Process().memory_info().rss, [], []
        for _ in range(3):
            pairs.append([_nanoseconds(model(n), moves) for n in (size, 10 * size)])
            peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**10)
        small, large = np.median(pairs, axis=0)
        yield f"{size:,} {name}", f"{small:,.0f} to {large:,.0f} ns, {large / small:.2f} times"
    yield "10,000 stops", f"{peaks[0]:,.0f} MiB in one run, of which {before / 2**20:,.0f} before"


def compiling():
    """Start-up inline, in a new process each time."""
    code = (
        "import sys, harness, plain_models; case = plain_models.CASES[sys.argv[1]]; "
        "harness.search('runtime=inline', 'budget.evaluations=' + sys.argv[2], "
        "problem=case.build(compile=eval(sys.argv[3])))"
    )
    cache = os.environ | {"SKERRY_CACHE": str(scratch()), "PYTHONPATH": str(RESULTS.parent)}
    for what, *words in (
        ("an empty cache", "ta021", "30000", "True"),
        ("a new function", "ta01", "30000", "True"),
        ("the same again", "ta01", "30000", "True"),
        ("in Python, with an empty cache for its own kernels", "ta01", "100", "False"),
        ("in Python again", "ta01", "100", "False"),
    ):
        began = time.perf_counter()
        subprocess.run([sys.executable, "-c", code, *words], env=cache, check=True)
        yield what, f"{time.perf_counter() - began:.1f} s in all"
