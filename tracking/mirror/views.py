"""Saved views of MLflow's table of runs: which columns and charts a visitor sees first.

The UI keeps a view as a tag of the experiment, and opens the one that `viewStateShareKey` names.
"""

import json
from typing import Any

TAG_PREFIX = "mlflow.sharedViewState."
FIRST_VIEW = "skerry"
RESULT_TAG, COLOUR_TAG = "skerry.result", "mlflow.runColor"
# Runs take these in turn. The UI's own choice is by chance, and often the same for neighbours.
COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00"),
    *("#56b4e9", "#8c6d31", "#6a51a3", "#1b2733", "#a6c83c"),
)
WHOLE_RUN = "all_islands"  # A run's page sorts its sections by name, so this precedes island_0.
FRONT, EPOCHS, DIVERSITY = (f"plots/{name}" for name in ("front", "front by epoch", "diversity"))
_CREATED = 1_700_000_000_000  # Fixed, so that an unchanged view is not written again.
_CHARTED_ISLANDS = 8
_NEWEST = "attributes.start_time"
_PICTURES = {"Fronts": [FRONT, EPOCHS], "Diversity of each island": [DIVERSITY]}
_WIDTHS = {
    "params.`problem`": 125,
    "params.`method`": 95,
    "params.`seed`": 70,
    "metrics.`best`": 110,
    "metrics.`hypervolume`": 140,
    "metrics.`evaluations`": 110,
    "metrics.`seconds`": 100,
    f"tags.`{RESULT_TAG}`": 420,
    "params.`overrides`": 420,
}


def table_address(server: str, experiment_id: str) -> str:
    """MLflow's front page leads to its GenAI view."""
    query = f"workflowType=machine_learning&viewStateShareKey={FIRST_VIEW}"
    return f"{server.rstrip('/')}/#/experiments/{experiment_id}/runs?{query}"


def view_tags() -> dict[str, str]:
    views = {
        FIRST_VIEW: ("Skerry: newest first", _NEWEST),
        # With one objective too, a better value has the larger hypervolume.
        f"{FIRST_VIEW}-best": ("Skerry: best first", "metrics.`hypervolume`"),
    }
    return {
        TAG_PREFIX + key: json.dumps({"name": name, "createdAt": _CREATED, "state": _state(order)})
        for key, (name, order) in views.items()
    }


def first_state() -> str:
    return _state(_NEWEST)


def _state(order: str) -> str:
    sections = _sections()
    return json.dumps(
        {
            "orderByKey": order,
            "orderByAsc": False,
            "selectedColumns": list(_WIDTHS),
            "columnOrder": [*_WIDTHS, "attributes.`Dataset`", "duration"],
            "columnWidths": _WIDTHS,
            "isAccordionReordered": True,  # Or the UI sorts the sections by name.
            "compareRunSections": [
                {"uuid": name, "name": name, "display": bool(charts), "isReordered": True}
                | ({"columns": 1, "cardHeight": 620} if name in _PICTURES else {"columns": 2})
                for name, charts in sections.items()
            ],
            "compareRunCharts": [
                chart | {"uuid": f"{name}-{place}", "metricSectionId": name, "deleted": False}
                for name, charts in sections.items()
                for place, chart in enumerate(charts)
            ],
        }
    )


def _sections() -> dict[str, list[dict[str, Any]]]:
    """The UI hides a chart that no run has values for, and fills the empty sections itself."""
    islands = [f"island_{number}" for number in range(_CHARTED_ISLANDS)]
    qualities, clocks = ("best", "hypervolume"), ("evaluations", "seconds")
    exchange = ("entropy", "island_distance", "migrants_sent", "migrants_accepted")
    return {
        "Progress": [_curve(quality, clock) for quality in qualities for clock in clocks],
        **{name: list(map(_picture, keys)) for name, keys in _PICTURES.items()},
        "Diversity and migration": [_curve(metric, "evaluations") for metric in exchange],
        **{name: [] for name in ("Model metrics", "comparison", "plots", WHOLE_RUN, *islands)},
    }


def _picture(key: str) -> dict[str, Any]:
    return {"type": "IMAGE", "imageKeys": [key], "step": 0, "showRunParams": False}


def _curve(metric: str, clock: str) -> dict[str, Any]:
    return {
        "type": "LINE",
        "metricKey": metric,
        "xAxisKey": "metric",
        "selectedXAxisMetricKey": clock,
        "useGlobalXaxisKey": False,
        "useGlobalLineSmoothing": True,
        "lineSmoothness": 0,
        "scaleType": "linear",
        "xAxisScaleType": "linear",
        "range": {},
        "runsCountToCompare": 10,
    }
