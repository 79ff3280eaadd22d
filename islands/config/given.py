"""Which keys the user gave, as against those that only have a default."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from yaml import safe_load

from skerry.tracking.store.records import flattened


def given_keys(
    overrides: dict[str, Any], choices: dict[str, str], config_dir: str | None
) -> tuple[str, ...]:
    """By an override or in one of the user's own files. A null asks for nothing."""
    values: dict[str, Any] = {}
    for group, option in choices.items() if config_dir else ():
        for content in option_files([Path(str(config_dir))], group.partition("@")[0], option):
            values |= flattened({k: v for k, v in content.items() if k != "defaults"})
            values |= overridden_groups(content)
    values |= flattened(overrides)
    return tuple(key for key, value in values.items() if value not in (None, []))


def option_files(folders: list[Path], group: str, option: str) -> Iterator[dict[str, Any]]:
    """An option's file after those that it extends, each with its keys as seen from the root."""
    paths = [path for folder in folders if (path := folder / group / f"{option}.yaml").is_file()]
    text = paths[0].read_text(errors="replace") if paths else ""
    if not isinstance(content := safe_load(text), dict):
        return
    defaults = content.pop("defaults", None) or []
    for name in defaults:
        if isinstance(name, str) and name != option:
            home, _, base = (name if name.startswith("/") else f"{group}/{name}").rpartition("/")
            yield from option_files(folders, home.strip("/"), base)
    header = re.search(r"^#\s*@package\s+(\S+)", text, re.MULTILINE)
    for section in reversed(re.split("[./]", header[1] if header else group)):
        content = content if section in ("_global_", "") else {section: content}
    yield content | {"defaults": defaults}


def overridden_groups(content: dict[str, Any]) -> dict[str, Any]:
    """The option that a file chooses for each group."""
    entries = [each for each in content["defaults"] if isinstance(each, dict)]
    return {
        named[1]: option
        for entry in entries
        for key, option in entry.items()
        if (named := re.match(r"override /?([^@\s]+)", key))
    }
