"""The cases that walk other libraries."""

import itertools
from pathlib import Path

import numba
import numpy as np
import pyarrow.parquet as pq
import pytest
from support import QUIET, epochs, plain_front, skerry, solutions, summary_of, values

from skerry.islands import RunError, load
from skerry.operators import Bits, InputError, Integers, Permutation, Real, Subset, Tour
from skerry.problems import define_problem

WEIGHTS = np.random.default_rng(0).integers(1, 50, (12, 2)) * [1.0, -1.0]
SHORT = "budget.generations=20"


def bits(evaluate=lambda x: x @ WEIGHTS, objectives=None, **options):
    return define_problem(Bits(12), objectives or {"a": "min", "b": "min"}, evaluate, **options)


def test_batched_single_and_compiled_objectives_give_one_front(search):
    @numba.njit
    def compiled(x):
        return (x * WEIGHTS[:, 0]).sum(), (x * WEIGHTS[:, 1]).sum()

    problems = bits(), bits(lambda x: list(x @ WEIGHTS), batch=False), bits(compiled, batch=False)
    first, *others = (search(SHORT, problem=problem).front for problem in problems)
    assert others == [first, first]


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("width", [1, 2, 3])
def test_values_that_are_not_numbers_are_counted_and_never_kept(search, bad, width):
    calls = itertools.count()

    def evaluate(x):
        scores = x @ WEIGHTS[:, [0, 1, 0][:width]]
        scores[(x[:, 0] == 0) | (next(calls) < 2), 0] = bad
        return scores

    with pytest.warns(UserWarning, match="NaN or infinity"):
        result = search(SHORT, problem=bits(evaluate, dict.fromkeys("abc"[:width], "min")))
    assert np.isfinite(values(result)).all()
    assert solutions(result)[:, 0].min() == 1
    assert result.summary["invalid_evaluations"] >= 100


@pytest.mark.parametrize("batch", [True, False])
def test_an_objective_that_raises_shows_where_and_keeps_earlier_results(search, batch):
    def fragile_model(x):
        if (np.atleast_2d(x).sum(axis=1) == 12).any():
            raise ZeroDivisionError("all chosen")
        return x @ WEIGHTS

    with pytest.raises(RunError) as caught:
        search(problem=bits(fragile_model, batch=batch), out="run")
    for part in (f"the solution {[1] * 12}", "in fragile_model", "ZeroDivisionError: all chosen"):
        assert part in str(caught.value)
    assert load("run").summary["status"] == "failed"
    assert len(load("run").front) > 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"evaluate": lambda x: (x @ WEIGHTS).T}, r"shape \(2, 32\) .* expected \(32, 2\)"),
        ({"evaluate": lambda x: (x.sum(), 1)}, "pass batch=False"),
        ({"evaluate": lambda x: x.sum(), "batch": False}, r"shape \(\); expected \(2,\)"),
        ({"evaluate": lambda x: None}, "returned None"),
        ({"violation": lambda x: 0.0}, "violation returned shape"),
        ({"repair": lambda x, rng: x + 1}, "what repair returned: a solution must be zeros"),
    ],
)
def test_wrong_outputs_are_refused_before_the_run(search, options, message):
    with pytest.raises(InputError, match=message):
        search(problem=bits(**options), out="run")
    assert not Path("run").exists()


def test_a_true_or_false_violation_is_doubted():
    with pytest.warns(UserWarning, match="True counts as infeasible"):
        bits(violation=lambda x: x.sum(axis=1) <= 3).violation(np.ones((1, 12), np.int32))


def test_a_function_of_one_solution_is_told_of_batches():
    with pytest.raises(RunError, match="pass batch=False"):
        bits(lambda x: (1, 2) if x[0] else (2, 1)).evaluate(np.ones((4, 12), np.int32))


def test_an_objective_may_change_its_input_and_reuse_its_output(search):
    buffer = np.empty((1000, 2))

    def careless(x):
        buffer[: len(x)] = x @ WEIGHTS
        x[:] = 7
        return buffer[: len(x)]

    assert search(SHORT, problem=bits(careless)).front == search(SHORT, problem=bits()).front


def test_maximising_f_is_minimising_minus_f(search):
    low = search(SHORT, problem=bits())
    high = search(SHORT, problem=bits(lambda x: -(x @ WEIGHTS), {"a": "max", "b": "max"}))
    assert (values(high) == -values(low)).all()
    assert high.summary["hypervolume"] == low.summary["hypervolume"] > 0
    assert high.summary["reference_point"] == [-value for value in low.summary["reference_point"]]
    assert high.best["solution"] == low.best["solution"]


def test_nothing_feasible_exits_3_with_the_least_violating(capsys):
    Path("p.py").write_text(
        "from skerry.operators import Bits\nfrom skerry.problems import define_problem\n"
        "def make():\n"
        "    return define_problem(Bits(9), {'f': 'max'}, lambda x: x.sum(1),\n"
        "                          lambda x: x.sum(1) + 1)"
    )
    words = ["run", "problem=custom", "problem.source=p.py:make", SHORT, *QUIET]
    assert [skerry(capsys, *words, f"out={out}")[0] for out in "ab"] == [3, 3]
    assert (summary_of("a")["status"], len(load("a").front), load("a").best) == (
        "infeasible",
        0,
        None,
    )
    for out in "ab":
        closest = pq.read_table(f"{out}/least_violating.parquet").to_pylist()
        assert closest == [{"solution": [0] * 9, "f": 0, "violation": 1}]


def test_constraints_repair_and_local_search_shape_the_front(search):
    result = search(
        SHORT,
        problem=bits(
            violation=lambda x: np.column_stack([x.sum(axis=1) - 5, 3 - x.sum(axis=1)]),
            repair=lambda x, rng: x | (np.arange(12) == 0),
            local_search=lambda x, rng: x * (np.arange(12) != 1),
        ),
    )
    found = solutions(result)
    assert set(found.sum(axis=1)) == {3, 4, 5}
    assert (found[:, :2] == [1, 0]).all()


@pytest.mark.parametrize("algorithm", ["evolution", "nsga2", "ga"])
@pytest.mark.parametrize("size", [2, 3, 25])
def test_small_and_odd_populations(search, algorithm, size):
    result = search(SHORT, f"algorithm={algorithm}", f"algorithm.population={size}", problem=bits())
    assert (solutions(result) @ WEIGHTS == values(result)).all()
    assert epochs(result)[-1]["hypervolume"] > epochs(result)[0]["hypervolume"]


def test_identical_starting_solutions_are_used_and_left_behind(search):
    result = search(SHORT, "algorithm=nsga2", problem=bits(starts=[[1] * 12] * 100))
    assert epochs(result)[0]["front_size"] == 1
    assert len(result.front) > 20


def test_a_space_smaller_than_the_population_still_spends_its_budget(search):
    problem = define_problem(Bits(2), {"a": "min", "b": "max"}, lambda x: x @ [[1, 1], [2, 2]])
    result = search("budget.evaluations=3000", problem=problem)
    assert (len(result.front), result.summary["evaluations"]) == (4, 3000)


@pytest.mark.parametrize("width", [2, 3, 5])
@pytest.mark.parametrize("cap", ["null", 6])
def test_the_archives_hypervolume_never_falls(search, width, cap):
    centres = np.random.default_rng(1).random((width, 4))
    objectives = {f"f{index}": "min" for index in range(width)}
    problem = define_problem(Real(4), objectives, lambda x: ((x[:, None] - centres) ** 2).sum(2))
    result = search(
        *["budget.generations=12", "islands.epoch=1", "algorithm.effort=0.05"],
        f"islands.archive_cap={cap}",
        problem=problem,
    )
    volumes = [row["hypervolume"] for row in epochs(result)]
    assert min(np.diff(volumes)) >= 0 < volumes[-1] - volumes[0]
    assert (len(result.front) <= 6) == (cap == 6)


SPACES = {
    "permutation": (Permutation(7), itertools.permutations(range(7))),
    "tour": (Tour(8), ((0, *rest) for rest in itertools.permutations(range(1, 8)))),
    "subset": (Subset(16, 5), itertools.combinations(range(16), 5)),
    "bits": (Bits(14), itertools.product((0, 1), repeat=14)),
    "integers": (Integers(7, 4), itertools.product(range(4), repeat=7)),
}


@pytest.mark.parametrize("kind", SPACES)
def test_the_default_finds_the_whole_front_of_small_instances(search, kind):
    encoding, everything = SPACES[kind]
    everything = np.array(list(everything), np.int32)
    for seed, width in ((0, 2), (1, 2), (2, 3)):
        costs = np.random.default_rng(seed).integers(-99, 99, (encoding.universe, width))

        def evaluate(x, costs=costs):
            parts = costs[encoding.elements(x)]
            return parts.sum(axis=1) + parts.max(axis=1)

        problem = define_problem(encoding, dict.fromkeys("abc"[:width], "min"), evaluate)
        found = values(search("budget.generations=40", problem=problem))
        assert list(map(tuple, found)) == plain_front(evaluate(everything))


@pytest.mark.parametrize(
    ("source", "code", "message"),
    [
        ("q.py:make", "", "q.py: no such file"),
        ("p.py", "", "expected FILE.py:NAME"),
        ("p.py:mak", "def make(): ...", "Did you mean make?"),
        ("p.py:make", "\ndef make(:", "p.py, line 2: SyntaxError"),
        ("p.py:make", "def make():\n    1 / 0", "p.py, line 2: ZeroDivisionError"),
        ("p.py:make", "def make(): ...", "must return the result of define_problem"),
        ("no_such_package:make", "", "No module named"),
    ],
)
def test_a_bad_source_is_bad_input(capsys, source, code, message):
    Path("p.py").write_text(code)
    status, _, err = skerry(capsys, "run", "problem=custom", f"problem.source={source}", *QUIET)
    assert status == 2
    assert message in err
