"""The publisher's own process: JSON lines in, JSON lines out, until its input closes."""

import json
import os
import sys
import tempfile
import threading
from pathlib import Path
from typing import Any

from skerry.operators.kernels.process import import_arrow_without_pandas, tune_process


def main() -> None:
    opening = json.loads(sys.stdin.readline())
    os.nice(5 * opening["gives_way"])
    tune_process()
    import_arrow_without_pandas()
    replies, lock = os.fdopen(os.dup(1), "w"), threading.Lock()
    os.dup2(2, 1)  # What the libraries print must not pass for a reply.

    def reply(message: dict[str, Any]) -> None:
        with lock:
            print(json.dumps(message), file=replies, flush=True)

    from skerry.tracking.mirror.follower import Follower

    if opening["draws"]:
        from skerry.tracking.plots.run import warm_up

        warm_up()
    follower = None
    for message in map(json.loads, sys.stdin):
        if message["do"] == "finish" and opening["draws"]:
            reply(
                {"event": "drawn", "folder": message["folder"], "error": _draw(message["folder"])}
            )
        if not opening["uri"]:
            continue
        if message["do"] == "open":  # Once for each run that this process serves.
            if follower:
                follower.messages.put(None)
            os.environ.clear()
            os.environ.update(message["environment"])
            follower = Follower(opening["uri"], message["experiment"], reply)
            follower.start()
        elif follower:
            if message["do"] == "show_comparison":
                message |= _compare(message["folder"])
                reply({"event": "compared", "folder": message["folder"], "error": None})
            follower.messages.put(message)
    if follower:
        follower.messages.put(None)
        follower.join(5)
    os._exit(0)


def _draw(folder: str) -> str | None:
    """The fault, if there was one."""
    from skerry.tracking.plots.run import write_plots
    from skerry.tracking.reports.run import write_run_report
    from skerry.tracking.store.folder import RunFolder

    try:
        for write in (write_plots, write_run_report):
            write(RunFolder(Path(folder)))
    except Exception as fault:
        return f"{type(fault).__name__}: {fault}"
    return None


def _compare(study: str) -> dict[str, Any]:
    """Not into the study's folder, where `skerry compare` may have written with other options."""
    from skerry.tracking.publishing.comparing import compare_study

    out = tempfile.mkdtemp(prefix="skerry-")
    try:
        said = compare_study(Path(study), Path(out))
    except Exception as fault:
        said = {"verdict": f"The runs could not be compared: {fault}"}
    return {"out": out, "tables": [], "notes": []} | said


if __name__ == "__main__":
    main()
