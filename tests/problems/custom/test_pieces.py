"""Scores in pieces, held against plain Python."""

import functools
import itertools
import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pytest
from scipy.sparse import csr_array, csr_matrix
from support import values

from skerry.islands import RunError
from skerry.operators import (
    Bits,
    Choice,
    Grid,
    InputError,
    Integers,
    Lists,
    Permutation,
    Population,
    Real,
    Subset,
    Tree,
    Variables,
)
from skerry.operators.kernels.streams import new_stream
from skerry.operators.search.annealing.model_annealer import ModelAnnealer
from skerry.problems import Each, Linear, Max, Sum, define_problem
from skerry.problems.custom.problem import CustomProblem
from skerry.problems.problem import Demand

RNG = np.random.default_rng(0)
WEIGHTS = RNG.integers(-9, 10, 12)
MATRIX = RNG.integers(-5, 6, (3, 12)) * (RNG.random((3, 12)) < 0.5)
DISTANCE = RNG.uniform(1, 20, (13, 13))
SIZE = RNG.integers(1, 10, 12)
OVER = [[0, 1, 2], [2, 5], [11, 3, 3, 7], [], [4], [6, 8, 9, 10, 0]]
LIMITS = np.array([3.0, 1, 8, 0, 2, 9])
AMPLE = Demand(math.inf, 1e6, math.inf)
compiled_or_not = pytest.mark.parametrize("compile", [True, False], ids=["compiled", "python"])


def uneven(numbers, k):
    """It depends on each number, on their order, and on k."""
    total = 0.25 * k
    for place, number in enumerate(numbers):
        total += abs(number - place) * (1 + 0.1 * place)
    return total


def length(stops, vehicle):
    way, last = 0.0, 12
    for stop in stops:
        way, last = way + DISTANCE[last, stop], stop
    return (way + DISTANCE[last, 12]) * (1 + 0.1 * vehicle)


def load(items, k):
    return sum(SIZE[item] for item in items)


def dot(weights, numbers):
    return sum(weight * number for weight, number in zip(weights, numbers, strict=True))


def each(function, pieces):
    return [function(piece, k) for k, piece in enumerate(pieces)]


def at(numbers, over):
    return [[numbers[position] for position in piece] for piece in over]


def flags(items):
    return [int(item in items) for item in range(12)]


class Case(NamedTuple):
    """`plain` gives the objectives, of which the second is maximised, and then the rows."""

    encoding: Any
    scores: list
    constraints: dict
    plain: Callable

    def problem(self, compile, count=2):
        senses = dict([("a", "min"), ("b", "max")][:count])
        scores = self.scores[:count]
        return define_problem(self.encoding, senses, scores, self.constraints, compile=compile)

    def expected(self, row):
        return self.plain(self.encoding.plain(row))


def positions(encoding, seen=list):
    def plain(solution):
        numbers = seen(solution)
        pieces, linear = each(uneven, at(numbers, OVER)), dot(WEIGHTS, numbers)
        rows = [dot(row, numbers) for row in MATRIX]
        return [
            2 * sum(pieces) - linear / 4 + 7,
            5 - max(pieces) * linear,
            *(piece - limit for piece, limit in zip(pieces, LIMITS)),
            *(row - bound for row, bound in zip(rows, [1, 2, 3])),
            *(factor - row * sum(pieces) for row, factor in zip(rows, [4, 5, 6])),
        ]

    total, linear = Sum(uneven, over=OVER), Linear(WEIGHTS)
    constraints = {
        "each": Each(uneven, over=OVER) - LIMITS,
        "dense": Linear(MATRIX.tolist()) - [1, 2, 3],
        "sparse": np.array([4, 5, 6]) - Linear(csr_array(MATRIX)) * total,
    }
    scores = [2 * total - linear / 4 + 7, 5 - Max(uneven, over=OVER) * linear]
    return Case(encoding, scores, constraints, plain)


def grid():
    cells = [[(0, 0), (2, 3)], [(1, 2), (1, 1), (0, 3)]]

    def plain(rows):
        across, down = each(uneven, rows), each(uneven, zip(*rows))
        picked = each(uneven, [[rows[r][c] for r, c in piece] for piece in cells])
        linear = dot(WEIGHTS, itertools.chain(*rows))
        return [sum(across) + max(down), linear - sum(picked), *(d - 3 for d in down), rows[1][2]]

    scores = [
        Sum(uneven, over="rows") + Max(uneven, over="columns"),
        Linear(WEIGHTS.reshape(3, 4)) - Sum(uneven, over=cells),
    ]
    constraints = {"down": Each(uneven, over="columns") - 3, "whole": lambda rows: rows[1, 2]}
    return Case(Grid(3, 4, 3), scores, constraints, plain)


def lists(capacity, equal=False, **options):
    score = length if options.get("ordered", True) else load

    def plain(routes):
        lengths, loads = each(score, routes), each(load, routes)
        excess = [carried - room for carried, room in zip(loads, capacity)]
        lacking = [-amount for amount in excess] * equal
        return [sum(lengths) + 2 * max(lengths), sum(loads) * max(loads), *excess, *lacking]

    constraints = {"most": Each(load) - capacity}
    constraints |= {"least": capacity - Each(load)} if equal else {}
    scores = [Sum(score) + 2 * Max(score), Sum(load) * Max(load)]
    return Case(Lists(12, len(capacity), **options), scores, constraints, plain)


def lists_beside_a_function():
    def plain(routes):
        return [sum(each(length, routes)), len(routes[0]), len(routes[1]) - len(routes[2])]

    constraints = {"whole": lambda routes: len(routes[1]) - len(routes[2])}
    return Case(Lists(12, 3), [Sum(length), lambda routes: len(routes[0])], constraints, plain)


def variables():
    def plain(x):
        routes, level = each(length, x["routes"]), each(uneven, at(x["level"], OVER))
        return [
            sum(routes) + max(level) * dot(WEIGHTS, flags(x["open"])),
            x["gear"] * x["level"][0] + len(x["open"]),
            *(route - 40 for route in routes),
            *(dot(row, x["count"]) for row in MATRIX),
        ]

    encoding = Variables(
        gear=Choice([2, 3, 5]),
        open=Subset(12, least=2, most=6),
        routes=Lists(12, 3),
        level=Real(12, -1, 2),
        count=Integers(12, low=-2, high=3),
    )
    scores = [
        Sum(length, of="routes") + Max(uneven, over=OVER, of="level") * Linear(WEIGHTS, of="open"),
        lambda x: x.gear * x.level[0] + len(x.open),
    ]
    constraints = {
        "range": Each(length, of="routes") - 40,
        "count": Linear(csr_matrix(MATRIX), of="count"),
    }
    return Case(encoding, scores, constraints, plain)


def tree():
    def plain(ends):
        cable = sum(DISTANCE[a, b] + DISTANCE[b, a] for a, b in zip(ends[::2], ends[1::2]))
        return [cable, list(ends).count(0), list(ends).count(1) - 2]

    scores = [
        lambda links: sum(DISTANCE[a, b] + DISTANCE[b, a] for a, b in links),
        lambda links: (links == 0).sum(),
    ]
    return Case(Tree(9), scores, {"ports": lambda links: (links == 1).sum() - 2}, plain)


def choice():
    scores = [lambda option: (option - 6) ** 2, lambda option: option % 5]
    constraints = {"small": lambda option: option - 11}
    return Case(
        Choice([2, 3, 5, 7, 11, 13]), scores, constraints, lambda o: [(o - 6) ** 2, o % 5, o - 11]
    )


THIRD = int(SIZE.sum()) // 3
TIGHT = [THIRD + 6, THIRD - 6, int(SIZE.sum()) - 2 * THIRD]
CASES = {
    "bits": positions(Bits(12)),
    "integers": positions(Integers(12, low=[-3, 0, 2] * 4, high=[1, 0, 6] * 4)),
    "permutation": positions(Permutation(12)),
    "subset": positions(Subset(12, 5), flags),
    "varying subset": positions(Subset(12, least=0, most=8), flags),
    "real": positions(Real(12, -2, 3)),
    "grid": grid(),
    "lists": lists([40, 25, 15, 10]),
    "unordered lists": lists([40, 25, 15, 10], ordered=False),
    "optional lists": lists([20, 10], optional=True),
    "one optional bin": lists([20], ordered=False, optional=True),
    "tight lists": lists(TIGHT),
    "equal lists": lists(TIGHT, equal=True),
    "lists beside a function": lists_beside_a_function(),
    "variables": variables(),
    "tree": tree(),
    "choice": choice(),
}


@functools.cache
def prepared(name, compile, count):
    return CASES[name].problem(compile, count).prepared(AMPLE)


@compiled_or_not
@pytest.mark.parametrize("name", CASES)
def test_values_equal_plain_python(name, compile):
    case, problem = CASES[name], prepared(name, compile, 2)
    assert problem.compiled == compile
    rows = case.encoding.random(30, new_stream(3))
    expected = np.array([case.expected(row) for row in rows], float)
    assert problem.evaluate(rows) == pytest.approx(expected[:, :2])
    assert problem.violation(rows) == pytest.approx(expected[:, 2:].clip(0).sum(axis=1))
    broken = problem.broken(rows[0]).values()
    amounts = sorted(piece["by"] for constraint in broken for piece in constraint["pieces"])
    assert amounts == pytest.approx(sorted(row for row in expected[0, 2:] if row > 1e-9))


@pytest.fixture
def general_search(monkeypatch):
    """Without a search for a detected structure, every move goes through the evaluator."""
    every = CustomProblem.strategies
    monkeypatch.setattr(CustomProblem, "strategies", lambda *given: every(*given)[-1:])


HOT = -1.0


def kept_values(search, problem, monkeypatch):
    """Each solution at which a stretch of hot moves ended, and the values kept for it."""
    seen, original = [], ModelAnnealer.anneal

    def hot(self, start, coldness, goal, context):
        annealed = original(self, start, np.full(len(coldness), HOT), goal, context)
        seen.append((annealed.current.solutions[0], self.evaluator.nodes["value"].copy()))
        return annealed

    monkeypatch.setattr(ModelAnnealer, "anneal", hot)
    search(f"budget.evaluations={40_000 if problem.compiled else 3000}", problem=problem)
    assert len({row.tobytes() for row, _ in seen}) > 1
    return seen


WHOLE = {"grid", "lists beside a function", "variables", "tree", "choice"}


@pytest.mark.usefixtures("general_search")
@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize(
    ("name", "compile"),
    [(name, True) for name in CASES] + [(name, False) for name in CASES if name not in WHOLE],
)
def test_the_kept_value_equals_a_fresh_evaluation(search, monkeypatch, name, compile, count):
    """A function of the whole solution that runs in Python is scored afresh, so keeps nothing."""
    for row, kept in kept_values(search, prepared(name, compile, count), monkeypatch):
        first, second, *rows = CASES[name].expected(row)
        fresh = [first, -second][:count] + rows
        assert list(kept[: len(fresh)]) == pytest.approx(fresh, rel=1e-9, abs=1e-7)


@pytest.mark.usefixtures("general_search")
@pytest.mark.parametrize("form", ["Sum", "Linear"])
def test_a_long_sum_does_not_drift_when_a_huge_term_comes_and_goes(search, monkeypatch, form):
    weights = np.random.default_rng(1).uniform(0, 1, 300)
    weights[0] = 1e15

    def term(bit, k):
        return weights[k] * bit[0]

    total = Sum(term, over=np.arange(300)[:, None]) if form == "Sum" else Linear(weights)
    problem = define_problem(Bits(300), {"a": "min"}, total, compile=True).prepared(AMPLE)
    seen, original = [], ModelAnnealer.anneal

    def from_the_huge_term(self, start, coldness, goal, context):
        rows = start.solutions.copy()
        rows[0, 0] = 1
        start = Population(rows, problem.evaluate(rows), np.zeros(1))
        annealed = original(self, start, np.full(len(coldness), HOT), goal, context)
        seen.append((annealed.current.solutions[0], float(self.evaluator.nodes["value"][0])))
        return annealed

    monkeypatch.setattr(ModelAnnealer, "anneal", from_the_huge_term)
    search("budget.evaluations=1000000", problem=problem)
    assert any(row[0] == 0 for row, _ in seen)
    for row, kept in seen:
        assert kept == pytest.approx(math.fsum(weights[row == 1]), rel=1e-9)


def test_a_sum_of_many_expressions():
    total = sum(Linear(WEIGHTS * k) for k in range(2000))
    rows = Bits(12).random(4, new_stream(0))
    scores = define_problem(Bits(12), {"a": "min"}, total).evaluate(rows)
    assert scores[:, 0].tolist() == [dot(WEIGHTS, row) * sum(range(2000)) for row in rows]


NAMED = Variables(order=Permutation(12), gear=Choice(["a", "b"]))
MISTAKES = {
    "piece 1 has the position 12, outside 0 to 11": (Bits(12), lambda: Sum(uneven, [[0], [12]])),
    "piece 0 has the position -1": (Bits(12), lambda: Sum(uneven, [[-1]])),
    "position [3, 0], outside 0 to [2, 3]": (Grid(3, 4, 2), lambda: Sum(uneven, [[(3, 0)]])),
    "positions must be whole numbers": (Bits(12), lambda: Sum(uneven, [[0.5]])),
    "must be a list of lists of positions": (Bits(12), lambda: Sum(uneven, [0, 1])),
    "over= has no pieces": (Bits(12), lambda: Max(uneven, [])),
    "needs over=": (Bits(12), lambda: Sum(uneven)),
    "over='rows' needs a Grid": (Bits(12), lambda: Sum(uneven, "rows")),
    'must be "rows" or "columns"': (Grid(3, 4, 2), lambda: Sum(uneven, "cols")),
    "leave out over=": (Lists(12, 3), lambda: Sum(length, OVER)),
    "must take two arguments, (values, k)": (Lists(12, 3), lambda: Sum(lambda stops: 0)),
    "Sum needs a function, not int": (Bits(12), lambda: Sum(3, OVER)),
    "one number for a piece, not shape (2,)": (Lists(12, 3), lambda: Sum(lambda v, k: [1, 2])),
    "one number for a piece, not None": (Lists(12, 3), lambda: Sum(lambda v, k: None)),
    "Each is for constraints": (Lists(12, 3), lambda: Each(length)),
    "gives 3 values for 1 objective": (Bits(12), lambda: Linear(MATRIX)),
    "lists 2 scores for 1 objectives": (Bits(12), lambda: [Linear(WEIGHTS)] * 2),
    "cannot combine 3 values with 2": (Lists(12, 3), lambda: Each(load) - [1, 2]),
    "has 12 weights in a row, for 11 positions": (Bits(11), lambda: Linear(WEIGHTS)),
    "a weight that is not finite": (Bits(2), lambda: Linear([1, math.nan])),
    "numbers of a regular shape": (Bits(2), lambda: Linear([[1, 2], [3]])),
    "needs numbers or a Subset, not Lists": (Lists(12, 3), lambda: Linear(WEIGHTS)),
    "a Tree has no positions": (Tree(5), lambda: Sum(uneven, [[0]])),
    "a Choice has no pieces": (NAMED, lambda: Sum(uneven, [[0]], of="gear")),
    "needs of=": (NAMED, lambda: Linear(WEIGHTS)),
    "of='ordre', which is no variable": (NAMED, lambda: Linear(WEIGHTS, of="ordre")),
    "the encoding is not Variables": (Bits(12), lambda: Linear(WEIGHTS, of="order")),
    "write a <= b as a - b": (Bits(12), lambda: Linear(WEIGHTS) <= 3),
    "divided only by numbers other than 0": (Bits(12), lambda: Linear(WEIGHTS) / 0),
    "A plain function must stand by itself": (Bits(12), lambda: Linear(WEIGHTS) + sum),
    "a flat list of finite numbers": (Bits(12), lambda: Linear(WEIGHTS) + math.inf),
}


@pytest.mark.parametrize("cause", MISTAKES)
def test_a_mistake_is_refused_before_the_search(cause):
    encoding, score = MISTAKES[cause]
    with pytest.raises(InputError, match=re.escape(cause)):
        define_problem(encoding, {"a": "min"}, score()).prepared(AMPLE)


def test_a_mistake_in_a_constraint_names_it():
    with pytest.raises(InputError, match=r"violation 'cover': Each\(uneven\): piece 0"):
        define_problem(Bits(12), {"a": "min"}, Linear(WEIGHTS), {"cover": Each(uneven, [[12]])})
    with pytest.raises(InputError, match="a dict that names them"):
        define_problem(Bits(12), {"a": "min"}, Linear(WEIGHTS), [Linear(WEIGHTS)])


@compiled_or_not
@pytest.mark.parametrize("encoding", [Bits(24), Lists(24, 4)], ids=["bits", "lists"])
def test_a_piece_that_raises_in_the_search_shows_the_line_and_the_solution(
    search, encoding, compile
):
    """Only the search, and no random sample, gets as far as the end of the table."""
    table, bits = -(np.arange(23.0) ** 2), isinstance(encoding, Bits)

    def crowded(items, k):
        return table[items.sum() if bits else len(items)]

    score = Sum(crowded, over=[range(24)] if bits else None)
    problem = define_problem(encoding, {"a": "min"}, score, compile=compile)
    problem.prepared(AMPLE)
    with pytest.raises(RunError) as raised:
        search("budget.evaluations=50000", problem=problem)
    message = str(raised.value)
    assert "return table[items.sum()" in message and "IndexError" in message
    solution = eval(re.search(r"Sum\(crowded\) raised on the solution (\[.*\])", message)[1])
    assert (sum(solution) if bits else max(map(len, solution))) >= 23


def all_lists(n, count, ordered=True, optional=False):
    for homes in itertools.product(range(count + optional), repeat=n):
        shares = [[item for item in range(n) if homes[item] == k] for k in range(count)]
        yield from itertools.product(*map(itertools.permutations, shares)) if ordered else [shares]


def optimum_cases():
    """An encoding, a score, constraints, all solutions, and their cost: None if infeasible."""
    room, exact = [16, 12, 8], [int(SIZE[:3].sum()), int(SIZE[3:5].sum()), int(SIZE[5])]
    cube, total = list(itertools.product((0, 1), repeat=12)), Sum(uneven, over=OVER)

    def within(routes, limits):
        return all(carried <= limit for carried, limit in zip(each(load, routes), limits))

    def routed(limits, prize=0):
        def cost(routes):
            if within(routes, limits):
                return sum(each(length, routes)) - prize * sum(each(load, routes))

        return cost

    def packed(numbers):
        if all(dot(row, numbers) <= 1 for row in MATRIX):
            return sum(each(uneven, at(numbers, OVER))) + dot(WEIGHTS, numbers)

    def rostered(cells):
        rows = [cells[:4], cells[4:8], cells[8:]]
        if all(sum(column) == 2 for column in zip(*rows)):
            return max(each(uneven, rows)) + dot(WEIGHTS, cells) / 10

    packing = total + Linear(WEIGHTS), {"rows": Linear(MATRIX) - 1}
    subsets = [cells for cells in cube if 2 <= sum(cells) <= 4]
    on_duty = Each(lambda column, day: column.sum(), over="columns")
    pairs = [[k, k + 1] for k in range(6)]
    return {
        "bits": (Bits(12), *packing, cube, packed),
        "subset": (Subset(12, 4), *packing, [s for s in subsets if sum(s) == 4], packed),
        "varying subset": (Subset(12, least=2, most=4), *packing, subsets, packed),
        "integers": (
            Integers(5, low=-2, high=2),
            Sum(uneven, over=pairs[:4]) * Linear(WEIGHTS[:5]),
            None,
            itertools.product(range(-2, 3), repeat=5),
            lambda x: sum(each(uneven, at(x, pairs[:4]))) * dot(WEIGHTS[:5], x),
        ),
        "max on a permutation": (
            Permutation(7),
            Max(length, over=pairs),
            None,
            itertools.permutations(range(7)),
            lambda order: max(each(length, at(order, pairs))),
        ),
        "grid with equalities": (
            Grid(3, 4, 2),
            Max(uneven, over="rows") + Linear(WEIGHTS) / 10,
            {"most": on_duty - 2, "least": 2 - on_duty},
            cube,
            rostered,
        ),
        "lists that differ": (
            Lists(6, 3),
            Sum(length),
            Each(load) - np.add(room, 3),
            all_lists(6, 3),
            routed(np.add(room, 3)),
        ),
        "a tight fleet": (
            Lists(6, 3),
            Sum(length),
            Each(load) - exact,
            all_lists(6, 3),
            routed(exact),
        ),
        "lists with equalities": (
            Lists(6, 3),
            Sum(length),
            {"most": Each(load) - exact, "least": exact - Each(load)},
            all_lists(6, 3),
            routed(exact),
        ),
        "max on lists": (
            Lists(6, 3),
            Max(length),
            None,
            all_lists(6, 3),
            lambda routes: max(each(length, routes)),
        ),
        "max on unordered lists": (
            Lists(8, 3, ordered=False),
            Max(load),
            None,
            all_lists(8, 3, ordered=False),
            lambda bins: max(each(load, bins)),
        ),
        "optional items": (
            Lists(6, 2, optional=True),
            Sum(length) - 3 * Sum(load),
            Each(load) - room[1:],
            all_lists(6, 2, optional=True),
            routed(room[1:], prize=3),
        ),
    }


@compiled_or_not
@pytest.mark.parametrize("name", optimum_cases())
def test_the_default_search_finds_the_enumerated_optimum(search, name, compile):
    encoding, score, constraints, solutions, plain = optimum_cases()[name]
    best = min(cost for cost in map(plain, solutions) if cost is not None)
    problem = define_problem(encoding, {"a": "min"}, score, constraints, compile=compile)
    result = search(f"budget.evaluations={50_000 if compile else 5000}", problem=problem)
    assert values(result).ravel().tolist() == [pytest.approx(best)]
