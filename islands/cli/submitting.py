"""`skerry submit`."""

import os
import re
import secrets
import time
import warnings
from argparse import Namespace
from pathlib import Path

from skerry.deploy.submission import Launcher, Submission
from skerry.islands.config.building import build_problem, make_job
from skerry.islands.config.compose import Composer, quoted
from skerry.islands.config.construct import construct
from skerry.islands.config.island_count import LEAST, follows_cores, idle_cores, with_count
from skerry.islands.config.settings import Settings
from skerry.islands.config.stored import Composed, problem_facts, settled, with_input_paths
from skerry.islands.config.sweep import expand
from skerry.islands.config.unused import unused_within, warn_of_unused
from skerry.operators.errors import counted, require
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
    cores = getattr(launcher, "cores", None)
    files, islands = _check([point.composed for point in grid.points], grid.is_study, cores)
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
        islands=islands,
    )
    if arguments.dry_run:
        print(launcher.describe(submission), end="")
        return 0
    return launcher.submit(submission)


def _check(runs: list[Composed], is_study: bool, cores: int | None) -> tuple[list[Path], str]:
    """A mistake should show here, and not after an hour in the queue. Gives the files that the
    runs read, and how many islands they get, in words."""
    files: list[Path] = []
    problems, counts = {}, set()
    for composed in runs:
        config = settled({key: value for key, value in composed.values.items() if key != "cluster"})
        config["runtime"]["address"] = "auto"
        if (key := problem_facts(config)) not in problems:
            problems[key] = build_problem(config, None, composed.given)
        # A run of a study has one core.
        settings = Settings.of(with_count(composed, config, 1 if is_study else cores or 1))
        job = make_job(settings, problems[key])
        counts.add(len(job.roles))
        if not is_study:
            warn_of_unused(composed.given, unused_within(settings, job))
        with_input_paths(config, lambda path: files.append(Path(path)) or path)  # type: ignore[func-returns-value]
    code = [Path(str(module.__file__)) for module in users_modules()]
    files += [path for path in code if path.exists()]
    islands = " or ".join(counted(count, "island") for count in sorted(counts))
    if is_study:
        return files, f"{islands} in each run, on one core"
    if not cores and follows_cores(composed, config):
        return files, f"at least {LEAST} islands: one for each core that the job is granted"
    if cores and (warning := idle_cores(composed, config, max(counts), cores)):
        warnings.warn(warning, stacklevel=1)
    return files, islands + (f" on {counted(cores, 'core')}" if cores else "")
