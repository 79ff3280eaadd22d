"""The default search for a user's own problem, compiled or not."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from support import QUIET, skerry, solutions, summary_of, values

from skerry.islands import RunError, resume
from skerry.operators import Bits, InputError, Integers, Lists, Permutation, Real
from skerry.problems import Each, Linear, Sum, define_problem
from skerry.problems.custom.preparation import NotCompiledWarning

RNG = np.random.default_rng(0)
TIMES = RNG.integers(1, 99, (25, 4)).tolist()
WORTH, WEIGHT = RNG.integers(1, 99, (2, 60))
PLACES = RNG.random((41, 2)) * 100
DISTANCE = np.hypot(*(PLACES[:, None] - PLACES).T)
AMPLE = "budget.evaluations=200000"


def makespan(order):
    finish = [0] * 4
    for job in order:
        for machine in range(4):
            finish[machine] = (
                max(finish[machine], finish[max(machine - 1, 0)]) + TIMES[job][machine]
            )
    return finish[-1]


def route(stops, vehicle=0):
    way, last = 0.0, 40
    for stop in stops:
        way, last = way + DISTANCE[last, stop], stop
    return way + DISTANCE[last, 40]


def one(encoding, function, violation=None, **options):
    return define_problem(encoding, {"cost": "min"}, function, violation, batch=False, **options)


PROBLEMS = {
    "plain": lambda: one(Permutation(25), makespan),
    "python": lambda: one(Permutation(25), makespan, compile=False),
    "tour": lambda: one(Permutation(40), route),
    "knapsack": lambda: one(Bits(60), lambda x: -(WORTH @ x), lambda x: WEIGHT @ x - 900),
    "routes": lambda: one(Lists(40, 6), Sum(route), Each(lambda stops, k: len(stops) - 8)),
    "front": lambda: define_problem(
        Bits(60), {"a": "max", "b": "min"}, [Linear(WORTH), Linear(WEIGHT)]
    ),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_seed_repeats_after_a_resume_and_on_ray(search, shared_ray, name):
    make, settings = PROBLEMS[name], ["algorithm.effort=0.2", "islands.count=2"]
    whole = search(*settings, "budget.generations=40", problem=make())
    half = search(*settings, "budget.generations=20", "runtime=ray", problem=make())
    assert resume(half.path, make(), [*QUIET, "budget.generations=40"]).front == whole.front
    assert whole.summary["compiled"] == (name != "python")
    assert whole.summary["choices"]["algorithm"] == "adaptive"


def test_a_knapsack_reaches_the_optimum_of_dynamic_programming(search):
    best = np.zeros(901)
    for worth, weight in zip(WORTH, WEIGHT):
        best[weight:] = np.maximum(best[weight:], best[:-weight] + worth)
    assert search(AMPLE, problem=PROBLEMS["knapsack"]()).best["cost"] == -best[-1]


def test_a_path_from_a_depot_is_as_short_as_the_built_in_tour(search):
    np.save("distance", DISTANCE)
    built_in = search("problem.files=distance.npy", "budget.generations=3").best["length"]
    assert search(AMPLE, problem=PROBLEMS["tour"]()).best["cost"] == pytest.approx(built_in)


def test_a_structure_that_holds_only_for_poor_solutions_is_dropped(search):
    def bowl(x):  # No random solution is this short, so it looks like a tour.
        return abs(route(x) - 800)

    result = search(AMPLE, problem=one(Permutation(40), bowl))
    assert result.best["cost"] == bowl(result.best["solution"]) < 0.1


def test_real_numbers_converge(search):
    problem = one(Real(8, -5, 5), lambda x: ((x - np.arange(8) / 3) ** 2).sum())
    assert search(AMPLE, problem=problem).best["cost"] < 1e-6


@pytest.mark.parametrize(
    "override", ["algorithm.crossover_rate=0.8", "algorithm/survive=did", "algorithm.population=20"]
)
def test_keys_of_the_genetic_algorithm_still_choose_it(search, override):
    implied, named = (
        search(*words, override, "budget.generations=3", problem=PROBLEMS["plain"]())
        for words in ([], ["algorithm=evolution"])
    )
    assert (implied.summary["choices"]["algorithm"], implied.front) == ("evolution", named.front)


@pytest.mark.parametrize(
    "text", ["algorithm: {crossover_rate: 0.8}", "defaults: [{override /algorithm/survive: did}]"]
)
def test_so_do_those_in_a_users_yaml(search, text):
    Path("conf/experiment").mkdir(parents=True)
    Path("conf/experiment/mine.yaml").write_text(f"# @package _global_\n{text}\n")
    result = search(
        "experiment=mine", "budget.generations=2", problem=PROBLEMS["plain"](), config_dir="conf"
    )
    assert result.summary["choices"]["algorithm"] == "evolution"


@pytest.mark.parametrize("layout", ["mixed", "archive", "merged", "single", "regions"])
@pytest.mark.parametrize("name", ["plain", "front"])
def test_any_layout_of_islands(search, name, layout):
    result = search(f"islands={layout}", "budget.evaluations=60000", problem=PROBLEMS[name]())
    assert len(result.front) >= (1 if name == "plain" else 50)
    assert result.summary["evaluations"] == 60000


def test_a_tiny_budget_is_not_compiled_and_compiling_changes_no_front(search):
    default, forced = (
        search("budget.evaluations=600", problem=one(Permutation(25), makespan, compile=choice))
        for choice in (None, True)
    )
    assert (default.summary["compiled"], forced.summary["compiled"]) == (False, True)
    assert default.front == forced.front


def test_a_side_effect_is_named_and_the_run_goes_on_without_repeats(search):
    seen = []

    def noting(order):
        seen.append(tuple(order))
        return makespan(order)

    with pytest.raises(InputError, match=r"cannot be compiled: .*line \d+"):
        search(problem=one(Permutation(25), noting, compile=True))
    seen.clear()
    with pytest.warns(NotCompiledWarning, match="side effect"):
        result = search("budget.generations=10", problem=one(Permutation(25), noting))
    assert not result.summary["compiled"]
    assert len(set(seen)) > 0.95 * len(seen) > 3000


@pytest.mark.parametrize(("fault", "error"), [("index", "IndexError"), ("zero", "ZeroDivision")])
def test_a_fault_deep_in_the_search_gives_the_users_traceback(search, fault, error):
    table = list(range(40))

    def fragile(x):
        count = int(x.sum())
        return -(table[count] ** 3) if fault == "index" else -1000 // (40 - count)

    with pytest.raises(RunError, match=rf"(?s)raised on the solution \[.*in fragile.*{error}"):
        search(AMPLE, problem=one(Bits(40), fragile, compile=True))


def test_an_overflow_deep_in_the_search_starts_it_again_in_python(search):
    def power(x):
        total = 1
        for bit in x:
            total *= 2 if bit else 1
        return -total

    with pytest.warns(UserWarning, match="starts again in Python"):
        result = search("budget.evaluations=30000", problem=one(Bits(70), power))
    assert (result.best["cost"], result.summary["compiled"]) == (-(2.0**70), False)


def test_data_that_changes_between_runs_is_seen(search):
    goal = [3, 1, 4, 1, 5]
    problem = one(Integers(5, 9), lambda x: sum(abs(a - b) for a, b in zip(x, goal)), compile=True)
    assert search("budget.evaluations=30000", problem=problem).best["solution"] == goal
    goal[:] = [2, 7, 1, 8, 2]
    assert search("budget.evaluations=30000", problem=problem).best["solution"] == goal


def test_a_start_is_never_lost(search):
    needle = RNG.permutation(25)
    problem = one(Permutation(25), lambda x: 0 if (x == needle).all() else 1, starts=[needle])
    assert solutions(search("budget.evaluations=30000", problem=problem)).tolist() == [
        needle.tolist()
    ]


def test_alternatives_reach_from_the_optimum_to_the_greatest_spread(search):
    weights = WORTH[:8] - 50
    problem = one(Bits(8), lambda x: weights @ x)
    front = values(search("alternatives.count=2", "budget.generations=5", problem=problem))
    costs = [weights @ x for x in itertools.product((0, 1), repeat=8)]
    assert (front[:, 0].min(), front[:, 1].max()) == (min(costs), 8)


def test_from_a_source_file(capsys):
    Path("p.py").write_text(
        "from skerry.operators import Permutation\nfrom skerry.problems import define_problem\n"
        "def make():\n"
        "    cost = lambda x: sum(abs(item - place) ** 3 for place, item in enumerate(x))\n"
        "    return define_problem(Permutation(30), {'cost': 'min'}, cost, batch=False)"
    )
    status, out, err = skerry(
        capsys, "run", "problem=custom", "problem.source=p.py:make", AMPLE, *QUIET
    )
    assert (status, "cost = 0\n" in out) == (0, True)
    assert "search: found an assignment cost;" in err
    assert summary_of(next(Path("runs").iterdir()))["compiled"]
