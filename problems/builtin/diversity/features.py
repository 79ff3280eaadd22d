"""From a table of items to features that a metric can take."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.problems.builtin.diversity.space import Metric, Space
from skerry.problems.files.columns import MISSING, TRUTH, Items
from skerry.problems.files.numbers import parse_numbers
from skerry.problems.files.stream import LARGEST
from skerry.problems.files.table import label_key, warn_of_spellings
from skerry.problems.files.text import Source

Scaling = Literal["none", "range", "standard"]
_TAKE_WORDS = ("gower", "hamming")


@dataclass(frozen=True)
class Features:
    """`values[item, feature]`: numbers, codes where a feature is one of `categories`, or NaN."""

    source: Source
    values: Array
    names: list[str]
    lines: list[int] | None = None
    categories: tuple[int, ...] = ()
    labels: list[str] | None = None

    def refuse(self, wrong: Array, fault: str) -> None:
        for item, feature in np.argwhere(wrong)[:1]:
            line, row = (self.lines[item], "") if self.lines else (None, f"row {item}, ")
            raise self.source.error(line, f"{row}column {self.names[feature]}: {fault}")

    def space(self, metric: Metric, scaling: Scaling) -> Space:
        values = self.values.copy()
        self.refuse(np.abs(values) > LARGEST, f"the value is beyond {LARGEST:g}")
        if metric != "gower":
            self.refuse(np.isnan(values), "no value; fill it in, or use problem.metric=gower")
        if metric not in _TAKE_WORDS:
            wordy = np.isin(np.arange(values.shape[1]), self.categories)[None]
            self.refuse(wordy, "words need problem.metric=gower")
        require(
            scaling == "none" or metric not in ("gower", "hamming", "jaccard"),
            f"problem.scaling has no meaning for the metric {metric}",
        )
        numeric = np.setdiff1d(np.arange(values.shape[1]), self.categories)
        if scaling != "none" or metric == "gower":
            values[:, numeric] = _scaled(values[:, numeric], scaling == "standard")
        if metric == "jaccard":
            self.refuse((values != 0) & (values != 1), "the Jaccard distance needs 0 or 1")
        if metric == "cosine":
            lengths = np.sqrt((values * values).sum(axis=1, keepdims=True))
            self.refuse(lengths == 0, "a row of zeros has no cosine distance")
            values /= lengths
        return Space(None, np.ascontiguousarray(values.T), metric, self.labels)


def features_of(
    items: Items, label: str | None, names: list[str] | None, metric: Metric
) -> Features:
    table = items.table
    chosen = [items.column(name) for name in names or []]
    labelled = items.column(label) if label else items.label_column(chosen)
    named = [at for at, heading in enumerate(items.headings) if heading and at != labelled]
    columns = chosen or [at for at in named if not _is_row_number(items, at)]
    if not chosen and metric not in _TAKE_WORDS:
        columns = items.without_words(columns, "; problem.metric=gower takes words too")
    if not columns:
        raise table.source.error(table.lines[0], "there is no column of features")
    remedy = None if chosen else "; problem.columns chooses the features"
    items.tell(f"{len(table.rows):,} items", {"names": labelled, "features": columns}, remedy)
    cells = np.array([items.cells(column) for column in columns], object).T
    missing = np.array([cell.lower() in MISSING for cell in cells.flat]).reshape(cells.shape)
    values, categories = np.full(cells.shape, np.nan), []
    for at in (at for at, column in enumerate(columns) if not items.is_numeric(column)):
        words = [label_key(cell).rstrip(".") for cell in cells[~missing[:, at], at]]
        if set(words) <= TRUTH.keys():
            cells[~missing[:, at], at] = [TRUTH[word] for word in words]
        else:
            warn_of_spellings(table.source, dict.fromkeys(cells[~missing[:, at], at]), "one value")
            values[~missing[:, at], at] = np.unique(words, return_inverse=True)[1]
            categories.append(at)
    numeric = ~missing & np.isnan(values)
    rows = np.nonzero(numeric)[0]
    values[numeric] = parse_numbers(
        table.source,
        cells[numeric].tolist(),
        lambda at: table.lines[rows[at]],
        table.likely_decimal,
    )
    headings = [repr(items.headings[column]) for column in columns]
    labels = items.labels(labelled)
    return Features(table.source, values, headings, table.lines, tuple(categories), labels)


def _is_row_number(items: Items, column: int) -> bool:
    """As a second kind of label, beside the one in use."""
    return label_key(items.headings[column]) in ("id", "index", "unnamed: 0", "#", "no", "no.")


def _scaled(values: Array, standard: bool) -> Array:
    if standard:
        centre, size = values.mean(axis=0), values.std(axis=0)
    else:
        centre = np.fmin.reduce(values, axis=0)
        size = np.fmax.reduce(values, axis=0) - centre
    return (values - centre) / np.where(size > 0, size, 1.0)
