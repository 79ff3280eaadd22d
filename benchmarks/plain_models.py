"""Public problems, each scored by one plain Python function of the whole solution.

`CASES[name].build(**options)` is the problem, and `CASES[name].model()` is what goes into it.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import instances
import numpy as np
from instances import DATA

from skerry.operators import Bits, Integers, Permutation, Subset
from skerry.problems import define_problem


class Model(NamedTuple):
    encoding: Any
    objectives: dict[str, str]
    evaluate: Any
    violation: Any = None


def builder(model):
    """From a function that returns a Model, one that returns the problem; `.model` is the first."""

    @functools.wraps(model)
    def build(*arguments, **options):
        return define_problem(**model(*arguments)._asdict(), **{"batch": False, **options})

    build.model = model
    return build


@dataclass(frozen=True)
class Instance:
    builder: Callable
    arguments: tuple

    def build(self, **options):
        return self.builder(*self.arguments, **options)

    def model(self):
        return self.builder.model(*self.arguments)


@dataclass(frozen=True)
class Case(Instance):
    sense: str
    best_known: float

    def gap(self, value):
        """Per cent worse than the best known; where that is 0 (clashes), the value itself."""
        if self.best_known == 0:
            return value
        worse = value - self.best_known if self.sense == "min" else self.best_known - value
        return 100 * worse / self.best_known


@dataclass(frozen=True, eq=False)
class Front(Instance):
    sense: str
    exact: np.ndarray
    reference: np.ndarray

    def share(self, points):
        """Of the exact front's hypervolume."""
        import moocore

        volume = functools.partial(
            moocore.hypervolume, ref=self.reference, maximise=self.sense == "max"
        )
        return volume(points) / volume(self.exact) if len(points) else 0.0


@builder
def tour(path):
    distance = instances.read_tsp(path)
    n = len(distance)

    def length(order):
        return sum(distance[order[i - 1], order[i]] for i in range(n))

    return Model(Permutation(n), {"length": "min"}, length)


@builder
def qap(path):
    flow, distance = (matrix.tolist() for matrix in instances.read_qap(path))
    n = len(flow)

    def cost(place):
        return sum(flow[i][j] * distance[place[i]][place[j]] for i in range(n) for j in range(n))

    return Model(Permutation(n), {"cost": "min"}, cost)


@builder
def flowshop(path):
    times = instances.read_flowshop(path).tolist()
    machines = len(times[0])

    def makespan(order):
        finish = [0] * machines
        for job in order:
            finish[0] += times[job][0]
            for machine in range(1, machines):
                finish[machine] = max(finish[machine], finish[machine - 1]) + times[job][machine]
        return finish[-1]

    return Model(Permutation(len(times)), {"makespan": "min"}, makespan)


@builder
def jobshop(path):
    """An entry stands for the next operation of job `entry // machines`."""
    machine_of, time_of = (matrix.tolist() for matrix in instances.read_jobshop(path))
    jobs, machines = len(time_of), len(time_of[0])

    def makespan(order):
        done = [0] * jobs
        job_free = [0] * jobs
        machine_free = [0] * machines
        for entry in order:
            job = entry // machines
            machine = machine_of[job][done[job]]
            end = max(job_free[job], machine_free[machine]) + time_of[job][done[job]]
            job_free[job] = machine_free[machine] = end
            done[job] += 1
        return max(job_free)

    return Model(Permutation(jobs * machines), {"makespan": "min"}, makespan)


@builder
def mkp(path):
    profits, weights, capacities = instances.read_mkp(path)

    def profit(packed):
        return profits @ packed

    def excess(packed):
        return weights @ packed - capacities

    return Model(Bits(len(profits)), {"profit": "max"}, profit, excess)


@builder
def setcover(path):
    costs, rows = instances.read_setcover(path)

    def cost(chosen):
        return costs @ chosen

    def uncovered(chosen):
        return sum(1 for columns in rows if not any(chosen[column] for column in columns))

    return Model(Bits(len(costs)), {"cost": "min"}, cost, uncovered)


@builder
def pmedian(path):
    distance, medians = instances.read_pmedian(path)

    def total(sites):
        return distance[sites].min(axis=0).sum()

    return Model(Subset(len(distance), medians), {"distance": "min"}, total)


@builder
def split(path):
    """One order of all customers, cut into routes at the best places (Prins)."""
    data = instances.read_cvrp(path)
    distance, demand, capacity = data.distance, data.demand, data.capacity
    n = depot = data.customers

    def length(order):
        best = [0.0] + [math.inf] * n
        for first in range(n):
            load, way, last = 0, 0, depot
            for end in range(first, n):
                stop = order[end]
                load += demand[stop]
                if load > capacity:
                    break
                way += distance[last, stop]
                last = stop
                best[end + 1] = min(best[end + 1], best[first] + way + distance[stop, depot])
        return best[n]

    return Model(Permutation(n), {"length": "min"}, length)


@builder
def colouring(path, colours):
    n, edges = instances.read_graph(path)

    def clashes(colour):
        return sum(1 for u, v in edges if colour[u] == colour[v])

    return Model(Integers(n, colours), {"clashes": "min"}, clashes)


@builder
def two_tours(path, other_path):
    first, second = instances.read_tsp(path), instances.read_tsp(other_path)
    n = len(first)

    def lengths(order):
        a = b = 0
        for i in range(n):
            a += first[order[i - 1], order[i]]
            b += second[order[i - 1], order[i]]
        return a, b

    return Model(Permutation(n), {"a": "min", "b": "min"}, lengths)


@builder
def mokp(path):
    weights, profits, capacity, _ = instances.read_mokp(path)

    def profit(packed):
        return profits @ packed

    def excess(packed):
        return weights @ packed - capacity

    objectives = {f"profit{number + 1}": "max" for number in range(len(profits))}
    return Model(Bits(len(weights)), objectives, profit, excess)


def cases_of(folder, build):
    return {
        path.stem.split("-k")[0]: Case(build, (path,), sense, value)
        for path, sense, value in instances.best_known(folder)
    }


def colouring_cases(build):
    """With one colour more than the fewest known, so there is a colouring with no clash."""
    return {
        path.stem: Case(build, (path, int(fewest) + 1), "min", 0)
        for path, _, fewest in instances.best_known("colouring")
    }


def _knapsack_front(path):
    exact = instances.read_mokp(path)[-1]
    return Front(mokp, (path,), "max", exact, exact.min(axis=0) - np.ptp(exact, axis=0) / 10)


CASES: dict[str, Case] = {
    "kroA200": Case(tour, (DATA / "tsplib/kroA200.tsp",), "min", 29368),
    **cases_of("qap", qap),
    **cases_of("flowshop", flowshop),
    **cases_of("jobshop", jobshop),
    **cases_of("mkp", mkp),
    **cases_of("setcover", setcover),
    **cases_of("pmedian", pmedian),
    **cases_of("cvrp", split),
    **colouring_cases(colouring),
}
TABLE = [
    "kroA200",
    "tai50a",
    "sko56",
    "ta051",
    "ta01",
    "mknapcb5",
    "scp41",
    "pmed15",
    "X-n101",
    "DSJC125.5",
]
FRONTS: dict[str, Front] = {
    "kroAB100": Front(
        two_tours,
        (DATA / "tsplib/kroA100.tsp", DATA / "tsplib/kroB100.tsp"),
        "min",
        np.loadtxt(DATA / "fronts/exact/kroAB100.txt")[:, 1:],
        np.array([180_000, 180_000]),
    ),
    **{
        path.stem.removeprefix("random_").removesuffix("_1"): _knapsack_front(path)
        for path in sorted((DATA / "mokp").glob("*.in"))
    },
}
