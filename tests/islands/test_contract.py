"""The promises that every problem, algorithm and experiment keeps."""

from pathlib import Path

import numpy as np
import pytest
from support import QUIET, plain_front, solutions, values

from skerry.islands import resume
from skerry.islands.config.compose import Composer
from skerry.islands.config.groups import group_options
from skerry.islands.config.settings import build_problem
from skerry.islands.config.stored import settled
from skerry.islands.config.sweep import expand
from skerry.islands.driver.launch import prepare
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
} | {
    f"custom-{name}": [
        "problem=custom",
        "problem.source=p.py:make",
        f"+problem.arguments={{encoding:{name},size:{size}}}",
    ]
    for name, size in {"Subset": [20, 6], "Permutation": [9], "Bits": [20], "Real": [4]}.items()
}


@pytest.fixture(autouse=True)
def inputs(in_scratch_folder):
    Path("p.py").write_text(CUSTOM)
    for seed, name in enumerate("ab"):
        np.save(name, np.random.default_rng(seed).random((13, 13)))


def test_every_listed_problem_is_covered():
    assert {name.partition("-")[0] for name in PROBLEMS} == set(GROUPS["problem"])


def keeps_the_promises(search, overrides):
    overrides = [*overrides, "algorithm.population=12", "islands.epoch=2"]
    whole = search(*overrides, "budget.generations=8")
    problem = build_problem(settled(Composer().compose(overrides).values))
    found = problem.encoding.admit(solutions(whole), "the front")
    assert (problem.evaluate(found) == values(whole)).all()
    points = flip_maximised(problem.objectives, values(whole))
    assert list(map(tuple, points)) == plain_front(points)

    half = search(*overrides, "budget.generations=4")
    assert resume(half.path, None, [*QUIET, "budget.generations=8"]).front == whole.front


@pytest.mark.parametrize("algorithm", GROUPS["algorithm"])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_each_pair_works_or_is_refused_up_front(search, problem, algorithm):
    try:
        keeps_the_promises(
            search,
            [
                *PROBLEMS[problem],
                f"algorithm={algorithm}",
                *["algorithm.effort=0.05"] * (algorithm == "memetic"),
            ],
        )
    except InputError as refusal:
        assert " needs " in str(refusal)
        assert not list(Path().glob("run-*"))
        assert algorithm not in ("evolution", "nsga2", "ga", "memetic")
        assert problem != "tsp-1"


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


@pytest.mark.parametrize("study", GROUPS["study"])
def test_each_study_can_start(data, monkeypatch, study):
    monkeypatch.setenv("SKERRY_DATA", str(data))
    points = expand(Composer(), [f"study={study}", "seed=0"], False).points
    assert len(points) > 3
    for point in points[:: len(points) // 4]:
        assert prepare(point.composed).job.problem.inputs
