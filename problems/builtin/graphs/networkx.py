"""The edge lists that networkx writes by default: `u v {'weight': 3}`."""

import ast
import re

from skerry.problems.files.table import Table
from skerry.problems.files.text import Source
from skerry.problems.files.workbook import cell_text

_ATTRIBUTES = re.compile(r"""[ \t,;]"?(\{(?:['"].*)?\})"?[ \t,;]*$""", re.MULTILINE)
_NUMPY_SCALAR = re.compile(r"\b(?:np|numpy)\.\w+\(([^()]*)\)")
_BARE_CONSTANT = re.compile(r"(?<=: )(inf|nan)(?=[,}])")
_TUPLES = re.compile(r"(\(.*?\))[ \t,;]+(\(.*\))")


def is_networkx(text: str) -> bool:
    return bool(_ATTRIBUTES.search(text[:20_000]))


def networkx_table(source: Source, text: str) -> Table:
    """With a header, and a column for each attribute. As in networkx, a weight is 1 by default."""
    edges: list[tuple[list[str], dict[str, str]]] = []
    lines = []
    for line, row in enumerate(text.split("\n"), 1):
        found = _ATTRIBUTES.search(row)
        if row.strip() and (found or edges or len(row.split()) == 2):
            ends = _ends(row[: found.start()] if found else row)
            if len(ends) != 2:
                cause = "expected two vertices and then {...}; if names hold spaces, write the "
                raise source.error(line, cause + "file with delimiter=','")
            edges.append((ends, _attributes(source, line, found[1]) if found else {}))
            lines.append(line)
    names = list(dict.fromkeys(name for _, attributes in edges for name in attributes))
    rows = [
        [*ends, *(given.get(name, "1" * (name == "weight")) for name in names)]
        for ends, given in edges
    ]
    return Table(source, [["source", "target", *names], *rows], [0, *lines])


def _ends(text: str) -> list[str]:
    text = text.strip()
    if tuples := _TUPLES.fullmatch(text):
        return list(tuples.groups())
    mark = next((mark for mark in "\t;," if mark in text), None)
    return [end.strip() for end in text.split(mark)]


def _attributes(source: Source, line: int, text: str) -> dict[str, str]:
    try:
        given = ast.literal_eval(_BARE_CONSTANT.sub(r"'\1'", _NUMPY_SCALAR.sub(r"\1", text)))
        return {str(name): cell_text(value) for name, value in given.items()}
    except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError, MemoryError):
        cause = f"expected attributes such as {{'weight': 3}}, found {text[:40]}"
        raise source.error(line, cause) from None
