"""What ordinary functions get and return."""

import warnings
from collections import namedtuple
from pathlib import Path

import numba
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from skerry.operators import Bits, Choice, InputError, Integers, Lists, Real, Variables
from skerry.problems import Sum, define_problem

GA = ["algorithm=ga", "algorithm.population=8", "islands=single", "budget.generations=2"]
LARGE = Integers(2, low=3000, high=3001)
ROWS = np.array([[3000, 3001]], LARGE.dtype)
SENSES = {"cost": "min", "risk": "min"}


@pytest.mark.parametrize(
    ("score", "batch"),
    [
        (lambda x: x[:, 0] ** 3, True),
        (lambda x: x[0] * x[0] * x[0], False),
        (Sum(lambda values, k: (values**3).sum(), over=[[0]]), None),
    ],
)
def test_arithmetic_has_64_bits(score, batch):
    problem = define_problem(LARGE, {"f": "min"}, score, batch=batch)
    assert problem.evaluate(ROWS).tolist() == [[2.7e10]]


@pytest.mark.parametrize("role", ["violation", "repair", "local_search"])
def test_every_other_function_has_64_bits_too(search, role):
    cubes = set()

    def function(x, *rng):
        cubes.update((x**3).ravel().tolist())
        return x if rng else np.zeros(len(x))

    search(*GA, problem=define_problem(LARGE, {"f": "min"}, lambda x: x[:, 0], **{role: function}))
    assert cubes == {3000**3, 3001**3}


def test_numba_gets_32_bits_only_where_it_declares_them():
    lazy = numba.njit(lambda x: x[0, 0] * 0.0 + x.itemsize)
    assert lazy(ROWS.astype(np.int32)) == 4
    assert define_problem(LARGE, {"f": "min"}, lambda x: [lazy(x)]).evaluate(ROWS) == 8
    declared = numba.njit("int32(int32[:])")(lambda x: x[1])
    assert define_problem(LARGE, {"f": "min"}, declared, batch=False).evaluate(ROWS) == 3001
    wrapped = define_problem(LARGE, {"f": "min"}, lambda x: declared(x) + 1, batch=False)
    with pytest.warns(UserWarning, match="gets int32 arrays"):
        assert wrapped.evaluate(ROWS) == 3002


def backwards(x):
    return {"risk": x[..., 1], "cost": x[..., 0]}


@pytest.mark.parametrize(
    ("function", "batch"),
    [
        (backwards, True),
        (backwards, False),
        (lambda x: pd.DataFrame(backwards(x)), True),
        (lambda x: pd.DataFrame(backwards(x)).rename(columns=str.title), True),
        (lambda x: pd.DataFrame(backwards(x)).to_records(index=False), True),
        (lambda x: pd.DataFrame(backwards(x[None])), False),
        (lambda x: pa.table(backwards(x)), True),
        (lambda x: [backwards(row) for row in x], True),
        (lambda x: pd.Series(backwards(x)), False),
        (lambda x: namedtuple("Score", "risk cost")(x[1], x[0]), False),
        (pd.DataFrame, True),
    ],
)
def test_values_are_matched_to_objectives_by_name(function, batch):
    rows = np.array([[1, 2], [3, 4], [5, 6]], np.int32)
    with warnings.catch_warnings(action="error"):
        values = define_problem(Integers(2, 9), SENSES, function, batch=batch).evaluate(rows)
    assert values.tolist() == rows.tolist()


@pytest.mark.parametrize(
    ("columns", "values", "doubt"),
    [
        (["a", "b"], [0, 1], "'a' as 'cost', 'b' as 'risk'"),
        (["risk", "price"], [1, 0], "'price' as 'cost'"),
        (["note", "risk", "cost"], [2, 1], "'note' beside the objectives"),
    ],
)
def test_a_column_that_is_guessed_or_left_out_is_named(columns, values, doubt):
    table = pd.DataFrame([range(len(columns))], columns=columns)
    with pytest.warns(UserWarning, match=doubt):
        assert define_problem(LARGE, SENSES, lambda x: table).evaluate(ROWS).tolist() == [values]


def test_a_missing_objective_and_sorted_rows_are_named():
    problem = define_problem(LARGE, SENSES, lambda x: {"cost": 1, "rsk": 2}, batch=False)
    with pytest.raises(InputError, match="nothing for the objective 'risk'"):
        problem.evaluate(ROWS)
    problem = define_problem(Bits(1), {"f": "min"}, lambda x: pd.Series(x[:, 0]).sort_values())
    with pytest.warns(UserWarning, match="index is out of order"):
        problem.evaluate(np.array([[1], [0]], np.int32))


@pytest.mark.parametrize("where", ["evaluate", "violation", "piece", "near the best"])
def test_noise_is_noticed(search, where):
    rng = np.random.default_rng(0)
    functions = {
        "evaluate": [lambda x: x.sum() + rng.random()],
        "violation": [lambda x: x.sum(), lambda x: rng.random()],
        "piece": [Sum(lambda values, k: rng.random(), over=[[0], [1]])],
        "near the best": [lambda x: x.sum() + (x.sum() < 2) * rng.random()],
    }
    problem = define_problem(Bits(14), {"f": "min"}, *functions[where], batch=False, compile=False)
    with pytest.warns(UserWarning, match="nothing repeats, and the best value is probably luck"):
        result = search(*GA, "budget.generations=60", problem=problem)
    assert sum("probably luck" in text for text in result.summary["warnings"]) == 1


def test_rounding_is_not_noise(search):
    rng = np.random.default_rng(0)
    problem = define_problem(Real(30), {"f": "min"}, lambda x: rng.permuted(x, axis=1).sum(axis=1))
    assert search(*GA, problem=problem).summary["warnings"] == []


@pytest.mark.parametrize(
    ("encoding", "score"),
    [
        (Bits(6), lambda x: (x.sum(), -x.sum())),
        (Lists(5, 2), lambda lists: (len(lists[0]), len(lists[1]))),
        (
            Variables(kind=Choice(["a", 2, None]), solution=Integers(1, 5)),
            lambda v: (v.solution[0], -v.solution[0]),
        ),
    ],
)
def test_starts_may_be_a_result_or_its_front(search, encoding, score):
    def problem(starts=None):
        return define_problem(encoding, SENSES, score, batch=False, starts=starts)

    result = search(*GA, problem=problem())
    front = result.front
    points = front.select(["cost", "risk"]).to_pandas().to_numpy().tolist()
    assert len(points) > 1
    for starts in (result, front, front.to_pandas(), front["solution"], front.to_pylist()):
        assert problem().evaluate(problem(starts).starting_solutions()).tolist() == points
    (best,) = problem(result.best).starting_solutions()
    assert encoding.plain(best) == result.best["solution"]


def test_a_run_with_nothing_feasible_says_so_when_exported_or_started_from(search, capsys):
    from skerry.islands.cli.main import main

    problem = define_problem(Bits(3), {"f": "min"}, lambda x: x.sum(1), lambda x: x.sum(1) + 1)
    result = search(*GA, problem=problem)
    assert main(["export", str(result.path), "--out", "front.csv"]) == 0
    assert "nothing feasible. The closest solutions are in" in capsys.readouterr().err
    assert main(["export", str(result.path), "--out", "closest.csv", "--closest"]) == 0
    header, row = (line.split(",") for line in Path("closest.csv").read_text("utf-8-sig").split())
    assert (header[:2], row[:2]) == (["f", "violation"], ["0", "1"])
    assert main(["export", str(search(*GA).path), "--out", "none.csv", "--closest"]) == 2
    with pytest.warns(UserWarning, match="starts: that run found nothing feasible"):
        define_problem(Bits(3), {"f": "min"}, lambda x: x.sum(1), starts=result)
