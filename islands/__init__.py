"""Run a search, continue one, read one back, or compare several."""

from typing import TYPE_CHECKING, Any

from skerry.operators.errors import RunError
from skerry.operators.exports import on_first_use

if TYPE_CHECKING:
    from skerry.islands.api.comparing import compare
    from skerry.islands.api.optimiser import Optimiser
    from skerry.islands.api.runs import Result, load, resume, run
    from skerry.islands.engine.algorithm import Algorithm, State
    from skerry.islands.engine.context import Context

__all__ = [
    "Algorithm",
    "Context",
    "Optimiser",
    "Result",
    "RunError",
    "State",
    "compare",
    "load",
    "resume",
    "run",
]

_find = on_first_use(__name__)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        from importlib.metadata import version

        return version("skerry")
    return _find(name)
