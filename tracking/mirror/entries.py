"""A run folder's config and history in the form that MLflow accepts."""

import json
import math
import re
import shlex
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from mlflow.entities import Dataset, Metric

from skerry.operators.kernels.arrays import evenly_spaced
from skerry.tracking.mirror.views import WHOLE_RUN
from skerry.tracking.store.provenance import applied_settings, given_overrides, method_of
from skerry.tracking.store.records import ALL_ISLANDS, best_column

MAX_PARAMETER_LENGTH = 6000
_METRICS_PER_DOUBLING = 4000
_OUTLINE_EPOCHS = 3
_NOT_METRICS = ("kind", "epoch", "island")
_RUN_WIDE = ("generation", "seconds", "best")
_DIGEST_LENGTH = 12  # MLflow has no room for a whole SHA-256, which goes into the profile.

Step = tuple[int, float, dict[str, float]]  # epoch, seconds of search, metrics


@dataclass(frozen=True)
class Heading:
    """What an MLflow run is created with."""

    name: str
    started: int  # in milliseconds
    tags: dict[str, str]


@dataclass(frozen=True)
class LogBatch:
    """What is added to an MLflow run in one go."""

    parameters: dict[str, str] = field(default_factory=dict)
    tags: dict[str, str] = field(default_factory=dict)
    metrics: list[Metric] = field(default_factory=list)
    datasets: list[Dataset] = field(default_factory=list)


def parameters(summary: dict[str, Any], config: dict[str, Any]) -> dict[str, str]:
    """Long values are cut; the whole config goes along as an artifact."""
    flat = {"problem": summary["instance"]["name"], "method": method_of(summary)}
    flat |= {"overrides": shlex.join(words)} if (words := given_overrides(summary)) else {}
    flat |= applied_settings(summary, config)
    names = valid_names(list(flat), r"[^\w\-. ]")
    return {names[key]: str(value)[:MAX_PARAMETER_LENGTH] for key, value in flat.items()}


def source_tags(command: str | None) -> dict[str, str]:
    """Of any other type of source, the UI shows only what follows the last slash."""
    if not command:
        return {}
    return {"mlflow.source.name": command[:MAX_PARAMETER_LENGTH], "mlflow.source.type": "JOB"}


def datasets(summary: dict[str, Any]) -> list[Dataset]:
    """The input files, or else the instance that was generated or defined in code."""

    def dataset(name: str, digest: str, kind: str, source: Any, profile: Any) -> Dataset:
        return Dataset(
            name[:500], digest[:_DIGEST_LENGTH], kind, json.dumps(source), None, json.dumps(profile)
        )

    instance, checksums = summary["instance"], {e["path"]: e["sha256"] for e in summary["inputs"]}
    found = [
        dataset(Path(path).name, checksum, "local", {"uri": path}, {"sha256": checksum})
        for path, checksum in checksums.items()
    ] or [dataset(instance["name"], instance["key"], "code", {"tags": {}}, instance)]
    return list({(each.name, each.digest): each for each in found}.values())


def with_derived(history: pa.Table, migrations: pa.Table, objectives: list[str]) -> pa.Table:
    """With `best`, which has the same name for every problem of one objective, and with the
    migrants so far: those that an island sent, and those that it accepted."""
    if len(objectives) == 1 and best_column(objectives[0]) in history.column_names:
        history = _with_column(history, "best", history[best_column(objectives[0])])
    moves = {name: migrations[name].to_numpy() for name in migrations.column_names}
    is_move = moves["kind"] == "migration"
    if not is_move.any():
        return history
    epochs, islands = history["epoch"].to_numpy(), history["island"].to_numpy()
    for count, owner in (("sent", "source"), ("accepted", "target")):
        totals = np.zeros(len(history))
        for island in np.unique(islands).tolist():
            own = is_move & ((moves[owner] == island) | (island == ALL_ISLANDS))
            order, rows = np.argsort(moves["epoch"][own]), islands == island
            so_far = np.append(0, np.cumsum(moves[count][own][order]))
            totals[rows] = so_far[
                np.searchsorted(moves["epoch"][own][order], epochs[rows], "right")
            ]
        history = _with_column(history, f"migrants_{count}", pa.array(totals))
    return history


def _with_column(table: pa.Table, name: str, column: pa.Array) -> pa.Table:
    """An algorithm's own figure of that name stays."""
    return table if name in table.column_names else table.append_column(name, column)


def valid_names(names: list[str], forbidden: str = r"[^\w\- ]") -> dict[str, str]:
    valid: dict[str, str] = {}
    for name in names:
        candidate = re.sub(forbidden, "_", name)[:200]
        while candidate in valid.values():
            candidate += "_"
        valid[name] = candidate
    return valid


def outline(history: pa.Table) -> pa.Table:
    """The whole run at a few epochs: all that there is time to store of a study's short runs."""
    rows = np.flatnonzero(history["island"].to_numpy() == ALL_ISLANDS)
    chosen = [
        history.slice(row, 1) for row in rows[evenly_spaced(len(rows), _OUTLINE_EPOCHS)].tolist()
    ]
    return pa.concat_tables(chosen) if chosen else history.slice(0, 0)


def metrics(history: pa.Table, started: float, after: int, with_last: bool) -> list[Metric]:
    return [
        Metric(name, value, int((started + seconds) * 1000), epoch)
        for epoch, seconds, values in _steps(history, after, with_last)
        for name, value in values.items()
    ]


def _steps(history: pa.Table, after: int, with_last: bool) -> Iterator[Step]:
    """Each epoch after `after`; in a long run every second, then every fourth and so on, since
    MLflow stores only some thousands of values a second."""
    names = valid_names([name for name in history.column_names if name not in _NOT_METRICS])
    epochs, islands = history["epoch"].to_numpy(), history["island"].to_numpy()
    if not len(epochs):
        return
    metrics_each = len(names) * (islands.max() + 2)
    stride = 2 ** np.log2(1 + epochs * metrics_each / _METRICS_PER_DOUBLING).astype(np.int64)
    due = (epochs % stride == 0) | (with_last & (epochs == epochs[-1]))
    due |= len(epochs) <= _OUTLINE_EPOCHS
    rows = np.flatnonzero(due & (epochs > after))
    leading = ["best"] if "best" in names else ["hypervolume", "front_size"]
    of_islands: dict[str, float] = {}
    for row in (history.slice(at, 1).to_pylist()[0] for at in rows.tolist()):
        if row["kind"] != "epoch":
            continue
        values = {
            name: float(row[column])
            for column, name in names.items()
            if row[column] is not None and math.isfinite(row[column])
        }
        if row["island"] != ALL_ISLANDS:
            own = values.keys() - set(_RUN_WIDE)
            of_islands |= {f"island_{row['island']}/{k}": v for k, v in values.items() if k in own}
            continue
        # The last row of an epoch. The UI lists metrics in the order in which they came, and its
        # charts by section. "epoch" goes last, to mark the step as whole.
        first = {name: values[name] for name in leading if name in values}
        section = {f"{WHOLE_RUN}/{name}": value for name, value in first.items() if of_islands}
        step = first | values | section | of_islands | {"epoch": float(row["epoch"])}
        yield row["epoch"], row["seconds"], step
        of_islands = {}
