"""A comparison from paths to a verdict."""

import functools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from skerry.operators.errors import require, suggestion
from skerry.tracking.comparison import procedures
from skerry.tracking.comparison.entries import instance_for, load_instances
from skerry.tracking.comparison.procedures import ACROSS, Duel
from skerry.tracking.comparison.scoring import Scored, score

PROCEDURES = {
    "rank-sum": "Wilcoxon rank-sum test, Holm's correction",
    "signed-rank": "Wilcoxon signed-rank test, Holm's correction",
    "carrano": "Welch's test, Benjamini-Hochberg correction",
    "segura": "ANOVA, Welch or Kruskal-Wallis test, uncorrected",
}


@dataclass(frozen=True)
class Options:
    indicator: str | None = None
    procedure: str | None = None
    alpha: float = 0.05
    reference_fronts: Sequence[Path] = ()
    reference_point: list[float] = field(default_factory=list)
    maximised: Sequence[int] = ()


class Comparison:
    def __init__(self, paths: Sequence[Path], options: Options) -> None:
        require(0 < options.alpha < 1, "--alpha must be between 0 and 1")
        self.alpha = options.alpha
        self.notes: list[str] = []
        instances = load_instances(paths, options.maximised, self.notes)
        require(instances, "none of these runs has finished")
        fronts = {instance_for(path, instances): path for path in options.reference_fronts}
        self.scored = [
            score(each, fronts.get(each), options.reference_point, options.indicator)
            for each in instances
        ]
        self.methods = sorted({method for each in self.scored for method in each.methods})
        self._check_indicator()
        for each in self.scored:
            self.notes += [
                f"{each.instance.name}: {text}." for text in _unevenness(each, self.methods)
            ]
        single_runs = all(len(each.instance.entries) == len(each.methods) for each in self.scored)
        self.procedure = options.procedure or (
            "signed-rank" if single_runs and len(instances) > 1 else "rank-sum"
        )

    @functools.cached_property
    def duels(self) -> dict[str, list[Duel]]:
        quality = {each.instance.name: each.samples(each.losses) for each in self.scored}
        return {
            "rank-sum": procedures.rank_sum(quality, self.alpha),
            "signed-rank": procedures.signed_rank(*self._paired(), self.alpha),
            "carrano": procedures.carrano(quality, self.alpha),
            "segura": procedures.segura(quality, self.alpha),
        }

    @functools.cached_property
    def speed_duels(self) -> dict[str, list[Duel]]:
        """By instance, where every run's history allows it."""
        return {
            each.instance.name: procedures.carrano(
                {each.instance.name: each.samples(speeds)}, self.alpha
            )
            for each in self.scored
            if (speeds := each.speeds())
        }

    def verdict(self) -> str:
        duels = self.duels[self.procedure]
        indicators = " and ".join(
            dict.fromkeys(each.indicator.replace("best", "best value") for each in self.scored)
        )
        basis = f"{indicators} ({PROCEDURES[self.procedure]}, α = {self.alpha:g})"
        if not duels:
            return "There is nothing to test: no instance has runs of two different methods."
        if all(duel.hopeless for duel in duels):
            return f"There are too few runs to tell the methods apart in {basis}. Add seeds."
        wins, losses = Counter(duel.winner for duel in duels), Counter(duel.loser for duel in duels)
        if wins[None] == len(duels):
            return f"No method differs significantly from another in {basis}."
        best = max(wins[method] - losses[method] for method in self.methods)
        leaders = [method for method in self.methods if wins[method] - losses[method] == best]
        if len(leaders) > 1:
            shown = ", ".join(leaders[:5]) + (" and others" if len(leaders) > 5 else "")
            return f"No single method is best in {basis}: {shown} share the best record."
        (leader,) = leaders
        met = sum(leader in (duel.first, duel.second) for duel in duels)
        if wins[leader] == met:
            where = " on every instance" if len({duel.instance for duel in duels}) > 1 else ""
            rivals = {duel.loser for duel in duels if duel.winner == leader}
            beaten = rivals.pop() if len(rivals) == 1 else "every other method"
            return f"{leader} is better than {beaten}{where} in {basis}."
        return (
            f"{leader} has the best record in {basis}. Of its {met} comparisons it wins "
            f"{wins[leader]} and loses {losses[leader]}; the rest are undecided."
        )

    def _paired(self) -> tuple[dict[str, dict[str, float]], str]:
        """On one instance by seed; on several, by each instance's mean, scaled to its size."""
        paired: dict[str, dict[str, float]] = {method: {} for method in self.methods}
        if len(self.scored) == 1:
            for entry, loss in self.scored[0].losses.items():
                paired[entry.method][str(entry.seed)] = loss
            return paired, self.scored[0].instance.name
        for each in self.scored:
            size = np.abs(list(each.losses.values())).max() or 1.0
            for method, sample in each.samples(each.losses).items():
                paired[method][each.instance.name] = float(sample.mean() / size)
        return paired, ACROSS

    def _check_indicator(self) -> None:
        for each in self.scored:
            known = {
                k for row in each.scores.values() for k, value in row.items() if value is not None
            }
            require(
                each.indicator in known or not len(each.reference.front),
                f"{each.instance.name} has no indicator {each.indicator}. "
                + suggestion(each.indicator, known),
            )


def _unevenness(scored: Scored, methods: list[str]) -> Iterator[str]:
    """What makes a comparison on this instance less than fair."""
    entries = scored.instance.entries
    ours = [entry for entry in entries if entry.folder]
    budgets = {", ".join(f"{k} {v}" for k, v in e.config["budget"].items() if v) for e in ours}
    counts = Counter(entry.method for entry in entries)
    if len(budgets) > 1:
        yield f"budgets differ ({'; '.join(sorted(budgets))})"
    if 0 < len(ours) < len(entries):
        yield "the budgets of other tools' fronts are unknown"
    if absent := [method for method in methods if method not in counts]:
        yield f"no runs of {', '.join(absent)}, so the methods' instances differ"
    if len(set(counts.values())) > 1:
        yield f"unequal numbers of runs ({min(counts.values())} to {max(counts.values())})"
    if any(not len(entry.points) for entry in entries):
        yield "some runs found nothing feasible, and count as the worst"
    if len({str(entry.summary["reference_point"]) for entry in ours}) > 1:
        yield "the runs' reference points differ, so one is used for all"
    if not scored.reference.exact:
        yield "the fronts are large, so hypervolume is estimated"
