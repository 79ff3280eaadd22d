"""A run's history as arrays to draw."""

import numpy as np
import pyarrow as pa

from skerry.operators.kernels.arrays import Array
from skerry.problems.objectives import Objective
from skerry.tracking.measures.hypervolume import CEILING
from skerry.tracking.store.records import best_column

Curves = dict[str, Array]


def epoch_curves(history: pa.Table) -> dict[int, Curves]:
    """For each island, and for `ALL_ISLANDS`, its columns over the epochs."""
    columns = {name: history[name].to_numpy() for name in history.column_names}
    is_epoch = columns.pop("kind") == "epoch"
    islands = columns["island"]
    rows = {
        each: np.flatnonzero(is_epoch & (islands == each)) for each in np.unique(islands).tolist()
    }
    return {
        island: {name: values[own] for name, values in columns.items()}
        for island, own in rows.items()
    }


def drawable(values: Array) -> Array:
    """Matplotlib's margins and ticks overflow near the largest float."""
    return np.clip(values, -CEILING, CEILING)


def quality_column(objectives: list[Objective]) -> tuple[str, str]:
    """The column that says how good a run is, and its name for an axis."""
    if len(objectives) == 1:
        return best_column(objectives[0].name), objectives[0].name
    return "hypervolume", "hypervolume"


def event_generations(migrations: pa.Table) -> dict[str, Array]:
    kinds, generations = (migrations[name].to_numpy() for name in ("kind", "generation"))
    return {kind: np.unique(generations[kinds == kind]) for kind in sorted(set(kinds))}
