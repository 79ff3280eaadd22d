"""`skerry list`."""

import re
from argparse import Namespace
from pathlib import Path

from skerry.islands.config.groups import group_options

_FIRST = ("problem", "algorithm", "experiment", "islands")


def list_command(arguments: Namespace) -> int:
    groups = group_options()
    for group in sorted(
        groups, key=lambda name: (*_FIRST, name.partition("/")[0]).index(name.partition("/")[0])
    ):
        print(f"{group}=")
        for option in sorted(
            groups[group], key=lambda name: re.sub(r"\d+", lambda m: m[0].zfill(4), name)
        ):
            print(f"  {option:<18} {_description(groups[group][option])}")
    print("\n`skerry run --cfg job` prints every key of a choice.")
    return 0


def _description(path: Path) -> str:
    """An option's first comment."""
    found = re.search(r"^# (?!@package)(.+)", path.read_text(), re.MULTILINE)
    return found[1] if found else ""
