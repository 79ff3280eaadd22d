"""Orderings, schedules, assignments and trees: their files, and their objectives by other means."""

import csv
import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path
from support import QUIET, PlainSetting, problem_of, skerry, values

from skerry.operators import InputError
from skerry.operators.kernels.streams import new_stream
from skerry.problems.builtin.assignments.mutation import Reassign

AMPL = """param n := 3 ;
param m := 3 ;
set Edges := (1,2) (1,3) (2,3) ;
param c := [1,2] 1 [1,3] 2 [2,3] 4 ;
param q := [1,2,1,3] 10 [1,3,1,2] 20
[1,2,2,3] 7 ;
end;"""
PAIRS = "job,agent,cost,use,capacity\nj1,ann,1,5,6\nj1,bo,2,6,9\nj2,ann,3,7,6\nj2,bo,4,8,9\n"
EXAMPLES = [
    ("linear_ordering", "Title\n3\n9 1 2 3 9\n4 5 6 9\n", [2, 0, 1], 5 + 6 + 1, 0),
    ("linear_ordering", ",a,b,c\na,9,1,2\nb,3,9,4\nc,5,6,9\n", [2, 0, 1], 12, 0),
    ("due_date problem.index=2", "2\n1\n1 1 1\n2\n2 1 5\n3 1 5\n", [0, 1], 1 + 2 * 5, 0),
    (
        "due_date problem.h=2",
        "job,tardiness,processing,earliness\nx,5,2,1\ny,5,3,1\n",
        [0, 1],
        3,
        0,
    ),
    ("makespan", "job,a,b\nx,1,2\ny,3,4\nz,5,6\n", [1, 1, 0], 6, 0),
    ("makespan", "2 3\n1 2 3\n4 5 6\n", [2, 2], 9, 0),
    ("makespan", "2 2\n2\n0 7 1 2\n0 4 1 5\n", [1, 0], 4, 0),
    ("assignment", "2 2\n1 3 2\n4 5 7 6 8\n6 9\n", [0, 0], 4, 6),
    ("assignment", PAIRS, [0, 0], 4, 6),
    ("degree_tree problem.max_degree=2", "1 2 3\n4 5\n6\n", [0, 1, 0, 2, 3, 0], 1 + 2 + 4, 1),
    ("degree_tree", "0 0 3 4\n3 5.4 0 1\n", [0, 1, 1, 2, 0, 3], 5 + 1 + 1, 0),
    ("degree_tree", "name,x,y\na,0,0\nb,3,4\nc,3,5.5\n", [0, 1, 1, 2], 6.5, 0),
    ("degree_tree", "from,to,cost\na,b,2\nb,c,3\nc,d,4\na,c,9\n", [0, 1, 1, 2, 2, 3], 9, 0),
    ("quadratic_tree", AMPL, [0, 1, 2, 0], 1 + 2 + 10 + 20, 0),
    ("communication_tree", "3 2 0.5\n0 1 2\n1 2 3\n2\n0 2 10\n1 0 1\n", [0, 1, 1, 2], 52, 0),
]


@pytest.mark.parametrize(("problem", "text", "solution", "value", "violation"), EXAMPLES)
def test_worked_examples(capsys, problem, text, solution, value, violation):
    Path("instance").write_text(text)
    Path("solution").write_text(json.dumps(solution))
    words = [*f"problem={problem}".split(), "problem.files=instance", "solution=solution"]
    status, out, error = skerry(capsys, "evaluate", *words)
    assert (status, error) == (0, "")
    assert list(json.loads(out).values()) == [value, violation]


@pytest.mark.parametrize("h", [0, 0.3, 0.8, 1.5])
def test_the_start_is_the_best_of_all(h):
    problem = problem_of("problem=due_date", "problem.jobs=9", f"problem.h={h}")
    times, early, late, due, _ = problem._jobs
    orders = problem.encoding.random(30, new_stream(0))
    for order, value in zip(orders, problem.evaluate(orders)[:, 0]):
        lateness = np.cumsum(times[order]) + np.arange(due + 1)[:, None] - due
        assert (
            value == np.maximum(-lateness * early[order], lateness * late[order]).sum(axis=1).min()
        )


def test_communication_costs_agree_with_shortest_paths():
    rng = np.random.default_rng(0)
    lengths, demands = rng.integers(1, 50, (2, 8, 8))
    np.save("lengths", lengths + lengths.T)
    np.save("demands", demands)
    problem = problem_of("problem=communication_tree", "problem.files=[lengths.npy,demands.npy]")
    trees = problem.encoding.random(10, new_stream(0))
    for tree, value in zip(trees, problem.evaluate(trees)[:, 0]):
        links = np.zeros((8, 8))
        links[tree[::2], tree[1::2]] = (lengths + lengths.T)[tree[::2], tree[1::2]]
        assert value == (shortest_path(links, directed=False) * demands).sum()


@pytest.mark.parametrize(
    ("problem", "text", "status", "message"),
    [
        ("assignment", "1 2\n1 1\n5 5\n9\n", 3, "nothing feasible"),
        ("degree_tree", "from,to\n" + "hub,a\nhub,b\nhub,c\nhub,d\n", 3, "nothing feasible"),
        ("degree_tree", "from,to\nann,bo\ncy,di\n", 3, "no path joins ann and cy"),
        ("assignment", "1 2\n1 1\n5 5\n", 2, "line 3: the file ends after 0 of the 1 numbers"),
        ("due_date", "2\n1 1 1\n1 -1 1\n", 2, "line 3: -1 is below 0"),
    ],
)
def test_instances_without_a_solution_say_so(capsys, problem, text, status, message):
    Path("instance").write_text(text)
    words = [f"problem={problem}", "problem.files=instance", "budget.generations=1", *QUIET]
    ended, *printed = skerry(capsys, "run", *words)
    assert ended == status
    assert message in "".join(printed)


def test_an_index_beyond_the_file():
    Path("instance").write_text("1\n1\n1 1 1\n")
    with pytest.raises(InputError, match="from 1 to the file's 1, not 2"):
        problem_of("problem=due_date", "problem.files=instance", "problem.index=2")


def test_an_assignment_is_exported_by_name(search, capsys):
    Path("pairs.csv").write_text(PAIRS)
    result = search("problem=assignment", "problem.files=pairs.csv", "budget.generations=1")
    skerry(capsys, "export", result.path, "--out", "best.csv")
    assert Path("best.csv").read_text("utf-8-sig").split() == ["cost,j1,j2", "5,ann,bo"]


def test_reassigned_jobs_go_to_the_cheapest_agent_with_room():
    Path("instance").write_text("3 2\n1 1 2 2 9 9\n5 5 5 5 5 5\n5 5 10\n")
    problem = problem_of("problem=assignment", "problem.files=instance")
    moved = Reassign()(np.full((20, 2), 2, np.int32), PlainSetting(problem=problem))
    assert set(map(tuple, moved)) == set(itertools.permutations((0, 1)))


def test_the_papers_ga_counts_its_local_search(search):
    overrides = ["problem=linear_ordering", "problem.items=6", "experiment=permutation_ga"]
    assert search(*overrides).summary["evaluations"] == 6000
    before, after = (
        search(*overrides, f"budget.generations={count}").summary["evaluations"]
        for count in (49, 50)
    )
    assert before == 50 * 50
    assert 0 < after - before - 50 <= 15  # each swap at most once


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_the_stored_assignments(data):
    rows = [
        row
        for row in rows_of(data / "orlib/gap_values.csv")
        if row["name"][1] in "012" and row["sense"] == "min" and len(row["name"]) == 6
    ]
    assert len(rows) >= 30
    for row in rows:
        problem = problem_of(
            "problem=assignment",
            f"problem.files={data}/orlib/{row['file']}",
            f"problem.index={row['k']}",
        )
        stored = np.loadtxt(data / f"orlib/gap_solutions/{row['name']}_solution.txt", np.int32)[
            None
        ]
        assert problem.evaluate(stored) == float(row["stored_solution_cost"])
        assert not problem.violation(stored)


@pytest.mark.parametrize(
    ("problem", "file", "optimum"),
    [
        ("linear_ordering", "lolib/N-be75eec", 236_464),
        ("due_date", "orlib/sch/sch10.txt", 841),
        ("assignment problem.sense=max", "orlib/gap/gap1.txt", 336),
        ("degree_tree", "trees/dcmst/crd100", 6196),
        ("degree_tree", "trees/dcmst/shrd150", 582),
        ("quadratic_tree", "trees/qmst/n010d033C010c001Q010q001s-3i1.txt", 350),
        ("communication_tree", "trees/ocst_nonstandard/ocstpin0", 1340),
    ],
)
def test_published_optima(data, search, problem, file, optimum):
    overrides = [*f"problem={problem}".split(), f"problem.files={data / file}"]
    assert values(search(*overrides, "budget.generations=2")) == optimum
