"""The environment in which a Ray head calls nobody."""

import json
import os
import site
import tempfile
from pathlib import Path

USERS_HOME = "SKERRY_USERS_HOME"


def short_folder() -> str:
    """A new one for a Ray's files. The paths of its sockets are limited to 107 bytes."""
    return tempfile.mkdtemp(prefix="skerry-", dir=os.environ.get("RAY_TMPDIR", "/tmp"))


def quiet_environment(home: Path) -> dict[str, str]:
    """Even with usage statistics off, a head asks the cloud metadata services who it is, unless
    its HOME holds a bootstrap file. So it gets a HOME of its own; `restore_home` undoes that.
    A node asks them too if it finds a TPU, so it is told that it has none."""
    (home / "ray_bootstrap_config.yaml").write_text("{}\n")
    resources = json.loads(os.environ.get("RAY_OVERRIDE_RESOURCES") or "{}") | {"TPU": 0}
    return {
        "HOME": str(home),
        USERS_HOME: os.path.expanduser("~"),
        "PYTHONUSERBASE": site.getuserbase(),
        "RAY_OVERRIDE_RESOURCES": json.dumps(resources),
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
    }


def restore_home() -> None:
    """In a worker: let the user's code, and the kernel cache, see the user's own HOME."""
    if home := os.environ.get(USERS_HOME):
        os.environ["HOME"] = home
