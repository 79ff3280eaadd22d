"""Rendering a page in which the user's text stays text."""

import base64
from pathlib import Path
from typing import Any

import jinja2

from skerry.tracking.store import storage


def write_page(path: Path, template: str, **values: Any) -> None:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["picture"] = lambda png: (
        "data:image/png;base64," + base64.b64encode(png).decode()
    )
    storage.write_bytes(path, environment.get_template(template).render(values).encode())
