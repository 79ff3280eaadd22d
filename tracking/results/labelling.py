"""One solution in the user's words: as lines of a table, or as JSON."""

import json
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import pyarrow as pa

from skerry.tracking.store.solutions import Form

LEFT_OUT = "(left out)"
Line = list[Any]


class SolutionColumns(NamedTuple):
    headings: list[str]
    lines: Callable[[Any], list[Line]]  # of one solution; a line may end early
    tall: bool = False  # whether there is a line for each list or row


def layout(form: Form, column: pa.Array) -> SolutionColumns:
    """Columns for all the stored solutions in `column`."""
    match form.get("form"):
        case "variables":
            return _side_by_side(form, column)
        case "lists":
            headings = ["list", *_places(max(_longest(column.flatten()), 1))]
            return SolutionColumns(headings, lambda lists: _list_lines(lists, form), True)
        case "grid":
            headings = ["row", *_columns(form, _longest(column.flatten()))]
            return SolutionColumns(headings, lambda rows: _row_lines(rows, form), True)
        case "option":
            return SolutionColumns(form["labels"] or ["option"], lambda one: [[_cell(one, form)]])
    return SolutionColumns(_headings(form, _longest(column)), lambda one: [_words(one, form)])


def labelled(solution: Any, form: Form) -> Any:
    """As JSON, with an entry for each list or row."""
    match form.get("form"):
        case "variables":
            return {name: labelled(solution[name], part) for name, part in form["variables"]}
        case "lists":
            return [{"list": line[0], "items": line[1:]} for line in _list_lines(solution, form)]
        case "grid":
            columns, lines = _columns(form, len(solution[0])), _row_lines(solution, form)
            return [{"row": line[0], "values": _keyed(columns, line[1:])} for line in lines]
        case "option" if form["value_labels"]:
            texts = list(map(json.dumps, form["options"]))
            return form["value_labels"][texts.index(json.dumps(solution))]
        case "option":
            return solution
    by_position = form["labels"] and not form["lists_items"]
    words = _words(solution, form)
    return _keyed(form["labels"], words) if by_position else words


def option_text(option: Any, form: Form) -> str:
    word = labelled(option, form)
    return word if isinstance(word, str) else json.dumps(word, ensure_ascii=False)


def _cell(option: Any, form: Form) -> Any:
    """A number stays one, or its sign would be taken for the start of a formula."""
    word = labelled(option, form)
    return word if isinstance(word, int | float) else option_text(option, form)


def _words(numbers: list[Any], form: Form) -> Line:
    labels = form["labels"] if form["lists_items"] else form.get("value_labels")
    lowest = form.get("lowest", 0)
    return [labels[number - lowest] for number in numbers] if labels else numbers


def _list_lines(lists: list[list[int]], form: Form) -> list[Line]:
    """Each item that is left out has a line of its own, so that it widens no table."""
    names = form["list_labels"] or range(len(lists))
    lines = [[name, *_words(items, form)] for name, items in zip(names, lists)]
    left_out = sorted(set(range(form["item_count"])).difference(*lists))
    return lines + [[LEFT_OUT, item] for item in _words(left_out, form)]


def _row_lines(rows: list[list[int]], form: Form) -> list[Line]:
    names = form["row_labels"] or range(len(rows))
    return [[name, *_words(row, form)] for name, row in zip(names, rows)]


def _side_by_side(form: Form, column: pa.Array) -> SolutionColumns:
    """Each variable has its own columns. Those of one line are repeated beside the others'."""
    parts = {name: layout(part, column.field(name)) for name, part in form["variables"]}
    headings = [
        name if part.headings in (["item_1"], ["option"]) else f"{name}.{heading}"
        for name, part in parts.items()
        for heading in part.headings
    ]

    def joined(cells: dict[str, Line]) -> Line:
        widths = ((name, len(part.headings)) for name, part in parts.items())
        return [cell for name, width in widths for cell in padded(cells.get(name, []), width)]

    def lines(solution: dict[str, Any]) -> list[Line]:
        own = {name: part.lines(solution[name]) for name, part in parts.items()}
        shared = {name: own[name][0] for name, part in parts.items() if not part.tall}
        tall = [{name: line} for name in own if name not in shared for line in own[name]]
        return [joined(shared | cells) for cells in tall or [{}]]

    return SolutionColumns(headings, lines, any(part.tall for part in parts.values()))


def padded(line: Line, width: int) -> Line:
    return line + [""] * (width - len(line))


def _headings(form: Form, width: int) -> list[str]:
    if form["labels"] and not form["lists_items"]:
        return list(form["labels"])
    if form["drawing"]["kind"] == "edges":
        return [f"{end}_{edge + 1}" for edge in range(width // 2) for end in ("from", "to")]
    return _places(width)


def _places(width: int) -> list[str]:
    return [f"item_{place + 1}" for place in range(width)]


def _columns(form: Form, width: int) -> list[str]:
    return form["column_labels"] or [f"column_{column}" for column in range(width)]


def _longest(lists: pa.Array) -> int:
    return int(lists.value_lengths().to_numpy().max(initial=0))


def _keyed(names: list[str], values: Line) -> dict[str, Any]:
    """A name may recur, as Monday does in a roster of two weeks. It is then numbered."""
    keyed: dict[str, Any] = {}
    seen: Counter[str] = Counter()
    for name, value in zip(names, values):
        key = name
        while key in keyed:
            seen[name] += 1
            key = f"{name} ({seen[name] + 1})"
        keyed[key] = value
    return keyed
