"""A composed config, and the form in which a run folder keeps it."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from skerry.deploy.shipped import local_path
from skerry.tracking.mirror.address import tracking_uri
from skerry.tracking.store.records import flattened

Config = dict[str, Any]
PROBLEM_SECTIONS = ("problem", "alternatives")
_NULL_IN_FIRST_VERSION = frozenset(
    (
        "columns",
        "decimal",
        "encoding",
        "files",
        "format",
        "label",
        "max_degree",
        "names",
        "required",
        "size",
        "source",
    )
)


@dataclass(frozen=True)
class Sweeper:
    """What the config's `hydra` section says about running many."""

    always: bool = False
    is_grid: bool = True
    params: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Composed:
    values: Config
    choices: dict[str, str]  # the option taken from each group
    sweeper: Sweeper = field(default_factory=Sweeper)
    default_count: bool = False  # neither the user nor a published method chose islands.count
    given: tuple[str, ...] = ()  # the keys and groups that the user set
    clash: str | None = None  # what to say of algorithm= beside an experiment= with its own
    overrides: tuple[str, ...] = ()  # that it was composed from
    config_dir: str | None = None


def settled(config: Config) -> Config:
    """A copy that means the same from any folder, with the default budget where none was given."""
    config = with_input_paths(config, lambda path: str(local_path(path)))
    default = config["algorithm"].pop("default_budget", None) or {}
    if all(value is None or value is False for value in config["budget"].values()):
        config["budget"] |= default
    if config["tracking"]["kind"] == "mlflow":
        config["tracking"]["uri"] = tracking_uri(config["tracking"]["uri"])
    return config


def problem_facts(config: Config) -> str:
    """Equal for two configs that build the same problem."""
    return repr([config.get(section) for section in PROBLEM_SECTIONS])


def identifying(problem: Config) -> Config:
    """A problem's section, for keys that must not change from one version to the next. Options
    that came after version 0.1 are null by default, and count only if they are set."""
    if not str(problem.get("_target_")).startswith("skerry."):
        return problem
    return {k: v for k, v in problem.items() if v is not None or k in _NULL_IN_FIRST_VERSION}


def code_files(config: Config) -> list[Path]:
    """The user's files that a `_target_` of a settled config names."""
    settings = sorted(flattened(config).items())
    targets = (str(value) for key, value in settings if key.endswith("._target_"))
    return [Path(target.rpartition(":")[0]) for target in targets if ".py:" in target]


def with_input_paths(config: Config, change: Callable[[str], str]) -> Config:
    """A copy with `change` applied to each input file and each file of the user's code."""

    def visit(key: str, value: Any) -> Any:
        if isinstance(value, dict):
            return {name: visit(name, item) for name, item in value.items()}
        if key == "files" and value is not None:
            return [change(str(file)) for file in (value if isinstance(value, list) else [value])]
        if key in ("source", "_target_") and isinstance(value, str) and ".py:" in value:
            file, _, name = value.rpartition(":")
            return f"{change(file)}:{name}"
        return copy.deepcopy(value)

    changed = visit("", config)
    if config.get("start_from") is not None:
        changed["start_from"] = change(str(config["start_from"]))
    return changed
