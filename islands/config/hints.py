"""What to type instead, for an override that cannot be used."""

import difflib
import re
from collections.abc import Iterable

from yaml import safe_load

from skerry.islands.config.groups import group_options
from skerry.operators.errors import InputError, suggestion

QUOTING = (
    "A value with spaces, commas, brackets, = or accents needs quotes that reach Hydra, such as "
    """'problem.files="my tour, 2.csv"'"""
)
# What other tools call these keys. Spelling alone would never lead to them.
_OTHER_NAMES = {
    "budget.seconds": "time|timeout|timelimit|walltime|duration|secs?|minutes|hours",
    "budget.generations": "gens?|iter|iters|iterations|steps|epochs",
    "budget.evaluations": "evals?|fevals|nfev|trials|calls",
    "budget.stagnation": "patience|stall",
    "algorithm.population": "pop|popsize|populationsize",
    "islands.count": "islands|number",
    "problem.files": "file|filename|path|input|data|instance",
    "out": "output|outdir|outputdir",
    "seed": "randomstate|randomseed",
}
_LISTS = (
    "files|names|sheet|weight|missing|reference_point|target|merge_at|split_at|migrate_at|"
    "options|setup|seeds"
)


def key_hint(key: str, known: Iterable[str]) -> str:
    """For a key that is not among the known ones."""
    keys = [each for each in known if not each.rpartition(".")[2].startswith("_")]
    section, _, name = key.rpartition(".")
    siblings = [each for each in keys if section and each.startswith(f"{section}.")]
    if section == "cluster":
        if not siblings:
            return "It needs `skerry submit` and a launcher, such as cluster=slurm." + (
                "" if _options_with(key) else f" {_sbatch_hint(name)}"
            )
        if "cluster.options" in keys and not _misspelt(key, siblings):
            return _sbatch_hint(name)
    word = re.sub(r"^(max|num|n)_|_", "", name.lower())
    meant = [each for each, names in _OTHER_NAMES.items() if re.fullmatch(names, word)]
    if meant := _misspelt(key, siblings) or [each for each in meant if each in keys]:
        return f"Did you mean {meant[0]}?"
    if options := _options_with(key):
        return f"The chosen {section} has no such key; it belongs to {section}={options}."
    if elsewhere := [each for each in keys if re.split("[./]", each)[-1] == name]:
        return f"Did you mean {' or '.join(elsewhere)}?"
    if not siblings:
        near = difflib.get_close_matches(key, keys, n=1)
        return suggestion(key, near or {re.split("[./]", each)[0] for each in keys})
    # The section's name would make any two of its keys look alike.
    names = {each.removeprefix(f"{section}.").partition(".")[0] for each in siblings}
    near = difflib.get_close_matches(name, names, n=1)
    return f"Did you mean {section}.{near[0]}?" if near else suggestion("", names)


def option_hint(group: str, value: str, options: Iterable[str]) -> str:
    """For a value that is not one of a config group's options."""
    if group == "islands" and re.fullmatch(r"\d+|auto", value):
        return f"Did you mean islands.count={value}? islands= chooses a layout, such as ring."
    if group == "problem" and re.search(r"\.\w+(:\w+)?$", value):
        if ".py" in value:
            return "For your own code, give problem=custom problem.source=FILE.py:NAME."
        return f"A file goes in problem.files={value}, and problem= says its kind, such as tsp."
    return suggestion(value, options)


def several_values_hint(override: str) -> str:
    key, _, values = override.partition("=")
    if re.fullmatch(_LISTS, key.rpartition(".")[2]) and "(" not in values:
        return (
            f"{override} lists several values. For one run with all of them, write "
            f"'{key}=[{values}]'; for a run with each, use `skerry run --multirun`. {QUOTING}"
        )
    return f"{override} lists several values: for a run with each, add --multirun. {QUOTING}"


def with_clash(error: InputError, clash: str | None) -> InputError:
    """A fault in the algorithm's section most likely comes from mixing two algorithms."""
    return (
        InputError(f"{clash}. Together: {str(error).partition('. ')[0]}")
        if clash and "algorithm" in str(error) and not str(error).startswith("unknown algorithm")
        else error
    )


def _sbatch_hint(name: str) -> str:
    flag = name.replace("_", "-")
    return f"""Slurm's other options go in a list: 'cluster.options=["--{flag}=VALUE"]'."""


def _misspelt(key: str, siblings: list[str]) -> list[str]:
    section, _, name = key.rpartition(".")
    names = [each.removeprefix(f"{section}.") for each in siblings]
    return [f"{section}.{near}" for near in difflib.get_close_matches(name, names, 1, 0.8)]


def _options_with(key: str) -> str:
    """The options of the key's group that have this key."""
    section, _, name = key.rpartition(".")
    files = group_options().get(section.replace(".", "/"), {})
    return ", ".join(
        option for option, file in files.items() if name in (safe_load(file.read_bytes()) or {})
    )
