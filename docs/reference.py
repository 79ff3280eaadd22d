"""Writes docs/api.md from the docstrings of the public names: `python docs/reference.py`."""

import importlib
import inspect
import re
from functools import cached_property
from pathlib import Path

PAGE = Path(__file__).with_name("api.md")
PACKAGES = ("skerry.islands", "skerry.problems", "skerry.operators")
RETURNED = ("Epoch", "Findings")  # Users meet these, but never make one.
WITH_MEMBERS = ("Optimiser", "Result", "Epoch", "Algorithm", "Context", "Population")
_TERM = re.compile(r"(?<=[.}]\n)\n?([a-z_]+(?:, [a-z_]+)*): ")


def page():
    lines = [
        "# API reference",
        "These are all the public names. [Python and notebooks](python.md) shows them in use.\n"
        "`python docs/reference.py` makes this page from the docstrings.",
    ]
    for package in map(importlib.import_module, PACKAGES):
        lines.append(f"## `{package.__name__}`")
        for name in [*package.__all__, *RETURNED * (package.__name__ == PACKAGES[0])]:
            thing = getattr(package, name)
            call = "" if name in RETURNED else _parameters(thing)
            lines += [f"### `{name}`", f"`{name}{call}`" * bool(call), _text(thing)]
            lines.append("\n".join(_members(thing)) if name in WITH_MEMBERS else "")
    return "\n\n".join(filter(None, lines)) + "\n"


def _parameters(thing):
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return ""
    signature = inspect.signature(thing)
    if any(name.startswith("_") for name in signature.parameters):
        return ""
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    return str(inspect.Signature([each for each in bare if each.name != "self"]))


def _text(thing):
    """Lines such as `name: meaning` become a list."""
    text = inspect.getdoc(thing)
    return _TERM.sub(lambda term: term[0].replace(term[1], _item(term[1])), text)


def _item(names):
    return f"- `{names.replace(', ', '`, `')}`"


def _members(kind):
    for name, member in vars(kind).items():
        is_attribute = isinstance(member, property | cached_property)
        if name[0] != "_" and (is_attribute or inspect.isfunction(member)) and member.__doc__:
            call = "" if is_attribute else _parameters(member)
            yield f"- `{name}{call}`: " + _text(member).replace("\n\n", "\n").replace("\n", "\n  ")


if __name__ == "__main__":
    PAGE.write_text(page())
