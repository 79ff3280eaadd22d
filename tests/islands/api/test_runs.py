"""Running from Python: callbacks, dicts, data, starts, tables and comparisons."""

import itertools
import json
import tomllib
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from support import QUIET, ROOT, said

import skerry.islands
from skerry.islands import compare, load, resume, run
from skerry.operators import (
    Bits,
    Choice,
    Grid,
    InputError,
    Integers,
    Lists,
    Permutation,
    Subset,
    Tree,
    Variables,
)
from skerry.problems import define_problem

SMALL = ["algorithm=nsga2", "islands=ring", "problem.cities=12", "algorithm.population=8"]
PLAIN = dict(word.split("=") for word in QUIET) | {"tracking.plots": False}
BRIEF = PLAIN | {"budget": {"generations": 3}}
POINTS = np.random.default_rng(0).integers(0, 99, (7, 2))
DISTANCES = np.linalg.norm(POINTS[:, None] - POINTS, axis=2)
NAMES = list("gfedcba")


def shortest_tour(matrix):
    tours = ([0, *rest, 0] for rest in itertools.permutations(range(1, len(matrix))))
    return min(matrix[tour[:-1], tour[1:]].sum() for tour in tours)


def test_the_version_is_the_projects():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert skerry.islands.__version__ == project["version"]


@pytest.mark.parametrize("runtime", ["inline", pytest.param("ray", marks=pytest.mark.slow)])
def test_a_callback_sees_every_epoch_and_can_end_the_run(search, runtime):
    seen = []

    def watch(epoch):
        seen.append(epoch)
        return epoch.generation >= 30

    words = [*SMALL, f"runtime={runtime}", "runtime.processes=1"][: 6 if runtime == "ray" else 5]
    stopped = search(*words, "budget.generations=60", callback=watch)
    assert [epoch.generation for epoch in seen] == [0, 10, 20, 30]
    assert seen[0].seconds < seen[-1].seconds and seen[0].hypervolume < seen[-1].hypervolume
    assert (stopped.summary["status"], stopped.summary["ended_by"]) == ("finished", "callback")
    assert seen[-1].evaluations == stopped.summary["evaluations"]
    assert seen[-1].front == stopped.front == search(*SMALL, "budget.generations=30").front
    whole = search(*SMALL, "budget.generations=60")
    assert resume(stopped.path, overrides={"runtime": "inline"}).front == whole.front


def test_a_callback_that_fails_loses_nothing(search):
    with pytest.raises(ZeroDivisionError):
        search(*SMALL, out="run", callback=lambda epoch: 0 / (20 - epoch.generation))
    assert load("run").front == search(*SMALL, "budget.generations=20").front


def test_a_function_given_as_progress_is_called_and_ends_nothing(search):
    seen = []
    search(*SMALL, "budget.generations=20", progress=lambda at: seen.append(at.generation) or True)
    assert seen == [0, 10, 20]


def test_a_dict_means_what_the_words_mean(search):
    notes = "null, ${seed} and 'quotes'"
    nested = {"problem": {"cities": np.int64(12)}, "algorithm": "nsga2", "islands": "ring"}
    result = run(overrides=BRIEF | nested | {"algorithm.population": 8, "notes": notes}, out="run")
    assert result.front == search(*SMALL, "budget.generations=3").front
    assert result._folder.config()["notes"] == notes
    with pytest.raises(InputError, match=r"unknown key budget\.time"):
        run(overrides={"budget": {"time": 1}})


def test_a_dict_gives_arguments_to_a_source():
    source = f"{ROOT}/examples/job_shop.py:job_shop"
    options = {"problem": {"source": source, "arguments": {"jobs": 2}}, "budget.generations": 0}
    result = run("custom", PLAIN | options)
    assert result._folder.config()["problem"]["arguments"] == {"jobs": 2}


@pytest.mark.parametrize(
    "data",
    [
        POINTS,
        POINTS.tolist(),
        DISTANCES,
        pd.DataFrame(DISTANCES, NAMES, NAMES),
        pd.DataFrame({"city": NAMES, "x": POINTS[:, 0], "y": POINTS[:, 1]}),
        {"x": POINTS[:, 0], "y": POINTS[:, 1]},
        nx.from_numpy_array(DISTANCES),
    ],
    ids=["points", "lists", "matrix", "labelled", "table", "columns", "graph"],
)
def test_a_tour_from_data(data):
    result = run("tsp", BRIEF, data=data)
    assert result.best["length"] == pytest.approx(shortest_tour(DISTANCES))
    assert result.summary["warnings"] == []


def test_data_name_their_objectives_and_stay_with_the_run(capsys):
    result = run("tsp", BRIEF, "run", data={"km": DISTANCES, "toll": DISTANCES[::-1, ::-1]})
    assert result.front.column_names == ["solution", "km", "toll"]
    said(capsys, "resume", "run", "budget.generations=4")


@pytest.mark.parametrize("form", [nx.Graph, nx.to_pandas_adjacency, nx.to_scipy_sparse_array])
def test_a_graph_keeps_its_order_and_its_lone_vertices(form):
    graph = nx.Graph()
    graph.add_nodes_from(["alone", "#c", "b, b", "007", (1, 2)])
    graph.add_weighted_edges_from([((1, 2), "#c", 1.5), ("#c", "007", 2), ("007", (1, 2), 4)])
    graph.add_edge("b, b", "007")
    result = run("max_cut", BRIEF, data=form(graph))
    side = [vertex for vertex, bit in zip(graph, result.best["solution"], strict=True) if bit]
    assert result.best["cut"] == nx.cut_size(graph, side, weight="weight") == 7
    if form is not nx.to_scipy_sparse_array:
        assert list(result.to_pandas()) == ["cut", *map(str, graph)]


@pytest.mark.parametrize(
    ("problem", "data", "cause"),
    [
        ("tsp", np.ones((5, 4)), r"^data.npy: shape \(5, 4\) is neither"),
        ("tsp", "cities.csv", "problem.files takes a path"),
        ("max_cut", nx.Graph([(0, 1, {"km": 3})]), "problem.weight names the attribute"),
        ("due_date", np.ones((5, 3)), "a DataFrame"),
        ("custom", POINTS, "needs a built-in problem"),
    ],
)
def test_bad_data_leave_nothing(problem, data, cause):
    with pytest.raises(InputError, match=cause):
        run(problem, BRIEF, "run", data=data)
    assert not Path("run").exists()


@pytest.mark.parametrize(
    "words",
    [
        "problem.cities=30",
        "problem.cities=30 problem.objectives=1 problem.closed=false",
        "problem=diversity problem.items=30 problem.size=5",
        "problem=max_cut problem.vertices=40 problem.edges=90",
    ],
)
def test_a_run_that_starts_from_another_begins_no_worse(search, words):
    first = search(*words.split(), "budget.generations=2")
    again = search(*words.split(), "budget.generations=0", "seed=1", start_from=first)
    assert again.summary["hypervolume"] >= first.summary["hypervolume"]
    assert again.summary["warnings"] == []


@pytest.mark.parametrize("file", ["first/front.parquet", "front.json", "list.json", "one.json"])
def test_starts_from_a_file(search, capsys, file):
    first = search(*SMALL, "budget.generations=20", out="first")
    said(capsys, "export", "first", "--out", "front.json")
    tours = first.front["solution"].to_pylist()
    Path("list.json").write_text(json.dumps(tours))
    Path("one.json").write_text(json.dumps(tours[0]))
    again = search(*SMALL, "budget.generations=0", "seed=1", f"start_from={file}")
    found = again.front["solution"].to_pylist()
    assert all(tour in found for tour in tours[: 1 if file == "one.json" else None])
    Path(file).write_text("[[0, 1, 2]]")
    assert resume(again.path, overrides=["budget.generations=1"]).summary["generations"] == 1
    with pytest.raises(InputError, match=f"{file}: a solution must be 12 numbers"):
        search(*SMALL, f"start_from={file}")


ABC, CDA = list("abc"), list("cda")


@pytest.mark.parametrize(
    ("encodings", "labels", "solution", "fitted"),
    [
        ([Permutation(3)] * 2, [ABC, CDA], [0, 1, 2], [2, 0, 1]),
        ([Permutation(3), Permutation(4)], [None] * 2, [2, 0, 1], [2, 0, 1, 3]),
        ([Bits(3)] * 2, [ABC, CDA], [1, 1, 0], [0, 0, 1]),
        ([Subset(3, least=1)] * 2, [ABC, CDA], [0, 1], [2]),
        ([Lists(3, 2)] * 2, [ABC, CDA], [[2, 0], [1]], [[0, 2], [1]]),
        ([Tree(3), Tree(3)], [ABC, ABC[::-1]], [0, 1, 0, 2], [0, 2, 1, 2]),
        ([Integers(2, 3)] * 2, [{"values": ABC}, {"values": CDA}], [0, 2], [2, 0]),
        (
            [Grid(3, 2, 6), Grid(2, 2, 6)],
            [{"rows": ABC}, {"rows": list("ca")}],
            [[0, 1], [2, 3], [4, 5]],
            [[4, 5], [0, 1]],
        ),
        (
            [Variables(x=Bits(3), y=Choice(ABC)), Variables(y=Choice(CDA), x=Bits(2))],
            [None] * 2,
            {"x": [0, 1, 1], "y": "c"},
            {"y": "c", "x": [0, 1]},
        ),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_starts_follow_their_labels_into_a_changed_problem(
    search, encodings, labels, solution, fitted
):
    def problem(at, **options):
        flat = {"batch": False, "compile": False, "labels": labels[at]}
        return define_problem(encodings[at], {"cost": "min"}, lambda _: 0, **flat, **options)

    lone = ["islands=single", "budget.generations=0"]
    first = search(*lone, problem=problem(0, starts=[solution]))
    assert first.best["solution"] == solution  # All tie, and the first stays.
    assert search(*lone, problem=problem(1), start_from=first).best["solution"] == fitted


def test_a_change_of_labels_is_said_and_another_kind_is_refused(search):
    table = pd.DataFrame({"city": NAMES, "x": POINTS[:, 0], "y": POINTS[:, 1]})
    first = run("tsp", BRIEF, data=table[:-1])
    with pytest.warns(UserWarning, match="gained 'a' and lost 'f', 'g'"):
        run("tsp", BRIEF, data=table[2:], start_from=first.path)
    with pytest.raises(InputError, match="another kind"):
        search("problem=max_cut", start_from=first)


def test_a_model_whose_data_changed_is_not_resumed(search):
    limit = [3]
    problem = define_problem(
        Bits(6), {"count": "max"}, lambda x: x.sum(1), lambda x: x.sum(1) - limit[0], compile=False
    )
    first = search("budget.generations=1", problem=problem)
    limit[0] = 2
    with pytest.raises(InputError, match=r"its data have changed.*start_from="):
        resume(first.path, problem, ["budget.generations=2"])
    assert load(first.path).summary == first.summary
    assert search("budget.generations=1", problem=problem, start_from=first).best["count"] == 2


def test_a_result_shows_labels_as_text():
    names = ["<b>", *NAMES[1:]]
    result = run("tsp", BRIEF, data=pd.DataFrame(DISTANCES, names, names))
    (row,) = result.to_pandas().to_numpy().tolist()
    assert row == [result.best["length"], *(names[city] for city in result.best["solution"])]
    page = result._repr_html_()
    assert "&lt;b&gt;" in page and "<b>" not in page and "<img" in page


def test_compare_says_what_the_command_says(search, capsys):
    results = [
        search(*SMALL, f"seed={seed}", f"budget.generations={length}", out=f"all/{length}-{seed}")
        for seed in range(4)
        for length in (0, 30)
    ]
    findings = compare(results, "page")
    assert findings.verdict.startswith("generations=30 is better")
    assert findings.verdict in said(capsys, "compare", "all")
    assert findings.report == Path("page/report.html") and findings.report.exists()
    assert "budgets differ" in findings._repr_html_()
    assert all(len(pd.DataFrame(rows)) for rows in findings.tables.values())
