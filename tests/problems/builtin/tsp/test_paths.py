"""Open paths and fixed ends, against enumeration."""

import itertools
import json

import numpy as np
import pytest

from skerry.operators.errors import InputError
from skerry.problems.files.text import DoubtfulInput
from tests.problems.builtin.test_missing_links import NAMES, roads, solved, written
from tests.support import plain_front, problem_of, skerry, solutions, values

ENDS = [(None, None), (2, None), (None, 4), (5, 1)]


def keys(first, last):
    given = {"first": first, "last": last}
    return ["problem.closed=false"] + [
        f"problem.{key}={NAMES[city]}" for key, city in given.items() if city is not None
    ]


def paths(first, last, size=7):
    orders = itertools.permutations(range(size))
    return np.array([p for p in orders if first in (None, p[0]) and last in (None, p[-1])])


def lengths(costs, orders):
    return costs[orders[:, :-1], orders[:, 1:]].sum(axis=1)


def scattered(path, seed, size=7):
    points = np.random.default_rng(seed).integers(0, 100, (size, 2))
    path.write_text("name,x,y\n" + "".join(f"{n},{x},{y}\n" for n, (x, y) in zip(NAMES, points)))
    return np.linalg.norm(points[:, None] - points, axis=2)


@pytest.mark.parametrize(("first", "last"), ENDS)
@pytest.mark.parametrize("kind", ["points", "roads", "one-way", "huge"])
def test_the_shortest_path(tmp_path, kind, first, last):
    path = tmp_path / "cities.csv"
    costs = scattered(path, 1) if kind == "points" else roads(3, directed=kind == "one-way")
    if kind != "points":
        written(path, costs, "1e15" if kind == "huge" else "inf")
    result = solved(tmp_path, f"problem.files={path}", *keys(first, last), generations=2)
    best, found = lengths(costs, paths(first, last)).min(), solutions(result)
    assert values(result)[0, 0] == pytest.approx(best, abs=1e-9)
    assert lengths(costs, found)[0] == pytest.approx(best)
    assert found[0].tolist() in paths(first, last).tolist()


@pytest.mark.parametrize(("first", "last"), ENDS[:2] + ENDS[3:])
def test_the_front_of_paths(tmp_path, first, last):
    files = tmp_path / "km.csv", tmp_path / "toll.csv"
    maps = [scattered(file, seed) for seed, file in enumerate(files)]
    words = [f"problem.files=[{files[0]},{files[1]}]", *keys(first, last)]
    points = np.column_stack([lengths(costs, paths(first, last)) for costs in maps])
    expected = np.array(plain_front(points.round(7)))
    assert values(solved(tmp_path, *words, generations=5)) == pytest.approx(expected)


@pytest.mark.parametrize("algorithm", ["annealing", "nsga2", "modeco"])
def test_other_algorithms_keep_the_ends(tmp_path, algorithm):
    costs = scattered(path := tmp_path / "cities.csv", 2)
    words = [f"problem.files={path}", f"algorithm={algorithm}", *keys(5, 1)]
    result = solved(tmp_path, *words, generations=2 if algorithm == "annealing" else 20)
    assert values(result)[0, 0] == pytest.approx(lengths(costs, paths(5, 1)).min())
    assert solutions(result)[0, [0, -1]].tolist() == [5, 1]


@pytest.mark.parametrize("first", [None, 2])
def test_alternatives_count_the_roads_in_which_paths_differ(tmp_path, first):
    costs = scattered(path := tmp_path / "cities.csv", 3)
    result = solved(tmp_path, f"problem.files={path}", "alternatives.count=3", *keys(first, None))
    for group, (quality, diversity) in zip(solutions(result), values(result), strict=True):
        edges = [set(map(frozenset, itertools.pairwise(member))) for member in group]
        assert quality == pytest.approx(lengths(costs, group).max())
        assert diversity == sum(len(a - b) for a, b in itertools.combinations(edges, 2))
        assert first is None or (group[:, 0] == first).all()
    assert values(result)[:, 0].min() == pytest.approx(lengths(costs, paths(first, None)).min())


def test_evaluate_export_and_the_drawing_show_a_path(tmp_path, capsys):
    costs = scattered(path := tmp_path / "cities.csv", 4)
    words, order = (
        [f"problem.files={path}", "problem.first=fir", "problem.last=birch"],
        [5, 0, 2, 3, 4, 6, 1],
    )
    (given := tmp_path / "path.json").write_text(json.dumps(order))
    scores = json.loads(skerry(capsys, "evaluate", *words, f"solution={given}")[1])
    assert scores == {"length": pytest.approx(lengths(costs, np.array([order]))[0]), "violation": 0}
    given.write_text(json.dumps(order[::-1]))
    status, _, errors = skerry(capsys, "evaluate", *words, f"solution={given}")
    assert status == 2 and "beginning with 5, ending with 1" in errors
    best = solutions(solved(tmp_path, *words))[0]
    skerry(capsys, "export", tmp_path / "run0", "--out", tmp_path / "front.json")
    assert json.dumps([NAMES[city] for city in best]) in json.dumps(
        json.loads((tmp_path / "front.json").read_text())
    )
    assert problem_of(*words).drawing()["closed"] is False


def test_a_closed_tour_is_written_from_its_first_city(tmp_path):
    costs = scattered(path := tmp_path / "cities.csv", 5)
    result = solved(tmp_path, f"problem.files={path}", "problem.first=Elm")
    closed = np.column_stack([paths(4, None), np.full(720, 4)])
    assert solutions(result)[0, 0] == 4
    assert values(result)[0, 0] == pytest.approx(lengths(costs, closed).min())


def test_cities_without_names_are_given_by_number():
    with pytest.warns(DoubtfulInput, match="exports call 3, and solutions 2"):
        assert problem_of("problem.first=3").encoding.first == 2
    encoding = problem_of("problem.first=0", "problem.last=3").encoding
    assert (encoding.first, encoding.last) == (0, 3)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["problem.first=ceder"], "no city is called 'ceder'.*cedar"),
        (["problem.closed=true", "problem.first=ash", "problem.last=elm"], "ends where it begins"),
        (["problem.closed=false", "problem.first=ash", "problem.last=ash"], "are one city"),
    ],
)
def test_impossible_ends_are_refused(tmp_path, words, message):
    scattered(path := tmp_path / "cities.csv", 6)
    with pytest.raises(InputError, match=message):
        problem_of(f"problem.files={path}", *words)
