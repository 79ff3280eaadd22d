"""The manual's commands and Python run, its links lead somewhere, and the public surface stays."""

import importlib
import re
import runpy
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from support import QUIET, ROOT, skerry

from skerry.islands.cli.parser import make_parser
from skerry.islands.config.compose import Composer
from skerry.islands.config.groups import group_options
from skerry.islands.config.sweep import base_config
from skerry.tracking.store.records import flattened

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
NOT_RUN = ("ui", "sync", "status", "logs", "fetch", "cancel")
PUBLIC = {
    "islands": "Algorithm Context Optimiser Result RunError State compare load resume run",
    "operators": "Bits Choice Grid InputError Integers Lists Permutation Population Real Subset "
    "Tour Tree Variables greatest_spread",
    "problems": "Each Linear Max Sum define_problem",
}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.slow
def test_snippets(page):
    names = {}
    for snippet in re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL):
        exec(snippet, names)


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def anchors(page):
    """As GitHub derives them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    def leads_somewhere(link):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        return target.exists() and (not anchor or anchor in anchors(target))

    links = re.findall(r"\]\((?!http)([^)]+)\)", prose(page))
    assert [link for link in links if not leads_somewhere(link)] == []


@pytest.mark.parametrize("package", PUBLIC)
def test_the_public_names(package):
    module = importlib.import_module(f"skerry.{package}")
    assert module.__all__ == PUBLIC[package].split()
    assert all(getattr(module, name) for name in module.__all__)


def stand_ins_for_the_readers_files():
    shutil.copytree(ROOT / "examples", "examples")
    rng = np.random.default_rng(0)
    for name in (
        "kroA100.tsp",
        "kroB100.tsp",
        "berlin52.tsp",
        "a.tsp",
        "b.tsp",
        "depots.csv",
        "distance.csv",
        "toll.csv",
        "my tour, 2.csv",
    ):
        Path(name).write_text(
            "x,y\n" + "".join(f"{x},{y}\n" for x, y in rng.integers(0, 99, (9, 2)))
        )
    with pd.ExcelWriter("plan.xlsx") as workbook:
        for sheet in ("Depots", "km", "toll"):
            pd.read_csv("depots.csv").to_excel(workbook, sheet_name=sheet, index=False)
    for page in PAGES:
        scripts = re.findall(r"```python\n(# (\w+\.py):.*?)```", page.read_text(), re.DOTALL)
        for code, name in scripts:
            Path(name).write_text(code)
    Path("berlin52.opt.tour").write_text(str(list(range(9))))
    Path("conf/experiment").mkdir(parents=True)
    Path("conf/experiment/mine.yaml").write_text("# @package _global_\nseed: 3\n")


def commands(page):
    """The words of each line in an sh block that calls skerry, or a script from the manual."""
    blocks = "".join(re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL))
    lines = re.findall(r"^(?:skerry .*|python \w+\.py$)", blocks.replace("\\\n", ""), re.MULTILINE)
    return [shlex.split(line, comments=True) for line in lines]


def parse_and_compose(words):
    arguments, rest = make_parser().parse_known_args(words)
    given = vars(arguments)
    assert not rest or ("overrides" in given and not any(word[0] == "-" for word in rest)), words
    overrides = [*given.get("overrides", []), *rest, *given.get("runs", [])]
    keys = [word for word in overrides if "=" in word and not word.startswith("solution=")]
    base_config(Composer(given.get("config_dir")), keys, given.get("multirun", False))


@pytest.mark.parametrize("page", [p for p in PAGES if commands(p)], ids=lambda page: page.name)
def test_commands(page, capsys, monkeypatch):
    """Each is parsed and composed as it is written. All but those that need a server, a job or
    public data, or have tests of their own, are run too: briefly and inline, or as a dry run."""
    monkeypatch.setenv("SKERRY_DATA", "data")  # The stored studies name it.
    stand_ins_for_the_readers_files()
    for program, *words in commands(page):
        if program == "python":
            runpy.run_path(words[0])
            continue
        parse_and_compose(words)
        line = shlex.join(words)
        if words[0] == "submit":
            words.append("--dry-run")
        elif words[0] in NOT_RUN or re.search("study=|de_formulas|tune_|address", line):
            continue
        elif words[0] == "run":
            words = [word for word in words if not word.startswith(("budget.", "runtime"))]
            # Below four generations a model stays in Python, and may find nothing feasible.
            words += [*QUIET, f"budget.generations={4 if 'problem=custom' in words else 1}"]
        elif "runs/mine" in words and not Path("runs/mine").exists():
            skerry(capsys, "run", *QUIET, "budget.generations=1", "out=runs/mine")
        if words[0] == "resume":
            words = [*words[:2], "budget.generations=2"]
        status, _, error = skerry(capsys, *words)
        assert status == 0, f"{line}: {error}"


def surface():
    """Each command and flag, each option of a group, and each key that an option brings."""
    commands = make_parser()._subparsers._group_actions[0].choices
    for name, command in commands.items():
        yield from (f"skerry {name} {flag}" for flag in command._option_string_actions)
    yield from flattened(Composer().compose([]).values)
    yield from (f"custom {key}" for key in Composer().compose(["problem=custom"]).values["problem"])
    for group, options in group_options().items():
        for option, path in options.items():
            stored = (
                yaml.safe_load(path.read_text()) if group not in ("experiment", "study") else {}
            )
            keys = [
                key
                for key in flattened(stored or {})
                if key != "defaults" and "_target_" not in key
            ]
            yield from (f"{group}={option} {key}".strip() for key in ["", *keys])


def test_nothing_leaves_the_surface():
    pinned = (ROOT / "tests/fixtures/surface.txt").read_text().splitlines()
    assert len(pinned) > 500
    assert set(pinned) - set(surface()) == set()
