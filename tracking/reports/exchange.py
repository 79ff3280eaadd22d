"""What a run's report says of its migrations: who sent to whom, and what came of it."""

from dataclasses import dataclass

import numpy as np

from skerry.operators.kernels.arrays import Array
from skerry.tracking.plots.curves import quality_column
from skerry.tracking.store.folder import RunFolder
from skerry.tracking.store.records import ALL_ISLANDS, NEW_BEST, Row

_MOST_GROUPS, _MOST_LABELS, _MOST_SHOWN = 32, 16, 200


@dataclass(frozen=True)
class Exchange:
    sent: list[int]  # these three by island
    taken_in: list[int]
    led: list[int]
    migrations: int
    traced: bool  # Folders of version 0.1 do not say what a migration led to.
    group_size: int  # how many islands share a row and a column of the chart
    groups: list[str]
    label_every: int
    routes: list[Row]  # between groups
    new_bests: list[Row]  # the latest
    quality: str


def describe_exchange(folder: RunFolder) -> Exchange | None:
    """None if nobody migrated."""
    table, count = folder.table("migrations"), len(folder.summary()["islands"])
    wanted = table["kind"].to_numpy() == "migration"
    if not wanted.any():
        return None
    moves = {name: table[name].to_numpy()[wanted] for name in table.column_names}
    traced = NEW_BEST in moves
    moves["led"] = ~np.isnan(moves.setdefault(NEW_BEST, np.full(wanted.sum(), np.nan)))

    def totals(by: str, column: str) -> list[int]:
        return np.bincount(moves[by], moves[column], count).astype(int).tolist()

    travelled = int(max(moves["source"].max(), moves["target"].max())) + 1
    size = -(-travelled // _MOST_GROUPS)
    spans = [(first, min(first + size, travelled) - 1) for first in range(0, travelled, size)]
    column, quality = quality_column(folder.objectives())
    return Exchange(
        totals("source", "sent"),
        totals("target", "accepted"),
        totals("source", "led"),
        int(wanted.sum()),
        traced,
        size,
        [f"{first}" if first == last else f"{first}-{last}" for first, last in spans],
        -(-len(spans) // _MOST_LABELS),
        _routes(moves, size, len(spans)),
        _new_bests(folder, moves, column),
        quality,
    )


def _routes(moves: dict[str, Array], size: int, groups: int) -> list[Row]:
    route = moves["source"] // size * groups + moves["target"] // size
    sums = {
        name: np.bincount(route, moves[name]).astype(int).tolist()
        for name in ("sent", "accepted", "led")
    }
    return [
        {"source": at // groups, "target": at % groups} | {k: v[at] for k, v in sums.items()}
        for at in np.unique(route).tolist()
    ]


def _new_bests(folder: RunFolder, moves: dict[str, Array], column: str) -> list[Row]:
    history = folder.table("history", ["island", "epoch", "generation", column])
    whole_run = history["island"].to_numpy() == ALL_ISLANDS
    epochs, generations, values = (each.to_numpy()[whole_run] for each in history.columns[1:])
    rows = np.flatnonzero(moves["led"])
    rows = rows[np.argsort(moves[NEW_BEST][rows], kind="stable")][::-1][:_MOST_SHOWN]
    found = np.searchsorted(epochs, moves[NEW_BEST][rows]).clip(max=len(epochs) - 1)
    return [
        {name: int(moves[name][row]) for name in ("source", "target", "generation")}
        | {"found": int(generations[at]), "value": None if np.isnan(values[at]) else values[at]}
        for row, at in zip(rows, found)
    ]
