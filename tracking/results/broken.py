"""The constraints that a solution breaks, in words."""

from typing import Any

_SHOWN_PIECES = 6


def describe_broken(broken: dict[str, Any]) -> list[str]:
    """A line for each named constraint, with its worst pieces."""
    lines = []
    for name, fault in broken.items():
        shown = fault["pieces"][:_SHOWN_PIECES]
        pieces = [
            f"{each.get('label', 'piece ' + str(each['piece']))} by {each['by']:,.7g}"
            for each in shown
        ]
        if more := fault["count"] - len(shown):
            pieces.append(f"and {more:,} more")
        lines.append(f"{name} is broken by {fault['by']:,.7g}: {', '.join(pieces)}")
    return lines
