"""The front at each stored epoch, as pictures with the same axes to step through."""

from collections.abc import Callable, Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from PIL import Image

from skerry.operators.kernels.arrays import Array, evenly_spaced
from skerry.problems.objectives import Objective
from skerry.tracking.plots.curves import drawable
from skerry.tracking.plots.style import colour, new_figure
from skerry.tracking.store import storage
from skerry.tracking.store.folder import RunFolder

_PICTURES, _LINES = 12, 100
_FINAL = "#c9d0d6"

Painter = Callable[[Array, str], Artist]  # adds a front in a colour


def write_epochs(folder: RunFolder) -> None:
    place = folder.path / "plots" / "fronts"
    for stale in place.glob("epoch-*.png"):
        stale.unlink()
    for epoch, picture in _pictures(folder):
        place.mkdir(exist_ok=True)
        with storage.for_scratch(), storage.replacing(place / f"epoch-{epoch}.png") as stream:
            picture.save(stream, "png", compress_level=1)


def _pictures(folder: RunFolder) -> Iterator[tuple[int, Image.Image]]:
    """The axes take most of the time, so they are drawn once."""
    objectives, table = folder.objectives(), folder.table("fronts")
    if len(objectives) == 1 or not len(table):
        return
    rows = table.take(evenly_spaced(len(table), _PICTURES)).to_pylist()
    fronts = [drawable(np.array(row["points"])) for row in rows]
    figure = new_figure(4, 4)  # MLflow gives each picture a square.
    figure.subplots_adjust(0.2, 0.14, 0.95, 0.9)
    axes = figure.subplots()
    paint = (_scatter if len(objectives) == 2 else _parallel)(axes, objectives, np.vstack(fronts))
    paint(fronts[-1], _FINAL)
    canvas = figure.canvas
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)  # type: ignore[attr-defined]
    for row, front in zip(rows, fronts):
        canvas.restore_region(background)  # type: ignore[attr-defined]
        title = f"Generation {row['generation']:,}" + "; in grey, the last" * (row is not rows[-1])
        for artist in (paint(front, colour(0)), figure.text(0.2, 0.93, title)):
            figure.draw_artist(artist)
        yield row["epoch"], Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")  # type: ignore[attr-defined]


def _scatter(axes: Axes, objectives: list[Objective], points: Array) -> Painter:
    axes.update_datalim(points)
    axes.autoscale_view()
    axes.set(autoscale_on=False, xlabel=objectives[0].heading, ylabel=objectives[1].heading)
    axes.locator_params(nbins=4)
    return lambda front, shade: axes.plot(*front.T, ".", color=shade, markersize=5)[0]


def _parallel(axes: Axes, objectives: list[Objective], points: Array) -> Painter:
    low, span, places = points.min(axis=0), np.ptp(points, axis=0), np.arange(len(objectives))
    axes.set(xlim=(-0.2, places[-1] + 0.2), ylim=(-0.05, 1.05), autoscale_on=False)
    axes.set_yticks([0, 1], ["least", "most"])
    named = evenly_spaced(len(objectives), 6)
    axes.set_xticks(named, [objectives[place].name[:12] for place in named])

    def paint(front: Array, shade: str) -> Artist:
        heights = (front[evenly_spaced(len(front), _LINES)] - low) / np.where(span > 0, span, 1)
        lines = [np.column_stack([places, row]) for row in heights]
        return axes.add_collection(LineCollection(lines, colors=shade, linewidths=0.7), False)

    return paint
