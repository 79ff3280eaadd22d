import csv
import json
from pathlib import Path

import numpy as np
import pytest
from support import load_tsp, skerry

from skerry.operators import InputError
from skerry.operators.kernels.streams import new_stream
from skerry.problems.builtin.tsp import cities

MATRIX = np.array([[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]])
SQUARE = """NAME : square
TYPE : TSP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 0 30
3 40 30
4 40 0
EOF
"""


def load(text, name="a.tsp"):
    Path(name).write_text(text)
    return load_tsp([name])


def test_every_published_optimal_tour_scores_its_optimum(data, capsys):
    with (data / "tsplib/optima.csv").open() as rows:
        optima = {row["name"]: float(row["optimum"]) for row in csv.DictReader(rows)}
    tours = sorted((data / "tsplib").glob("*.opt.tour"))
    assert len(tours) > 20
    for tour in tours:
        name = tour.name.removesuffix(".opt.tour")
        _, out, _ = skerry(
            capsys, "evaluate", f"problem.files={tour.with_name(name)}.tsp", f"solution={tour}"
        )
        assert json.loads(out) == {"length": optima[name], "violation": 0}, name


def test_every_published_instance_reads_or_names_its_fixed_edges(data):
    for path in (data / "tsplib").glob("*.*tsp"):
        if "FIXED_EDGES" in path.read_text():
            with pytest.raises(InputError, match="line 6: FIXED_EDGES_SECTION"):
                load_tsp([path])
        else:
            assert load_tsp([path]).encoding.directed == (path.suffix == ".atsp")


@pytest.mark.parametrize("side", ["UPPER", "LOWER"])
@pytest.mark.parametrize("diagonal", ["_", "_DIAG_"])
@pytest.mark.parametrize("way", ["ROW", "COL"])
def test_every_triangular_format(side, diagonal, way):
    cells = [(a, b) if way == "ROW" else (b, a) for a in range(4) for b in range(4)]
    weights = [
        MATRIX[row, column]
        for row, column in cells
        if (row == column and "DIAG" in diagonal)
        or (row != column and (row < column) == (side == "UPPER"))
    ]
    header = (
        f"DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {side}{diagonal}{way}\n"
    )
    problem = load(header + "EDGE_WEIGHT_SECTION\n" + " ".join(map(str, weights)))
    assert (problem.edge_costs.matrix[:, :, 0] == MATRIX).all()


@pytest.mark.parametrize(
    ("kind", "point", "distance"),
    [
        ("EUC_2D", "1.5 2", 3),
        ("EUC_3D", "2 3 6", 7),
        ("CEIL_2D", "1 1", 2),
        ("MAN_2D", "1.2 -2.4", 4),
        ("MAN_3D", "1 2 3", 6),
        ("MAX_2D", "1 -2.6", 3),
        ("MAX_3D", "1 2 7", 7),
        ("ATT", "30 10", 10),
        ("ATT", "30 11", 11),
        ("GEO", "0 1.30", 167),
        ("XRAY1", "350 2 3", 1000),
        ("XRAY2", "350 2 3", 800),
    ],
)
def test_every_weight_type(kind, point, distance):
    origin = " ".join("0" for _ in point.split())
    problem = load(
        f"DIMENSION: 2\nEDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n1 {origin}\n2 {point}"
    )
    assert problem.evaluate(np.array([[0, 1]], np.int32)) == 2 * distance


def test_large_instances_have_no_matrix_and_the_same_lengths(monkeypatch):
    with_matrix = load_tsp(cities=50, objectives=3)
    monkeypatch.setattr(cities, "_TABULATED_ENTRIES", 0)
    without = load_tsp(cities=50, objectives=3)
    tours = without.encoding.random(9, new_stream(0))
    assert without.edge_costs.matrix.size == 0
    assert (without.evaluate(tours) == with_matrix.evaluate(tours)).all()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("4 40 0\nEOF\n", "", "line 8: .* 4 nodes, .* holds 3; is the file cut short"),
        ("4 40 0\nEOF\n", "4 40", "line 9: expected a node number and 2 coordinates"),
        ("DIMENSION : 4", "DIMENSION : 199999", "199999 nodes"),
        ("DIMENSION : 4", "DIMENSION : 4000000000", "line 3: 4,000,000,000 cities"),
        ("DIMENSION : 4", "DIMENSION : four", "line 3: DIMENSION must be a whole number"),
        ("DIMENSION : 4\n", "", "the header has no DIMENSION"),
        ("0 30", "0 3O", "line 7: expected a number, found '3O'"),
        ("0 30", "0 nan", "line 7: expected a number"),
        ("0 30", "0 1e200", "city 2 has a value"),
        ("3 40", "2 40", "line 8: node 2 is listed twice"),
        ("EUC_2D", "EUC2D", "line 4: .* Did you mean EUC_2D"),
        ("TYPE : TSP", "TYPE : CVRP", "line 2: TYPE CVRP is not supported"),
        ("EOF", "FIXED_EDGES_SECTION\n1 2\n-1", "line 10: FIXED_EDGES_SECTION"),
    ],
)
def test_faults_name_file_line_and_cause(old, new, message):
    with pytest.raises(InputError, match=f"a.tsp.*{message}"):
        load(SQUARE.replace(old, new))


@pytest.mark.parametrize(
    ("solution", "expected"),
    [
        ("[0, 2, 1, 3]", "180"),
        ("TOUR_SECTION\n1 2\n3 4 -1", "140"),
        ("TOUR_SECTION\n1\n2\n2\n4\n-1", "line 4: city 2 is visited twice"),
        ("TOUR_SECTION\n1 2 3 -1", "visits 3 of 4"),
        ("[1, 2, 3, 4]", "each of 0..3 exactly once"),
        ("[0, 1,", "line 1: not JSON"),
    ],
)
def test_evaluate_reads_json_and_tours(solution, expected, capsys):
    load(SQUARE)
    Path("s").write_text(solution)
    status, out, err = skerry(capsys, "evaluate", "problem.files=a.tsp", "solution=s")
    assert expected in out + err
    assert status == (0 if expected.isdigit() else 2)


def test_files_with_different_numbers_of_cities_are_refused():
    load(SQUARE)
    load(SQUARE.replace(": 4", ": 3").replace("4 40 0\n", ""), "b.tsp")
    with pytest.raises(InputError, match=r"b.tsp: has 3 cities, but a.tsp has 4"):
        load_tsp(["a.tsp", "b.tsp"])
