"""Making a worker's process fit for another run."""

import gc
import importlib
import os
import random
import sys
import warnings

from skerry.deploy.quiet import restore_home
from skerry.islands.runtimes.on_ray.news import inbox
from skerry.operators.kernels.process import tune_process


class CleanProcess:
    """Made before any of the user's code has been in this process."""

    def __init__(self) -> None:
        restore_home()
        tune_process()
        importlib.import_module("skerry.islands.engine.warm_up")  # Libraries add warning filters.
        self._path, self._filters = list(sys.path), list(warnings.filters)
        self._traces = _traces()

    def restore(self) -> bool:
        """False if the run has left something behind that cannot be undone."""
        import numpy as np

        from skerry.islands.engine.warning_log import held_warnings
        from skerry.problems.custom.isolation import end_idle_children
        from skerry.problems.custom.watch import reset_watch

        end_idle_children()
        reset_watch()
        held_warnings()
        inbox.take()
        random.seed()
        np.random.seed()
        sys.path[:] = self._path
        warnings.resetwarnings()  # It also forgets which have been shown.
        warnings.filters[:] = self._filters  # type: ignore[index]
        gc.collect()
        gc.freeze()  # What is left is imports, through which the next collection need not go.
        return _traces() == self._traces


def _traces() -> object:
    """A module of the user's that was imported here may be edited before the next run."""
    from skerry.problems.files.user_code import users_modules

    return dict(os.environ), os.getcwd(), users_modules()
