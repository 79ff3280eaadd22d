"""Calling a user's function in Python, and saying clearly what went wrong."""

import ctypes
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from skerry.operators.encodings.base import Encoding
from skerry.operators.errors import InputError, RunError
from skerry.operators.kernels.arrays import Array
from skerry.problems.files.text import DoubtfulInput
from skerry.problems.files.user_code import users_traceback

_TRUE_IS_INFEASIBLE = (
    "violation returned True or False, and True counts as infeasible; "
    "return the amount by which a constraint is broken"
)
_WORD, _POINTER = ctypes.c_int64, ctypes.c_void_p
_CALLBACK = ctypes.CFUNCTYPE(
    _WORD, _POINTER, _POINTER, _WORD, _WORD, ctypes.POINTER(ctypes.c_double)
)


@dataclass(eq=False)
class UserFunction:
    """Of the whole solution, of a batch of them, or of a piece."""

    role: str
    function: Callable[..., Any]
    encoding: Encoding
    batch: bool = False
    piece: bool = False
    floats: bool = False
    width: int = 1  # how many numbers it returns
    longest: int = 0  # of the pieces
    errors: list[BaseException] = field(default_factory=list)  # raised inside a kernel's call

    def on(self, solutions: Array, *extra: Any) -> Any:
        """What it returns for the batch, or a list of what it returns for each."""
        if not self.batch:
            return [self._call(solution, extra) for solution in solutions]
        return self._call(solutions, extra)

    def numbers(self, solutions: Array) -> Array:
        returned = self.on(solutions)
        try:
            # NumPy would quietly read a forgotten `return` as NaN.
            if returned is None or (not self.batch and any(row is None for row in returned)):
                raise TypeError("it returned None")
            returned = np.asarray(returned)
            if self.role.startswith("violation") and returned.dtype == bool:
                warnings.warn(_TRUE_IS_INFEASIBLE, DoubtfulInput, stacklevel=1)
            return np.array(returned, dtype=np.float64, order="C")
        except (TypeError, ValueError) as error:
            raise InputError(
                f"{self.role} must return numbers of a regular shape: {error}"
            ) from None

    def rows(self, solutions: Array, width: int | None) -> Array:
        """`width` numbers for each solution, or as many as it gives for a constraint."""
        values, count = self.numbers(solutions), len(solutions)
        if width is None:
            if values.shape[:1] != (count,) or values.ndim > 2:
                raise self.wrong_shape(values, (count,), "a number a solution")
        elif values.shape != (count, width) and (values.shape, 1) != ((count,), width):
            raise self.wrong_shape(values, (count, width), "a value for each objective")
        return values.reshape(count, values.size // max(count, 1))

    def wrong_shape(self, got: Array, wanted: tuple[int, ...], need: str) -> InputError:
        if self.batch:
            return InputError(
                f"{self.role} returned shape {got.shape} for {wanted[0]} solutions; "
                f"expected {wanted}, {need}. "
                "If it takes one solution at a time, pass batch=False"
            )
        return InputError(
            f"{self.role} returned shape {got.shape[1:]}; expected {wanted[1:]}, {need}"
        )

    def value(self, values: Array, k: int) -> Array:
        """Of a piece, or of one flat row. The user's own error is raised as it is for a piece."""
        if not self.piece:
            return self.rows(values[None].astype(self.encoding.dtype), self.width)[0]
        returned = self.function(self._typed(values.copy()), k)
        try:
            return np.array([float(returned)])
        except (TypeError, ValueError):
            shown = (
                f"shape {np.shape(returned)}" if hasattr(returned, "__len__") else repr(returned)
            )
            raise InputError(
                f"{self.role} must return one number for a piece, not {shown}"
            ) from None

    def callback(self) -> Any:
        """For a kernel to call in place of machine code. Keep it for as long as it may."""
        dtype = np.dtype(np.float64 if self.floats else np.int64)

        def call(_: int, values: int, length: int, k: int, out: Any) -> int:
            try:
                given = np.frombuffer(ctypes.string_at(values, 8 * length), dtype)
                for at, value in enumerate(self.value(given, k).tolist()):
                    out[at] = value
            except BaseException as error:
                self.errors[:] = [error]
                return 1
            return 0

        return _CALLBACK(call)

    def _typed(self, argument: Any) -> Any:
        """A numba function may have been declared for the 32-bit arrays of version 0.1."""
        declared = getattr(self.function, "signatures", None)
        if declared and isinstance(argument, np.ndarray) and argument.dtype == np.int64:
            kinds = {str(getattr(signature[0], "dtype", "")) for signature in declared}
            return argument.astype(np.int32) if kinds == {"int32"} else argument
        return argument

    def _invoke(self, given: Array, extra: tuple[Any, ...]) -> Any:
        encoding = self.encoding
        argument = encoding.argument(given) if given.ndim == 1 else encoding.arguments(given)
        return self.function(self._typed(argument), *extra)

    def _call(self, given: Array, extra: tuple[Any, ...]) -> Any:
        try:
            return self._invoke(given, extra)
        except Exception as error:
            culprit = self._culprit(given, extra, type(error)) if self.batch else given
            where = (
                f"a batch of {len(given)} solutions, "
                f"the first being {self.encoding.plain(given[0])}"
                if culprit is None
                else f"the solution {self.encoding.plain(culprit)}"
            )
            if self.batch and culprit is not None and not self.raises(culprit, *extra):
                where += ", given in a batch. If it takes one solution at a time, pass batch=False"
            raise RunError(f"{self.role} raised on {where}\n{users_traceback(error)}") from error

    def raises(self, given: Array, *extra: Any) -> type | None:
        """On a row as one solution, or on rows as a batch."""
        try:
            self._invoke(given, extra)
        except Exception as error:
            return type(error)
        return None

    def _culprit(self, batch: Array, extra: tuple[Any, ...], kind: type) -> Array | None:
        """The row that makes a batch fail, by halving, if any one does."""
        while len(batch) > 1:
            halves = np.array_split(batch, 2)
            failing = next((h for h in halves if self.raises(h, *extra) is kind), None)
            if failing is None:
                return None
            batch = failing
        return batch[0]
