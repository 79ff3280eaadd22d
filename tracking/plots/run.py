"""The plots of one run: front, convergence and diversity."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from skerry.operators.errors import counted
from skerry.operators.kernels.arrays import Array, evenly_spaced
from skerry.problems.objectives import Objective
from skerry.tracking.plots.curves import (
    Curves,
    drawable,
    epoch_curves,
    event_generations,
    quality_column,
)
from skerry.tracking.plots.epochs import write_epochs
from skerry.tracking.plots.style import INK, colour, new_figure, png, style
from skerry.tracking.store import storage
from skerry.tracking.store.folder import RunFolder
from skerry.tracking.store.records import ALL_ISLANDS

_NAMED_ISLANDS = 8
_EARLIER_FRONTS = 3
_LEVEL_LABELS = 8  # More objectives than this get upright labels.


def warm_up() -> None:
    """Load the fonts and the PNG writer while there is nothing to draw yet."""
    with style():
        figure = new_figure(1, 1)
        figure.text(0, 0, "0")
        png(figure)


def write_plots(folder: RunFolder) -> None:
    (folder.path / "plots").mkdir(exist_ok=True)
    with style():
        figures = {"front": front_figure(folder)} | history_figures(folder)
        for name, figure in figures.items():
            storage.write_bytes(folder.path / "plots" / f"{name}.png", png(figure))
        write_epochs(folder)


def front_figure(folder: RunFolder) -> Figure:
    objectives = folder.objectives()
    values = folder.values()
    figure = new_figure()
    axes = figure.subplots()
    if not len(values):
        axes.set_axis_off()
        axes.set_title("No feasible solution")
    elif len(objectives) == 1:
        curves = epoch_curves(folder.table("history"))[ALL_ISLANDS]
        best = drawable(curves[quality_column(objectives)[0]])
        axes.step(curves["evaluations"], best, INK, where="post")
        axes.set(xlabel="evaluations", ylabel=objectives[0].heading)
        axes.set_title(f"Best found: {values[0, 0]:,.10g}")
    else:
        axes.set_title(f"Front: {counted(len(values), 'point')}")
        if len(objectives) == 2:
            _draw_fronts(axes, folder, drawable(values), objectives)
        else:
            _draw_parallel(axes, drawable(values), objectives)
    return figure


def history_figures(folder: RunFolder) -> dict[str, Figure]:
    curves = epoch_curves(folder.table("history"))
    events = event_generations(folder.table("migrations"))
    roles = [island["role"] for island in folder.summary()["islands"]]
    shown = {
        "convergence": quality_column(folder.objectives()),
        "diversity": ("entropy", "entropy (0: all alike)"),
    }
    figures = {}
    for name, (column, label) in shown.items():
        figures[name] = new_figure()
        axes = figures[name].subplots()
        _draw_islands(axes, curves, column, roles)
        _mark_events(axes, events)
        axes.set(xlabel="generation", ylabel=label)
        axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
        axes.set_title(name.capitalize())
        _legend(axes)
    return figures


def _legend(axes: Axes) -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper left", bbox_to_anchor=(1.0, 1.0), handlelength=1.3)


def _draw_fronts(axes: Axes, folder: RunFolder, values: Array, objectives: list[Objective]) -> None:
    earlier = folder.table("fronts").to_pylist()[:-1]
    for number, index in enumerate(evenly_spaced(len(earlier), _EARLIER_FRONTS)):
        label = f"generation {earlier[index]['generation']:,}"
        x, y = drawable(np.transpose(earlier[index]["points"]))
        axes.plot(x, y, ".", color=colour(number), markersize=3, alpha=0.6, label=label)
    x, y = values[evenly_spaced(len(values), 20_000)].T
    axes.plot(x, y, ".", color=INK, markersize=2.5 if len(x) > 300 else 5, label="final")
    axes.set(xlabel=objectives[0].heading, ylabel=objectives[1].heading)
    _legend(axes)


def _draw_parallel(axes: Axes, values: Array, objectives: list[Objective]) -> None:
    low, high = values.min(axis=0), values.max(axis=0)
    heights = (values[evenly_spaced(len(values), 400)] - low) / np.where(high > low, high - low, 1)
    places = np.arange(len(objectives))
    lines = [np.column_stack([places, row]) for row in heights]
    axes.add_collection(LineCollection(lines, array=heights[:, 0], linewidths=0.7, alpha=0.5))
    axes.vlines(places, 0, 1, INK, linewidth=1)
    crowded = len(objectives) > _LEVEL_LABELS
    look: dict[str, Any] = {"rotation": 90, "fontsize": 7} if crowded else {}
    for place in places.tolist():
        axes.text(place, -0.02, f"{low[place]:,.6g}", ha="center", va="top", **look)
        axes.text(place, 1.02, f"{high[place]:,.6g}", ha="center", va="bottom", **look)
    axes.set(ylim=(-0.3, 1.25) if crowded else (-0.1, 1.08), yticks=[])
    joint = " (" if crowded else "\n("
    axes.set_xticks(
        places, [joint.join(each.heading.rsplit(" (", 1)) for each in objectives], **look
    )
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    axes.set_position((0.06, 0.24, 0.88, 0.64) if crowded else (0.06, 0.14, 0.88, 0.74))


def _draw_islands(axes: Axes, curves: dict[int, Curves], column: str, roles: list[str]) -> None:
    for island, curve in curves.items():
        if column not in curve:
            continue
        if island != ALL_ISLANDS and roles[island] == "archive":  # It starts out empty.
            curve = {name: values[1:] for name, values in curve.items()}
        # An island that was merged away has a gap until the next split.
        gaps = np.flatnonzero(np.diff(curve["epoch"]) > 1) + 1
        x, y = (
            np.insert(drawable(curve[name] * 1.0), gaps, np.nan) for name in ("generation", column)
        )
        if island == ALL_ISLANDS:
            axes.plot(x, y, color=INK, linewidth=2, label="all islands", zorder=1.9)
        elif len(roles) > _NAMED_ISLANDS:  # Too many to tell apart, so they form a faint band.
            label = None if island else counted(len(roles), "island")
            alpha = max(4 / len(roles), 0.15)
            axes.plot(x, y, color=colour(0), linewidth=0.7, alpha=alpha, label=label, zorder=1.5)
        elif len(roles) > 1:
            axes.plot(x, y, color=colour(island), linewidth=1, label=f"{island} {roles[island]}")


def _mark_events(axes: Axes, events: dict[str, Array]) -> None:
    for kind, generations in events.items():
        height, dashes = {"migration": (0.025, "-"), "merge": (1, "--"), "split": (1, ":")}[kind]
        axes.vlines(
            generations[evenly_spaced(len(generations), 300)],
            0,
            height,
            "#777777",
            dashes,  # type: ignore[arg-type]
            label=kind,
            linewidth=0.9,
            transform=axes.get_xaxis_transform(),
        )
