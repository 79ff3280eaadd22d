"""How a run came about: the settings that apply to it, and the command that repeats it.

Folders of version 0.1 do not say what the user gave, so they have settings and no command.
"""

import json
import re
import shlex
from typing import Any

from skerry.tracking.store.records import Row, flattened

Summary = dict[str, Any]
Config = dict[str, Any]
_HOUSEKEEPING = ("tracking", "checkpoint", "tuning")
_ONE_ISLAND = ("islands.count", 1)
_NOT_REPEATED = re.compile(r"[+~]*(out|notes)(=|$)")
_SETTLED_LATER = re.compile(r"[+~]*(budget\.\w+|islands\.count)=")


def method_of(summary: Summary) -> str:
    choices = summary["choices"]
    return str(choices.get("experiment") or choices.get("algorithm") or "default")


def applied_settings(summary: Summary, config: Config) -> Row:
    """Dotted keys, and `choice.GROUP` for each group's option. Whatever is empty or has no effect
    is left out, unless the user gave it."""
    given, unused = summary.get("given", []), [*summary.get("unused", []), *_HOUSEKEEPING]
    if not config.get("alternatives", {}).get("count"):
        unused.append("alternatives")

    def applies(key: str, value: Any) -> bool:
        path = re.split("[./]", key.removeprefix("choice."))
        above = {".".join(path[:length]) for length in range(1, len(path) + 1)}
        idle = value in (None, []) or (value is False and path[0] == "budget")
        return not idle and (key.removeprefix("choice.") in given or above.isdisjoint(unused))

    settings = flattened(config | {"choice": summary["choices"]})
    return {key: value for key, value in settings.items() if applies(key, value)}


def is_given(key: str, summary: Summary) -> bool:
    return key.removeprefix("choice.") in summary.get("given", [])


def given_overrides(summary: Summary) -> list[str]:
    return [word for word in summary.get("overrides", []) if not _NOT_REPEATED.match(word)]


def repeating_command(summary: Summary, config: Config) -> str | None:
    """With the budget as a resume has left it, and the count of islands as the cores made it."""
    if not summary.get("origin", {}).get("repeatable"):
        return None
    words = [word for word in given_overrides(summary) if not _SETTLED_LATER.match(word)]
    late = flattened({"budget": config["budget"], "islands": {"count": config["islands"]["count"]}})
    words += [
        f"{key}={json.dumps(value, separators=(',', ':'))}"
        for key, value in late.items()
        if is_given(key, summary) or (value not in (None, False) and (key, value) != _ONE_ISLAND)
    ]
    config_dir = summary["origin"]["config_dir"]
    if config["problem"].get("source", "built in") is None:
        words = [word for word in words if word != "problem=custom"]
        return f"run(problem, {words!r}" + (f", config_dir={config_dir!r})" if config_dir else ")")
    return shlex.join(["skerry", "run", *["--config-dir", config_dir] * bool(config_dir), *words])
