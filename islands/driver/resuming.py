"""Going on with a stored run, after checking that it is still the same run."""

import copy
import shlex
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from skerry.islands.config.building import build_problem, make_job
from skerry.islands.config.hints import key_hint
from skerry.islands.config.island_count import AUTO, follows_cores, is_open
from skerry.islands.config.settings import RuntimeSettings, Settings
from skerry.islands.config.stored import Composed, Config, code_files, settled, with_input_paths
from skerry.islands.config.unused import unused_within, warn_of_unused
from skerry.islands.driver.launch import (
    Outcome,
    Prepared,
    Watchers,
    conduct,
    open_runtime,
    start_run,
)
from skerry.islands.driver.starts import kept_starts
from skerry.islands.driver.summary import Summary, stored_objective_space
from skerry.islands.engine.warning_log import add_warnings, kept_warnings
from skerry.operators.errors import InputError, require
from skerry.operators.kernels.arrays import Array, evenly_spaced
from skerry.problems.custom.starts import admitted_starts
from skerry.problems.problem import Problem
from skerry.tracking.store import storage
from skerry.tracking.store.folder import RunFolder
from skerry.tracking.store.records import flattened

_CHANGEABLE = ("budget.", "runtime.", "tracking.", "checkpoint.", "problem.files", "problem.source")
_RESCORED = 3


def changed_config(folder: RunFolder, changes: dict[str, Any]) -> Config:
    """The stored config with the user's changes. A new budget replaces the stored one."""
    config, summary = copy.deepcopy(folder.config()), folder.summary()
    config["runtime"] = asdict(RuntimeSettings()) | config["runtime"]  # It may lack newer keys.
    stored = flattened(config) | summary["choices"] | {"islands.count": len(summary["islands"])}
    if any(key.startswith("budget.") for key in changes):
        config["budget"] = {
            k: False if isinstance(v, bool) else None for k, v in config["budget"].items()
        }
    for group in ("runtime", "tracking"):
        if group in changes:
            changes = {f"{group}.kind": changes[group]} | {
                k: v for k, v in changes.items() if k != group
            }
    if changes.get("runtime.kind") == "inline":
        config["runtime"] |= {"address": None, "evaluators": 1}
    for key, value in changes.items():
        if key not in stored:
            raise InputError(f"unknown key {key}. {key_hint(key, stored)}")
        if key.startswith(_CHANGEABLE):
            section, name = key.split(".")
            config[section][name] = value
        elif (key, value) != ("islands.count", AUTO):  # That was settled at the start.
            _require_unchanged(key, stored[key], value)
    return settled(config)


def start_or_resume(composed: Composed, watchers: Watchers) -> Outcome:
    """For a job that may be started again: go on if `out` already holds this run."""
    out = composed.values["out"]
    folder = RunFolder(Path(str(out)).expanduser().absolute())
    if out is None or not folder.exists():
        return start_run(composed, watchers)
    config = settled(composed.values)
    if follows_cores(composed, config) or is_open(composed):  # It was fixed at the start.
        config["islands"]["count"] = folder.config()["islands"]["count"]
    before, after = (
        flattened(with_input_paths(each, lambda path: Path(path).name))
        for each in (folder.config(), config | {"out": str(folder.path)})
    )
    for key, value in after.items():
        if key != "out" and not key.startswith(_CHANGEABLE):
            _require_unchanged(key, before.get(key, value), value)
    return resume_run(folder, config, watchers)


def _require_unchanged(key: str, before: Any, after: Any) -> None:
    require(
        before == after,
        f"{key} cannot change from {before} to {after} in a resumed run; only the budget, "
        "runtime, tracking, checkpoint and the inputs' paths can",
    )


def resume_run(
    folder: RunFolder, config: Config, watchers: Watchers, problem: Problem | None = None
) -> Outcome:
    with folder.locked(), kept_warnings([]) as doubts:
        prepared = prepare_stored(folder, config, problem)
        with open_runtime(prepared) as runtime:
            add_warnings(prepared.summary["warnings"], doubts)
            return conduct(prepared, folder, runtime, watchers)


def prepare_stored(folder: RunFolder, config: Config, problem: Problem | None) -> Prepared:
    summary, settings = folder.summary(), Settings.of(config)
    summary.setdefault("warnings", [])  # Version 0.1 kept none.
    require(
        problem or config["problem"].get("source", "built in"),
        f"{folder.path} was started from Python: call resume(folder, problem) there, or give "
        "problem.source=FILE.py:NAME",
    )
    before, after = (len(each["problem"].get("files") or []) for each in (folder.config(), config))
    _require_unchanged("the number of problem.files", before, after)
    for path, stored in zip(code_files(config), summary["code"]):
        _require_same_content(path, stored)
    problem = build_problem(config, problem)
    _check_same_problem(folder, summary, problem)
    if "source" in config["problem"] and problem.scores_on_demand:
        _check_same_scores(folder, problem)
    job = make_job(settings, problem, stored_objective_space(summary, problem))
    job = replace(job, start_from=kept_starts(folder, problem.encoding))
    require(
        len(job.roles) == len(summary["islands"]),
        f"islands.count cannot change from {len(summary['islands'])} to {len(job.roles)}",
    )
    earlier = flattened({"runtime": asdict(RuntimeSettings())}) | flattened(folder.config())
    changed = [
        key for key, value in flattened(config).items() if value not in (None, earlier.get(key))
    ]
    warn_of_unused(changed, unused_within(settings, job))
    return Prepared(config, settings, job, summary)


def _check_same_scores(folder: RunFolder, problem: Problem) -> None:
    """A model may read data that we cannot see. A function that differs from itself passes."""
    front = folder.table("front")
    rows = evenly_spaced(len(front), _RESCORED)
    solutions = admitted_starts(front.take(rows), problem.encoding)
    if solutions is None:
        return

    def scores() -> Array:
        return np.column_stack([problem.evaluate(solutions), problem.violation(solutions)])

    stored, now = np.column_stack([folder.values()[rows], np.zeros(len(rows))]), scores()
    require(
        np.allclose(now, stored, 1e-6, 1e-6) or not np.array_equal(now, scores()),
        f"{folder.path}: the model now scores this run's solutions differently, so it or its data "
        f"have changed. Start a new run with {shlex.quote(f'start_from={folder.path}')}",
    )


def _require_same_content(path: Path, checksum: str) -> None:
    if storage.checksum(path) != checksum:
        raise InputError.at(path, None, "this input has changed since the run began")


def _check_same_problem(folder: RunFolder, summary: Summary, problem: Problem) -> None:
    for path, stored in zip(problem.inputs, summary["inputs"]):
        _require_same_content(path, stored["sha256"])
        # A warning about a file that has moved is still the same warning.
        summary["warnings"] = [
            text.replace(stored["path"], str(path)) for text in summary["warnings"]
        ]
        stored["path"] = str(path)
    then = (folder.problem()["encoding"], folder.objectives())
    now = (repr(problem.encoding), list(problem.objectives))
    for what, before, after in zip(("encoding", "objectives"), then, now):
        require(before == after, f"the problem's {what} changed from {before} to {after}")
