import csv
import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from support import problem_of, skerry, solutions, values

from skerry.islands import resume
from skerry.operators import InputError, Subset, greatest_spread
from skerry.problems import define_problem

PATH = "source,target\na,b\nb,c\nc,d\n"
SETS = [[1, 0, 0, 1], [0, 1, 0, 0], [1, 1, 1, 0]]


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ("problem=max_cut", [1, 6, 0]),
        ("problem=max_cut alternatives.quality=mean", [5 / 3, 6, 0]),
        ("problem=vertex_cover", [3, 8, 2]),
        ("problem=vertex_cover alternatives.penalties=true", [4 + 2, 8 - 3 * 3 * 2, 2]),
        ("problem=max_coverage problem.size=2 alternatives.penalties=true", [-1, 8 - 3 * 4, 1]),
        (
            "problem=max_coverage problem.size=2 alternatives.penalties=true "
            "alternatives.quality=mean",
            [(4 + 3) / 3 - 1, 8 - 3 * 4, 1],
        ),
    ],
)
def test_worked_examples(capsys, overrides, expected):
    Path("g.csv").write_text(PATH)
    Path("s.json").write_text(json.dumps(SETS))
    words = [*overrides.split(), "problem.files=g.csv", "alternatives.count=3", "solution=s.json"]
    scores = json.loads(skerry(capsys, "evaluate", *words)[1])
    assert scores == pytest.approx(dict(zip(("quality", "diversity", "violation"), expected)))


def test_covers_of_a_cube_reach_the_ideal_point(search):
    corners = [(one, one | bit) for one in range(32) for bit in (1, 2, 4, 8, 16) if not one & bit]
    Path("g").write_text("u v\n" + "".join(f"{one} {other}\n" for one, other in corners))
    result = search(
        "problem=vertex_cover", "problem.files=g", "alternatives.count=6", "budget.generations=2"
    )
    assert values(result).tolist() == [[16, greatest_spread(32, 16, 6)]]
    assert solutions(result).shape == (1, 6, 32)


def test_a_users_problem_is_wrapped_and_resumes(search):
    worth = np.arange(8.0)
    problem = define_problem(Subset(8, 2), {"worth": "max"}, lambda items: worth[items].sum(axis=1))
    result = search("alternatives.count=3", "budget.generations=4", problem=problem)
    for (quality, diversity), members in zip(values(result), solutions(result)):
        assert quality == worth[members].sum(axis=1).min()
        assert diversity == sum(len({*a} - {*b}) for a, b in itertools.combinations(members, 2))
    assert values(result).max(axis=0).tolist() == [13, 6]
    assert resume(result.path, problem, ["budget.generations=5"]).summary["generations"] == 5


def test_export_picks_the_most_diverse_set_within_a_percentage(search, capsys):
    result = search(
        "problem.objectives=1", "problem.cities=25", "alternatives.count=4", "budget.generations=2"
    )
    front = values(result)
    assert skerry(capsys, "export", result.path, "--out", "a.csv", "--within", "5%")[0] == 0
    rows = list(csv.DictReader(Path("a.csv").read_text("utf-8-sig").splitlines()))
    assert [row["member"] for row in rows] == ["1", "2", "3", "4"]
    assert float(rows[0]["diversity"]) == front[front[:, 0] <= 1.05 * front[0, 0], 1].max() > 0
    assert sorted(int(rows[3][f"item_{place + 1}"]) for place in range(25)) == list(range(1, 26))


def test_export_says_when_members_repeat(search, capsys):
    result = search(
        "problem.objectives=1", "problem.cities=7", "alternatives.count=3", "budget.generations=2"
    )
    _, said, warned = skerry(capsys, "export", result.path, "--out", "a.csv", "--within", "0")
    assert "Wrote 1 set" in said
    assert "only 1 of the set's 3 members differ" in warned


def test_several_objectives_are_refused():
    with pytest.raises(InputError, match="needs a problem with one objective, not 2"):
        problem_of("alternatives.count=3")
