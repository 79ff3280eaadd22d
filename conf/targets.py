"""The names that earlier versions gave to built-in parts in `_target_`."""

import functools
from pathlib import Path
from typing import Any

import yaml


@functools.cache
def _current_names() -> dict[str, str]:
    return yaml.safe_load(Path(__file__).with_name("released_targets.yaml").read_text())


def with_current_targets(config: Any) -> Any:
    return _renamed(config, _current_names())


def with_first_targets(config: Any) -> Any:
    """For keys made from a config, which must not change from one version to the next."""
    return _renamed(config, {now: first for first, now in _current_names().items()})


def _renamed(node: Any, names: dict[str, str], key: object = None) -> Any:
    if isinstance(node, dict):
        return {name: _renamed(value, names, name) for name, value in node.items()}
    if isinstance(node, list | tuple):
        return [_renamed(item, names) for item in node]
    return names.get(str(node).replace(":", "."), node) if key == "_target_" else node
