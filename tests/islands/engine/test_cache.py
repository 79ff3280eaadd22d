"""Unlike nodes that share a home keep their compiled code apart."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from skerry.islands.engine import warm_up

pytestmark = pytest.mark.slow

PROGRAM = """
import before
from skerry.operators.kernels.cache import SHORT_CUTS, target_key
from skerry.operators.kernels.jit import inlined, kernel
from skerry.compiler import backend

@inlined
def square(x):
    return x * x

@kernel
def squares(a, b):
    return square(a) + square(b)

assert squares(3, 4) == 25
made = backend.cached("key", lambda: target_key().encode())
assert made.decode() == target_key()
print(SHORT_CUTS, "loaded" if squares.stats.cache_hits else "compiled")
"""
OTHER_PROCESSOR = """
import llvmlite.binding as llvm
features = llvm.get_host_cpu_features()
features[next(name for name in sorted(features, reverse=True) if features[name])] = False
llvm.get_host_cpu_features = lambda: features
"""
LATER_NUMBA = """
numba.version_info = numba.version_info._replace(short=(0, 999))
del numba.core.codegen.JITCodeLibrary
"""


def run(before=""):
    Path("before.py").write_text(f"import numba\n{before}")
    Path("program.py").write_text(PROGRAM)
    settings = {"SKERRY_CACHE": "cache", "SKERRY_PRIVATE_APIS": "1"}
    done = subprocess.run(
        [sys.executable, "program.py"], env=os.environ | settings, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_each_processor_has_its_own_files():
    assert [run(before)[1] for before in ("", OTHER_PROCESSOR, "")] == ["compiled"] * 2 + ["loaded"]
    assert len(list(Path("cache/kernels").rglob("program.squares*.nbi"))) == 2


def test_a_numba_that_was_never_tried_is_used_through_its_public_names():
    assert [run(LATER_NUMBA) for _ in range(2)] == [["False", "compiled"], ["False", "loaded"]]


def test_a_warm_up_on_one_processor_does_not_count_for_another(search, monkeypatch, tmp_path):
    monkeypatch.setattr(warm_up, "cache_root", lambda: tmp_path)
    for name in ("one", "other"):
        monkeypatch.setattr(warm_up, "_warmed_up", set())
        monkeypatch.setattr(warm_up, "target_key", lambda name=name: name)
        search("algorithm=modeco", "problem.cities=10", "budget.generations=1")
    assert sorted(path.parent.name for path in Path("warm").glob("*/[!.]*")) == ["one", "other"]
