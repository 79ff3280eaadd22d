"""Functions that exit, crash, hang or print, inline and on Ray."""

import os
import signal
import sys
import threading
import time
import warnings
from collections import Counter

import numpy as np
import psutil
import pytest
from support import summary_of, wait_for

from skerry.islands import RunError, load
from skerry.islands.runtimes.on_ray.output import Echo
from skerry.operators import Bits, InputError, Integers, Lists, Permutation
from skerry.problems import Each, Sum, define_problem
from skerry.problems.custom import watch

pytestmark = pytest.mark.slow

GA = ["algorithm=ga", "algorithm.population=12", "islands=single", "islands.epoch=2"]
BEST = str([1] * 16).replace("[", r"\[")


@pytest.fixture(params=["inline", "ray"])
def runtime(request):
    if request.param == "ray":
        request.getfixturevalue("shared_ray")
    return f"runtime={request.param}"


def ones(at_the_best, batch=False):
    """Only the search, and no sample, comes to the solution at which the trouble starts."""

    def count(x):
        if x.all(axis=-1).any():
            at_the_best()
        return x.sum(axis=-1)

    return define_problem(Bits(16), {"ones": "max"}, count, batch=batch, compile=False)


def test_an_exit_is_a_failure_that_names_the_solution(search, runtime):
    with pytest.raises(RunError, match=f"(?s)raised on the solution {BEST}.*SystemExit: 0"):
        search(*GA, runtime, "budget.target=16", problem=ones(lambda: sys.exit(0)), out="run")
    assert summary_of("run")["status"] == "failed"
    assert load("run").best["ones"] >= 12


def test_an_exit_in_a_piece_is_a_failure_too(search):
    pieces = Sum(lambda values, k: sys.exit(3) if values.all() else values.sum(), over=[range(16)])
    problem = define_problem(Bits(16), {"ones": "max"}, pieces, compile=False)
    with pytest.raises(RunError, match=f"(?s)raised on the solution {BEST}.*SystemExit: 3"):
        search("budget.target=16", problem=problem)


@pytest.mark.parametrize("how", ["runtime.evaluators=1", "runtime.evaluators=2"])
def test_a_worker_that_dies_names_the_solution(search, shared_ray, how):
    problem = ones(lambda: os.kill(os.getpid(), signal.SIGKILL), batch=True)
    with pytest.raises(RunError, match=f"(?s)failed on the solution {BEST}.*died of signal 9"):
        search(*GA, "runtime=ray", how, "budget.target=16", problem=problem)


@pytest.mark.parametrize("batch", [False, True])
def test_a_timeout_discards_and_counts_what_hangs(search, runtime, batch):
    def problem(hangs):
        def count(x):
            bad = x[..., :2].all(axis=-1) & ~x[..., 2].astype(bool)
            while hangs and bad.any():
                time.sleep(60)
            return np.where(bad, np.nan, x @ [1, 1, -1])

        def shuffle(x, rng):
            return rng.permuted(x, axis=-1)

        return define_problem(Bits(3), {"f": "max"}, count, batch=batch, repair=shuffle)

    common = [*GA, "budget.generations=6"]
    with pytest.warns(UserWarning, match="NaN|timeout"):
        plain = search(*common, problem=problem(False))
    with pytest.warns(UserWarning, match="NaN|timeout"):
        limited = search(*common, runtime, "runtime.evaluation_timeout=0.5", problem=problem(True))
    assert limited.front == plain.front
    assert limited.summary["invalid_evaluations"] == plain.summary["invalid_evaluations"] > 0
    said = " ".join(limited.summary["warnings"])
    assert "evaluation_timeout=0.5 on the solution [1, 1, 0]" in said
    own = psutil.Process()
    assert not [child for child in own.children() if child.cmdline() == own.cmdline()]


def test_a_timeout_covers_pieces_and_is_refused_or_idle_where_it_cannot_work(search):
    def piece(values, k):
        while values.all():
            pass
        return values.sum()

    def problem(**options):
        return define_problem(Bits(3), {"f": "max"}, Sum(piece, over=[range(3)]), **options)

    common = ["runtime.evaluation_timeout=0.3", "islands=single", "budget.evaluations=100"]
    with pytest.warns(UserWarning, match="timeout"):
        assert search(*common, problem=problem()).best["f"] == 2
    with pytest.raises(InputError, match="compile=True"):
        search(*common, problem=problem(compile=True))
    with pytest.warns(UserWarning, match="evaluation_timeout has no effect"):
        search(*common, "algorithm=nsga2", "problem.cities=8")


def interrupt_when(condition):
    def interrupt():
        try:
            wait_for(condition)
        finally:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()


def test_a_hang_is_reported_and_ctrl_c_still_saves(search, runtime, monkeypatch):
    monkeypatch.setattr(watch, "SILENCE_SECONDS", 30.0)  # restores what `hang` does inline

    def hang():
        sys.modules["skerry.problems.custom.watch"].SILENCE_SECONDS = 0.4
        time.sleep(600)

    with warnings.catch_warnings(record=True, action="always") as given:
        interrupt_when(lambda: any("no answer" in str(each.message) for each in given))
        with pytest.raises(KeyboardInterrupt):
            search(*GA, runtime, "budget.target=16", problem=ones(hang), out="run")
    summary = summary_of("run")
    assert summary["status"] == "interrupted"
    assert f"from evaluate on the solution {[1] * 16}" in " ".join(summary["warnings"])
    assert load("run").best["ones"] >= 12


def test_ctrl_c_gets_past_machine_code_that_does_not_return():
    import ctypes

    # Unlike a sleep, a wait for a lock in C goes on after a signal, as a loop would.
    lock, library = ctypes.create_string_buffer(128), ctypes.CDLL(None)
    library.pthread_mutex_lock(lock)
    begun = threading.Event()
    interrupt_when(begun.is_set)
    with pytest.raises(KeyboardInterrupt):
        watch.interruptibly(lambda: (begun.set(), library.pthread_mutex_lock(lock)))
    library.pthread_mutex_unlock(lock)


def test_what_a_function_prints_on_ray_is_shown_and_folded(search, shared_ray, capsys):
    driver = os.getpid()

    def chatty(x):
        if os.getpid() != driver:
            print("from Python")
            os.write(2, b"from a library\n")
        return x.sum()

    problem = define_problem(Bits(16), {"f": "max"}, chatty, batch=False, compile=False)
    result = search(*GA, "runtime=ray", "budget.generations=4", problem=problem)
    folded = f" [repeated {result.summary['evaluations']} times]"
    out, err = capsys.readouterr()
    assert out.splitlines() == ["from Python", "from Python" + folded]
    assert err.splitlines() == ["from a library", "from a library" + folded]


def test_lines_that_differ_in_their_numbers_are_folded_too(capsys):
    echo = Echo()
    echo.show(Counter([*((1, f"cost {k / 7}") for k in range(130)), (1, "done")]))
    echo.close()
    lines = capsys.readouterr().out.splitlines()
    assert lines[:101] == [*(f"cost {k / 7}" for k in range(100)), "done"]
    assert len(lines) == 102
    assert "and 30 more like it" in lines[-1]


def own_problem(kind):
    rng = np.random.default_rng(0)
    flow, far = rng.integers(1, 99, (2, 12, 12))

    def cost(place):
        gaps = np.array([flow[i, place[i]] * far[place[i - 1], place[i]] for i in range(12)])
        return np.sort(gaps)[-4:].sum()

    def length(stops, van):
        return sum(far[stops[i - 1], stops[i]] for i in range(len(stops)))

    if kind == "lists":
        full = Each(lambda stops, van: len(stops) - 5)
        return define_problem(Lists(12, 3), {"km": "min"}, Sum(length), full, compile=True)
    if kind == "python":
        pairs = Sum(length, over=[[k, k + 1] for k in range(11)])
        return define_problem(Integers(12, 12), {"km": "min"}, pairs, compile=False)
    scores = [cost, lambda place: sum(far[i, place[i]] for i in range(12))]
    return define_problem(Permutation(12), {"a": "min", "b": "min"}, scores, compile=True)


@pytest.mark.parametrize("kind", ["whole", "lists", "python"])
def test_islands_that_share_a_process_find_the_inline_front(search, shared_ray, kind):
    common = ["islands.count=4", "algorithm.effort=0.2", "budget.generations=6"]
    inline = search(*common, problem=own_problem(kind))
    shared = search(*common, "runtime=ray", "runtime.processes=1", problem=own_problem(kind))
    assert shared.summary["recoveries"] == []
    assert shared.front == inline.front
    assert shared.summary["evaluations"] == inline.summary["evaluations"]


def test_evaluators_say_that_compiled_functions_do_not_use_them():
    from skerry.islands.config.compose import Composer
    from skerry.islands.driver.launch import prepare

    overrides = ["problem=custom", "runtime.evaluators=2", "budget.generations=9"]
    with pytest.warns(UserWarning, match="runtime.evaluators has no effect: compiled"):
        prepare(Composer(None).compose(overrides), own_problem("whole"))
