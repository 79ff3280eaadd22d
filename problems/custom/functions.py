"""Calls a user's function in Python, checks what it returns, and says clearly what went wrong.

A call normally runs in this process, under the watch for functions that hang. It runs in a child
process if there is a timeout, or if a worker has died and the cause is being sought. When a batch
fails, it is bisected to find a solution that the error message can show.
"""

import ctypes
import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from skerry.operators.encodings.base import Encoding
from skerry.operators.errors import InputError, RunError
from skerry.operators.kernels.arrays import Array
from skerry.problems.custom.columns import in_order
from skerry.problems.custom.isolation import ChildDied, ChildProcess, Overdue, is_isolating
from skerry.problems.custom.watch import Watched
from skerry.problems.files.text import DoubtfulInput
from skerry.problems.files.user_code import is_failure, users_traceback

_TRUE_IS_INFEASIBLE = (
    "violation returned True or False, and True counts as infeasible; "
    "return the amount by which a constraint is broken"
)
# How numba, its ufuncs, ctypes and Cython refuse an array of another type than they declared
_WRONG_TYPE = re.compile(
    r"No matching definition|with parameters \(array\(int64|not supported for the input types"
    r"|must have data type int32|Buffer dtype mismatch"
)
_WORD = ctypes.c_int64
_POINTER = ctypes.c_void_p
# The signature by which kernels call a compiled function. See `UserFunction.callback`.
_CALLBACK = ctypes.CFUNCTYPE(
    _WORD, _POINTER, _POINTER, _WORD, _WORD, ctypes.POINTER(ctypes.c_double)
)


class TimeoutWarning(UserWarning):
    """A solution was discarded because its evaluation took too long."""


@dataclass(eq=False)
class UserFunction:
    """A user's function of one solution, of a batch of solutions, or of one piece of a solution."""

    role: str  # what messages call it, such as "evaluate" or "repair"
    function: Callable[..., Any]
    encoding: Encoding
    batch: bool = False  # whether it takes many solutions in one call
    piece: bool = False  # whether it takes the values and the number of a piece
    floats: bool = False  # whether kernels pass it floats rather than integers
    width: int = 1  # how many numbers it returns
    longest: int = 0  # the most values that one of its pieces can have
    names: Sequence[str] = ()  # of the objectives that it gives
    timeout: float | None = None  # in seconds, for one solution or piece
    errors: list[BaseException] = field(default_factory=list)  # raised inside a kernel's call
    _needs_int32: bool = field(default=False, init=False)
    _timed_out: set[bytes] = field(default_factory=set, init=False)  # inputs not to try again
    _child: ChildProcess = field(default_factory=ChildProcess, init=False)

    def on(self, solutions: Array, *extra: Any) -> Any:
        """Call the function, and return its result for the batch or a list of one for each row."""
        if not self.batch:
            return [self._call(solution, extra) for solution in solutions]
        return self._call(solutions, extra)

    def numbers(self, solutions: Array) -> Array:
        """Return the function's results as floats, with NaN for each solution that times out."""
        if self.timeout is None:
            return self._numbers(solutions)
        if self.batch and len(solutions) != 1 and self._timed_out.isdisjoint(map(bytes, solutions)):
            try:
                return self._numbers(solutions)
            except Overdue:
                pass  # The limit is for one solution, so each now gets its own.
        rows = [self._unless_timed_out(bytes(row), self._numbers, row[None]) for row in solutions]
        shapes = [row.shape for row in rows if row is not None] or [(1, self.width)]
        if len(set(shapes)) > 1:
            raise InputError(f"{self.role} must return numbers of a regular shape")
        if not rows:
            return np.empty((0, self.width))
        rows = [np.full(shapes[0], np.nan) if row is None else row for row in rows]
        return np.concatenate([np.atleast_1d(row) for row in rows])

    def _unless_timed_out(
        self, key: bytes, call: Callable[..., Any], given: Array, *extra: Any
    ) -> Any:
        """Return the result of `call`, or None if the input `key` times out now or did before."""
        if key in self._timed_out:
            return None
        try:
            return call(given, *extra)
        except Overdue:
            if not self._timed_out:
                warnings.warn(
                    f"{self._describe_timeout(given, extra)}. Such solutions are discarded",
                    TimeoutWarning,
                    stacklevel=1,
                )
            self._timed_out.add(key)
            return None

    def _numbers(self, solutions: Array) -> Array:
        """Call the function and convert its results to floats. A timeout raises `Overdue`."""
        returned = self.on(solutions)
        try:
            # NumPy would quietly read a forgotten `return` as NaN.
            if returned is None or (not self.batch and any(row is None for row in returned)):
                raise TypeError("it returned None")
            returned = np.asarray(in_order(returned, self.names, self.role, True))
            if self.role.startswith("violation") and returned.dtype == bool:
                warnings.warn(_TRUE_IS_INFEASIBLE, DoubtfulInput, stacklevel=1)
            return np.array(returned, dtype=np.float64, order="C")
        except InputError:
            raise
        except (TypeError, ValueError) as error:
            raise InputError(
                f"{self.role} must return numbers of a regular shape: {error}"
            ) from None

    def rows(self, solutions: Array, width: int | None) -> Array:
        """Return a row of `width` numbers for each solution, or raise InputError.

        For a constraint `width` is None, and a row may have any length.
        """
        values, count = self.numbers(solutions), len(solutions)
        if width is None:
            if values.shape[:1] != (count,) or values.ndim > 2:
                raise self.wrong_shape(values, (count,), "a number a solution")
        else:
            is_flat_column = width == 1 and values.shape == (count,)
            if values.shape != (count, width) and not is_flat_column:
                raise self.wrong_shape(values, (count, width), "a value for each objective")
        return values.reshape(count, values.size // max(count, 1))

    def wrong_shape(self, got: Array, wanted: tuple[int, ...], need: str) -> InputError:
        """Return the error for a result of the wrong shape. `need` says in words what is wanted."""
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
        """Return the numbers for piece `k` with these `values`, or for one whole solution.

        An error in a piece's function is raised as it is, for the caller to put in context.
        """
        if not self.piece:
            return self.rows(values[None].astype(self.encoding.dtype), self.width)[0]
        if self.timeout is None:
            returned = self._invoke(values, (k,))
        else:
            key = b"%d %b" % (k, values.tobytes())
            # The list tells a function that returned None from one that timed out.
            answer = self._unless_timed_out(key, lambda *_: [self._invoke(values, (k,))], values, k)
            returned = answer[0] if answer else np.nan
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
        """Return a C function that a kernel can call in place of the compiled function.

        It writes the results to `out` and returns 0, or stores the exception in `errors` and
        returns 1. The caller must keep a reference to it for as long as a kernel may call it.
        """
        dtype = np.dtype(np.float64 if self.floats else np.int64)

        def call(_: int, values: int, length: int, k: int, out: Any) -> int:
            try:
                given = np.frombuffer(ctypes.string_at(values, dtype.itemsize * length), dtype)
                for at, value in enumerate(self.value(given, k).tolist()):
                    out[at] = value
            except BaseException as error:
                self.errors[:] = [error]
                return 1
            return 0

        return _CALLBACK(call)

    def failure(self, where: str, error: BaseException) -> RunError:
        """Return the error that reports `error` on the input `where`, with the user's traceback."""
        verb = "failed" if isinstance(error, ChildDied) else "raised"
        return RunError(f"{self.role} {verb} on {where}\n{users_traceback(error)}")

    def _invoke(self, given: Array, extra: tuple[Any, ...]) -> Any:
        """Call the function once, in this process or in the child, and let its errors through."""
        if self.timeout is not None:
            return self._invoke_in_child(given, extra)
        with Watched(self._describe_call, given, extra):
            if is_isolating():
                return self._invoke_in_child(given, extra)
            return self._invoke_here(given, extra)

    def _invoke_in_child(self, given: Array, extra: tuple[Any, ...]) -> Any:
        """Call the function in the child process, and copy back the state of any generator."""
        returned, used = self._child.call(
            lambda given, extra: (self._invoke_here(given, extra), extra),
            (given, extra),
            self.timeout,
        )
        for ours, theirs in zip(extra, used):
            if isinstance(ours, np.random.Generator):
                ours.bit_generator.state = theirs.bit_generator.state
        return returned

    def _invoke_here(self, given: Array, extra: tuple[Any, ...]) -> Any:
        """Call the function in this process.

        Integers are passed as int64. Version 0.1 passed int32, so a compiled function may be
        declared for that type. If it refuses int64 and accepts int32, it gets int32 from then on.
        """
        argument = self._argument(given)
        if self._needs_int32:
            return self.function(argument.astype(np.int32), *extra)
        try:
            return self.function(argument, *extra)
        except Exception as error:
            if getattr(argument, "dtype", None) != np.int64 or not _WRONG_TYPE.search(str(error)):
                raise
            try:
                returned = self.function(self._argument(given).astype(np.int32), *extra)
            except Exception:
                raise error from None
        self._needs_int32 = True
        if not hasattr(self.function, "py_func"):  # Numba does scalar arithmetic in 64 bits.
            warnings.warn(
                f"{self.role} gets int32 arrays, because something in it refuses int64. "
                "Arithmetic on them overflows at 2,147,483,647",
                DoubtfulInput,
                stacklevel=1,
            )
        return returned

    def _argument(self, given: Array) -> Any:
        """Convert a piece, a solution or a batch to the form in which the user's code gets it."""
        if self.piece:
            return given.copy()
        return self.encoding.argument(given) if given.ndim == 1 else self.encoding.arguments(given)

    def _describe_input(self, given: Array, extra: tuple[Any, ...]) -> str:
        if self.piece:
            return f"piece {extra[0]} with the values {given.tolist()}"
        rows = np.atleast_2d(given)
        first = self.encoding.plain(rows[0])
        if len(rows) > 1:
            return f"a batch of {len(rows)} solutions, the first being {first}"
        return f"the solution {first}"

    def _describe_call(self, given: Array, extra: tuple[Any, ...]) -> str:
        return f"{self.role} on {self._describe_input(given, extra)}"

    def _describe_timeout(self, given: Array, extra: tuple[Any, ...]) -> str:
        limit = f"runtime.evaluation_timeout={self.timeout:g}"
        return f"{self.role} took longer than {limit} on {self._describe_input(given, extra)}"

    def _call(self, given: Array, extra: tuple[Any, ...]) -> Any:
        """Call the function, and turn its errors into a RunError that names the input."""
        try:
            return self._invoke(given, extra)
        except Overdue:
            if extra:  # A solution that was not repaired must not be scored as if it were.
                raise RunError(self._describe_timeout(given, extra)) from None
            raise
        except BaseException as error:
            if not is_failure(error):
                raise
            culprit = self._failing_row(given, extra, type(error)) if self.batch else given
            where = self._describe_input(given if culprit is None else culprit, extra)
            if self.batch and culprit is not None and not self.raises(culprit, *extra):
                where += ", given in a batch. If it takes one solution at a time, pass batch=False"
            raise self.failure(where, error) from error

    def raises(self, given: Array, *extra: Any) -> type | None:
        """Return the type of error that the function raises on a solution or a batch, or None."""
        try:
            self._invoke(given, extra)
        except BaseException as error:
            if not is_failure(error):
                raise
            return type(error)
        return None

    def _failing_row(self, batch: Array, extra: tuple[Any, ...], kind: type) -> Array | None:
        """Bisect a failing batch down to one row, or return None if neither half fails alike."""
        while len(batch) > 1:
            halves = np.array_split(batch, 2)
            failing = next((h for h in halves if self.raises(h, *extra) is kind), None)
            if failing is None:
                return None
            batch = failing
        return batch[0]
