"""Inside a job: `copying ADDRESS FOLDER COMMAND...` takes the run back from the address, runs the
command, and copies the folder there as it goes and at the end."""

import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

from skerry.deploy.remote import RemoteFolder, holds_run
from skerry.operators.errors import RunError

_EVERY_SECONDS = 10
_REST_PER_COPY = 10
_LAST_TRIES = 3
_PARTING_SECONDS = 20  # for the last copy once the job is told to stop: a requeue must follow
_FAILED, _INTERRUPTED = 1, 130


def with_copying(python: str, address: str, folder: str, command: list[str]) -> list[str]:
    return [python, "-P", "-m", "skerry.deploy.copying", address, folder, *command]


class _Copier(threading.Thread):
    """A thread, so that a server that hangs holds up no signal."""

    def __init__(self, remote: RemoteFolder, folder: Path) -> None:
        super().__init__(daemon=True)
        self._remote, self._folder = remote, folder
        self.run_ended = threading.Event()
        self.fault: str | None = f"{remote.address} did not answer in time"

    def run(self) -> None:
        rest, warned = float(_EVERY_SECONDS), False
        while not self.run_ended.wait(rest):
            began = time.monotonic()
            if (fault := self._copy()) and not warned:
                _say(f"warning: the copy of the results is falling behind: {fault}")
            warned = bool(fault)
            rest = max(_EVERY_SECONDS, _REST_PER_COPY * (time.monotonic() - began))
        for _ in range(_LAST_TRIES):
            self.fault = self._copy()
            if not self.fault:
                return

    def _copy(self) -> str | None:
        try:
            self._remote.upload(self._folder)
        except RunError as error:
            return str(error)
        return None


def main(words: list[str]) -> int:
    remote, folder, command = RemoteFolder(words[0]), Path(words[1]).expanduser(), words[2:]
    try:
        if not holds_run(folder):
            remote.check_writable()
            if remote.holds_run():
                folder.mkdir(parents=True, exist_ok=True)
                remote.download(folder)
    except RunError as error:
        _say(f"error: cluster.results cannot be used from the job: {error}")
        return _FAILED
    run, told = subprocess.Popen(command), threading.Event()

    def ask_run_to_save(*_: object) -> None:
        told.set()
        run.terminate()

    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, ask_run_to_save)
    copier = _Copier(remote, folder)
    copier.start()
    status = run.wait()
    status = _INTERRUPTED if status == -signal.SIGTERM else status if status >= 0 else 128 - status
    copier.run_ended.set()
    while copier.is_alive() and not told.is_set():
        copier.join(0.1)
    copier.join(_PARTING_SECONDS)
    if copier.fault:
        _say(f"error: the latest results are only in {folder}: {copier.fault}")
    return status or (_FAILED if copier.fault else 0)


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


if __name__ == "__main__":
    os._exit(main(sys.argv[1:]))  # Arrow would wait at exit for a request that hangs.
