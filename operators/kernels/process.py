"""Tuning for the processes that Skerry owns: the command, its helpers and Ray's workers."""

import contextlib
import ctypes
import gc
import sys

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def tune_process() -> None:
    # Imports make millions of objects and no garbage, and a search makes almost no cycles.
    gc.set_threshold(200_000, 20, 100)
    # glibc would hand each generation's arrays back to the system, and fault them in again.
    with contextlib.suppress(OSError, AttributeError):
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 16 << 20)
        mallopt(_M_TRIM_THRESHOLD, 64 << 20)


def import_arrow_without_pandas() -> None:
    """pyarrow's first array imports pandas, which is slow, only to ask whether it is pandas'.

    After one failed try it asks no more, and still imports pandas when told to convert to it.
    """
    if "pandas" in sys.modules:
        return
    import pyarrow

    class Refusal:
        def find_spec(self, name: str, *_: object) -> None:
            if name == "pandas":
                raise ModuleNotFoundError(name)

    sys.meta_path.insert(0, Refusal())
    try:
        pyarrow.array([0])
    finally:
        del sys.meta_path[0]
