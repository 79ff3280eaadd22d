"""`server DESCRIPTOR HOME`: the process that holds a private Ray, and runs on it what its parent
asks for."""

import os
import shutil
import signal
import sys
import threading
import time
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NoReturn

import psutil

from skerry.islands.runtimes.base import CoordinatorLost
from skerry.islands.runtimes.on_ray.connection import start_private
from skerry.islands.runtimes.on_ray.private import kill
from skerry.operators.errors import RunError
from skerry.operators.kernels.process import tune_process

_POLL_SECONDS = 0.25


def main(descriptor: str, home: str) -> NoReturn:
    tune_process()
    os.set_inheritable(int(descriptor), False)
    threading.Thread(target=_end_with, args=(os.getppid(), home), daemon=True).start()
    try:
        _serve(Connection(int(descriptor)), Path(home))
    finally:
        _end(home)


def _serve(pipe: Connection, home: Path) -> None:
    actors = None
    while True:
        method, arguments = pipe.recv()
        try:
            if not actors:
                start_private(home)
                signal.signal(signal.SIGTERM, lambda *_: _end(str(home)))  # Ray's prints a stack.
                from skerry.islands.runtimes.on_ray.run_actors import RunActors

                actors = RunActors(keeps_processes=True)
            answer = getattr(actors, method)(*arguments)
        except CoordinatorLost as loss:
            answer = loss
        except Exception as error:
            answer = RunError(f"the private Ray failed: {type(error).__name__}: {error}")
        if method != "close":
            pipe.send(answer)


def _end_with(parent: int, home: str) -> None:
    """The pipe may outlive the parent, in a process that it forked."""
    while os.getppid() == parent:
        time.sleep(_POLL_SECONDS)
    _end(home)


def _end(home: str) -> NoReturn:
    kill(psutil.Process().children(recursive=True))
    shutil.rmtree(home, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
