"""Finding what varies between runs, and naming each method by just that."""

from pathlib import Path
from typing import Any

from skerry.tracking.store.records import flattened

_SECTIONS = ("algorithm", "islands", "budget", "alternatives")
_SPEAK_FOR_THEMSELVES = ("experiment", "algorithm")


def settings_of(summary: dict[str, Any], config: dict[str, Any]) -> dict[str, Any]:
    """What can change a run's result, besides its seed and instance; the broadest choices first."""
    choices = summary["choices"]
    settings = {group: choices.get(group) for group in _SPEAK_FOR_THEMSELVES}
    settings |= {group: option for group, option in choices.items() if group.startswith(_SECTIONS)}
    settings |= flattened({section: config[section] for section in _SECTIONS})
    return settings | {"start_from": config.get("start_from") and Path(config["start_from"]).name}


def distinguishing_names(groups: list[list[dict[str, Any]]]) -> list[list[str]]:
    """A name for each item, from the keys that tell apart items of the same group."""
    chosen: list[str] = []

    def kinds(keys: list[str]) -> int:
        return sum(
            len({repr([item.get(key) for key in keys]) for item in group}) for group in groups
        )

    for key in dict.fromkeys(key for group in groups for item in group for key in item):
        if kinds([*chosen, key]) > kinds(chosen):
            chosen.append(key)
    everyone = [item for group in groups for item in group]
    # Different algorithms are different methods even if they never met on an instance.
    for key in _SPEAK_FOR_THEMSELVES:
        if key not in chosen and len({item.get(key) for item in everyone}) > 1 and not chosen:
            chosen.append(key)
    return [[_name(item, chosen) for item in group] for group in groups]


def _name(item: dict[str, Any], keys: list[str]) -> str:
    last_words = [key.replace("/", ".").rpartition(".")[2] for key in keys]
    parts = [
        str(item[key])
        if key in _SPEAK_FOR_THEMSELVES
        else f"{word if last_words.count(word) == 1 else key}={item[key]}"
        for key, word in zip(keys, last_words)
        if item.get(key) is not None
    ]
    return " ".join(parts) or str(item.get("experiment") or item.get("algorithm") or "default")
