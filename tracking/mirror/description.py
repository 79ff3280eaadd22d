"""What a run or a study says about itself in MLflow, in words."""

import re
import textwrap
from pathlib import Path
from typing import Any

from skerry.operators.errors import counted
from skerry.tracking.store.folder import RunFolder
from skerry.tracking.store.provenance import repeating_command

MAX_LENGTH = 7900  # MLflow allows a tag 8,000 characters.
_MAX_TEXT = 2000
_GAP = "&emsp;"  # The UI leaves none between cells, nor after a table.
_MARKUP = re.compile(r"[\\`*\[\]<>&|~$#]|(?<![^\W_])_|_(?![^\W_])|^[-+=]|:(?=//)", re.MULTILINE)


def as_text(text: str) -> str:
    """Markdown that shows just this text, or the start of a long one."""
    lines = [line.strip() for line in text[:_MAX_TEXT].splitlines()]
    shown = "  \n".join(lines) + "…" * (len(text) > _MAX_TEXT)
    return _MARKUP.sub(lambda found: f"&#{ord(found[0])};", shown)


def as_code(text: str) -> str:
    """A span if it can be, since a block does not wrap and pushes the page wide."""
    if re.search(r"`|\s\s|[^\S ]", text):
        return textwrap.indent("\n".join(text.splitlines()), "    ")
    return f"`{text}`"


def finding(folder: RunFolder, summary: dict[str, Any]) -> str:
    if not summary["front_size"]:
        return "Nothing feasible was found"
    if len(summary["objectives"]) == 1:
        return f"Best {summary['objectives'][0]['name']}: {folder.values()[0, 0]:,.10g}"
    size = counted(summary["front_size"], "point")
    return f"A front of {size}, hypervolume {summary['hypervolume']:.7g}"


def effort(summary: dict[str, Any]) -> str:
    return (
        f"{counted(summary['generations'], 'generation')} and "
        f"{counted(summary['evaluations'], 'evaluation')} in {summary['seconds']['search']:,.2f} s"
    )


def describe_run(summary: dict[str, Any], config: dict[str, Any], result: list[str]) -> str:
    parts = [as_text("\n".join(result))]
    if config.get("notes") is not None:
        parts.append(as_text(str(config["notes"])))
    if command := repeating_command(summary, config):
        parts.append(
            f"To repeat it, in {as_text(summary['origin']['folder'])}:\n\n{as_code(command)}"
        )
    parts += [as_text(f"Warning: {text}") for text in summary.get("warnings", [])]
    return _fitted(parts)


def describe_study(
    folder: Path, verdict: str, tables: list[list[list[str]]], notes: list[str]
) -> str:
    """Each table is its header and its rows."""
    parts = [f"**{as_text(verdict)}**"]
    for header, *rows in tables:
        cells = [
            [as_text(" ".join(cell.split())) + _GAP for cell in row] for row in (header, *rows)
        ]
        cells.insert(1, ["---"] * len(header))
        parts += ["\n".join(f"| {' | '.join(row)} |" for row in cells), _GAP]
    parts += [as_text(f"Warning: {text}") for text in notes]
    parts.append(f"The runs are in {as_text(str(folder))}.")
    return _fitted(parts)


def _fitted(parts: list[str]) -> str:
    """A part is never cut, since half a command or table would mislead."""
    rest, kept = "The rest is in the artifacts.", list[str]()
    for part in parts:
        if sum(len(each) + 2 for each in (*kept, part, rest)) <= MAX_LENGTH:
            kept.append(part)
    return "\n\n".join(kept + [rest] * (len(kept) < len(parts)))
