"""The config groups on disk."""

import functools
from pathlib import Path

import skerry.conf

CONFIG_FOLDER = Path(skerry.conf.__file__).parent


def group_options(config_dir: str | None = None) -> dict[str, dict[str, Path]]:
    """For each group, such as `islands/topology`, the file of each option."""
    groups = {group: dict(options) for group, options in _built_in().items()}
    for group in groups if config_dir else ():
        groups[group] |= {path.stem: path for path in Path(config_dir or "", group).glob("*.yaml")}
    return groups


@functools.cache
def _built_in() -> dict[str, dict[str, Path]]:
    groups: dict[str, dict[str, Path]] = {}
    for path in sorted(CONFIG_FOLDER.glob("*/**/*.yaml")):
        groups.setdefault(path.parent.relative_to(CONFIG_FOLDER).as_posix(), {})[path.stem] = path
    return dict(sorted(groups.items()))
