"""Each run's indicators, and the samples that the procedures take."""

import functools
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from skerry.operators.errors import require
from skerry.operators.kernels.arrays import Array
from skerry.problems.objectives import flip_maximised
from skerry.tracking.comparison.entries import Entry, Instance
from skerry.tracking.comparison.outside import OutsideFile
from skerry.tracking.measures.indicators import HIGHER_IS_BETTER, Reference, Scores, front_of
from skerry.tracking.plots.curves import Curves, epoch_curves
from skerry.tracking.store.records import ALL_ISLANDS, best_column


@dataclass(frozen=True)
class Scored:
    instance: Instance
    reference: Reference
    scores: dict[Entry, Scores]
    indicator: str  # the one that decides

    @property
    def methods(self) -> list[str]:
        return list(dict.fromkeys(entry.method for entry in self.instance.entries))

    @property
    def sign(self) -> float:
        """Turns the indicator into one where lower is better."""
        if self.indicator == "best":
            return float(self.reference.signs[0])
        return -1.0 if self.indicator.removesuffix("_normalised") in HIGHER_IS_BETTER else 1.0

    def values(self, method: str, indicator: str | None = None) -> list[float]:
        """As they are, without the runs that have none."""
        found = (
            self.scores[entry].get(indicator or self.indicator)
            for entry in self.instance.of(method)
        )
        return [value for value in found if value is not None]

    @functools.cached_property
    def losses(self) -> dict[Entry, float]:
        """Lower is better. A run without a value counts as worse than all that have one."""
        values = {entry: scores.get(self.indicator) for entry, scores in self.scores.items()}
        known = [self.sign * value for value in values.values() if value is not None] or [0.0]
        worst = max(known) + (np.ptp(known) or 1.0)
        return {
            entry: worst if value is None else self.sign * value for entry, value in values.items()
        }

    def samples(self, values: dict[Entry, float]) -> dict[str, Array]:
        return {
            method: np.array([values[e] for e in self.instance.of(method)])
            for method in self.methods
        }

    @functools.cached_property
    def curves(self) -> dict[Entry, Curves]:
        """The whole-run history of the runs that have one, with `quality`: the best value, or the
        hypervolume if the run tracked it at the comparison's reference point."""
        objectives, curves = self.instance.objectives, {}
        point = flip_maximised(objectives, self.reference.point).tolist()
        for entry in self.instance.entries:
            if entry.folder:
                curves[entry] = epoch_curves(entry.folder.table("history"))[ALL_ISLANDS]
                if len(objectives) == 1:
                    curves[entry]["quality"] = curves[entry][best_column(objectives[0].name)]
                elif entry.summary["reference_point"] == point:
                    curves[entry]["quality"] = curves[entry]["hypervolume"]
        return curves

    def speeds(self) -> dict[Entry, float] | None:
        """Carrano's criterion: evaluations until a run is as good as the worst final result."""
        entries = self.instance.entries
        if not all(
            "quality" in self.curves.get(entry, {}) and len(entry.points) for entry in entries
        ):
            return None
        if len(self.instance.objectives) == 1:
            worst = max(entry.points[0, 0] for entry in entries)
            return {entry: self._evaluations_to_value(entry, worst) for entry in entries}
        worst = min(self.curves[entry]["quality"][-1] for entry in entries)
        return {
            entry: float(curve["evaluations"][(curve["quality"] >= worst).argmax()])
            for entry, curve in self.curves.items()
        }

    def _evaluations_to_value(self, entry: Entry, loss: float) -> float:
        """To the generation, not just the epoch."""
        assert entry.folder
        history, curve = entry.folder.table("history"), self.curves[entry]
        best = (
            history[best_column(self.instance.objectives[0].name)].to_numpy()
            * self.reference.signs[0]
        )
        rows = np.flatnonzero(best <= loss)
        first = rows[history["generation"].to_numpy()[rows].argmin()]
        if len(entry.summary["islands"]) == 1:
            return float(history["evaluations"][first].as_py())
        return float(
            np.interp(
                history["generation"][first].as_py(), curve["generation"], curve["evaluations"]
            )
        )


def score(
    instance: Instance, front_file: Path | None, point: list[float], indicator: str | None
) -> Scored:
    objectives = instance.objectives
    signs = flip_maximised(objectives, np.ones(len(objectives)))
    parts = [entry.points for entry in instance.entries]
    if front_file:
        parts = [
            run * signs for run in OutsideFile.read(front_file).runs([o.name for o in objectives])
        ]
    front = np.ascontiguousarray(front_of(np.concatenate(parts)))
    require(len(point) in (0, len(objectives)), f"--reference-point needs {len(objectives)} values")
    reference = Reference(
        front, np.array(point) * signs if point else _reference_point(instance, signs), signs
    )
    scores: dict[Entry, Scores] = {
        entry: reference.scores(entry.points) if len(front) else {"front_size": 0.0}
        for entry in instance.entries
    }
    if len(objectives) == 1:
        for entry, row in scores.items():
            row["best"] = float(entry.points[0, 0] * signs[0]) if len(entry.points) else None
    return Scored(
        instance,
        reference,
        scores,
        indicator or ("best" if len(objectives) == 1 else "hypervolume"),
    )


def _reference_point(instance: Instance, signs: Array) -> Array:
    """The worst that the runs recorded; without any, a tenth beyond the worst of all points."""
    recorded = [
        entry.summary["reference_point"] * signs for entry in instance.entries if entry.folder
    ]
    if recorded:
        return np.max(recorded, axis=0)
    points = np.concatenate([entry.points for entry in instance.entries])
    span = np.ptp(points, axis=0)
    return points.max(axis=0) + np.where(span > 0, span / 10, 1.0)
