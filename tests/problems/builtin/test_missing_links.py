"""Links that are not allowed, and huge costs that stand for "never", against enumeration."""

import itertools
import json
import math
import warnings

import numpy as np
import pyarrow.parquet as pq
import pytest

from skerry.islands import run
from skerry.operators.errors import InputError
from skerry.operators.search.huge_costs import capped, largest_ordinary
from skerry.problems.files.text import DoubtfulInput
from tests.support import plain_front, problem_of, skerry, values

QUICK = ["runtime=inline", "tracking=none", "tracking.plots=false", "islands.count=2"]
NAMES = ["ash", "birch", "cedar", "dale", "elm", "fir", "glen"]
INF = math.inf


def roads(seed, size=7, directed=False):
    """Costs in cents, with a third of the links missing but a ring kept."""
    rng = np.random.default_rng(seed)
    costs = rng.integers(100, 2000, (size, size)) / 100
    costs[rng.random((size, size)) < 0.4] = INF
    ring = rng.permutation(size)
    costs[ring, np.roll(ring, 1)] = costs[np.roll(ring, 1), ring] = 19.37
    costs = costs if directed else np.triu(costs, 1) + np.triu(costs, 1).T
    np.fill_diagonal(costs, 0)
    return costs


def written(path, costs, marker="inf", rows=NAMES, columns=NAMES):
    cells = [[marker if value == INF else repr(value) for value in row] for row in costs.tolist()]
    if rows:
        cells = [["", *columns[: len(cells[0])]], *([n, *row] for n, row in zip(rows, cells))]
    path.write_text("".join(",".join(row) + "\n" for row in cells))
    return path


def listed(path, costs, directed=False):
    pairs = (itertools.permutations if directed else itertools.combinations)(range(len(costs)), 2)
    rows = [f"{NAMES[a]},{NAMES[b]},{costs[a, b]}\n" for a, b in pairs if costs[a, b] < INF]
    path.write_text("from,to,km\n" + "".join(rows))
    return path


def solved(tmp_path, *overrides, generations=3):
    words = [*QUICK, f"budget.generations={generations}", *map(str, overrides)]
    return run(None, words, out=tmp_path / f"run{len(list(tmp_path.glob('run*')))}")


def tours(size):
    return [(0, *rest) for rest in itertools.permutations(range(1, size))]


def length(costs, tour):
    return math.fsum(costs[a, b] for a, b in zip(tour, [*tour[1:], tour[0]]))


def trees(size, limit):
    """By their Prüfer sequences."""
    for sequence in itertools.product(range(size), repeat=size - 2):
        degrees, edges = [1 + sequence.count(vertex) for vertex in range(size)], []
        if max(degrees) <= limit:
            for parent in sequence:
                edges.append((leaf := degrees.index(1), parent))
                degrees[leaf], degrees[parent] = 0, degrees[parent] - 1
            yield [*edges, tuple(vertex for vertex in range(size) if degrees[vertex])]


def routed(costs, demands, edges):
    apart = np.where(np.eye(len(costs)), 0, INF)
    for a, b in edges:
        apart[a, b] = apart[b, a] = costs[a, b]
    for via in range(len(costs)):
        apart = np.minimum(apart, apart[:, via, None] + apart[via])
    return (apart * demands).sum() / 2 if np.isfinite(apart).all() else INF


def matrix_of(problem):
    order = np.argsort(problem.labels)
    pairs = np.array([[[a, b] for b in order] for a in order], np.int32).reshape(-1, 2)
    costs = problem.edge_costs.matrix[pairs[:, 0], pairs[:, 1], 0]
    return np.where(problem._pricing.missing[pairs[:, 0], pairs[:, 1]], INF, costs)


@pytest.mark.parametrize("labels", [NAMES, None], ids=["labelled", "bare"])
@pytest.mark.parametrize("marker", ["", "inf", "Inf", "-", "n/a", "N/A", "-1", "0", "1e30", "no"])
def test_every_marker_gives_the_same_roads(tmp_path, marker, labels):
    for seed in range(4):
        costs = roads(seed)
        path = written(tmp_path / "roads.csv", costs, marker, labels)
        declared = [f"problem.missing='{marker}'"] * (marker in ("-1", "0", "1e30", "no"))
        with warnings.catch_warnings(action="error"):
            problem = problem_of(f"problem.files={path}", *declared)
        assert matrix_of(problem) == pytest.approx(costs.ravel(), abs=1e-9)


def test_a_marker_on_the_diagonal_is_no_label(tmp_path):
    path = tmp_path / "roads.csv"
    path.write_text("-,3,4\n3,-,5\n4,5,-\n")
    assert problem_of(f"problem.files={path}").evaluate(np.array([[0, 1, 2]], np.int32)) == 12


@pytest.mark.parametrize("problem", ["tsp", "degree_tree"])
@pytest.mark.parametrize("marker", ["-1", "0", "1e+30"])
def test_a_likely_marker_gets_a_warning(tmp_path, problem, marker):
    path = written(tmp_path / "roads.csv", roads(1), marker)
    with pytest.warns(DoubtfulInput, match=f"problem.missing={marker[:2]}"):
        problem_of(f"problem={problem}", f"problem.files={path}")


def test_markers_in_tsplib_and_npy(tmp_path):
    costs = np.where(np.isinf(roads(2)), -1, np.rint(roads(2)))
    np.save(tmp_path / "roads.npy", costs)
    (tmp_path / "roads.tsp").write_text(
        "TYPE: TSP\nDIMENSION: 7\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
        f"EDGE_WEIGHT_SECTION\n{' '.join(map(str, costs.astype(int).ravel()))}\nEOF\n"
    )
    for name in ("roads.npy", "roads.tsp"):
        with pytest.warns(DoubtfulInput, match="problem.missing=-1"):
            problem_of(f"problem.files={tmp_path / name}")
        problem = problem_of(f"problem.files={tmp_path / name}", "problem.missing=-1")
        assert matrix_of(problem).tolist() == np.rint(roads(2)).ravel().tolist()


def test_doubts_about_directions_are_told(tmp_path):
    path = tmp_path / "roads.csv"
    path.write_text(",a,b,c\na,0,,4\nb,3,0,5\nc,4,5,0\n")
    with pytest.warns(DoubtfulInput, match="line 2 has an empty cell for a to b"):
        problem_of(f"problem.files={path}")
    path.write_text("from,to,km\nash,elm,1\nelm,ash,2\nelm,fir,3\nfir,ash,4\n")
    with pytest.warns(DoubtfulInput, match="elm to fir on line 4.*one way; problem.directed"):
        one_way = problem_of(f"problem.files={path}")
    assert matrix_of(one_way).tolist() == [0, 1, INF, 2, 0, 3, 4, INF, 0]
    both = problem_of(f"problem.files={path}", "problem.directed=false")
    assert both.evaluate(np.array([[0, 1, 2], [2, 1, 0]], np.int32)).tolist() == [[8], [9]]


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("form", ["", "1e15", "999999999", "list"])
def test_the_shortest_tour_avoids_them(tmp_path, form, directed):
    costs, path = roads(3, directed=directed), tmp_path / "roads.csv"
    _ = listed(path, costs, directed) if form == "list" else written(path, costs, form)
    result = solved(
        tmp_path,
        f"problem.files={path}",
        *["problem.directed=true"] * (form == "list" and directed),
    )
    best = min(length(costs, tour) for tour in tours(7))
    assert values(result)[0, 0] == pytest.approx(best, abs=1e-9)


def test_huge_costs_of_several_sizes_and_one_that_must_be_paid(tmp_path):
    costs = roads(4)
    costs[np.isinf(costs)] = np.where(np.add.outer(range(7), range(7)) % 2, 1e15, 1e12)[
        np.isinf(costs)
    ]
    result = solved(tmp_path, f"problem.files={written(tmp_path / 'sizes.csv', costs)}")
    assert values(result)[0, 0] == pytest.approx(min(length(costs, t) for t in tours(7)), abs=1e-9)
    costs = np.minimum(np.rint(roads(4)), 1e15)
    costs[0, 2:] = costs[2:, 0] = 1e15
    result = solved(tmp_path, f"problem.files={written(tmp_path / 'paid.csv', costs)}")
    assert values(result)[0, 0] == min(length(costs, tour) for tour in tours(7)) > 1e15


@pytest.mark.parametrize("marker", ["", "1e15"])
def test_a_front_has_only_tours_on_roads_that_every_file_has(tmp_path, marker):
    km, toll = roads(5), np.minimum(roads(6), 3.5)
    files = written(tmp_path / "km.csv", km, marker), written(tmp_path / "toll.csv", toll)
    result = solved(tmp_path, f"problem.files=[{files[0]},{files[1]}]", generations=4)
    points = [(length(np.minimum(km, float(marker or INF)), t), length(toll, t)) for t in tours(7)]
    expected = [point for point in plain_front(np.round(points, 6)) if point[0] < 1e15]
    found = np.array(plain_front(np.round(values(result), 6)))
    assert found[found[:, 0] < 1e15] == pytest.approx(np.array(expected))
    assert marker or len(found) == len(expected)
    assert max(result.summary["reference_point"]) < 1000


@pytest.mark.parametrize("marker", ["", "1e15"])
def test_the_cheapest_trees_avoid_them(tmp_path, marker):
    costs = roads(7, 6)
    path = written(tmp_path / "roads.csv", costs, marker)
    best = min(sum(costs[edge] for edge in tree) for tree in trees(6, 2))
    for file in (path, listed(tmp_path / "list.csv", costs)):
        words = ["problem=degree_tree", "problem.max_degree=2", f"problem.files={file}"]
        assert values(solved(tmp_path, *words))[0, 0] == pytest.approx(best, abs=1e-9)
    demands = np.add.outer(range(6), range(6)) % 4 * (1.0 - np.eye(6))
    files = f"problem.files=[{path},{written(tmp_path / 'demands.csv', demands)}]"
    best = min(routed(costs, demands, tree) for tree in trees(6, 6))
    result = solved(tmp_path, "problem=communication_tree", files)
    assert values(result)[0, 0] == pytest.approx(best, abs=1e-9)


@pytest.mark.parametrize("marker", [-1, 1e15])
def test_a_quadratic_tree_avoids_them(tmp_path, marker):
    costs, edges = roads(8, 6), list(itertools.combinations(range(6), 2))
    shared = {(e, f): (e[0] * 7 + f[1] * 3) % 5 + 0.25 for e in edges for f in edges if e != f}
    shared[edges[0], edges[1]] = shared[edges[7], edges[12]] = 1e15
    c = " ".join(
        f"[{a + 1},{b + 1}] {marker if costs[a, b] == INF else costs[a, b]}" for a, b in edges
    )
    q = " ".join(
        f"[{','.join(str(v + 1) for v in e + f)}] {cost}" for (e, f), cost in shared.items()
    )
    path = tmp_path / "tree.dat"
    path.write_text(f"param n := 6;\nparam m := 15;\nparam c := {c};\nparam q := {q};\n")
    best = min(
        sum(costs[edge] for edge in tree) + sum(map(shared.get, itertools.permutations(tree, 2)))
        for tree in ([tuple(sorted(edge)) for edge in tree] for tree in trees(6, 6))
    )
    words = ["problem=quadratic_tree", f"problem.files={path}", "problem.missing=-1"]
    assert values(solved(tmp_path, *words))[0, 0] == pytest.approx(best, abs=1e-9)


def shop(seed):
    rng = np.random.default_rng(seed)
    costs = rng.integers(100, 2000, (7, 3)) / 100
    costs[range(7), costs.argmin(axis=1)] = np.where(np.arange(7) % 3, INF, 1.25)
    return costs, rng.integers(1, 6, (7, 3)), list(itertools.product(range(3), repeat=7))


def loads(table, choice):
    return np.bincount(choice, table[range(len(choice)), choice], 3)


@pytest.mark.parametrize("marker", ["", "-", "-1", "1e15", "rows"])
def test_the_least_makespan_avoids_them(tmp_path, marker):
    times, _, choices = shop(1)
    path = written(tmp_path / "times.csv", times, marker, columns=["saw", "mill", "lathe"])
    if marker == "rows":
        rows = [f"j{j},m{m},{times[j, m]}\n" for j, m in np.argwhere(times < INF)]
        path.write_text("job,machine,hours\n" + "".join(rows))
    if marker == "-1":
        with pytest.raises(InputError, match=r"line 3: .*problem\.missing=-1"):
            problem_of("problem=makespan", f"problem.files={path}")
    result = solved(tmp_path, "problem=makespan", f"problem.files={path}", "problem.missing=-1")
    best = min(loads(times, choice).max() for choice in choices)
    assert values(result)[0, 0] == pytest.approx(best, abs=1e-9)


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("form", ["absent", "n/a,,", "huge cost", "huge use"])
def test_the_best_assignment_avoids_them(tmp_path, form, sense):
    (costs, uses, choices), sign = shop(2), 1 if sense == "min" else -1
    barred = {"huge cost": f"{sign * 1e15},1,9", "huge use": "1,1e15,9"}.get(form, form)
    rows = [
        f"j{j},a{a},{barred if costs[j, a] == INF else f'{costs[j, a]},{uses[j, a]},9'}\n"
        for j, a in np.ndindex(7, 3)
        if costs[j, a] < INF or form != "absent"
    ]
    path = tmp_path / "pairs.csv"
    path.write_text("job,agent,cost,use,capacity\n" + "".join(rows))
    sums = [loads(costs, choice).sum() for choice in choices if loads(uses, choice).max() <= 9]
    best = sign * min(sign * total for total in sums if total < INF)
    result = solved(
        tmp_path, "problem=assignment", f"problem.files={path}", f"problem.sense={sense}"
    )
    assert values(result)[0, 0] == pytest.approx(best, abs=1e-9)


STAR = "from,to,km\nhub,ash,1\nhub,elm,2\nhub,fir,3\n"


@pytest.mark.parametrize(
    ("words", "content", "named"),
    [
        (["problem=tsp"], "from,to,km\nash,elm,1\nelm,fir,2\n", ["ash to fir", "fir to ash"]),
        (["problem=degree_tree"], "from,to,km\nash,elm,1\nfir,oak,2\n", ["ash to fir"]),
        (["problem=degree_tree", "problem.max_degree=2"], STAR, ["links: ash to elm, ash to fir"]),
        (["problem=makespan"], "job,saw,mill\ncut,1,2\nbend,,\nweld,2,3\n", ["bend to "]),
        (
            ["problem=assignment"],
            "job,agent,cost,use,capacity\ncut,ann,1,2,3\nbend,ann,1,2,3\nweld,bo,1,1,9\n",
            ["ann (missing links: cut to bo, bend to bo)"],
        ),
    ],
    ids=["tsp", "apart", "star", "makespan", "assignment"],
)
def test_if_none_avoids_them_the_run_names_them(tmp_path, capsys, words, content, named):
    (path := tmp_path / "links.csv").write_text(content)
    words, out = [*words, f"problem.files={path}"], tmp_path / "run"
    status, output, _ = skerry(capsys, "run", *words, *QUICK, "budget.generations=2", f"out={out}")
    assert status == 3 and any(link in output for link in named), output
    closest = pq.read_table(out / "least_violating.parquet").to_pylist()[0]
    (tmp_path / "closest.json").write_text(json.dumps(closest.pop("solution")))
    _, output, errors = skerry(capsys, "evaluate", *words, f"solution={tmp_path / 'closest.json'}")
    assert json.loads(output) == closest and closest["violation"] == 1
    assert any(link in errors for link in named)


def test_a_tree_with_an_edge_that_the_graph_lacks_is_refused_by_name(tmp_path, capsys):
    (tmp_path / "star.csv").write_text(STAR)
    (tmp_path / "tree.json").write_text("[0, 1, 1, 2, 0, 3]")
    words = f"problem.files={tmp_path / 'star.csv'}", f"solution={tmp_path / 'tree.json'}"
    status, _, errors = skerry(capsys, "evaluate", "problem=degree_tree", *words)
    assert status == 2 and "missing links: ash to elm" in errors


@pytest.mark.parametrize("name", ["makespan", "assignment", "degree_tree"])
def test_huge_costs_leave_the_temperatures_as_missing_links_do(tmp_path, name):
    heats = []
    for marker in ("inf", "99999", "1e15"):
        path, (costs, uses, _) = tmp_path / "costs.csv", shop(3)
        written(path, roads(9) if name == "degree_tree" else costs, marker)
        if name == "assignment":
            rows = [f"{j},{a},{costs[j, a]},{uses[j, a]},9\n" for j, a in np.ndindex(7, 3)]
            path.write_text("job,agent,cost,use,capacity\n" + "".join(rows).replace("inf", marker))
        heats.append(
            problem_of(f"problem={name}", f"problem.files={path}").annealer.temperatures[0]
        )
    assert heats == pytest.approx([heats[0]] * 3, rel=0.3)


def test_lowering_huge_costs_keeps_the_order_of_sums():
    costs = np.array([-2.5, 1, 7.25, 30, 1e9, 1e9 + 11, 1e9 + 40])
    assert largest_ordinary(costs) == 30 and largest_ordinary(costs[:4]) == 30
    assert largest_ordinary(np.array([1e-9, 2000, 3000]), needed=2000) == 3000
    lowered = capped(costs, 30, 3, False)
    picks = np.array(list(itertools.combinations_with_replacement(range(7), 3)))
    orders = (each[picks].sum(axis=1).argsort(kind="stable") for each in (costs, lowered))
    assert lowered.max() < 1000 and np.array_equal(*orders)


def test_columns_that_a_reader_leaves_out_are_named(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("Tolls\nname,note,a,b,c\na,x,0,1,2\nb,y,1,0,3\nc,y,2,3,0\n")
    (line,) = problem_of(f"problem.files={path}").readings
    assert (
        "3 cities; line 1 as a title; line 2 as the header; 'name' as names; left out 'note'"
        in line
    )
    path.write_text("job,agent,cost,cost2,use,capacity,due\nj,a,1,2,1,5,9\n")
    with pytest.warns(DoubtfulInput) as heard:
        problem_of("problem=assignment", f"problem.files={path}")
    assert "left out 'cost2', 'due'" in str(heard[0].message)


def test_the_header_key_settles_a_matrix_with_numbered_rows(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("0,1,2,3\n1,0,5,6\n2,5,0,7\n3,6,7,0\n")
    with pytest.warns(DoubtfulInput, match=r"line 1 .*problem\.header"):
        assert problem_of(f"problem.files={path}").encoding.n == 4
    assert problem_of(f"problem.files={path}", "problem.header=true").labels == ["1", "2", "3"]


def test_a_last_row_that_may_be_cut_short_gets_a_warning(tmp_path):
    (path := tmp_path / "times.csv").write_text("job,saw,mill\ncut,1,2\nbend,3")
    with pytest.warns(DoubtfulInput, match="line 3 alone has empty cells"):
        problem_of("problem=makespan", f"problem.files={path}")
