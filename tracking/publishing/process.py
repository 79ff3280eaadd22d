"""The publisher's own process: JSON lines in, JSON lines out, until its input closes."""

import json
import os
import sys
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
    from skerry.tracking.store.folder import RunFolder

    if opening["draws"]:
        from skerry.tracking.plots.run import warm_up, write_plots
        from skerry.tracking.reports.run import write_run_report

        warm_up()
    follower = Follower(opening["uri"], opening["experiment"], reply) if opening["uri"] else None
    if follower:
        follower.start()
    for message in map(json.loads, sys.stdin):
        if message["do"] == "finish" and opening["draws"]:
            error = None
            try:
                for write in (write_plots, write_run_report):
                    write(RunFolder(Path(message["folder"])))
            except Exception as fault:
                error = f"{type(fault).__name__}: {fault}"
            reply({"event": "drawn", "folder": message["folder"], "error": error})
        if follower:
            follower.messages.put(message)
    if follower:
        follower.messages.put(None)
        follower.join(5)
    os._exit(0)


if __name__ == "__main__":
    main()
