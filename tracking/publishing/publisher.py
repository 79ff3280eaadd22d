"""Plots and MLflow, done by a process beside the run.

So their imports overlap the start-up, a slow or dead server cannot touch the search, and
MLflow's settings stay out of the caller's process.
"""

import contextlib
import json
import queue
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import IO, Any

from skerry.tracking.mirror.address import local_store, mlflow_environment, tracking_uri

_SERVER_PATIENCE_SECONDS = 20
_LOCAL_PATIENCE_SECONDS = 120


def publisher_for(tracking: dict[str, Any], study: bool = False) -> "Publisher":
    """For a config's tracking section. A study's runs are not drawn unless that says so."""
    uri = (
        tracking_uri(tracking["uri"] and str(tracking["uri"]))
        if tracking["kind"] == "mlflow"
        else None
    )
    draws = not study if tracking["plots"] is None else tracking["plots"]
    # If a study's publisher gave way to the runs, its backlog would wait for one core at the end.
    return Publisher(uri, str(tracking["experiment"]), draws, gives_way=not study)


class Publisher:
    def __init__(
        self, uri: str | None, experiment: str, draws: bool = True, gives_way: bool = True
    ) -> None:
        self.uri, self._draws = uri, draws
        self.run_ids: dict[Path, str] = {}
        self._awaited: set[tuple[str, Path]] = set()
        self._faults: dict[tuple[str, Path], str] = {}
        self._replies: queue.Queue[dict[str, Any] | None] = queue.Queue()
        self._process = self._spawn() if uri or draws else None
        self._send({"uri": uri, "experiment": experiment, "draws": draws, "gives_way": gives_way})

    def __enter__(self) -> "Publisher":
        return self

    def __exit__(self, *_: object) -> None:
        if self._process:
            self._process.kill()
            with contextlib.suppress(OSError):
                self._process.stdin.close()  # type: ignore[union-attr]
            self._process.wait()

    def _spawn(self) -> subprocess.Popen[str]:
        # Ray and Slurm send SIGTERM to all of a job's processes, and this one is needed to the
        # end. It inherits the mask, and it ends when its input closes.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
        try:
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", "skerry.tracking.publishing.process"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=mlflow_environment() | {"OPENBLAS_NUM_THREADS": "1"},
                text=True,
                process_group=0,  # Ctrl-C is the driver's to handle.
            )
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        threading.Thread(target=self._listen, args=[process.stdout], daemon=True).start()
        return process

    def follow(self, folder: Path, new: bool) -> None:
        """Mirror the folder while it grows."""
        self._send({"do": "follow", "folder": str(folder), "new": new})

    def finish(self, folder: Path, new: bool = False) -> None:
        """Draw the finished folder and mirror the rest of it."""
        self._awaited |= {("drawn", folder)} if self._draws else set()
        self._awaited |= {("mirrored", folder)} if self.uri else set()
        self._send({"do": "finish", "folder": str(folder), "new": new})

    def begin_study(self, folder: Path, key: str) -> None:
        """Nest the runs that follow under one parent."""
        self._send({"do": "begin_study", "folder": str(folder), "key": key})

    def end_study(self, folder: Path, status: str) -> None:
        self._awaited |= {("mirrored", folder)} if self.uri else set()
        self._send({"do": "end_study", "folder": str(folder), "status": status})

    def wait(self, patience: float | None = None) -> dict[tuple[str, Path], str]:
        """Wait for `patience` seconds at most, or else while the work advances. Returns why a
        folder was not "drawn" or "mirrored"."""
        remote = self.uri and not local_store(self.uri)
        silence = _SERVER_PATIENCE_SECONDS if remote else _LOCAL_PATIENCE_SECONDS
        deadline = time.monotonic() + (patience or silence)
        while self._awaited and time.monotonic() < deadline:
            try:
                reply = self._replies.get(timeout=0.1)
            except queue.Empty:
                continue
            if reply is None:
                break
            job = (reply["event"], Path(reply["folder"]))
            self._awaited.discard(job)
            if reply["error"]:
                self._faults[job] = reply["error"]
            elif not patience:
                deadline = time.monotonic() + silence
        faults = self._faults | dict.fromkeys(self._awaited, "no answer in time")
        self._awaited, self._faults = set(), {}
        return faults

    def _send(self, message: dict[str, Any]) -> None:
        if self._process:
            with contextlib.suppress(OSError):  # A dead publisher shows up in `wait`.
                print(json.dumps(message), file=self._process.stdin, flush=True)

    def _listen(self, replies: IO[str]) -> None:
        with replies:
            for reply in map(json.loads, replies):
                if reply["event"] == "attached":
                    self.run_ids[Path(reply["folder"])] = reply["run_id"]
                else:
                    self._replies.put(reply)
        self._replies.put(None)
