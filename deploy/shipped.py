"""Finding an input file, which `skerry submit` may have shipped here."""

import os
from pathlib import Path

SHIPPED_ROOT = "SKERRY_SHIPPED_ROOT"


def local_path(path: str) -> Path:
    whole = Path(path).expanduser().absolute()
    if (root := os.environ.get(SHIPPED_ROOT)) and not whole.is_relative_to(root):
        shipped = Path(root, os.path.normpath(path).lstrip("/"))
        if shipped.exists():
            return shipped
    return whole
