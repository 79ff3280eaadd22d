"""Names that a package offers, to users and to `_target_`, whichever of its files holds them."""

import re
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any


def on_first_use(package: str) -> Callable[[str], Any]:
    """A module `__getattr__` that imports only the file that defines the name, so that
    `skerry --help` loads no numba."""
    module = sys.modules[package]

    def find(name: str) -> Any:
        root, definition = Path(module.__path__[0]), rf"\n(?:class |def |){name}(?:\(|:| =)"
        files = root.rglob("*.py") if re.fullmatch(r"[A-Za-z]\w*", name) else []
        holders = [file for file in files if re.search(definition.encode(), file.read_bytes())]
        if len(holders) != 1:
            raise AttributeError(f"module {package!r} has no single definition of {name!r}")
        place = ".".join(holders[0].relative_to(root).with_suffix("").parts)
        return vars(module).setdefault(name, getattr(import_module(f"{package}.{place}"), name))

    return find
