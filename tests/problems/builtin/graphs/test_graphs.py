import csv
import itertools
from pathlib import Path

import numpy as np
import pytest
from support import problem_of

from skerry.operators import InputError
from skerry.operators.kernels.streams import new_stream
from skerry.problems.builtin.graphs.reading import read_graph
from skerry.problems.files.text import Source

EDGES = [(1, 2), (1, 3), (2, 3), (3, 4), (4, 5), (2, 6)]


def each(pattern, edges=EDGES):
    return "".join(pattern.format(*edge) + "\n" for edge in edges)


def read(content):
    Path("graph").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_graph(Source(Path("graph")))


TWICE = [*EDGES, *((v, u) for u, v in EDGES), (3, 3)]
FORMS = {
    "G-set": "7 6\n" + each("{} {} 1"),
    "G-set without weights": "7 6\r\n" + each("{} {}"),
    "DIMACS": "c hello\np edge 7 6\n" + each("e {} {}"),
    "DIMACS, twice and with a loop": "p col 7 13\n" + each("e {} {}", TWICE),
    "DIMACS binary": b"11\np edge 7 6\n" + bytes([0, 0x80, 0xC0, 0x20, 0x10, 0x40, 0]),
    "PACE": "p tw 7 6\n" + each("{} {}"),
    "Matrix Market": "%MatrixMarket matrix coordinate pattern symmetric\n% x\n7 7 6\n"
    + each("{1} {0}"),
    "METIS": "% x\n7 6\n2 3\n1 3 6\n1 2 4\n3 5\n4\n2\n\n",
    "METIS with weights": "7 6 11\n9 2 1 3 1\n9 1 1 3 1 6 1\n"
    "9 1 1 2 1 4 1\n9 3 1 5 1\n9 4 1\n9 2 1\n9\n",
    "SNAP": "# Nodes: 6\n# From\tTo\n" + each("{}00\t{}00", TWICE),
    "bare pairs": each("{} {}"),
    "CSV": "source,target\n" + each("town {},town {}"),
    "CSV with weights first": "Roads\nweight;from;to\n" + each("1,0;t{};t{}"),
    "CSV without a header": each("n{},n{},1"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_format_is_recognised(form):
    graph = read(FORMS[form])
    assert (graph.ends + 1).tolist() == sorted(map(list, EDGES))
    assert graph.size == (6 if graph.labels else 7)
    assert (graph.weights == 1).all()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("7 9\n" + each("{} {} 1"), "line 7: the file ends after 6 of the edges"),
        ("7 7\n" + each("{} {} 1") + "1 8 1\n", "line 8: a vertex must be .* from 1 to 7"),
        ("7 7\n" + each("{} {} 1") + "2 1 4\n", "line 8: this edge's weight was 1 before"),
        ("p edge 7 6\n" + each("e {} {}").replace("e 3 4", "e 3 x"), "line 5: expected a number"),
        ("p edge 99999999999 6\n", "line 1: the number of vertices must be"),
        (FORMS["DIMACS binary"][:-1], "take 7 bytes after the preamble, not 6"),
        ("source,target\na,b\nc,\n", "line 3: an edge needs two vertices"),
    ],
)
def test_refusals(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_spellings_of_vertices():
    with pytest.warns(UserWarning, match="'Oslo' and 'oslo' are taken for two"):
        graph = read("from,to\n7,Oslo\n#tag,7.0\n# a remark\n007,oslo\n")
    assert graph.labels == ["7", "Oslo", "#tag", "007", "oslo"]


def test_objectives_and_violations():
    Path("graph").write_text("7 6\n" + each("{0} {1} -{0}"))
    bits = np.array([[0, 1, 0, 1, 0, 0, 0]], np.int32)

    def scores(*overrides):
        problem = problem_of("problem.files=graph", *overrides)
        return problem.evaluate(bits)[0, 0], problem.violation(bits)[0]

    assert scores("problem=max_cut") == (-12, 0)
    assert scores("problem=max_cut", "problem.complement=true") == (5, 0)
    assert scores("problem=max_coverage", "problem.size=1") == (6, 1)
    assert scores("problem=vertex_cover") == (2, 1)


def test_the_repair_leaves_a_minimal_cover():
    problem, stream = (
        problem_of("problem=vertex_cover", "problem.vertices=40", "problem.edges=200"),
        new_stream(0),
    )
    covers = problem.refine(problem.encoding.random(20, stream), stream)
    assert not problem.violation(covers).any()
    for cover in covers:
        assert problem.violation(cover - np.eye(40, dtype=np.int32)[cover == 1]).all()


def test_a_hidden_cover_of_a_dense_graph(search):
    rng, hidden = np.random.default_rng(0), set(range(0, 120, 6))
    pairs = itertools.combinations(range(120), 2)
    edges = [pair for pair in pairs if rng.random() < 0.4 and not hidden >= set(pair)]
    Path("graph").write_text(each("{} {}", edges))
    result = search("problem=vertex_cover", "problem.files=graph", "budget.generations=1")
    assert result.best["cover"] == 100


COUNTS = {
    "CA-GrQc.txt": (5242, 14_484),
    "homer.col": (561, 1628),  # and a loop
    "queen5_5.col": (25, 160),
    "karate.graph": (34, 78),
    "lesmis.graph": (77, 254),
    "netscience.graph": (1589, 2742),
    "DSJC125.1.col": (125, 736),
    "DSJC125.1.col.b": (125, 736),
}


def declared_counts(path):
    for line in path.read_bytes().splitlines():
        words = line.split()
        if line.startswith(b"p ") or (path.suffix in ("", ".mtx") and line[:1].isdigit()):
            return int(words[-2]), int(words[-1])


def test_every_public_graph(data):
    paths = [path for folder in ("dimacs", "gset", "bhoslib") for path in (data / folder).iterdir()]
    assert len(paths) > 40
    for path in (path for path in paths if path.suffix != ".csv"):
        graph = read_graph(Source(path))
        assert (graph.size, len(graph.ends)) == (COUNTS.get(path.name) or declared_counts(path)), (
            path
        )
        if path.suffix == ".b" and path.with_suffix("").exists():
            assert (graph.ends == read_graph(Source(path.with_suffix(""))).ends).all()


def test_a_best_known_cut(data, search):
    best = next(csv.DictReader((data / "gset/best.csv").read_text().splitlines()))
    overrides = [
        f"problem.files={data}/gset/{best['instance']}",
        f"budget.target={best['best_known']}",
    ]
    assert (
        search("problem=max_cut", *overrides, "budget.generations=15").summary["ended_by"]
        == "target"
    )
