"""Skerry as uv starts it, and installed outside the checkout beside other releases."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from support import ROOT, UNTRACKED, summary_of

from skerry.islands import load

UV = shutil.which("uv") or shutil.which("uv", path=Path(sys.executable).parent)
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
FOLDERS = list(PROJECT["tool"]["setuptools"]["package-dir"].values())
SEARCH = [  # Each install compiles anew, and this run needs little.
    *["problem=basins", "algorithm=ga", "islands=ring", "islands.count=2"],
    *["budget.generations=20", "runtime.processes=1"],
]

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not UV, reason="needs uv")]
downloads = pytest.mark.skipif(
    not os.environ.get("SKERRY_TEST_INSTALLS"),
    reason="set SKERRY_TEST_INSTALLS=1: it downloads every dependency",
)


def call(*words, **settings):
    environment = os.environ | {"UV_PYTHON": sys.executable} | settings
    done = subprocess.run(list(map(str, words)), env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture
def source(tmp_path, monkeypatch):
    """A repository of the working tree, beside a user's files that are named like its folders."""
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.setenv("SKERRY_CACHE", str(tmp_path / "cache"))
    source = tmp_path / "source"
    for name in FOLDERS:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
        Path(f"{name}.py").write_text("raise SystemExit('shadowed')")
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Copy"]):
        call(*git, *words)
    yield source
    shutil.rmtree(tmp_path / ".venv", ignore_errors=True)


def test_a_program_under_uv_run_keeps_its_own_python_for_the_workers():
    Path("program.py").write_text(
        "import ray, sys\n"  # Ray has read its settings before Skerry has a say.
        "from skerry.islands.runtimes.on_ray.connection import connected\n"
        "with connected(None):\n"
        "    assert not ray.get_runtime_context().runtime_env\n"
        "    assert ray.get(ray.remote(lambda: sys.prefix).remote()) == sys.prefix\n"
    )
    call(UV, "run", "--no-project", "--offline", "python", "program.py")


@downloads
def test_a_git_url_under_uv_run_needs_no_private_part_of_ray_or_numba(source, search):
    Path("pyproject.toml").write_text(
        '[project]\nname = "mine"\nversion = "1"\nrequires-python = ">=3.11"\n'
        f'dependencies = ["skerry @ git+{source.as_uri()}"]\n'
        # Locking for every platform would download far more.
        f"[tool.uv]\nenvironments = [\"sys_platform == '{sys.platform}' and python_version == "
        f"'{sys.version_info.major}.{sys.version_info.minor}'\"]\n"
    )
    call(UV, "run", "skerry", "run", *SEARCH, *UNTRACKED, "out=run", SKERRY_PRIVATE_APIS="0")
    assert load("run").front == search(*SEARCH).front


@downloads
def test_a_wheel_runs_on_the_oldest_ray_and_numba(source, search):
    needs = " ".join(PROJECT["project"]["dependencies"])
    oldest = {name: re.search(rf"\b{name}\S*>=([\d.]+)", needs)[1] for name in ("ray", "numba")}
    call(UV, "build", "--wheel", "--out-dir", "dist", source)
    shutil.rmtree(source)
    call(UV, "venv", "--no-project", ".venv")
    pins = [f"{name}=={release}" for name, release in oldest.items()]
    wheel, tools = *Path("dist").glob("*.whl"), ["pytest", "hypothesis"]
    call(UV, "pip", "install", "--python", ".venv", wheel, *pins, *tools)

    call(".venv/bin/skerry", "run", *SEARCH, "out=run")
    summary = summary_of("run")
    assert all(summary["versions"][name] == f"{oldest[name]}.0" for name in oldest)
    assert summary["mlflow_run_id"]
    assert Path("run/report.html").exists()
    assert load("run").front == search(*SEARCH).front

    test = "tests/islands/runtimes/test_shared_cluster.py::test_jobs_keep_to_their_own_cpus"
    call(".venv/bin/pytest", "-p", "no:cacheprovider", "--basetemp=inner", ROOT / test)
