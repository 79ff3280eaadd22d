"""What exports and reports must know of a solution's form, so that they need no user's code."""

from collections.abc import Mapping
from typing import Any

from skerry.operators.encodings.base import Encoding
from skerry.operators.encodings.choice import Choice
from skerry.operators.encodings.grid import Grid
from skerry.operators.encodings.integers import Integers
from skerry.operators.encodings.lists import Lists
from skerry.operators.encodings.several import Several
from skerry.operators.encodings.subset import Subset
from skerry.operators.encodings.variables import Variables


def describe_form(
    encoding: Encoding, names: Mapping[str, Any], drawing: Mapping[str, Any]
) -> dict[str, Any]:
    """As JSON. Without a `form`, a solution is one list of a fixed length. Each of `Variables`
    has a description of its own, and a set of alternatives has that of its members."""
    if isinstance(encoding, Several):
        return describe_form(encoding.member, names, drawing)
    described: dict[str, Any] = {
        "lists_items": encoding.picture in ("order", "choice", "edges", "lists"),
        "labels": names.get("items"),
        "value_labels": names.get("values"),
        "drawing": {key: value for key, value in drawing.items() if key != "parts"},
    }
    if isinstance(encoding, Variables):
        labels, drawings = names.get("variables", {}), drawing.get("parts", {})
        parts = {
            name: describe_form(
                part, labels.get(name, {}), drawings.get(name, {"kind": part.picture})
            )
            for name, part in encoding.parts.items()
        }
        # Pairs, because a page's JSON does not keep the order of keys.
        described |= {"form": "variables", "variables": list(map(list, parts.items()))}
    elif isinstance(encoding, Lists):
        described |= {"form": "lists", "list_labels": names.get("lists")}
        described |= {"item_count": encoding.n, "ordered": encoding.ordered}
    elif isinstance(encoding, Grid):
        described |= {"form": "grid", "row_labels": names.get("rows")}
        described |= {"column_labels": names.get("columns")}
    elif isinstance(encoding, Choice):
        described |= {"form": "option", "options": encoding.written}
    elif isinstance(encoding, Subset) and encoding.varies:
        described |= {"form": "subset"}
    elif isinstance(encoding, Integers) and encoding.low.any():
        described |= {"lowest": int(encoding.low.min())}
    return described
