"""The manual's Python runs, its links lead somewhere, and the public names stay."""

import importlib
import re

import pytest
from support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PUBLIC = {
    "islands": "Algorithm Context Result RunError State load resume run",
    "operators": "Bits InputError Integers Permutation Population Real Subset Tour greatest_spread",
    "problems": "define_problem",
}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_snippets_and_links(page):
    text = page.read_text()
    for snippet in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(snippet, {})
    assert [
        to for to in re.findall(r"\]\((?!http)([^)#]+)", text) if not (page.parent / to).exists()
    ] == []


@pytest.mark.parametrize("package", PUBLIC)
def test_the_public_names(package):
    module = importlib.import_module(f"skerry.{package}")
    assert module.__all__ == PUBLIC[package].split()
    assert all(getattr(module, name) for name in module.__all__)
