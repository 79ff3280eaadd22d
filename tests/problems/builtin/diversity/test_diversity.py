import itertools
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy.spatial.distance import pdist, squareform
from support import plain_front, problem_of, solutions, values

from skerry.operators import InputError
from skerry.problems.objectives import flip_maximised

ROWS = np.random.default_rng(0).integers(1, 400, (12, 3)) / 4
DISTANCES = squareform(pdist(ROWS))
NAMES = [f"item {letter}" for letter in "abcdefghijkl"]
ALL = "problem.measures=[sum,min,mean,min_sum,diff]"


def lines(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def diversity(text, *more):
    Path("items").write_text(text)
    return problem_of("problem=diversity", "problem.files=items", *more)


def pair_distances(problem):
    pairs = np.array(list(itertools.combinations(range(problem.encoding.n), 2)), np.int32)
    return problem.evaluate(pairs)[:, 0]


def plain_measures(subset):
    among = DISTANCES[np.ix_(subset, subset)]
    sums, total = among.sum(axis=1), among.sum() / 2
    return [total, squareform(among).min(), total / len(subset), sums.min(), np.ptp(sums)]


PAIRS = [(i, j, DISTANCES[i, j]) for i, j in itertools.combinations(range(12), 2)]
TABLE = lines([["name", *"xyz"], *([name, *row] for name, row in zip(NAMES, ROWS))])
FORMS = {
    "mdplib": "12 4\n" + lines(PAIRS, " "),
    "mdplib from 1, with commas": "12,4\n" + lines((j + 1, i + 1, d) for i, j, d in PAIRS),
    "mdplib with decimal commas": "A title\n12 4\r\n" + lines(PAIRS, "\t").replace(".", ","),
    "matrix": lines(DISTANCES),
    "labelled matrix": lines([["", *NAMES], *([n, *row] for n, row in zip(NAMES, DISTANCES))]),
    "features": TABLE,
    "features below a title": "Survey;;;\n" + TABLE.replace(",", ";").replace(".", ","),
    "bare features": lines(ROWS),
    "features with an index": lines([["", *"xyz"], *([n, *row] for n, row in enumerate(ROWS))]),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_five_measures(form):
    problem = diversity(FORMS[form], "problem.size=4", ALL)
    assert problem.evaluate(np.array([[7, 0, 3, 11]], np.int32))[0] == pytest.approx(
        plain_measures([0, 3, 7, 11])
    )
    assert [each.sense for each in problem.objectives] == ["max"] * 4 + ["min"]


def test_binary_files():
    np.save("features", ROWS)
    np.save("matrix", DISTANCES)
    pq.write_table(pa.table({"x": ROWS[:, 0], "y": ROWS[:, 1], "z": ROWS[:, 2], "who": NAMES}), "t")
    for name in ("features.npy", "matrix.npy", "t"):
        problem = problem_of("problem=diversity", f"problem.files={name}", "problem.size=2")
        assert pair_distances(problem) == pytest.approx(pdist(ROWS))
    assert problem.labels == NAMES


@pytest.mark.parametrize(
    ("metric", "scaling", "rows", "expected"),
    [
        ("manhattan", "none", ROWS, pdist(ROWS, "cityblock")),
        ("cosine", "none", ROWS, pdist(ROWS, "cosine")),
        ("euclidean", "standard", ROWS, pdist(ROWS / ROWS.std(axis=0))),
        ("euclidean", "range", ROWS, pdist(ROWS / np.ptp(ROWS, axis=0))),
        ("hamming", "none", ROWS // 40, 3 * pdist(ROWS // 40, "hamming")),
        ("jaccard", "none", 1 * (ROWS > 50), pdist(ROWS > 50, "jaccard")),
    ],
)
def test_metrics_agree_with_scipy(metric, scaling, rows, expected):
    options = [f"problem.metric={metric}", f"problem.scaling={scaling}", "problem.size=2"]
    assert pair_distances(diversity("a,b,c\n" + lines(rows), *options)) == pytest.approx(expected)


def test_a_column_of_words_is_left_out_with_a_warning():
    with pytest.warns(UserWarning, match="left out 'kind'"):
        problem = diversity("name,x,kind,new\na,1,p,yes\nb,5,p,yes\n", "problem.size=2")
    assert pair_distances(problem) == 4


@pytest.mark.parametrize(
    ("first", "second", "gap"),
    [("$12.50", '"$1,200.00"', 1187.5), ("-£2", "(£5)", 3), ("3 €", "7 €", 4), ("25%", "1", 0.75)],
)
def test_money_and_percentages_are_numbers(first, second, gap):
    assert pair_distances(diversity(f"name,x\na,{first}\nb,{second}\n", "problem.size=2")) == gap


def test_two_currencies_are_refused():
    with pytest.raises(InputError, match=r"3.*amounts in \$ and €"):
        diversity("name,x\na,$1\nb,€2\n", "problem.size=2")


def test_gower_takes_words_and_gaps():
    text = "id,age,colour\na,10,red\nb,30,Red\nc,,blue\nd,50,\n"
    problem = diversity(text, "problem.metric=gower", "problem.size=2")
    assert pair_distances(problem).tolist() == [0.25, 1, 1, 1, 0.5, 0]


@pytest.mark.parametrize(
    ("text", "option", "message"),
    [
        (TABLE, "size=1", "from 2 to the 12 items"),
        (TABLE, "size=13", "from 2 to the 12 items"),
        (TABLE, "size=null", "give problem.size"),
        (TABLE + "last,1,,3\n", "size=3", "line 14: column 'y': no value"),
        (TABLE + "last,1,2O,3\n", "size=3", "line 14: expected a number, found '2O'"),
        (TABLE + "item a,1,2,3\n", "size=3", "line 14: 'item a' is already on line 2"),
        (FORMS["mdplib"][:-200].rpartition("\n")[0], "size=3", "ends after 57 of the pairs"),
        (FORMS["mdplib"] + "1 0 5\n", "size=3", "line 68: this pair's distance was"),
        (FORMS["mdplib"].replace("\n0 2 ", "\n0 12 "), "size=3", "line 3: an item must be"),
        ("0,1,2\n1,0,3\n2,4,0\n", "size=2", "from 1 to 2 differs from the way back"),
    ],
)
def test_refusals(text, option, message):
    with pytest.raises(InputError, match=message):
        diversity(text, f"problem.{option}")


@pytest.mark.parametrize(
    "choice",
    [
        "problem.measures=[sum,min]",
        "problem.measures=[min,mean]",
        "problem.measures=min",
        "problem.measures=diff",
        "problem.measures=[min_sum,diff,min]",
        *(f"experiment=subset_{name}" for name in ("nsga2", "spea2", "grasp", "tabu", "vns")),
    ],
)
def test_the_front_is_exact_and_holds_the_required_item(search, choice):
    Path("items").write_text(TABLE)
    overrides = ["problem=diversity", "problem.files=items", "problem.size=5", choice]
    overrides += ["problem.required=['item c']"]
    problem = problem_of(*overrides)
    subsets = np.array([s for s in itertools.combinations(range(12), 5) if 2 in s], np.int32)
    result = search(*overrides, f"budget.generations={40 if 'experiment' in choice else 2}")
    exact = plain_front(flip_maximised(problem.objectives, problem.evaluate(subsets)))
    assert plain_front(flip_maximised(problem.objectives, values(result))) == exact
    assert all(2 in subset for subset in solutions(result))


@pytest.mark.parametrize("size", [2, 6])
def test_duplicated_rows_and_the_extreme_sizes(search, size):
    Path("items").write_text("x,y\n" + "0,0\n3,4\n" * 3)
    result = search(
        "problem=diversity", "problem.files=items", f"problem.size={size}", "budget.generations=1"
    )
    assert values(result).tolist() == [[5, 5] if size == 2 else [45, 0]]


def test_a_large_table_beats_the_greedy_choice_without_a_matrix(search):
    overrides = ["problem=diversity", "problem.items=2500", "problem.size=20"]
    problem = problem_of(*overrides)
    assert problem._space.matrix is None
    greedy = problem.evaluate(
        problem.local_search.farthest_first(True, np.ones(1, np.uint64))[None]
    )
    assert (values(search(*overrides, "budget.generations=3")) > greedy).all(axis=1).any()


def test_small_public_instances_are_solved_exactly(data, search):
    for row in (data / "mdplib/hypervolumes.csv").read_text().splitlines()[1:76:15]:
        name, _, volume, _ = row.split(",")
        result = search(
            "problem=diversity", f"problem.files={data}/mdplib/{name}.txt", "budget.generations=2"
        )
        assert result.summary["hypervolume"] == pytest.approx(float(volume), abs=1e-3)
