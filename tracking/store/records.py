"""The tables that grow while a run goes: history, migrations and fronts over time."""

from dataclasses import dataclass, field
from typing import Any

ALL_ISLANDS = -1
NEW_BEST = "new_best_epoch"  # a column of the migrations
TABLES = ("history", "migrations", "fronts")

Row = dict[str, Any]


@dataclass
class Records:
    """Rows that are not yet on disk. Each has an `epoch`."""

    history: list[Row] = field(default_factory=list)
    migrations: list[Row] = field(default_factory=list)
    fronts: list[Row] = field(default_factory=list)
    # For a migration's epoch, source and target, the first epoch in which it led to a new best.
    new_bests: dict[tuple[int, int, int], int] = field(default_factory=dict)

    def extend(self, later: "Records") -> None:
        for name in TABLES:
            getattr(self, name).extend(getattr(later, name))
        self.new_bests = later.new_bests | self.new_bests


def best_column(objective: str) -> str:
    return f"best_{objective}"


def flattened(config: dict[str, Any], prefix: str = "") -> Row:
    """Nested sections as one row with dotted keys."""
    flat: Row = {}
    for key, value in config.items():
        if isinstance(value, dict):
            flat |= flattened(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = value
    return flat
