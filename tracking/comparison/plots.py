"""The plots of one instance's comparison."""

import itertools
from collections.abc import Iterator
from typing import Any

import moocore
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from skerry.operators.kernels.arrays import Array, evenly_spaced
from skerry.tracking.comparison.scoring import Scored
from skerry.tracking.plots.curves import quality_column
from skerry.tracking.plots.style import INK, colour, new_figure

_CURVES, _DIFFERENCES = 8, 3  # how many of the best methods are drawn
_POINTS_PER_RUN, _PIXELS = 3000, 500


def figures(scored: Scored, all_methods: list[str]) -> Iterator[tuple[str, Figure]]:
    """Each with its caption."""
    losses = scored.samples(scored.losses)
    methods = sorted(scored.methods, key=lambda method: np.median(losses[method]))
    colours = {
        m: colour((all_methods if len(all_methods) <= _CURVES else methods).index(m))
        for m in methods
    }
    best = {method: colours[method] for method in methods[:_CURVES]}
    yield "Final quality of each run, best method first.", _boxes(scored, colours)
    quality = quality_column(scored.instance.objectives)[1]
    for name, column, label in (
        ("Convergence", "quality", quality),
        ("Diversity", "entropy", "entropy"),
    ):
        if any(column in curve for curve in scored.curves.values()):
            yield (
                f"{name}: the median run, and the middle half of the runs.",
                _bands(scored, best, column, label),
            )
    best = {
        m: c for m, c in best.items() if any(len(entry.points) for entry in scored.instance.of(m))
    }
    if len(scored.instance.objectives) == 2 and best:
        yield (
            "Attainment surfaces: the median run (solid), and the best and worst (faint).",
            _surfaces(scored, best),
        )
        for pair in itertools.combinations(list(best)[:_DIFFERENCES], 2):
            yield (
                "EAF differences: darker where that method attains a point more often.",
                _differences(scored, pair),
            )


def _boxes(scored: Scored, colours: dict[str, str]) -> Figure:
    figure = new_figure(7, 1.3 + 0.33 * len(colours), fitted=True)
    axes = figure.subplots()
    for place, (method, shade) in enumerate(colours.items()):
        if values := scored.values(method):
            axes.boxplot(
                values,
                positions=[place],
                widths=0.6,
                orientation="horizontal",
                showfliers=False,
                medianprops={"color": INK},
            )
            axes.plot(values, [place] * len(values), "o", color=shade, markersize=4, alpha=0.6)
    axes.set_yticks(range(len(colours)), list(colours))
    axes.set_ylim(len(colours) - 0.5, -0.5)
    axes.set_xlabel(f"{scored.indicator} ({'lower' if scored.sign > 0 else 'higher'} is better)")
    return figure


def _bands(scored: Scored, colours: dict[str, str], column: str, label: str) -> Figure:
    timed = all(entry.config["budget"]["seconds"] for entry in scored.curves)
    clock = "seconds" if timed else "evaluations"
    figure = new_figure(fitted=True)
    axes = figure.subplots()
    for method, shade in colours.items():
        curves = [
            scored.curves[e]
            for e in scored.instance.of(method)
            if column in scored.curves.get(e, {})
        ]
        if curves:
            grid = np.linspace(
                max(c[clock][0] for c in curves), max(c[clock][-1] for c in curves), 300
            )
            held = [c[column][np.searchsorted(c[clock], grid, side="right") - 1] for c in curves]
            low, middle, high = np.percentile(held, [25, 50, 75], axis=0)
            axes.fill_between(grid, low, high, color=shade, alpha=0.2, linewidth=0)
            axes.plot(
                grid, middle, color=shade, label=method, marker="o" if grid[0] == grid[-1] else ""
            )
    axes.set(xlabel=clock, ylabel=label)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def _fronts(scored: Scored, method: str) -> list[Array]:
    fronts = [entry.points[np.argsort(entry.points[:, 0])] for entry in scored.instance.of(method)]
    return [front[evenly_spaced(len(front), _POINTS_PER_RUN)] for front in fronts]


def _draw_surface(axes: Axes, scored: Scored, method: str, level: int, **look: Any) -> None:
    """What `level` per cent of the runs attain; with 0, what any does."""
    fronts = [front for front in _fronts(scored, method) if len(front)]
    runs = np.repeat(np.arange(len(fronts)), list(map(len, fronts))) + 1
    surface = moocore.eaf(np.concatenate(fronts), runs, percentiles=[level])[:, :2]
    x, y = (surface[np.argsort(surface[:, 0])] * scored.reference.signs).T
    axes.step(x, y, where="post", marker="." if len(x) == 1 else "", **look)
    first, second = (each.heading for each in scored.instance.objectives)
    axes.set(xlabel=first, ylabel=second)


def _surfaces(scored: Scored, colours: dict[str, str]) -> Figure:
    figure = new_figure(fitted=True)
    axes = figure.subplots()
    for method, shade in colours.items():
        _draw_surface(axes, scored, method, 50, color=shade, label=method)
        for level in (0, 100):
            _draw_surface(axes, scored, method, level, color=shade, alpha=0.35, linewidth=0.7)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def attainment(fronts: list[Array], x: Array, y: Array) -> Array:
    """The share of the sorted fronts that attain each point of a grid, indexed [y, x]."""
    lowest = [
        np.append(np.inf, front[:, 1])[np.searchsorted(front[:, 0], x, side="right")]
        for front in fronts
    ]
    return np.mean([y[:, None] >= row for row in lowest], axis=0)


def _differences(scored: Scored, pair: tuple[str, str]) -> Figure:
    fronts = [_fronts(scored, method) for method in pair]
    points = np.concatenate(fronts[0] + fronts[1])
    margin = np.where(np.ptp(points, axis=0) > 0, np.ptp(points, axis=0) * 0.03, 1.0)
    low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
    x, y = np.linspace(low, high, _PIXELS).T
    difference = attainment(fronts[0], x, y) - attainment(fronts[1], x, y)
    left, right, bottom, top = (np.array([low, high]) * scored.reference.signs).T.ravel().tolist()
    figure = new_figure(10, 4.4, fitted=True)
    panels = figure.subplots(1, 2, sharey=True)
    for axes, method, lead in zip(panels, pair, (difference, -difference)):
        image = axes.imshow(
            lead,
            "Blues",
            vmin=0,
            vmax=1,
            origin="lower",
            aspect="auto",
            extent=(left, right, bottom, top),
        )
        _draw_surface(axes, scored, method, 50, color=INK, linewidth=0.5)
        axes.set(
            xlim=sorted((left, right)), ylim=sorted((bottom, top)), title=f"In favour of {method}"
        )
        axes.locator_params(nbins=5)
        axes.label_outer()
    figure.colorbar(image, ax=panels, label="difference in the share of runs")
    return figure
