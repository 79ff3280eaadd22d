import gc
import itertools
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=60,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")
pytest.register_assert_rewrite("support")
os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
for name in ("MLFLOW_TRACKING_URI", "RAY_ADDRESS"):
    os.environ.pop(name, None)
_DATA = Path(os.environ.get("SKERRY_DATA") or "no data").absolute()
gc.set_threshold(50_000)  # Hydra makes many small objects, and pytest holds a large heap.


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "shared_ray" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


@pytest.fixture
def data():
    if not _DATA.is_dir():
        pytest.skip("SKERRY_DATA does not name the folder of public benchmarks")
    return _DATA


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_STATE_HOME", f"{tmp_path}-state")  # where jobs are recorded


@pytest.fixture
def search(tmp_path):
    """`run`, inline and untracked unless the overrides say otherwise."""
    from support import QUIET

    from skerry.islands import run

    numbers = itertools.count()

    def search(*overrides, problem=None, out=None, **options):
        out = out or tmp_path / f"run-{next(numbers)}"
        return run(problem, [*QUIET, *overrides], out, **options)

    return search


@pytest.fixture(scope="module")
def shared_ray():
    """One Ray for a module's runs, as if the caller had started it."""
    from skerry.islands.runtimes.on_ray.connection import connected

    with connected(None):
        yield
