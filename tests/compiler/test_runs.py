"""An argument of several lists: items may be missing, and the rest of the row is never read."""

import pickle
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from skerry.compiler.driver import compile_function
from skerry.compiler.signature import ArrayArgument, RecordArgument, RunsArgument, Signature

N, COUNT = 6, 3
W = np.array([5, 1, 4, 2, 8, 3])
RUNS = RunsArgument(N + COUNT, separator=N, count=COUNT)


def reads(runs):
    return sum((number + 1) * W[run].sum() for number, run in enumerate(runs))


def writes(runs):
    runs[1][:] = 0
    return reads(runs)


def needs_every_item(runs):
    holder = {item: number for number, run in enumerate(runs) for item in run}
    return sum(holder[item] * W[item] for item in range(N))


def needs_the_length(runs):
    return np.concatenate(runs) @ W


def needs_an_item(runs):
    return W[runs[0][-1]] + max(runs[2])


def in_record(record):
    return record.scale[0] * reads(record.runs)


# It has no source, so numba compiles it.
through_numba = eval("lambda runs: len(runs) + W[runs[0]].sum() + W[runs[-1][0]]")
FUNCTIONS = [reads, writes, needs_every_item, needs_the_length, needs_an_item, through_numba]


def partial_solutions():
    rng = np.random.default_rng(0)
    for size in [*range(N + 1)] * 12:
        yield np.split(rng.permutation(N)[:size], np.sort(rng.integers(0, size + 1, COUNT - 1)))


def row_of(runs, filler):
    cells = [cell for run in runs for cell in (*run, N)]
    return cells + [filler] * (RUNS.length - len(cells))


def compiled_record():
    record = RecordArgument({"scale": ArrayArgument((1,), None), "runs": RUNS})
    return compile_function(in_record, Signature(record, 1, floats=True), [])


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_missing_items_give_pythons_value_or_a_clean_failure(function):
    compiled = compile_function(function, Signature(RUNS, 1), [])
    for runs in partial_solutions():
        try:
            expected = function([run.copy() for run in runs])
        except (KeyError, IndexError, ValueError):
            expected = None
        for filler in (0, N, -(2**62)):
            assert compiled(row_of(runs, filler)) == expected


def test_cells_after_the_last_separator_are_not_converted():
    compiled = compiled_record()
    for runs in partial_solutions():
        expected = in_record(SimpleNamespace(scale=[0.5], runs=runs))
        assert compiled([0.5, *row_of(runs, np.nan)]) == expected


# Each row's last separator is the last cell of a page, and reading the next page ends the process.
AT_THE_END_OF_A_PAGE = """
import ctypes, mmap, pickle, sys
import numpy as np

pages = mmap.mmap(-1, 2 * mmap.PAGESIZE)
guard = ctypes.c_void_p(np.frombuffer(pages, np.uint8).ctypes.data + mmap.PAGESIZE)
assert ctypes.CDLL(None).mprotect(guard, ctypes.c_size_t(mmap.PAGESIZE), 0) == 0
for compiled, cells, length in pickle.load(sys.stdin.buffer):
    row = np.frombuffer(pages, cells.dtype, length, mmap.PAGESIZE - cells.nbytes)
    row[: len(cells)] = cells
    print(compiled(row)[0])
"""


def test_memory_after_the_last_separator_is_not_touched():
    runs, cells = [np.array(run, int) for run in ([4], [], [2, 1])], np.array([4, N, N, 2, 1, N])
    functions = [reads, writes, through_numba]
    calls = [(compile_function(f, Signature(RUNS, 1), []), cells, RUNS.length) for f in functions]
    calls.append((compiled_record(), np.r_[2.0, cells], 1 + RUNS.length))
    command = [sys.executable, "-c", AT_THE_END_OF_A_PAGE]
    done = subprocess.run(command, input=pickle.dumps(calls), capture_output=True)
    assert done.returncode == 0, done.stderr
    expected = [function(runs) for function in functions] + [2 * reads(runs)]
    assert list(map(float, done.stdout.split())) == expected
