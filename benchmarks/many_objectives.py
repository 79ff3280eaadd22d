"""NSGA-III and MOEA/D beside pymoo's, on DTLZ2 with Deb and Jain's populations and generations."""

import moocore
import numpy as np
from harness import noted, search, seconds, shown, timed
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.util.ref_dirs import get_reference_directions

from skerry.islands.driver.checkpoints import Checkpoints
from skerry.operators import Real
from skerry.problems import define_problem

CASES = {3: (12, 250), 5: (6, 350)}  # steps of the lattice, and generations
PEERS = {"nsga3": NSGA3, "moead": MOEAD}


class Dtlz2(Problem):
    """Both sides call this. pymoo's own spends longer on it than Skerry does on the search."""

    def __init__(self, objectives):
        super().__init__(n_var=objectives + 9, n_obj=objectives, xl=0.0, xu=1.0)

    def values(self, x):
        angles, ones = x[:, : self.n_obj - 1] * (np.pi / 2), np.ones((len(x), 1))
        radius = 1 + ((x[:, self.n_obj - 1 :] - 0.5) ** 2).sum(axis=1, keepdims=True)
        cosines = np.hstack([ones, np.cumprod(np.cos(angles), axis=1)])
        return (radius * cosines * np.hstack([np.sin(angles), ones]))[:, ::-1]

    def _evaluate(self, x, out, *_, **__):
        out["F"] = self.values(x)


def ours(name, directions, generations, seed):
    size, count = directions.shape
    objectives = {f"f{number}": "min" for number in range(count)}
    problem = define_problem(Real(count + 9), objectives, Dtlz2(count).values, compile=False)
    words = [f"algorithm={name}", f"algorithm.population={size}", "runtime=inline", f"seed={seed}"]
    result = search(*words, f"budget.evaluations={size * generations}", problem=problem)
    # The front holds all that was found, so the last population is the fairer thing to compare.
    (island,) = Checkpoints(result.path, 1).latest().islands
    return *quality(island.search.population.objectives, directions), seconds(result)


def theirs(name, directions, generations, seed):
    problem, end = Dtlz2(directions.shape[1]), ("n_eval", len(directions) * generations)
    result, took = timed(minimize, problem, PEERS[name](directions), end, seed=seed)
    return *quality(result.pop.get("F"), directions), took


def quality(points, directions):
    targets = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    return moocore.hypervolume(points, ref=1.1), moocore.igd(points, targets)


def against_pymoo():
    for count, (steps, generations) in CASES.items():
        directions = get_reference_directions("das-dennis", count, n_partitions=steps)
        for name in PEERS:
            times = []
            for who, measure in {"Skerry": ours, "pymoo": theirs}.items():
                case = name, directions, generations
                # pymoo's MOEA/D takes minutes.
                seeds = range(1 if (name, who) == ("moead", "pymoo") else 3)
                runs = [noted(f"dtlz2 {count} {name} {who} {s}", measure, *case, s) for s in seeds]
                volumes, distances, took = zip(*runs)
                times.append(np.mean(took))
                figures = f"hypervolume {shown(volumes, 4)}, IGD {shown(distances, 4)}"
                yield f"{name}, {count} objectives, {who}", f"{figures}, {shown(took)} s"
            yield f"{name}, {count} objectives", f"{times[1] / times[0]:.1f} times as fast"
