"""The interface: encodings, refusals, the check on samples, sources, numba and the cache."""

import functools
import linecache
import os
import pickle
import random
import subprocess
import sys
import time
from dataclasses import dataclass

import numba
import numpy as np
import pytest

from skerry.compiler.driver import compile_function
from skerry.compiler.errors import NotCompiled
from skerry.operators import (
    Bits,
    Choice,
    Grid,
    Integers,
    Lists,
    Permutation,
    Real,
    Subset,
    Tree,
    Variables,
)
from skerry.problems.custom.signatures import signature_of
from skerry.problems.files.user_code import locate

W = np.array([5, 1, 4, 2, 8, 3])
ORDER = signature_of(Permutation(6), 1)
ROW = np.array([2, 0, 1, 5, 4, 3])


@dataclass
class Van:
    size: int


def checked(function, call=ORDER, row=ROW):
    return compile_function(function, call, [(row, 0, np.array([function(row.copy())], float))])


def empties(routes):
    routes[0][:] = 0
    return [W[route].sum() for route in routes]


PARTS = {"order": Permutation(6), "picked": Subset(6, least=0, most=3), "van": Choice([2, 3.5])}
FORMS = [
    (Subset(6, least=0, most=4), lambda items: [len(items), W[items].sum()]),
    (Grid(2, 3, 6), lambda grid: W[grid].sum(axis=0) + grid[1][2]),
    (Tree(6), lambda edges: sum(W[a] * b for a, b in edges)),
    (Lists(6, 3), lambda routes: [W[r[0]] * len(r) if len(r) else -1 for r in routes]),
    (Lists(6, 2, optional=True), empties),
    (Integers(3, low=-6, high=5), lambda x: W[x] + W[x[0]]),
    (Choice(["a", "bb"]), lambda name: {"a": 1, "bb": 7}[name] + len(name)),
    (Choice([Van(3), Van(9)]), lambda van: van.size),
    (Choice([(1, 2), (3, 4.5)]), lambda pair: pair[0] * pair[1]),
    (Variables(**PARTS), lambda v: W[v.order[0]] * v.van + W[v.picked].sum()),
    (
        Variables(speed=Real(2, 0, 1), routes=Lists(6, 2), **PARTS),
        lambda v: sum(W[r].sum() * s for r, s in zip(v.routes, v.speed)) + W[v.order[1]] * v.van,
    ),
]


@pytest.mark.parametrize(("encoding", "function"), FORMS, ids=lambda x: type(x).__name__)
def test_the_argument_is_the_encodings(encoding, function, agrees):
    agrees(function, encoding)


def test_a_batch_of_variables(agrees):
    agrees(lambda v: v.bits @ W + v.x[:, 0], Variables(bits=Bits(6), x=Real(1, 0, 1)), batch=True)


@pytest.mark.parametrize("encoding", [Lists(6, 2), Permutation(6)], ids=repr)
def test_pieces_of_any_length(encoding):
    call = signature_of(encoding, 1, piece=True, longest=6)
    compiled = compile_function(lambda v, k: W[k] * sum(W[i] for i in v) + v[-1], call, [])
    for length in range(1, 7):
        assert compiled(ROW[:length], 2) == 4 * W[ROW[:length]].sum() + ROW[length - 1]
    assert compiled(ROW[:0], 2) is None
    assert compiled(ROW, 6) is None


SEEN, SCRATCH, TICKS, RNG, CALLS = [], np.zeros(6), iter(range(9)), np.random.default_rng(0), 0


def counts(x):
    global CALLS
    CALLS += 1


def scribbles(x):
    view = SCRATCH[1:]
    view[0] = x[0]


def remembers(x):
    (SEEN if x[0] else []).append(1)


def recurses(x):
    return x[0] + recurses(x[1:]) if len(x) else 0


def two_kinds(x):
    found = "none" if x[0] else 1
    return found + 1


REFUSED = [
    (counts, 2, "CALLS.*side effect"),
    (scribbles, 2, "writes to an array.*side effect"),
    (remembers, 1, "side effect"),
    (recurses, 1, "recursion.*loop"),
    (two_kinds, 2, "found may be both"),
    (lambda x: SEEN.append(x), 0, "append.*side effect"),
    (lambda x: np.add.at(SCRATCH, 0, 1), 0, "side effect"),
    (lambda x: np.multiply(W, 2, out=SCRATCH), 0, "side effect"),
    (lambda x: print(x), 0, "print.*side effect"),
    (lambda x: next(TICKS), 0, "iterator"),
    (lambda x: random.random(), 0, "random"),
    (lambda x: RNG.normal(), 0, "random"),
    (lambda x: np.random.rand(), 0, "random"),
    (lambda x: time.time(), 0, "clock"),
    (lambda x: len("".join(str(v) for v in x)), 0, "string.*numbers"),
]


@pytest.mark.parametrize(("function", "offset", "reason"), REFUSED)
def test_a_refusal_names_the_line_and_the_reason(function, offset, reason):
    line = function.__code__.co_firstlineno + offset
    with pytest.raises(NotCompiled, match=f"^test_compiler.py, line {line}: .*{reason}"):
        compile_function(function, ORDER, [])
    assert not SEEN and not SCRATCH.any() and not CALLS


@pytest.mark.filterwarnings("ignore:overflow")
def test_overflow_is_never_a_value():
    narrow = np.full(6, 100, np.int8)
    for function in (
        lambda x: int(x[0]) ** 70,
        lambda x: functools.reduce(lambda h, v: h * 10**6 + int(v), x, 1),
        lambda x: sum(2**61 + int(v) for v in x),
        lambda x: sys.maxsize + int(x[0]),
        lambda x: narrow[x[0]] + narrow[x[1]],
    ):
        with pytest.raises(NotCompiled, match="overflow"):
            checked(function)


def test_a_disagreement_is_refused():
    with pytest.raises(NotCompiled, match="gives 2 where Python gave 3"):
        compile_function(lambda x: x[0], ORDER, [(ROW, 0, np.array([3.0]))])


def test_data_are_never_stale():
    weights, scale = [0.5] * 6, 2

    def score(x):
        return weights[x[0]] * scale

    first = checked(score)
    weights[2] = 4.0
    assert checked(score).text == first.text
    scale = 3
    assert (first(ROW), checked(score)(ROW)) == (1, 12)


def test_a_large_array_is_shared():
    large = np.arange(10**6).reshape(1000, 1000)
    assert any(table is large for table in checked(lambda x: large[x[0], x[1]]).tables)


def test_lambdas_on_one_line():
    functions = [lambda x: x[0], lambda x: x[3], (lambda k: lambda x: x[k])(4)]
    assert [checked(function)(ROW) for function in functions] == [2, 5, 4]


SOURCE = "import math\nW = {0: 1, 2: 7}\n"
SOURCE += "def f(x):\n    assert x[1] < 3\n    return math.floor(W[x[0]])\n"


def test_a_notebook_cell(monkeypatch):
    monkeypatch.setitem(linecache.cache, "<cell>", (0, None, SOURCE.splitlines(True), "<cell>"))
    exec(compile(SOURCE, "<cell>", "exec"), names := {})
    compiled = checked(names["f"])
    assert compiled(ROW) == 7
    assert compiled([2, 5, 0, 1, 3, 4]) is None


def test_a_file_that_changed_is_not_believed(tmp_path):
    file = tmp_path / "model.py"
    file.write_text(SOURCE)
    function = locate(f"{file}:f")
    file.write_text(SOURCE.replace("x[0]", "x[1]"))
    with pytest.raises(NotCompiled, match=r"model.py, line 3: the source of f"):
        compile_function(function, ORDER, [])


def test_numba_functions_get_bounds_checks():
    helper = numba.njit("int64(int64)")(lambda i: W[i])

    @numba.njit("int64(int32[::1])")
    def score(x):
        return helper(x[0] + 2)

    compiled = compile_function(score, ORDER, [])
    assert compiled(ROW) == 8
    assert compiled([4, 0, 1, 2, 3, 5]) is None


def without_source(weights):
    text = "def one(i):\n return W[i + 1]\ndef f(x):\n x[1] = 9\n return one(x[0]), x[2] / 2"
    exec(text, names := {"W": weights})
    return compile_function(names["f"], signature_of(Permutation(6), 2), [])


def test_numba_takes_what_has_no_source():
    compiled = without_source(W.tolist())
    assert compiled(ROW).tolist() == [2, 0.5]
    assert ROW[1] == 0 and compiled([5, 0, 1, 2, 3, 4]) is None
    assert without_source(W * 2)(ROW)[0] == 4


def test_numba_takes_the_rest_of_numpy(agrees):
    agrees(lambda x: np.nanmax(x * 0.5))
    with pytest.raises(NotCompiled, match="random"):
        checked(eval("lambda x: np.random.rand()"))


WORKER = """
import pickle, sys
from skerry.compiler import backend
if sys.argv[1] == "warm":
    backend.optimised = None
print([each([2, 0, 1, 5, 4, 3])[0].item() for each in pickle.load(sys.stdin.buffer)])
"""


def test_a_worker_links_from_the_cache_and_mends_it(tmp_path):
    both = [checked(lambda x: len({int(W[v]) % 3 for v in x}) ** 0.5 > 1), without_source(W)]

    def work(state):
        command, cache = [sys.executable, "-c", WORKER, state], {"SKERRY_CACHE": str(tmp_path)}
        done = subprocess.run(
            command, input=pickle.dumps(both), capture_output=True, env=os.environ | cache
        )
        assert done.stdout == b"[1.0, 2.0]\n", done.stderr

    work("cold")
    work("warm")
    for file in (tmp_path / "functions").iterdir():
        file.write_bytes(file.read_bytes()[:100])
    work("damaged")
