"""Plots and MLflow, done by a process beside the run.

So their imports overlap the start-up, a slow or dead server cannot touch the search, and
MLflow's settings stay out of the caller's process. The process is kept for the caller's next run.
"""

import atexit
import contextlib
import json
import os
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
_idle: list["Publisher"] = []  # at most one


def publisher_for(tracking: dict[str, Any], study: bool = False) -> "Publisher":
    """For a config's tracking section. A study's runs are not drawn unless that says so."""
    uri = (
        tracking_uri(tracking["uri"] and str(tracking["uri"]))
        if tracking["kind"] == "mlflow"
        else None
    )
    draws = not study if tracking["plots"] is None else tracking["plots"]
    experiment = str(tracking["experiment"])
    if study:  # If it gave way to the runs, its backlog would wait for one core at the end.
        return Publisher(uri, experiment, draws, gives_way=False)
    with contextlib.suppress(IndexError):
        if (publisher := _idle.pop()).fits(uri, draws):
            return publisher.open(experiment)
        publisher.close()
    return Publisher(uri, experiment, draws, kept=True)


@atexit.register
def _close_idle() -> None:
    with contextlib.suppress(IndexError):
        while True:
            _idle.pop().close()


class Publisher:
    """One that is `kept` waits for the next run after its `with` block, if its work is all done."""

    def __init__(
        self,
        uri: str | None,
        experiment: str,
        draws: bool = True,
        gives_way: bool = True,
        kept: bool = False,
    ) -> None:
        self.uri, self._draws, self._kept = uri, draws, kept
        self._awaited: set[tuple[str, Path]] = set()
        self._faults: dict[tuple[str, Path], str] = {}
        self._followed: set[Path] = set()
        self._replies: queue.Queue[dict[str, Any] | None] = queue.Queue()
        self._left_in: object = None
        self._process = self._spawn() if uri or draws else None
        self._send({"uri": uri, "draws": draws, "gives_way": gives_way})
        self.open(experiment)

    def open(self, experiment: str) -> "Publisher":
        self.run_ids: dict[Path, str] = {}
        self.experiment_id: str | None = None
        self._send({"do": "open", "experiment": experiment, "environment": _environment()})
        return self

    def __enter__(self) -> "Publisher":
        return self

    def __exit__(self, *_: object) -> None:
        if self._process and self._kept and not (self._awaited or self._followed):
            _close_idle()
            self._left_in = self._surroundings()
            _idle.append(self)
        else:
            self.close()

    def fits(self, uri: str | None, draws: bool) -> bool:
        same = (uri, draws, self._left_in) == (self.uri, self._draws, self._surroundings())
        return same and self._process is not None and self._process.poll() is None

    def _surroundings(self) -> object:
        """MLflow would go on writing to a store that has been deleted or replaced."""
        store = self.uri and local_store(self.uri)
        try:
            return os.getpid(), os.stat(".").st_ino, store and store.stat().st_ino
        except OSError:
            return object()

    def close(self) -> None:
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
                env=_environment(),
                text=True,
                process_group=0,  # Ctrl-C is the driver's to handle.
            )
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        threading.Thread(target=self._listen, args=[process.stdout], daemon=True).start()
        return process

    def follow(self, folder: Path, new: bool) -> None:
        """Mirror the folder while it grows."""
        self._followed.add(folder)
        self._send({"do": "follow", "folder": str(folder), "new": new})
        self.tidy(folder, awaited=False)

    def tidy(self, folder: Path, awaited: bool = True) -> None:
        """End the experiment's runs that were killed, and save its views. This tries the locks of
        their folders, so the caller takes its own first. A fault is reported under `folder`."""
        self._awaited |= {("tidied", folder)} if self.uri and awaited else set()
        self._send({"do": "tidy", "folder": str(folder), "awaited": awaited})

    def finish(self, folder: Path, new: bool = False) -> None:
        """Draw the finished folder and mirror the rest of it."""
        self._followed.discard(folder)
        self._awaited |= {("drawn", folder)} if self._draws else set()
        self._awaited |= {("mirrored", folder)} if self.uri else set()
        self._send({"do": "finish", "folder": str(folder), "new": new})

    def begin_study(self, folder: Path, key: str, command: str = "") -> None:
        """Nest the runs that follow under one parent."""
        facts = {"key": key, "started": time.time(), "command": command}
        self._send({"do": "begin_study", "folder": str(folder)} | facts)
        self.tidy(folder, awaited=False)

    def end_study(self, folder: Path, status: str) -> None:
        self._awaited |= {("mirrored", folder)} if self.uri else set()
        self._send({"do": "end_study", "folder": str(folder), "status": status})

    def compare_study(self, folder: Path) -> None:
        """Give the parent the verdict, tables and plots."""
        self._awaited |= {("compared", folder), ("shown", folder)} if self.uri else set()
        self._send({"do": "show_comparison", "folder": str(folder)})

    def wait(self, patience: float | None = None) -> dict[tuple[str, Path], str]:
        """Wait for `patience` seconds at most, or else while the work advances. Returns why a
        folder was not "drawn" or "mirrored"."""
        deadline = time.monotonic() + (patience or self._silence())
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
                deadline = time.monotonic() + self._silence()
        faults = self._faults | dict.fromkeys(self._awaited, "no answer in time")
        self._kept &= not self._awaited  # A late answer would pass for the next run's.
        self._awaited, self._faults = set(), {}
        return faults

    def _silence(self) -> float:
        remote = self.uri and not local_store(self.uri)
        computing = any(event == "compared" for event, _ in self._awaited)
        return _SERVER_PATIENCE_SECONDS if remote and not computing else _LOCAL_PATIENCE_SECONDS

    def _send(self, message: dict[str, Any]) -> None:
        if self._process:
            with contextlib.suppress(OSError):  # A dead publisher shows up in `wait`.
                print(json.dumps(message), file=self._process.stdin, flush=True)

    def _listen(self, replies: IO[str]) -> None:
        with replies:
            for reply in map(json.loads, replies):
                if reply["event"] == "attached":
                    self.run_ids[Path(reply["folder"])] = reply["run_id"]
                elif reply["event"] == "connected":
                    self.experiment_id = reply["experiment_id"]
                else:
                    self._replies.put(reply)
        self._replies.put(None)


def _environment() -> dict[str, str]:
    return mlflow_environment() | {"OPENBLAS_NUM_THREADS": "1"}
