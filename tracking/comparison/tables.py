"""A comparison's tables, and their CSV and LaTeX forms."""

import csv
import io
import itertools
import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from skerry.problems.objectives import flip_maximised
from skerry.tracking.comparison import procedures
from skerry.tracking.comparison.comparison import PROCEDURES, Comparison
from skerry.tracking.comparison.procedures import Duel
from skerry.tracking.comparison.scoring import Scored
from skerry.tracking.measures.indicators import coverage
from skerry.tracking.results.export import spreadsheet_safe

_COVERAGE_RUNS = 10
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "\n": " "}


@dataclass(frozen=True)
class ReportTable:
    title: str
    rows: list[dict[str, Any]]

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(name for row in self.rows for name in row))

    def cells(self) -> list[list[str]]:
        return [[shown(row.get(name)) for name in self.columns] for row in self.rows]

    def csv(self) -> bytes:
        text = io.StringIO()
        lines: list[list[Any]] = [
            self.columns,
            *([row.get(name) for name in self.columns] for row in self.rows),
        ]
        csv.writer(text).writerows([map(spreadsheet_safe, line) for line in lines])
        return text.getvalue().encode("utf-8-sig")

    def latex(self) -> bytes:
        numeric = [
            any(isinstance(row.get(c), (int, float)) for row in self.rows) for c in self.columns
        ]
        header, *body = (
            " & ".join(map(_for_latex, line)) + r" \\" for line in [self.columns, *self.cells()]
        )
        alignment = "".join("r" if each else "l" for each in numeric)
        lines = [
            rf"\begin{{tabular}}{{{alignment}}}",
            r"\hline",
            header,
            r"\hline",
            *body,
            r"\hline",
        ]
        return "\n".join([*lines, r"\end{tabular}", ""]).encode()


def shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"
    return "" if value is None else str(value)


def _for_latex(text: str) -> str:
    return re.sub(
        r"[\\~^<>|\[\n&%$#_{}]", lambda found: _LATEX.get(found[0], "\\" + found[0]), text
    )


def make_tables(comparison: Comparison) -> dict[str, ReportTable]:
    duels, deciding = comparison.duels, comparison.procedure
    tables = {
        "standings": ReportTable(
            f"Standings: {PROCEDURES[deciding]}", _standings(comparison, duels[deciding])
        ),
        "ranks": ReportTable(
            "Results by instance",
            [row for each in comparison.scored for row in _ranks(each, duels[deciding])],
        ),
        "indicators": ReportTable(
            "Median indicators", [row for each in comparison.scored for row in _medians(each)]
        ),
        "rank_sum": ReportTable(PROCEDURES["rank-sum"], _pairs(duels["rank-sum"])),
        "signed_rank": ReportTable(PROCEDURES["signed-rank"], _pairs(duels["signed-rank"])),
        "carrano": ReportTable("Carrano et al.: ranks in quality and speed", _carrano(comparison)),
        "carrano_pairs": ReportTable("Carrano et al.: pairs, in quality", _pairs(duels["carrano"])),
        "segura": ReportTable(
            "Segura et al.: wins, losses and score", _standings(comparison, duels["segura"])
        ),
        "segura_pairs": ReportTable("Segura et al.: pairs", _pairs(duels["segura"])),
        "coverage": ReportTable(
            "Set coverage: the share of the second's points that the first covers",
            [row for each in comparison.scored for row in _coverage(each)],
        ),
        "references": ReportTable(
            "Reference points and fronts", list(map(_reference, comparison.scored))
        ),
        "runs": ReportTable(
            "Every run", [row for each in comparison.scored for row in _runs(each)]
        ),
    }
    return {name: table for name, table in tables.items() if table.rows}


def _standings(comparison: Comparison, duels: list[Duel]) -> list[dict[str, Any]]:
    wins, losses = Counter(duel.winner for duel in duels), Counter(duel.loser for duel in duels)
    met = Counter(method for duel in duels for method in (duel.first, duel.second))
    return [
        {"method": method, "wins": wins[method], "losses": losses[method]}
        | {
            "undecided": met[method] - wins[method] - losses[method],
            "score": wins[method] - losses[method],
        }
        for method in sorted(comparison.methods, key=lambda method: losses[method] - wins[method])
    ]


def _ranks_on(each: Scored, duels: list[Duel]) -> dict[str, int]:
    here = [duel for duel in duels if duel.instance in (each.instance.name, procedures.ACROSS)]
    return procedures.ranks(each.methods, here)


def _ranks(each: Scored, duels: list[Duel]) -> list[dict[str, Any]]:
    rank, losses, rows = _ranks_on(each, duels), each.samples(each.losses), []
    for method in sorted(
        each.methods, key=lambda method: (rank[method], np.median(losses[method]))
    ):
        values = each.values(method)
        rows.append(
            {
                "instance": each.instance.name,
                "method": method,
                "rank": rank[method],
                "runs": len(losses[method]),
            }
        )
        if values:
            rows[-1] |= {
                "indicator": each.indicator,
                "median": float(np.median(values)),
                "mean": float(np.mean(values)),
            }
            rows[-1]["deviation"] = float(np.std(values, ddof=1)) if len(values) > 1 else None
    return rows


def _medians(each: Scored) -> list[dict[str, Any]]:
    names = dict.fromkeys(name for scores in each.scores.values() for name in scores)
    return [
        {"instance": each.instance.name, "method": method}
        | {
            name: float(np.median(values))
            for name in names
            if (values := each.values(method, name))
        }
        for method in each.methods
    ]


def _pairs(duels: list[Duel]) -> list[dict[str, Any]]:
    return [
        {
            "instance": duel.instance,
            "first": duel.first,
            "second": duel.second,
            "test": duel.finding.test,
        }
        | {"p": duel.finding.p, "adjusted_p": duel.adjusted_p, "effect": duel.finding.effect}
        | {
            "better": duel.winner,
            "remark": duel.finding.remark or "too few runs to be significant" * duel.hopeless,
        }
        for duel in duels
    ]


def _carrano(comparison: Comparison) -> list[dict[str, Any]]:
    rows = []
    for each in comparison.scored:
        name = each.instance.name
        quality, speed = (
            _ranks_on(each, comparison.duels["carrano"]),
            _ranks_on(each, comparison.speed_duels.get(name, [])),
        )
        efficient, timed = procedures.efficient(quality, speed), name in comparison.speed_duels
        rows += [
            {"instance": name, "method": method, "quality_rank": quality[method]}
            | {"speed_rank": speed[method] if timed else "no comparable history"}
            | {"efficient": "yes" if method in efficient else "no"}
            for method in each.methods
        ]
    return rows


def _coverage(each: Scored) -> list[dict[str, Any]]:
    """The mean over the first ten runs of each, taken in pairs."""
    pairs = itertools.permutations(each.methods if len(each.instance.objectives) > 1 else [], 2)
    rows = []
    for first, second in pairs:
        runs = zip(each.instance.of(first)[:_COVERAGE_RUNS], each.instance.of(second))
        share = float(np.mean([coverage(one.points, other.points) for one, other in runs]))
        rows.append(
            {"instance": each.instance.name, "first": first, "second": second, "coverage": share}
        )
    return rows


def _reference(each: Scored) -> dict[str, Any]:
    point = flip_maximised(each.instance.objectives, each.reference.point).tolist()
    return {
        "instance": each.instance.name,
        "objectives": "; ".join(f"{o.name} ({o.sense})" for o in each.instance.objectives),
        "reference_point": "(" + ", ".join(f"{value:.10g}" for value in point) + ")",
        "reference_front_size": len(each.reference.front),
    }


def _runs(each: Scored) -> list[dict[str, Any]]:
    return [
        {"instance": each.instance.name, "method": entry.method, "seed": entry.seed}
        | {name: entry.summary.get(name) for name in ("generations", "evaluations")}
        | {"seconds": entry.summary["seconds"]["search"] if entry.folder else None}
        | scores
        | {"source": entry.source.name}
        for entry, scores in each.scores.items()
    ]
