"""The environment in which a Ray head calls nobody."""

import os
import site
from pathlib import Path

USERS_HOME = "SKERRY_USERS_HOME"


def quiet_environment(home: Path) -> dict[str, str]:
    """Even with usage statistics off, a head asks the cloud metadata services who it is, unless
    its HOME holds a bootstrap file. So it gets a HOME of its own; `restore_home` undoes that."""
    (home / "ray_bootstrap_config.yaml").write_text("{}\n")
    return {
        "HOME": str(home),
        USERS_HOME: os.path.expanduser("~"),
        "PYTHONUSERBASE": site.getuserbase(),
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
    }


def restore_home() -> None:
    """In a worker: let the user's code, and the kernel cache, see the user's own HOME."""
    if home := os.environ.get(USERS_HOME):
        os.environ["HOME"] = home
