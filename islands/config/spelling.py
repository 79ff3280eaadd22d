"""What the user wrote, where YAML reads it as something else."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import yaml

from skerry.operators.errors import require


def as_written(key: str, number: int, config_dir: str) -> str:
    """The text of a number that the user's files give for a key. YAML reads 2:00:00 as 7200."""
    found: dict[str, str] = {}
    for path in sorted(Path(config_dir).rglob("*.yaml")):
        with contextlib.suppress(yaml.YAMLError):  # Then it is no part of this config.
            for node in _values(yaml.compose(path.read_bytes(), yaml.SafeLoader), key):
                if node.tag.endswith(":int") and yaml.safe_load(node.value) == number:
                    found.setdefault(node.value, f"{path}, line {node.start_mark.line + 1}")
    places = " and ".join(f"{text} ({place})" for text, place in found.items())
    require(len(found) < 2, f"YAML reads {key}: {places} as the same number; put them in quotes")
    return next(iter(found), str(number))


def _values(node: yaml.Node | None, key: str) -> Iterator[yaml.Node]:
    if isinstance(node, yaml.MappingNode):
        for name, value in node.value:
            yield from [value] if name.value == key else _values(value, key)
