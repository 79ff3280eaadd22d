"""`skerry submit`, and `skerry resume` of a job."""

import contextlib
import os
import re
import secrets
import time
import warnings
from argparse import Namespace
from pathlib import Path

from skerry.deploy.jobs import submitted_jobs
from skerry.deploy.submission import Launcher, Submission, SubmittedJob
from skerry.islands.cli.parser import make_parser
from skerry.islands.config.building import build_problem, make_job
from skerry.islands.config.compose import Composer, assignments, quoted
from skerry.islands.config.construct import construct
from skerry.islands.config.island_count import LEAST, follows_cores, idle_cores, with_count
from skerry.islands.config.settings import Settings
from skerry.islands.config.spelling import as_written
from skerry.islands.config.stored import Composed, Config, problem_facts, settled, with_input_paths
from skerry.islands.config.sweep import expand
from skerry.islands.config.unused import unused_within, warn_of_unused
from skerry.islands.engine.budget import Budget, Limit
from skerry.operators.errors import counted, require
from skerry.problems.files.user_code import users_modules
from skerry.tracking.store.folder import RunFolder
from skerry.tracking.store.secrets import without_credentials

_CHANGEABLE = ("budget", "runtime", "tracking", "checkpoint", "cluster")


def submit_command(arguments: Namespace) -> int:
    return _submit(arguments, None)


def submit_again(job: SubmittedJob, changes: list[str]) -> int:
    """A new job that goes on in the folder of an earlier one."""
    changed = assignments(changes)
    for key in changed:
        require(
            key.partition(".")[0] in _CHANGEABLE and key != "cluster",
            f"{key} cannot change in a resumed job; only the keys of {', '.join(_CHANGEABLE)} can",
        )
        require(
            key not in ("cluster.results", "cluster.claim"),
            f"{key} cannot change in a resumed job, which goes on from the results that are there",
        )
    keys = {k.removeprefix("cluster."): v for k, v in changed.items() if k.startswith("cluster.")}
    launcher: Launcher = construct(job.cluster | keys, Launcher, "cluster")
    for other in submitted_jobs():
        if other.folder == job.folder:
            require(
                not launcher.state(other).active,
                f"this run is still going; `skerry cancel {other.name}` stops it",
            )
    new_budget = any(key.startswith("budget.") for key in changed)
    words = [word for word in job.words if not (new_budget and re.match(r"\+*budget[.=]", word))]
    flags = [word for word in words if word.startswith("--")]
    arguments = make_parser().parse_args(["submit", "--resume", *flags])
    arguments.overrides = [word for word in words if word not in flags]
    arguments.overrides += [word for word in changes if not word.startswith("cluster.")]
    arguments.overrides.append(f"out={quoted(job.out or job.name)}")
    require(Path(job.directory).is_dir(), f"{job.directory}, where the job was submitted, is gone")
    with contextlib.chdir(job.directory):
        return _submit(arguments, launcher)


def _submit(arguments: Namespace, launcher: Launcher | None) -> int:
    composer = Composer(arguments.config_dir)
    overrides = composer.normalised(arguments.overrides)
    require(
        without_credentials(overrides) == overrides,
        "a job's command is stored and logged, so it cannot hold credentials; set "
        "MLFLOW_TRACKING_USERNAME and MLFLOW_TRACKING_PASSWORD where the job runs",
    )
    grid = expand(composer, overrides, arguments.multirun)
    runs = [point.composed for point in grid.points]
    first = runs[0].values
    launcher = launcher or _launcher(first, overrides, arguments.config_dir)
    require(first["runtime"]["kind"] == "ray", "a cluster needs runtime=ray")
    out = first["out"] and str(first["out"])
    if needs_unused_out := bool(out) and not (arguments.resume or grid.is_study):
        RunFolder(Path(out).expanduser()).check_unused()
    cores = getattr(launcher, "cores", None)
    files, islands = _check(runs, grid.is_study, cores)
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
        seconds=_seconds_needed(runs, cores, out),
        runs=len(runs) * runs[0].sweeper.is_grid if grid.is_study else None,
        needs_unused_out=needs_unused_out,
    )
    if arguments.dry_run:
        print(launcher.describe(submission), end="")
        return 0
    return launcher.submit(submission)


def _launcher(config: Config, overrides: list[str], config_dir: str | None) -> Launcher:
    require("cluster" in config, "give cluster=ray, cluster=slurm or cluster=kuberay")
    cluster = config["cluster"]
    in_a_file = config_dir and not any(re.match(r"\+*cluster\.time=", word) for word in overrides)
    if in_a_file and isinstance(cluster, dict) and type(cluster.get("time")) is int:
        cluster = cluster | {"time": as_written("time", cluster["time"], str(config_dir))}
    return construct(cluster, Launcher, "cluster")


def _seconds_needed(runs: list[Composed], cores: int | None, out: str | None) -> float:
    """At least. A run with a counted budget may end at any time, so it counts for nothing."""
    budgets = [construct(settled(run.values)["budget"], Budget, "budget") for run in runs]
    limits = [budget.for_items(1).limit for budget in budgets]
    seconds = [each.seconds for each in limits if each == Limit(seconds=each.seconds) != Limit()]
    summaries = Path(out).expanduser().rglob("summary.json") if out else ()
    spent = sum(RunFolder(file.parent).summary()["seconds"]["search"] for file in summaries)
    return max(max(seconds, default=0) - spent, (sum(seconds) - spent) / (cores or len(runs)))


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
