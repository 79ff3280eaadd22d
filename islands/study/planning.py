"""Which runs of a grid are still to do, and where each goes."""

import hashlib
import json
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from skerry.conf.targets import with_first_targets
from skerry.islands.config.building import build_problem
from skerry.islands.config.stored import (
    Config,
    identifying,
    problem_facts,
    settled,
    with_input_paths,
)
from skerry.islands.config.sweep import Point
from skerry.islands.driver.launch import Prepared, prepare
from skerry.islands.engine.warning_log import add_warnings, kept_warnings
from skerry.operators.errors import InputError, RunError
from skerry.problems.problem import Problem
from skerry.tracking.measures.hypervolume import ObjectiveSpace
from skerry.tracking.store.folder import RunFolder

_NO_EFFECT_ON_RESULTS = ("out", "runtime", "tracking", "checkpoint", "notes", "tuning", "problem")
_DONE = ("finished", "infeasible")


@dataclass(frozen=True)
class Task:
    label: str
    folder: RunFolder
    prepared: Prepared


@dataclass
class StudyPlan:
    to_do: list[Task] = field(default_factory=list)
    done: list[RunFolder] = field(default_factory=list)
    refused: dict[str, Exception] = field(default_factory=dict)


def digest(facts: Any) -> str:
    text = json.dumps(with_first_targets(facts), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:10]


def default_folder(points: list[Point]) -> Path:
    """Named for the grid, so that the same command finds it again."""
    configs = [point.composed.values for point in points]
    facts = [(_deciding(config), identifying(config["problem"])) for config in configs]
    return Path("runs", f"study-{digest(facts)}")


class Planner:
    """Reads each instance, and samples its reference point, once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._instances: dict[str, tuple[Problem, ObjectiveSpace, list[str]]] = {}

    def plan(self, points: list[Point]) -> StudyPlan:
        plan, seen = StudyPlan(), set()
        present = {path.name.rpartition("-")[2]: path for path in self._folder.glob("[!.]*-*")}
        for point in points:
            label = " ".join(point.varied) or "the run"
            try:
                prepared = self._prepare(point)
            except (InputError, RunError) as error:
                plan.refused[label] = error
                continue
            deciding = with_input_paths(_deciding(prepared.config), lambda path: Path(path).name)
            key = digest(
                [
                    deciding,
                    prepared.summary["instance"]["key"],
                    prepared.summary["code"],
                    point.composed.choices.get("experiment"),
                ]
            )
            if key in seen:
                continue
            seen.add(key)
            folder = RunFolder(present.get(key) or self._folder / f"{_slug(point.varied)}-{key}")
            if _is_done(folder):
                plan.done.append(folder)
            else:
                plan.to_do.append(Task(label, folder, prepared))
        return plan

    def _prepare(self, point: Point) -> Prepared:
        config = settled(point.composed.values)
        # A run of a study has one core to itself, wherever that is.
        values = point.composed.values | {
            "runtime": config["runtime"] | {"kind": "inline", "address": None, "evaluators": 1}
        }
        # These concern the study, and not its runs.
        studys_own = (
            ("tuning.", "runtime.workers") if config["runtime"]["kind"] == "ray" else "tuning."
        )
        given = tuple(key for key in point.composed.given if not key.startswith(studys_own))
        composed = replace(point.composed, values=values, given=given)
        key = repr([problem_facts(config), config["reference_point"]])
        with kept_warnings([]) as on_reading:
            known = self._instances.get(key) or (
                build_problem(config, None, given),
                None,
                on_reading,
            )
        problem, objective_space, on_reading = known
        with kept_warnings([]) as doubts:
            prepared = prepare(composed, problem, objective_space)
        add_warnings(prepared.summary["warnings"], on_reading + doubts)
        self._instances[key] = problem, prepared.job.objective_space, on_reading
        return prepared


def _is_done(folder: RunFolder) -> bool:
    try:
        return folder.exists() and folder.summary()["status"] in _DONE
    except InputError:  # Working on it will say what is wrong.
        return False


def _deciding(config: Config) -> Config:
    # An unset start_from stays out, so that the keys of studies from version 0.1 still hold.
    idle = (*_NO_EFFECT_ON_RESULTS, *(["start_from"] if config.get("start_from") is None else []))
    return {key: value for key, value in config.items() if key not in idle}


def _slug(varied: list[str]) -> str:
    parts = []
    for word in varied:
        key, _, value = word.partition("=")
        stems = [
            Path(item.strip("'\"")).stem if "/" in item else item
            for item in value.strip("[]").split(",")
        ]
        parts.append(f"{re.split('[./]', key)[-1]}_{'+'.join(stems)}")
    return re.sub(r"[^A-Za-z0-9_.+-]", "", "-".join(parts))[:100].lstrip(".") or "run"
