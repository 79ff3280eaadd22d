"""The runs to compare, and the instances that they ran on."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from skerry.operators.errors import InputError
from skerry.operators.kernels.arrays import Array
from skerry.problems.objectives import Objective, flip_maximised
from skerry.tracking.comparison.naming import distinguishing_names, settings_of
from skerry.tracking.comparison.outside import OutsideFile
from skerry.tracking.measures.indicators import front_of
from skerry.tracking.store.folder import RunFolder, find_runs
from skerry.tracking.store.records import flattened

_FRONT_SUFFIXES = (".txt", ".csv", ".tsv", ".dat", ".pf", ".gz")


@dataclass(eq=False)
class Entry:
    """One run."""

    method: str
    source: Path
    points: Array  # minimised
    seed: int
    folder: RunFolder | None = None
    summary: dict[str, Any] = field(default_factory=dict)
    config: dict[str, Any] = field(default_factory=dict)


@dataclass(eq=False)
class Instance:
    name: str
    objectives: list[Objective]
    entries: list[Entry] = field(default_factory=list)

    def of(self, method: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.method == method]


def load_instances(
    paths: Sequence[Path], maximised: Sequence[int], notes: list[str]
) -> list[Instance]:
    """`maximised` numbers objectives from 1, for fronts that come with no run of ours."""
    ours = [path for path in paths if not path.is_file() and not _holds_only_fronts(path)]
    instances = _our_instances(find_runs(ours), notes)
    known = list(instances)
    for path in paths:
        if path not in ours:
            files = [path] if path.is_file() else _front_files(path)
            method = path.stem if path.is_file() else path.resolve().name
            while any(instance.of(method) for instance in instances):
                method = f"{path.resolve().parent.name}/{method}"
            for file in files:
                _add_outside(OutsideFile.read(file), method, known, instances, maximised)
    return instances


def instance_for(path: Path, instances: list[Instance]) -> Instance:
    """The only one, or the one whose name is in the path."""
    named = [each for each in instances if len(instances) == 1 or each.name in str(path)]
    if not named:
        names = ", ".join(each.name for each in instances)
        raise InputError.at(path, None, f"put the name of its instance in its path: {names}")
    return max(named, key=lambda each: len(each.name))


def _front_files(folder: Path) -> list[Path]:
    return sorted(file for file in folder.rglob("*") if file.suffix.lower() in _FRONT_SUFFIXES)


def _holds_only_fronts(path: Path) -> bool:
    return not any(path.rglob("summary.json")) and bool(_front_files(path))


def _our_instances(folders: list[RunFolder], notes: list[str]) -> list[Instance]:
    instances: dict[str, Instance] = {}
    for folder in folders:
        summary, config = folder.summary(), folder.config()
        if summary["status"] not in ("finished", "infeasible"):
            notes.append(f"Left out {folder.path.name}, whose status is {summary['status']}.")
            continue
        identity = summary["instance"]
        instance = instances.setdefault(
            identity["key"], Instance(identity["name"], folder.objectives())
        )
        instance.entries.append(
            Entry("", folder.path, folder.points(), config["seed"], folder, summary, config)
        )
    groups = [instance.entries for instance in instances.values()]
    settings = [[settings_of(entry.summary, entry.config) for entry in group] for group in groups]
    for group, names in zip(groups, distinguishing_names(settings)):
        for entry, name in zip(group, names):
            entry.method = name
    _tell_apart(list(instances.values()))
    for instance in instances.values():
        _drop_repeats(instance, notes)
    return list(instances.values())


def _tell_apart(instances: list[Instance]) -> None:
    for name in {instance.name for instance in instances}:
        namesakes = [instance for instance in instances if instance.name == name]
        if len(namesakes) > 1:
            options = [flattened(each.entries[0].config["problem"]) for each in namesakes]
            details = distinguishing_names([[o | {"#": n + 1} for n, o in enumerate(options)]])[0]
            for instance, detail in zip(namesakes, details):
                instance.name = f"{name} ({detail})"


def _drop_repeats(instance: Instance, notes: list[str]) -> None:
    """The same seed gives the same run, which is no further evidence."""
    first: dict[Any, Entry] = {}
    for entry in instance.entries:
        kept = first.setdefault((entry.method, entry.seed, entry.points.tobytes()), entry)
        if kept is not entry:
            notes.append(f"Left out {entry.source.name}, which repeats {kept.source.name}.")
    instance.entries = list(first.values())


def _add_outside(
    file: OutsideFile,
    method: str,
    known: list[Instance],
    instances: list[Instance],
    maximised: Sequence[int],
) -> None:
    path = file.table.source.path
    if not instances:
        numbers = range(1, file.runs(None)[0].shape[1] + 1)
        if set(maximised) - set(numbers):
            raise InputError.at(path, None, f"--maximise takes numbers from 1 to {len(numbers)}")
        objectives = [Objective(f"f{n}", "max" if n in maximised else "min") for n in numbers]
        instances.append(Instance("fronts", objectives))
    instance = instance_for(path, known or instances)
    for values in file.runs([objective.name for objective in instance.objectives]):
        points = np.ascontiguousarray(front_of(flip_maximised(instance.objectives, values)))
        instance.entries.append(Entry(method, path, points, len(instance.of(method))))
