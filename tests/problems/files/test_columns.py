"""No column is dropped or guessed in silence."""

import itertools
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from support import QUIET, problem_of, skerry, summary_of

from skerry.islands.config.building import build_problem
from skerry.islands.config.compose import Composer
from skerry.operators import InputError
from skerry.operators.kernels.streams import new_stream
from skerry.problems.builtin.graphs.reading import read_graph
from skerry.problems.files.text import DoubtfulInput, Source

pytestmark = pytest.mark.filterwarnings("error::skerry.problems.files.text.DoubtfulInput")


def load(problem, text, *keys):
    Path("f.csv").write_text(text)
    return problem_of(f"problem={problem}", "problem.files=f.csv", *(f"problem.{k}" for k in keys))


def edges(text, **options):
    Path("f.csv").write_text(text)
    graph = read_graph(Source(Path("f.csv"), **options), use="signed")
    pairs = zip(graph.ends.tolist(), graph.weights.tolist())
    return {"-".join(graph.labels[end] for end in ends): weight for ends, weight in pairs}


def warns(pattern):
    return pytest.warns(DoubtfulInput, match=pattern)


def test_a_run_says_what_it_read(capsys):
    Path("f.csv").write_text("Pipes\nsource,target,kind,metres\np,q,old,3\nq,r,new,4\nr,p,old,9\n")
    words = ["problem=max_cut", "problem.files=f.csv", "budget.generations=1", "out=run"]
    status, _, errors = skerry(capsys, "run", *words, *QUIET)
    line = (
        "f.csv: 3 vertices and 3 edges; line 1 as a title; line 2 as the header; "
        "'source', 'target' as ends; 'metres' as weights; left out 'kind'"
    )
    assert status == 0 and f"read {line}\n" in errors
    assert summary_of("run")["read"] == [line]


WEIGHTED = {"p-q": 3, "q-r": 4.5, "p-r": 1}


@pytest.mark.parametrize(
    "text",
    [
        "source,target,kind,metres\np,q,old,3\nq,r,new,4.5\np,r,old,1\n",
        "flow,from,to\n3,p,q\n4.5,q,r\n1,p,r\n",
        ",source,target,flow\n0,p,q,3\n1,q,r,4.5\n2,p,r,1\n",
        "p,q,old,3\nq,r,new,4.5\np,r,old,1\n",
        "p q 3 old\nq r 4.5 new\np r 1 old\n",
        "p q {'weight': 3}\nq r {'weight': 4.5}\np r {}\n",
        "p,q,{'kind': 'a, b', 'weight': np.int64(3)}\nq,r,{'weight': 4.5}\np,r,{'kind': 'c'}\n",
        "p q {'km': 3}\nq r {'km': np.float64(4.5)}\np r {'km': 1}\n",
    ],
)
def test_the_one_column_of_numbers_is_the_weight(text):
    assert edges(text) == WEIGHTED


def test_networkx_with_pairs_for_vertices():
    assert edges("(0, 0) (0, 1) {}\n") == {"(0, 0)-(0, 1)": 1}
    with pytest.raises(InputError, match="line 2: expected two vertices"):
        edges("a b {}\nNew York b {}\n")


def test_several_columns_of_numbers_need_a_choice():
    text = "from,to,built,flow\np,q,1990,3\nq,r,1985,4.5\np,r,2001,1\n"
    with warns("'built', 'flow' all hold numbers.*problem.weight"):
        assert set(edges(text).values()) == {1}
    assert edges(text, weight="Flow") == WEIGHTED
    assert set(edges(text, weight="none").values()) == {1}
    with warns("left out 'built'; 'cost' gave the weights"):
        assert edges(text.replace("flow", "cost")) == WEIGHTED
    with pytest.raises(InputError, match=r"no column 'flwo'\. Did you mean flow"):
        edges(text, weight="flwo")


@pytest.mark.parametrize("last", ["p,q,call,1999", "p,r,call,unknown"])
def test_numbers_that_cannot_be_weights_do_not_stop_a_run(last):
    with warns(r"every edge weighs 1, since 'year' cannot be the weights \(line 5"):
        graph = edges(f"from,to,kind,year\np,q,mail,1990\nq,r,mail,1985\np,r,mail,2001\n{last}\n")
    assert graph == dict.fromkeys(WEIGHTED, 1)


def test_extra_columns_of_numbers_without_a_header():
    text = "1 2 3 1990\n2 3 5 1985\n1 3 1 2001\n3 4 2 2002\n"
    with warns("left out column 4; column 3 gave the weights.*problem.weight"):
        assert edges(text) == {"1-2": 3, "2-3": 5, "1-3": 1, "3-4": 2}
    assert edges(text, weight="4")["3-4"] == 2002


@pytest.mark.parametrize(
    "text",
    [
        "a b c d\nb c\nc d\n",
        "0,1,1,0\n1,0,1,1\n1,1,0,1\n0,1,1,0\n",
        ",a,b,c\na,0,1,2\nb,1,0,3\nc,2,3,0\n",
    ],
)
def test_neighbours_and_matrices_are_not_taken_for_edges(text):
    with pytest.raises(InputError, match="expected two vertices and perhaps a weight"):
        edges(text)


def test_a_problem_without_weights_says_that_it_leaves_them_out():
    with warns("left out 'km'; this problem takes no weights"):
        load("vertex_cover", "from,to,km\np,q,3\nq,r,4\n")
    with warns("left out the weights of the edges"):
        load("vertex_cover", "3 2\n1 2 5\n2 3 1\n")
    with warns("left out the weights of the vertices"):
        load("vertex_cover", "p edge 2 1\nn 1 5\ne 1 2\n")


def test_an_edge_without_a_weight():
    with warns("left out 1 edge without a weight in 'km', the first on line 3"):
        assert edges("from,to,km\np,q,3\nq,r,\np,r,2\n") == {"p-q": 3, "p-r": 2}


def test_a_first_line_that_may_be_a_header_is_named():
    text = "buyer,seller\nann,bo\nbo,cy\n"
    with warns(r"line 1 \('buyer', 'seller'\) was read as data.*problem.header"):
        assert len(edges(text)) == 3
    assert len(edges(text, header=False)) == 3
    assert list(edges(text, header=True)) == ["ann-bo", "bo-cy"]
    assert list(edges("7 8\n1 2\n2 3\n", header=True)) == ["1-2", "2-3"]
    assert len(edges("from,to\nann,bo\n", header=False)) == 2


def test_headers_of_numbers_and_rows_of_words():
    times = "part,1,2,3\np,5,9,4\nq,7,2,8\n"
    with warns("line 1 .* was read as data"):
        assert load("makespan", times).labels == ["part", "p", "q"]
    assert load("makespan", times, "header=true").labels == ["p", "q"]
    words, keys = "red,big\nred,small\nblue,big\n", ["size=2", "metric=hamming"]
    with warns("line 1 .* was read as the header"):
        load("diversity", words, *keys)
    assert load("diversity", words, *keys, "header=false").encoding.n == 3


@pytest.mark.parametrize("dates", [("9", "12"), ("2031-05-01", "2031-05-03")])
def test_due_dates_of_single_jobs_get_a_warning(dates):
    text = "job,deadline,processing,earliness,tardiness\nx,{},5,2,1\ny,{},4,3,1\n"
    with warns("left out 'deadline'.*problem.h"):
        load("due_date", text.format(*dates))


@pytest.mark.parametrize(
    ("problem", "text"),
    [
        ("tsp", "name,x,y\nOLE,0,0\nOle,1,1\nUlf,2,0\n"),
        ("max_cut", "from,to\nOLE,Ulf\nOle,Ulf\n"),
        ("linear_ordering", ",OLE,Ole\nOLE,0,1\nOle,2,0\n"),
        ("makespan", "job,OLE,Ole\nx,1,2\n"),
        ("due_date", "job,processing,earliness,tardiness\nOLE,5,2,1\nOle,4,3,1\n"),
        ("assignment", "job,agent,cost,use,capacity\nj,OLE,1,5,6\nj,Ole,2,6,9\n"),
    ],
)
def test_two_spellings_of_a_name(problem, text):
    with warns("'OLE' and 'Ole' are taken for two") as caught:
        load(problem, text)
    assert len(caught) == 1


def quarter_circles(heading, cells):
    text = f"stop,{heading}\n" + "".join(f'{n},"{cell}"\n' for n, cell in zip("pqr", cells))
    return (load("tsp", text).edge_costs.matrix[0, 1:, 0] / 10_007.557).round(4).tolist()


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("lat/lon", ["45, 0", "90, 20", "-45, 0"]),
        ("lng_lat", ["(0, 45)", "(20, 90)", "(0, -45)"]),
        ("lat lon", ["45,0; 0,0", "90,0; 20,5", "-45,0; 0,0"]),
        ("where", ["45.0° N, 0.0° E", "20 W 90 N", "45S 0E"]),
        ("geometry", ["POINT (0 45)", "POINT (20 90)", "POINT (0 -45)"]),
    ],
)
def test_latitude_and_longitude_in_one_cell(heading, cells):
    assert quarter_circles(heading, cells) == [0.5, 1]


def test_the_guessed_order_within_a_cell_is_named():
    with warns(r"first number in 'gps' \(45 on line 2\) was taken as the latitude"):
        assert quarter_circles("gps", ["45.0,0.0", "90.0,20.0", "-45.0,0.0"]) == [0.5, 1]
    with warns("second number in 'gps'"):
        assert quarter_circles("gps", ["120, 45", "20, 90", "120, -45"]) == [0.5, 1]


def test_a_matrix_with_its_names_last_is_not_taken_for_features():
    problem = load("diversity", "q,p,r,km\n3,0,5,p\n0,3,4,q\n4,5,0,r\n", "size=2")
    assert problem.evaluate(np.array([[0, 1], [0, 2]], np.int32))[:, 0].tolist() == [3, 5]


def test_sums_that_are_equal_on_paper_are_equal():
    tenths = [0, 1, 2, 3, 4, 6, 7, 10]
    text = "name,t\n" + "".join(f"n{t},{t}\n" for t in tenths)
    problem = load("diversity", text, "size=3", "metric=gower", "measures=[sum,min,min_sum,diff]")
    subsets = np.array(list(itertools.combinations(range(8), 3)), np.int32)
    low, high = np.diff(np.take(tenths, subsets), axis=1).T
    least = np.minimum(low, high)
    exact = np.column_stack([2 * (low + high), least, low + high, np.maximum(low, high)]) / 10
    assert problem.evaluate(subsets).tolist() == exact.tolist()


ROADS = "source,target,km\np,q,3\nq,r,4\np,r,8\nr,s,2\np,s,6\n"
MATRIX = "town,ada,bro,cis,dal\nada,0,3,5,9\nbro,3,0,4,7\ncis,5,4,0,2\ndal,9,7,2,0\n"
TABLES = [
    ("max_cut", ROADS),
    ("vertex_cover", "from,to\np,q\nq,r\np,r\nr,s\n"),
    ("max_coverage problem.size=1", "from,to\np,q\nq,r\np,r\nr,s\n"),
    ("degree_tree", ROADS),
    ("tsp", ROADS),
    ("tsp", "name,x,y\np,0,0\nq,3,4\nr,5,1\ns,2,7\nt,8,8\n"),
    ("tsp", "name,lat,lon\np,50,8\nq,53,4\nr,55,1\ns,52,7\nt,58,8\n"),
    ("tsp", "name,lat lon\np,50 8\nq,53 4\nr,55 1\ns,52 7\nt,58 8\n"),
    ("tsp", MATRIX),
    ("degree_tree", MATRIX),
    ("linear_ordering", MATRIX.replace("ada,0,3", "ada,0,6")),
    ("diversity problem.size=2", MATRIX),
    ("diversity problem.size=2", "name,mass,span\np,1,2\nq,3,4\nr,5,9\ns,1,7\nt,6,6\n"),
    ("diversity problem.size=2 problem.metric=gower", "name,mass,hue\np,1,red\nq,3,red\nr,5,tan\n"),
    ("due_date", "job,processing,earliness,tardiness\np,5,2,1\nq,4,3,7\nr,2,6,3\n"),
    ("makespan", "job,lathe,mill\np,5,2\nq,4,3\nr,2,6\ns,7,1\n"),
    ("assignment", "job,agent,cost,use,capacity\nj,m,1,5,6\nj,n,2,4,9\nk,m,7,3,6\nk,n,8,2,9\n"),
]
HEADINGS = ["year", "note", "weight", "cost", "id", "name", "time", "z", "due", "to", "Größe"]
FILLINGS = {
    "numbers": "{}1",
    "fractions": "{}.5",
    "words": "w{}",
    "dates": "2031-05-0{}",
    "same": "7",
}


def outcome(config, columns):
    """What can be told of the instance whatever the order of its items, and all that was said."""
    Path("f.csv").write_text("".join(",".join(row) + "\n" for row in zip(*columns)))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            problem = build_problem(config)
        except InputError as error:
            return None, " ".join([str(error), *(str(w.message) for w in caught)]), ""
    solutions = problem.encoding.random(400, new_stream(0))
    scores = np.column_stack([problem.evaluate(solutions), problem.violation(solutions)])
    instance = sorted(problem.labels or []), sorted(set(map(tuple, scores.round(9).tolist())))
    return instance, " ".join(str(w.message) for w in caught), problem.readings[0]


@pytest.mark.parametrize(("problem", "text"), TABLES, ids=lambda text: text[:14])
def test_a_change_of_columns_changes_nothing_or_is_named(problem, text):
    config = Composer().compose([*f"problem={problem}".split(), "problem.files=f.csv"]).values
    original = list(zip(*(line.split(",") for line in text.splitlines())))
    expected, said, _ = outcome(config, original)
    assert expected and not said
    places, headings = st.integers(0, len(original) - 1), st.sampled_from(HEADINGS)

    @settings(max_examples=40, phases=[Phase.generate])
    @given(st.sampled_from(["add", "rename", "reorder"]), st.data())
    def check(change, data):
        columns = list(original)
        if change == "reorder":
            columns = data.draw(st.permutations(columns))
            names = [new[0] for new, old in zip(columns, original) if new != old]
        elif change == "rename":
            at, name = data.draw(places), data.draw(headings)
            columns[at], names = (name, *columns[at][1:]), [name, columns[at][0]]
        else:
            names, filling = [data.draw(headings)], data.draw(st.sampled_from([*FILLINGS.values()]))
            cells = [filling.format(row) for row in range(1, len(columns[0]))]
            columns.insert(data.draw(st.integers(0, len(columns))), (*names, *cells))
        instance, said, reading = outcome(config, columns)
        named = any(repr(name) in said + reading for name in names)
        assert named or (instance == expected and change != "add"), (columns, said, reading)

    check()
