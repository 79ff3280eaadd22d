"""The commands that read finished runs. None of them runs code from a folder."""

from argparse import Namespace
from pathlib import Path


def export_command(arguments: Namespace) -> int:
    from skerry.tracking.export import export_front
    from skerry.tracking.folder import RunFolder

    count = export_front(RunFolder.open(arguments.run), Path(arguments.out))
    print(f"Wrote {count:,} solution{'s' * (count != 1)} to {arguments.out}")
    return 0
