"""A run folder's config and history in the form that MLflow accepts."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
from mlflow.entities import Metric

from skerry.operators.kernels.arrays import evenly_spaced
from skerry.tracking.store.records import ALL_ISLANDS, flattened

MAX_PARAMETER_LENGTH = 6000
_METRICS_PER_DOUBLING = 4000
_OUTLINE_EPOCHS = 3
_NOT_METRICS = ("kind", "epoch", "island")
_RUN_WIDE = ("generation", "seconds")

Step = tuple[int, float, dict[str, float]]  # epoch, seconds of search, metrics


@dataclass(frozen=True)
class Heading:
    """What an MLflow run is created with."""

    name: str
    started: int  # in milliseconds
    tags: dict[str, str]


@dataclass(frozen=True)
class Batch:
    """What is added to an MLflow run in one go."""

    parameters: dict[str, str] = field(default_factory=dict)
    tags: dict[str, str] = field(default_factory=dict)
    metrics: list[Metric] = field(default_factory=list)


def parameters(config: dict[str, Any]) -> dict[str, str]:
    """Long values are cut; the whole config goes along as an artifact."""
    flat = flattened(config)
    names = valid_names(list(flat), r"[^\w\-. ]")
    return {names[key]: str(value)[:MAX_PARAMETER_LENGTH] for key, value in flat.items()}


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
    values: dict[str, float] = {}
    for row in (history.slice(at, 1).to_pylist()[0] for at in rows.tolist()):
        if row["kind"] != "epoch":
            continue
        whole_run = row["island"] == ALL_ISLANDS
        prefix = "" if whole_run else f"island_{row['island']}/"
        for column, name in names.items():
            value = row[column]
            if value is not None and math.isfinite(value) and (whole_run or name not in _RUN_WIDE):
                values[prefix + name] = float(value)
        if whole_run:  # The last row of an epoch; "epoch" goes last, to mark the step as whole.
            yield row["epoch"], row["seconds"], values | {"epoch": float(row["epoch"])}
            values = {}
