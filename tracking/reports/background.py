"""What went into the runs of a comparison: their settings, inputs, times and warnings."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from skerry.operators.errors import counted
from skerry.tracking.comparison.comparison import Comparison
from skerry.tracking.comparison.entries import Entry, Instance
from skerry.tracking.comparison.tables import ReportTable
from skerry.tracking.store.provenance import applied_settings
from skerry.tracking.store.records import Row

_SHOWN_VALUES, _SHOWN_WARNINGS = 10, 100


def comparison_background(comparison: Comparison) -> dict[str, Any]:
    instances = [each.instance for each in comparison.scored]
    ours = [entry for instance in instances for entry in instance.entries if entry.folder]
    warnings = Counter(text for entry in ours for text in entry.summary.get("warnings", []))
    differing, shared = _settings(ours)
    return {
        "warnings": [
            (text, counted(n, "run")) for text, n in warnings.most_common(_SHOWN_WARNINGS)
        ],
        "tables": {
            "settings": ReportTable("Settings that differ", differing),
            "shared": ReportTable("Settings that all methods share", shared),
            "inputs": ReportTable("Inputs", [row for each in instances for row in _inputs(each)]),
            "times": ReportTable(
                "Times: medians", [row for each in instances for row in _times(each)]
            ),
        },
    }


def _settings(entries: list[Entry]) -> tuple[list[Row], list[Row]]:
    values: dict[str, dict[str, dict[str, None]]] = defaultdict(lambda: defaultdict(dict))
    for entry in sorted(entries, key=lambda entry: (entry.method, entry.seed)):
        for key, value in applied_settings(entry.summary, entry.config).items():
            values[key][entry.method][str(value)] = None
    values.pop("out", None)
    methods = sorted({entry.method for entry in entries})
    differing, shared = [], []
    for key, by_method in values.items():
        cells = {method: _listed(list(by_method[method])) for method in methods}
        if len(set(cells.values())) > 1:
            differing.append({"": key} | cells)
        else:
            shared.append({"setting": key, "value": cells[methods[0]]})
    return differing, shared


def _listed(values: list[str]) -> str:
    more = len(values) - _SHOWN_VALUES
    return ", ".join(values[:_SHOWN_VALUES]) + f" and {more:,} more" * (more > 0)


def _inputs(instance: Instance) -> list[Row]:
    files: dict[str, str] = {}
    for entry in instance.entries:
        if entry.folder:
            read = {each["path"]: each["sha256"] for each in entry.summary["inputs"]}
            files |= read or {"none: generated, or defined in code": ""}
        else:
            files[str(entry.source)] = ""
    return [{"instance": instance.name, "file": f, "SHA-256": sha} for f, sha in files.items()]


def _times(instance: Instance) -> list[Row]:
    rows = []
    for method in sorted({entry.method for entry in instance.entries if entry.folder}):
        runs = [entry.summary for entry in instance.of(method)]
        rows.append(
            {"instance": instance.name, "method": method, "runs": len(runs)}
            | {"evaluations": float(np.median([run["evaluations"] for run in runs]))}
            | {
                f"{name} (s)": f"{np.median([run['seconds'][key] for run in runs]):,.2f}"
                for key, name in (
                    ("startup", "start-up"),
                    ("search", "search"),
                    ("total", "in all"),
                )
            }
        )
    return rows
