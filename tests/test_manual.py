"""The manual's commands and Python run, its links lead somewhere, and the public surface stays."""

import importlib
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml
from support import QUIET, ROOT, skerry

from skerry.islands.cli.parser import make_parser
from skerry.islands.config.compose import Composer
from skerry.islands.config.groups import group_options
from skerry.tracking.store.records import flattened

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PUBLIC = {
    "islands": "Algorithm Context Optimiser Result RunError State compare load resume run",
    "operators": "Bits Choice Grid InputError Integers Lists Permutation Population Real Subset "
    "Tour Tree Variables greatest_spread",
    "problems": "Each Linear Max Sum define_problem",
}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_snippets_and_links(page):
    text, names = page.read_text(), {}
    for snippet in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(snippet, names)
    assert [
        to for to in re.findall(r"\]\((?!http)([^)#]+)", text) if not (page.parent / to).exists()
    ] == []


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
        "depots.csv",
        "distance.csv",
        "toll.csv",
        "my tour, 2.csv",
    ):
        Path(name).write_text(
            "x,y\n" + "".join(f"{x},{y}\n" for x, y in rng.integers(0, 99, (9, 2)))
        )
    Path("berlin52.opt.tour").write_text(str(list(range(9))))
    Path("conf/experiment").mkdir(parents=True)
    Path("conf/experiment/mine.yaml").write_text("# @package _global_\nseed: 3\n")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands(page, capsys):
    """Each is parsed. All but those that serve or have tests of their own are run too: briefly
    and inline, or as a dry run."""
    stand_ins_for_the_readers_files()
    for code, name in re.findall(r"```python\n(# (\w+\.py):.*?)```", page.read_text(), re.DOTALL):
        Path(name).write_text(code)
    skerry(capsys, "run", *QUIET, "budget.generations=1", "out=earlier")
    for block in re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL):
        for line in re.findall(r"^skerry (.*)", block.replace("\\\n", ""), re.MULTILINE):
            words = shlex.split(line, comments=True)
            make_parser().parse_known_args(words)
            if words[0] == "submit":
                words.append("--dry-run")
            elif words[0] == "ui" or re.search("study=|de_formulas|tune_|address", line):
                continue
            elif words[0] == "run":
                words = [word for word in words if not word.startswith(("budget.", "runtime"))]
                words += [*QUIET, "budget.generations=1"]
            elif "runs/mine" in words and not Path("runs/mine").exists():
                shutil.copytree("earlier", "runs/mine")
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
