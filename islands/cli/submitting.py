"""`skerry submit`."""

import os
import re
import secrets
import time
from argparse import Namespace
from pathlib import Path

from skerry.deploy.submission import Launcher, Submission
from skerry.islands.config.building import build_problem, make_job
from skerry.islands.config.compose import Composer, quoted
from skerry.islands.config.construct import construct
from skerry.islands.config.settings import Settings
from skerry.islands.config.stored import Config, problem_facts, settled, with_input_paths
from skerry.islands.config.sweep import expand
from skerry.operators.errors import require
from skerry.problems.files.user_code import users_modules
from skerry.tracking.store.folder import RunFolder
from skerry.tracking.store.secrets import without_credentials


def submit_command(arguments: Namespace) -> int:
    composer = Composer(arguments.config_dir)
    overrides = composer.normalised(arguments.overrides)
    require(
        without_credentials(overrides) == overrides,
        "a job's command is stored and logged, so it cannot hold credentials; set "
        "MLFLOW_TRACKING_USERNAME and MLFLOW_TRACKING_PASSWORD where the job runs",
    )
    grid = expand(composer, overrides, arguments.multirun)
    first = grid.points[0].composed.values
    require("cluster" in first, "give cluster=ray, cluster=slurm or cluster=kuberay")
    require(first["runtime"]["kind"] == "ray", "a cluster needs runtime=ray")
    launcher: Launcher = construct(first["cluster"], Launcher, "cluster")
    out = first["out"] and str(first["out"])
    if out and not (arguments.resume or grid.is_study):
        RunFolder(Path(out).expanduser()).check_unused()
    files = _check_and_list_files([point.composed.values for point in grid.points])
    words = [word for word in overrides if not re.match(r"[+~]*(cluster[.=]|out=)", word)]
    words += ["--multirun"] * arguments.multirun
    if arguments.config_dir:
        files += Path(arguments.config_dir).absolute().rglob("*.yaml")
        words.append(f"--config-dir={os.path.relpath(arguments.config_dir)}")
    submission = Submission(
        name=f"skerry-{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(2)}",
        words=words,
        out=out,
        files=files,
        override=lambda key, value: f"{key}={quoted(value)}",
    )
    if arguments.dry_run:
        print(launcher.describe(submission), end="")
        return 0
    return launcher.submit(submission)


def _check_and_list_files(configs: list[Config]) -> list[Path]:
    """A mistake should show here, and not after an hour in the queue."""
    files: list[Path] = []
    problems = {}
    for values in configs:
        config = settled({key: value for key, value in values.items() if key != "cluster"})
        config["runtime"]["address"] = "auto"
        if (key := problem_facts(config)) not in problems:
            problems[key] = build_problem(config)
        make_job(Settings.of(config), problems[key])
        with_input_paths(config, lambda path: files.append(Path(path)) or path)  # type: ignore[func-returns-value]
    code = [Path(str(module.__file__)) for module in users_modules()]
    return files + [path for path in code if path.exists()]
