"""The promises that every problem, algorithm and experiment keeps."""

import contextlib
from pathlib import Path

import numpy as np
import pytest
from support import QUIET, plain_front, problem_of, solutions, values

from skerry.islands import resume
from skerry.islands.config.building import build_problem
from skerry.islands.config.compose import Composer, parse
from skerry.islands.config.groups import group_options
from skerry.islands.config.stored import settled
from skerry.islands.config.sweep import expand
from skerry.islands.driver.launch import prepare
from skerry.islands.engine.budget import Limit
from skerry.operators import InputError
from skerry.problems.objectives import flip_maximised

GROUPS = group_options()
CUSTOM = """
import numpy as np
from skerry import operators
from skerry.problems import define_problem

def make(encoding, size):
    kind = getattr(operators, encoding)(*size)
    costs = np.random.default_rng(0).integers(0, 99, (kind.universe, 2))
    objectives = {"cost": "min", "value": "max"}
    return define_problem(kind, objectives, lambda x: costs[kind.elements(x)].sum(1))
"""
PROBLEMS = {
    "tsp": ["problem.cities=14"],
    "tsp-1": ["problem.cities=30", "problem.objectives=1"],
    "tsp-3": ["problem.cities=11", "problem.objectives=3"],
    "tsp-directed": ["problem.files=[a.npy,b.npy]"],
}
PROBLEMS |= {
    f"custom-{name}": [
        "problem=custom",
        "problem.source=p.py:make",
        f"+problem.arguments={{encoding:{name},size:{size}}}",
    ]
    for name, size in {"Subset": [20, 6], "Permutation": [9], "Bits": [20], "Real": [4]}.items()
}
PROBLEMS |= {
    name: [
        f"problem={name.partition('-')[0]}",
        *(f"problem.{option}" for option in options.split()),
    ]
    for name, options in {
        "diversity": "items=20 size=5",
        "diversity-equity": "items=14 size=4 measures=[min_sum,diff]",
        "max_cut": "vertices=20 edges=50",
        "max_coverage": "vertices=20 edges=30 size=3",
        "vertex_cover": "vertices=20 edges=40",
        "linear_ordering": "items=12",
        "due_date": "jobs=12",
        "makespan": "jobs=12 machines=3",
        "assignment": "jobs=12 agents=3",
        "degree_tree": "vertices=9",
        "quadratic_tree": "vertices=8",
        "communication_tree": "vertices=8",
        "packing": "rows=3 columns=4 largest=9 density=0.4",
        "basins": "",
    }.items()
}
PROBLEMS |= {
    f"{name}-sets": [*PROBLEMS[name], "alternatives.count=3"]
    for name in ("tsp-1", "max_cut", "due_date")
}
FIRST_TRIED = ("tsp-1", "diversity")
FOR_EVERYTHING = ("evolution", "nsga2", "nsga3", "moead", "spea2", "ga", "memetic")


@pytest.fixture(autouse=True)
def inputs(in_scratch_folder):
    Path("p.py").write_text(CUSTOM)
    for seed, name in enumerate("ab"):
        np.save(name, np.random.default_rng(seed).random((13, 13)))


def test_every_listed_problem_is_covered():
    assert {name.partition("-")[0] for name in PROBLEMS} == set(GROUPS["problem"])


def quick(*overrides):
    """With a small population or little effort, whichever the algorithm has."""
    keys = Composer().compose([*QUIET, *overrides]).values["algorithm"]
    if "effort" in keys:
        return [*overrides, "algorithm.effort=0.005", "algorithm.population=3", "islands.epoch=2"]
    return [*overrides, *["algorithm.population=12"] * ("population" in keys), "islands.epoch=2"]


def keeps_the_promises(search, overrides):
    overrides = quick(*overrides)
    whole = search(*overrides, "budget.generations=8")
    problem = problem_of(*overrides)
    found = problem.encoding.admit(solutions(whole), "the front")
    assert (problem.evaluate(found) == values(whole)).all()
    points = flip_maximised(problem.objectives, values(whole))
    assert list(map(tuple, points)) == plain_front(points)

    half = search(*overrides, "budget.generations=4")
    assert resume(half.path, None, [*QUIET, "budget.generations=8"]).front == whole.front


def pairs():
    """Every algorithm on two problems. On the others, every third algorithm, in turn."""
    for row, problem in enumerate(PROBLEMS):
        for column, algorithm in enumerate(GROUPS["algorithm"]):
            if problem in FIRST_TRIED:
                yield problem, algorithm
            elif (row + column) % 3 == 0:
                yield pytest.param(problem, algorithm, marks=pytest.mark.slow)


@pytest.mark.slow
@pytest.mark.parametrize("problem", PROBLEMS)
def test_each_default_search(search, problem):
    default = Composer().compose([*QUIET, *PROBLEMS[problem]]).choices["algorithm"]
    keeps_the_promises(search, [*PROBLEMS[problem], f"algorithm={default}"])


@pytest.mark.parametrize(("problem", "algorithm"), list(pairs()))
def test_each_pair_works_or_is_refused_up_front(search, problem, algorithm):
    try:
        keeps_the_promises(search, [*PROBLEMS[problem], f"algorithm={algorithm}"])
    except InputError as refusal:
        assert " needs " in str(refusal)
        assert not list(Path().glob("run-*"))
        assert algorithm not in FOR_EVERYTHING
        assert algorithm != Composer().compose([*QUIET, *PROBLEMS[problem]]).choices["algorithm"]


@pytest.mark.parametrize("survive", sorted(GROUPS["algorithm/survive"].keys() - {"multi_dynamic"}))
def test_each_survival(search, survive):
    """MULTI_DYNAMIC follows the budget that it began with, so it has a test of its own."""
    parts = [f"algorithm/survive={survive}", *["algorithm/select=paired"] * ("crowding" in survive)]
    keeps_the_promises(search, [*PROBLEMS["degree_tree"], "algorithm=ga", *parts])


@pytest.mark.parametrize(
    ("problem", "experiment"),
    [
        ("diversity", "subset_spea2"),
        ("max_cut", "sets_spea2"),
        ("vertex_cover", "sets_nsga2"),
        ("quadratic_tree", "tree_ga"),
        ("due_date", "permutation_ga"),
        ("makespan", "makespan_ga"),
        ("assignment", "assignment_ga"),
        ("packing", "packing_chc"),
        ("packing", "packing_saw_tooth"),
    ],
)
def test_published_methods_on_islands(search, problem, experiment):
    keeps_the_promises(
        search,
        [*PROBLEMS[problem], f"experiment={experiment}", "islands=ring", "islands.migrate_every=2"],
    )


@pytest.mark.slow
def test_each_algorithm_gives_the_same_front_on_ray(search):
    """In one test, so that the runs share their processes."""
    for algorithm in GROUPS["algorithm"]:
        for problem in ("diversity", "tsp-1", "max_cut-sets"):
            overrides = quick(*PROBLEMS[problem], f"algorithm={algorithm}")
            overrides += [f"islands.count={4 if algorithm == 'thresholds' else 2}"]
            overrides += ["budget.generations=6"]
            with contextlib.suppress(InputError):
                inline = search(*overrides)
                break
        assert search(*overrides, "runtime=ray").front == inline.front, algorithm


@pytest.mark.parametrize("experiment", [name for name in GROUPS["experiment"] if "modeco" in name])
def test_each_variant_of_modeco(search, experiment):
    keeps_the_promises(
        search, ["problem.cities=14", f"experiment={experiment}", "islands.merge_at=2"]
    )


@pytest.mark.parametrize("problem", ["tsp-1", "tsp-directed"])
@pytest.mark.parametrize(
    "parts",
    [["algorithm=set_de", f"algorithm.formula=3.3.{number}"] for number in range(1, 9)]
    + [["algorithm=set_de", f"algorithm/trial={name}"] for name in GROUPS["algorithm/trial"]]
    + [
        ["algorithm=permutation_de", f"algorithm/transform={n}"]
        for n in GROUPS["algorithm/transform"]
    ],
    ids=lambda parts: parts[1],
)
def test_each_part_of_differential_evolution(search, problem, parts):
    keeps_the_promises(search, [*PROBLEMS[problem], *parts])


@pytest.mark.slow
@pytest.mark.parametrize("study", GROUPS["study"])
def test_each_study_can_start(data, monkeypatch, study):
    monkeypatch.setenv("SKERRY_DATA", str(data))
    stored = Composer().compose([f"study={study}"]).sweeper.params
    axes = {key: parse([f"{key}={text}"])[0] for key, text in stored.items()}
    lasts = [
        f"{key}={list(axis.sweep_string_iterator())[-1]}"
        for key, axis in axes.items()
        if axis.is_sweep_override() and key != "case" and "glob" not in stored[key]
    ]
    points = expand(Composer(), [f"study={study}", *lasts], False).points
    for point in points[:: len(points) // 8 + 1]:
        assert (
            prepare(point.composed, build_problem(settled(point.composed.values))).job.budget.limit
            != Limit()
        )
