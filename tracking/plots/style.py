"""The look that all plots share."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

INK = "#1b2733"
COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#8c6d31", "#6a51a3"]


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


@contextmanager
def style() -> Iterator[None]:
    with (
        warnings.catch_warnings(),
        matplotlib.rc_context(
            {
                "text.parse_math": False,  # A label with dollar signs is the user's text.
                "axes.spines.top": False,
                "axes.spines.right": False,
                "axes.formatter.limits": (-4, 7),
                "axes.formatter.useoffset": False,
                "axes.titlelocation": "left",
                "axes.titley": 1.05,
                "font.size": 9.5,
                "legend.frameon": False,
                "legend.fontsize": 8.5,
            }
        ),
    ):
        warnings.filterwarnings("ignore", "Glyph")
        yield


class _ShownFigure(Figure):
    def _repr_png_(self) -> bytes:
        """Lets a notebook show the figure without pyplot."""
        with style():
            return png(self)


def new_figure(width: float = 7.0, height: float = 4.2, fitted: bool = False) -> Figure:
    """Fixed margins draw twice as fast as `fitted` ones."""
    figure = _ShownFigure((width, height), dpi=110, layout="constrained" if fitted else None)
    FigureCanvasAgg(figure)
    if not fitted:
        figure.subplots_adjust(0.14, 0.12, 0.8, 0.88)
    return figure


def png(figure: Figure) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format="png", pil_kwargs={"compress_level": 3})
    return stream.getvalue()
