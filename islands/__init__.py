"""Run a search, continue one, or read one back."""

from typing import TYPE_CHECKING

from skerry.operators.errors import RunError
from skerry.operators.exports import on_first_use

if TYPE_CHECKING:
    from skerry.islands.api import Result, load, resume, run
    from skerry.islands.engine.algorithm import Algorithm, State
    from skerry.islands.engine.context import Context

__all__ = ["Algorithm", "Context", "Result", "RunError", "State", "load", "resume", "run"]

__getattr__ = on_first_use(__name__)
