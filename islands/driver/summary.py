"""What summary.json and problem.json say about a run before it begins."""

import functools
import hashlib
import json
import platform
import subprocess
import time
import uuid
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from skerry.conf.targets import with_first_targets
from skerry.islands.config.stored import Composed, code_files, identifying, with_input_paths
from skerry.islands.config.unused import unused_keys
from skerry.islands.engine.job import Job
from skerry.problems.custom.told import ToldProblem
from skerry.problems.drawing.form import describe_form
from skerry.problems.objectives import flip_maximised
from skerry.problems.problem import Problem
from skerry.tracking.measures.hypervolume import ObjectiveSpace
from skerry.tracking.store import storage
from skerry.tracking.store.secrets import without_credentials

Summary = dict[str, Any]
_PACKAGES = ("skerry", "numpy", "numba", "pyarrow", "ray", "hydra-core", "mlflow")


def first_summary(job: Job, config: Composed) -> Summary:
    objectives = job.problem.objectives
    inputs = [{"path": str(path), "sha256": storage.checksum(path)} for path in job.problem.inputs]
    return {
        "format_version": storage.FORMAT_VERSION,
        "status": "running",
        "ended_by": None,
        "error": None,
        "key": uuid.uuid4().hex,
        "started": time.time(),
        "instance": _instance(job, config, [each["sha256"] for each in inputs]),
        "choices": config.choices,
        # A config that is a study by itself would repeat all of that, and not this run.
        "overrides": without_credentials(
            [*config.overrides, *["hydra.mode=RUN"] * config.sweeper.always]
        ),
        "given": list(config.given),
        "unused": unused_keys(job),
        "origin": {
            "folder": str(Path.cwd()),
            "config_dir": config.config_dir,
            "repeatable": not isinstance(job.problem, ToldProblem),  # Its values were told.
            "git_commit": _git_commit(Path.cwd(), int(time.monotonic())),
        },
        "objectives": [{"name": each.name, "sense": each.sense} for each in objectives],
        **describe_objective_space(job),
        "compiled": job.problem.compiled,
        "evaluations": 0,
        "invalid_evaluations": 0,
        "generations": 0,
        "front_size": 0,
        "hypervolume": 0.0,
        "seconds": {"startup": 0.0, "search": 0.0, "total": 0.0},
        "islands": [{"role": role.kind, "nodes": []} for role in job.roles],
        "recoveries": [],
        "warnings": [],
        "mlflow_run_id": None,
        "inputs": inputs,
        "read": list(job.problem.readings),
        "code": [storage.checksum(path) for path in code_files(config.values)],
        "versions": _versions(),
    }


def describe_objective_space(job: Job) -> Summary:
    reference = flip_maximised(job.problem.objectives, job.objective_space.reference)
    scale = job.objective_space.scale
    return {"reference_point": reference.tolist(), "objective_scale": scale.tolist()}


def stored_objective_space(summary: Summary, problem: Problem) -> ObjectiveSpace:
    reference = flip_maximised(problem.objectives, summary["reference_point"])
    return ObjectiveSpace(reference, np.array(summary["objective_scale"]))


def describe_problem(problem: Problem) -> dict[str, Any]:
    own = {"items": problem.labels, "values": problem.value_labels}
    names = {kind: list(labels) for kind, labels in own.items() if labels}
    return {
        "name": problem.name,
        "encoding": repr(problem.encoding),
        "items": int(problem.encoding.n),
    } | describe_form(problem.encoding, names | dict(problem.names), problem.drawing())


def _instance(job: Job, config: Composed, checksums: list[str]) -> dict[str, str]:
    """A name to show, and a key that is equal for the same problem wherever its files lie."""
    problem = job.problem
    options = with_first_targets(identifying(config.values["problem"]))
    options = with_input_paths(options, lambda path: "")
    # The sampled ranges tell apart problems that were defined in code under one name.
    ranges = [f"{value:.6g}" for value in job.objective_space.scale] if "source" in options else []
    if (sets := config.values["alternatives"])["count"]:
        options |= {"quality": sets["quality"]}
    facts = [
        options,
        checksums,
        problem.name,
        repr(problem.encoding),
        repr(problem.objectives),
        ranges,
    ]
    key = hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:16]
    stems = "+".join(Path(path).stem for path in problem.inputs)
    items = problem.encoding.n // (sets["count"] or 1)
    return {"name": stems or f"{problem.name}{items}", "key": key}


@functools.lru_cache(1)
def _git_commit(folder: Path, second: int) -> str | None:
    """`second` lets the runs of a study share one look, and a notebook see its next commit."""
    try:
        command = ["git", "rev-parse", "--verify", "--quiet", "HEAD"]
        answer = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=5)
    except (OSError, subprocess.TimeoutExpired):
        return None
    return answer.stdout.strip() or None


@functools.cache
def _versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES}
