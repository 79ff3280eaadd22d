import csv
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from forms import FORMS, FORMULA, MARKUP, ROUTES, STOPS, XY, Weighted
from support import skerry, values

from skerry.islands import resume
from skerry.operators import Choice, Grid, InputError, Lists, Permutation
from skerry.operators.kernels.streams import new_stream
from skerry.tracking.store.folder import RunFolder, front_table
from skerry.tracking.store.solutions import solution_column

SHORT = ["algorithm=nsga2", "budget.generations=3"]


def exported(capsys, run, name):
    assert skerry(capsys, "export", run, "--out", name)[0] == 0
    with Path(name).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file)) if name.endswith("csv") else json.load(file)


@pytest.mark.parametrize("form", FORMS)
def test_a_front_holds_solutions_that_score_its_values(search, capsys, form):
    problem = Weighted(*FORMS[form])
    result = search(*SHORT, problem=problem)
    rows = problem.encoding.admit(result.front["solution"].to_pylist(), "front")
    np.testing.assert_allclose(problem.evaluate(rows), values(result))
    entries = exported(capsys, result.path, "front.json")
    assert (problem.encoding.admit([each["solution"] for each in entries], "file") == rows).all()
    assert result.best["solution"] in [each["solution"] for each in entries]
    table = exported(capsys, result.path, "front.csv")
    assert len(set(map(len, table))) == 1
    assert FORMULA not in {cell for line in table for cell in line}


@pytest.mark.parametrize("form", ["routes", "roster", "subset", "choice", "mixed"])
def test_alternatives(search, capsys, form):
    problem = Weighted(*FORMS[form], objectives=1)
    result = search("alternatives.count=3", "budget.generations=2", problem=problem)
    members = problem.encoding.admit(result.best["solution"], "best")
    assert problem.evaluate(members).max() == pytest.approx(result.best["quality"])
    table = exported(capsys, result.path, "sets.csv")
    assert table[0][:4] == ["quality", "diversity", "set", "member"]
    assert {line[3] for line in table[1:]} == {"1", "2", "3"}
    assert len(exported(capsys, result.path, "sets.json")[0]["labels"]) == 3


@pytest.mark.parametrize("form", ["routes", "roster", "mixed"])
def test_when_nothing_is_feasible(search, capsys, form):
    problem = Weighted(*FORMS[form], violation=1.0)
    result = search(*SHORT, problem=problem)
    closest = RunFolder(result.path).table("least_violating")
    assert len(problem.encoding.admit(closest["solution"].to_pylist(), "closest"))
    assert result.best is None and len(exported(capsys, result.path, "none.csv")) == 1


@pytest.mark.parametrize("form", ["routes", "signed", "mixed", "whole"])
def test_a_resumed_run_ends_as_a_whole_one_does(search, capsys, form):
    problem, options = Weighted(*FORMS[form]), ["algorithm=nsga2", "islands.epoch=2"]
    whole = search(*options, "budget.generations=6", problem=problem, out="runs/whole")
    half = search(*options, "budget.generations=2", problem=problem, out="runs/half")
    resumed = resume(half.path, overrides=["budget.generations=6"], problem=problem)
    assert resumed.front == whole.front
    if form == "mixed":
        assert skerry(capsys, "compare", "runs")[0] == 0


@pytest.fixture
def export_of(search, capsys):
    def export_of(form, solution):
        problem = Weighted(*FORMS[form], objectives=1)
        folder = RunFolder(search(*SHORT, problem=problem).path)
        column = solution_column(problem.encoding, problem.encoding.admit([solution], "given"))
        folder.write_table("front", front_table(column, np.ones((1, 1)), problem.objectives))
        table, (entry,) = (exported(capsys, folder.path, name) for name in ("f.csv", "f.json"))
        return table, entry["labels"]

    return export_of


def test_a_row_for_each_route(export_of):
    table, labels = export_of("routes", [[2, 1], [], [0, 3, 4, 5, 6, 7, 8, 9, 10]])
    assert [line[:5] for line in table] == [
        ["a", "solution", "list", "item_1", "item_2"],
        ["1", "1", "Van", "Ash", f"'{FORMULA}"],
        ["1", "1", f"'{FORMULA}", "", ""],
        ["1", "1", MARKUP, MARKUP, "Birch"],
        ["1", "1", "(left out)", "Yew", ""],
    ]
    assert labels[0] == {"list": "Van", "items": ["Ash", FORMULA]}


def test_a_row_for_each_person(export_of):
    table, labels = export_of("roster", [[1, 0] * 7, [0] * 14, [2] * 14])
    assert [line[2:5] for line in table[:2]] == [["row", "Mon", "Tue"], ["Ann", "early", "off"]]
    assert (labels[0]["row"], labels[0]["values"]["Mon (2)"]) == ("Ann", "off")


def test_variables_and_values_below_zero(export_of):
    solution = {"order": [5, 4, 3, 2, 1, 0], "speed": 1, "links": [0, 1, 1, 2, 2, 3]}
    (headings, line), labels = export_of("whole", solution)
    assert headings[6:9] == ["order.item_6", "speed", "links.from_1"]
    assert line[6:9] == ["0", "1", "0"] and labels == solution
    assert export_of("signed", [-2, 0, 0, 1])[1] == list("accd")


@dataclass
class Pump:
    power: int


@pytest.mark.parametrize(
    ("options", "stored"),
    [
        (["a", None], ["a", None]),
        ([1, 2.5], [1.0, 2.5]),
        ([(1, 2), ()], [[1, 2], []]),
        ([Pump(3), Pump(4)], [{"power": 3}, {"power": 4}]),
        ([min, max], ["min", "max"]),
        ([1, "1", True], ["1", '"1"', "true"]),
        ([1, 1.0], ["1", "1.0"]),
        ([{"a": 1}, {"b": 2}], ['{"a": 1}', '{"b": 2}']),
        ([{}], ["{}"]),
        ([2**70, float("inf")], [str(2**70), '"inf"']),
    ],
    ids=str,
)
def test_any_options_are_stored(options, stored):
    choice = Choice(options)
    assert solution_column(choice, np.arange(len(options))[:, None]).to_pylist() == stored
    assert choice.admit(choice.written, "best").ravel().tolist() == list(range(len(options)))


@pytest.mark.parametrize("form", [form for form in FORMS if form not in ("choice", "mixed")])
def test_a_column_holds_the_plain_form(form):
    encoding = FORMS[form][0]
    rows = encoding.random(30, new_stream(0))
    column = solution_column(encoding, rows)
    assert column.to_pylist() == [encoding.plain(row) for row in rows]
    assert solution_column(encoding, rows[:0]).type == column.type


@pytest.mark.parametrize(
    ("encoding", "labels", "drawing", "cause"),
    [
        (Lists(12, 3), {"list": "abc"}, None, "Did you mean lists"),
        (Lists(12, 3), {"lists": STOPS}, None, "3 names, one for each list, not 12"),
        (Grid(2, 6, 2), STOPS, None, "a dict with any of rows, columns, values"),
        (FORMS["whole"][0], STOPS, None, "a dict by variable name"),
        (FORMS["whole"][0], None, ROUTES, "a dict by variable name"),
        (Permutation(12), None, ROUTES, "routes need Lists"),
        (Lists(12, 3), None, ROUTES | {"depot": 0}, r"depot, .* \(2,\) or \(3, 2\)"),
        (Lists(12, 3), None, {"kind": "schedule", "durations": -XY[:, 0]}, "at least 0"),
    ],
)
def test_wrong_labels_and_drawings_are_refused(encoding, labels, drawing, cause):
    with pytest.raises(InputError, match=cause):
        Weighted(encoding, labels, drawing)
