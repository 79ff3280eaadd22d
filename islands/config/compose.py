"""Hydra's composition, with short errors."""

import copy
import functools
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, OverrideType
from hydra.errors import HydraException, MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError, safe_load

from skerry.conf.targets import with_current_targets
from skerry.islands.config.given import given_keys, option_files, overridden_groups
from skerry.islands.config.groups import CONFIG_FOLDER, group_options
from skerry.islands.config.hints import (
    QUOTING,
    key_hint,
    option_hint,
    several_values_hint,
    with_clash,
)
from skerry.islands.config.stored import Composed, Sweeper
from skerry.operators.errors import InputError, require
from skerry.tracking.store.records import flattened
from skerry.tracking.store.secrets import without_credentials

_SECTIONS = (
    "problem",
    "alternatives",
    "algorithm",
    "islands",
    "budget",
    "runtime",
    "tracking",
    "checkpoint",
)
_GENETIC_KEYS = (
    r"algorithm[./](?!effort|default_budget|_target_|annealer|pacing|breeding|front\b)"
    r"|budget\.converged"
    r"|islands\.(lag|population_per_item|divide_population)"
)


@dataclass(frozen=True)
class Composer:
    config_dir: str | None = None

    def __post_init__(self) -> None:
        if self.config_dir and not Path(self.config_dir).is_dir():
            raise InputError.at(self.config_dir, None, "no such folder")

    def compose(self, overrides: Sequence[str]) -> Composed:
        overrides = self.normalised(overrides)
        parsed = parse(overrides)
        clash = self._clash(parsed)
        try:
            composed = self._with_fitting_algorithm(with_implied_algorithm(overrides))
        except InputError as error:
            raise with_clash(error, clash) from None
        assigned = {each.key_or_group: each.value() for each in parsed if not each.is_delete()}
        given = given_keys(assigned, composed.choices, self.config_dir)
        chosen = self._count_is_chosen(overrides, composed)
        composed = replace(composed, overrides=tuple(overrides), config_dir=self.config_dir)
        return replace(composed, default_count=not chosen, given=given, clash=clash)

    def _clash(self, overrides: list[Override]) -> str | None:
        """What to say if algorithm= replaces the algorithm of an experiment."""
        given = {each.key_or_group: each.value() for each in overrides}
        algorithm, experiment = given.get("algorithm"), given.get("experiment")
        if not (isinstance(algorithm, str) and isinstance(experiment, str)):
            return None
        folders = [CONFIG_FOLDER, *([Path(self.config_dir)] if self.config_dir else [])]
        own = algorithm
        with suppress(YAMLError):  # Composing reports it.
            for content in option_files(folders, "experiment", experiment):
                own = overridden_groups(content).get("algorithm", own)
        if own == algorithm:
            return None
        return (
            f"experiment={experiment} chooses its own algorithm, {own}, and algorithm={algorithm} "
            "replaces that; give only one of the two"
        )

    def _count_is_chosen(self, overrides: list[str], composed: Composed) -> bool:
        """By an override, by a published experiment or by one of the user's own files."""
        if any(re.match(r"[+~]*islands(\.count\b|=\{.*\bcount\b)", word) for word in overrides):
            return True
        if composed.choices.get("experiment") in group_options()["experiment"]:
            return True
        return bool(self.config_dir) and any(
            "islands.count" in flattened(content)
            for group, option in composed.choices.items()
            for content in option_files(
                [Path(str(self.config_dir))], group.partition("@")[0], option
            )
        )

    def _with_fitting_algorithm(self, overrides: list[str]) -> Composed:
        if not self.config_dir or any(word.startswith("algorithm=") for word in overrides):
            return self._as_given(overrides)
        # The user's own YAML may be meant for the genetic algorithm too.
        try:
            composed = self._as_given(overrides)
        except InputError as error:
            try:
                composed = self._as_given(["algorithm=evolution", *overrides])
            except InputError:
                raise error from None
            if "source" not in composed.values["problem"]:
                raise
        own = safe_load(group_options()["algorithm"]["adaptive"].read_text())
        usual = flattened({"algorithm": own})
        keys = (
            k for k, value in flattened(composed.values).items() if value and value != usual.get(k)
        )
        if composed.choices.get("algorithm") == "adaptive" and any(
            re.match(_GENETIC_KEYS, key) for key in keys
        ):
            return self._as_given(["algorithm=evolution", *overrides])
        return composed

    def _as_given(self, overrides: list[str]) -> Composed:
        try:
            return self._by_assignment(overrides) or self._by_hydra(overrides)
        except OmegaConfBaseException as error:
            raise InputError(_first_line(error)) from None

    def _by_assignment(self, overrides: list[str]) -> Composed | None:
        """Hydra takes half a second a config. One that differs from an earlier one only in plain
        values, as the runs of a study do, is made from that."""
        groups, parsed = group_options(self.config_dir), parse(overrides)
        choices = tuple(text for text, o in zip(overrides, parsed) if o.key_or_group in groups)
        values = [override for override in parsed if override.key_or_group not in groups]
        if not all(map(_is_plain, values)):
            return None
        files = Path(self.config_dir).rglob("*.yaml") if self.config_dir else ()
        stamps = tuple((file.absolute(), file.stat().st_mtime_ns) for file in files)
        base = copy.deepcopy(self._base(choices, stamps))
        if base is None:
            return None
        for override in values:
            *sections, name = override.key_or_group.split(".")
            node: Any = base.values
            for section in sections:
                node = node.get(section) if isinstance(node, dict) else None
            if not isinstance(node, dict) or isinstance(node.get(name, {}), dict):
                return None
            node[name] = override.value()
        return base

    @functools.lru_cache(64)  # noqa: B019
    def _base(self, choices: tuple[str, ...], stamps: object) -> Composed | None:
        """None if a value in it may depend on another."""
        config = self._unresolved(list(choices))
        plain = str({key: config._get_node(key) for key in config if key != "hydra"})
        return None if "${" in plain or "???" in plain else resolved(config)

    def _by_hydra(self, overrides: list[str]) -> Composed:
        return resolved(self._unresolved(overrides))

    def _unresolved(self, overrides: list[str]) -> DictConfig:
        try:
            return self._compose(overrides)
        except (HydraException, OmegaConfBaseException, YAMLError, ValueError) as error:
            raise InputError(without_credentials(self._explain(error, overrides))) from None

    def normalised(self, overrides: Sequence[str]) -> list[str]:
        """Takes `islands.topology=star` for the group `islands/topology=star`, and quotes a plain
        path that the grammar would stumble over."""
        require(not isinstance(overrides, str), "overrides must be a list of strings")
        groups, result = group_options(self.config_dir), []
        for override in overrides:
            key, equals, value = override.partition("=")
            require(equals or key.startswith("~"), f"expected KEY=VALUE, found {override!r}")
            if key.replace(".", "/") in groups and not value.startswith("{"):
                key = key.replace(".", "/")
            result.append(key + equals + _quoted_if_plain(value))
        return result

    def _compose(self, overrides: list[str]) -> DictConfig:
        folder = Path(self.config_dir).absolute() if self.config_dir else None
        search = [f"hydra.searchpath=[{quoted(f'file://{folder}')}]"] if folder else []
        with _own_hydra():
            return compose("config", search + overrides, return_hydra_config=True)

    def _explain(self, error: Exception, overrides: list[str]) -> str:
        groups = group_options(self.config_dir)
        if "hydra/sweeper/optuna" in str(error):
            return "tuning needs the Optuna sweeper: install Skerry with its `tune` extra"
        parsed = parse(overrides)
        for override in parsed:
            key = override.key_or_group
            if override.is_sweep_override():
                return several_values_hint(str(override.input_line))
            value = str(override.value())
            no_name = isinstance(override.value(), int | float)
            missing = no_name or isinstance(error, MissingConfigException)
            if key in groups and missing and value not in groups[key]:
                return f"unknown {key} {value!r}. {option_hint(key, value, groups[key])}"
        if named := re.match(r"Could not override '([^']+)'", str(error)):
            choices = [o.input_line for o in parsed if o.key_or_group in groups]
            try:
                config = resolved(
                    self._compose([c for c in choices if c and not c.startswith(f"{named[1]}=")])
                ).values
            except (HydraException, OmegaConfBaseException):
                return _first_line(error)
            if named[1] in groups:
                return f"{named[1]} is not a part of the chosen {named[1].partition('/')[0]}"
            return f"unknown key {named[1]}. {key_hint(named[1], [*flattened(config), *groups])}"
        return " ".join(str(error).split()) if isinstance(error, YAMLError) else _first_line(error)


def with_implied_algorithm(overrides: list[str]) -> list[str]:
    """What a problem's YAML cannot know: that it has one objective, that sets of its solutions
    are wanted, or that the overrides are meant for the genetic algorithm, the default for own
    problems in version 0.1."""
    given = dict(override.lstrip("+~").partition("=")[::2] for override in overrides)
    if _is_one_tour_search(given):
        first = next(
            at for at, word in enumerate(overrides) if word.lstrip("+~").startswith("problem.")
        )
        return [*overrides[:first], "islands=guests", *overrides[first:]]
    if "algorithm" in given:
        return overrides
    if given.get("alternatives.count", "null") != "null" and "experiment" not in given:
        first = next(at for at, word in enumerate(overrides) if "alternatives.count" in word)
        return [*overrides[:first], "algorithm=alternatives", *overrides[first:]]
    genetic = any(re.match(_GENETIC_KEYS, key) for key in given)
    if genetic and given.get("problem") == "custom" and "experiment" not in given:
        return ["algorithm=evolution", *overrides]
    return overrides


def _is_one_tour_search(given: dict[str, str]) -> bool:
    usual = {"problem": "tsp", "algorithm": "memetic"}
    usual |= dict.fromkeys(("islands", "experiment", "study", "alternatives.count"), "null")
    if any(given.get(key, value) != value for key, value in usual.items()):
        return False
    if given.get("problem.files", "null") == "null":
        return given.get("problem.objectives") == "1"
    files = _parse_one(f"problem.files={given['problem.files']}").value()
    return not isinstance(files, list) or len(files) == 1


def parse(overrides: Sequence[str]) -> list[Override]:
    return [_parse_one(override) for override in overrides]


@functools.lru_cache(4096)
def _parse_one(override: str) -> Override:
    try:
        return OverridesParser.create().parse_overrides([override])[0]
    except HydraException:
        raise InputError(f"cannot read {without_credentials(override)!r}. {QUOTING}") from None


def _is_plain(override: Override) -> bool:
    changes_one_value = override.type == OverrideType.CHANGE and not override.is_sweep_override()
    return changes_one_value and not re.search(r"[{@]|\?\?\?|_target_", override.input_line or "")


def assignments(overrides: Sequence[str]) -> dict[str, Any]:
    """Each override's key and value, without composing anything."""
    parsed = parse(Composer().normalised(overrides))
    for override in parsed:
        require(not override.is_sweep_override(), several_values_hint(str(override.input_line)))
    return {override.key_or_group: override.value() for override in parsed}


def resolved(config: DictConfig) -> Composed:
    """Plain values, with Hydra's own section apart."""
    own = OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"])
    values: Any = OmegaConf.to_container(own, resolve=True, throw_on_missing=True)
    for name in _SECTIONS:
        example = "budget.seconds=60" if name == "budget" else f"{name}.KEY=VALUE"
        require(isinstance(values.get(name), dict), f"{name} is a section: set {example}")
    choices, sweeper = sorted(config.hydra.runtime.choices.items()), config.hydra.sweeper
    return Composed(
        with_current_targets(values),
        {group: option for group, option in choices if option and not group.startswith("hydra/")},
        Sweeper(
            config.hydra.mode == RunMode.MULTIRUN,
            sweeper._target_.endswith(".BasicSweeper"),
            {key: str(value) for key, value in (sweeper.get("params") or {}).items()},
        ),
    )


def quoted(text: str) -> str:
    """As one value of the override grammar, which is taken literally."""
    escaped = re.sub(r"(\\*)(\$\{)", r"\1\1\\\2", text)
    return "'" + re.sub(r"(\\*)('|\Z)", lambda m: m[1] * 2 + ("\\'" if m[2] else ""), escaped) + "'"


def _quoted_if_plain(value: str) -> str:
    plain = not re.search(r"""[,'"{}\[\]()]""", value)
    return quoted(value) if plain and re.search(r"[^\x20-\x7e]|[=~#&!;<>^`]", value) else value


def _first_line(error: Exception) -> str:
    cause = f": {str(error.__cause__).splitlines()[0]}" if str(error.__cause__ or "") else ""
    return str(error).strip().splitlines()[0] + cause


@contextmanager
def _own_hydra() -> Iterator[None]:
    """The caller may be a Hydra application too."""
    callers = GlobalHydra.instance().hydra
    GlobalHydra.instance().clear()
    try:
        with initialize_config_dir(str(CONFIG_FOLDER), version_base="1.3"):
            yield
    finally:
        GlobalHydra.instance().hydra = callers
