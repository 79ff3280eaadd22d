"""Calling a user's function in Python, and saying clearly what went wrong."""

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
_WORD, _POINTER = ctypes.c_int64, ctypes.c_void_p
_CALLBACK = ctypes.CFUNCTYPE(
    _WORD, _POINTER, _POINTER, _WORD, _WORD, ctypes.POINTER(ctypes.c_double)
)


class TimeoutWarning(UserWarning):
    """A solution was discarded because its evaluation took too long."""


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
    names: Sequence[str] = ()  # of the objectives that it gives
    timeout: float | None = None
    errors: list[BaseException] = field(default_factory=list)  # raised inside a kernel's call
    _narrow: bool = field(default=False, init=False)  # It takes only 32-bit integers.
    _overdue: set[bytes] = field(default_factory=set, init=False)
    _child: ChildProcess = field(default_factory=ChildProcess, init=False)

    def on(self, solutions: Array, *extra: Any) -> Any:
        """What it returns for the batch, or a list of what it returns for each."""
        if not self.batch:
            return [self._call(solution, extra) for solution in solutions]
        return self._call(solutions, extra)

    def numbers(self, solutions: Array) -> Array:
        """NaN for a solution that takes longer than the timeout."""
        if self.timeout is None:
            return self._numbers(solutions)
        if self.batch and len(solutions) != 1 and self._overdue.isdisjoint(map(bytes, solutions)):
            try:
                return self._numbers(solutions)
            except Overdue:
                pass  # The limit is for one solution, so each now gets its own.
        rows = [self._in_time(bytes(row), self._numbers, row[None]) for row in solutions]
        shapes = [row.shape for row in rows if row is not None] or [(1, self.width)]
        if len(set(shapes)) > 1:
            raise InputError(f"{self.role} must return numbers of a regular shape")
        rows = [np.full(shapes[0], np.nan) if row is None else row for row in rows]
        return np.concatenate([np.atleast_1d(row) for row in rows] or [np.empty((0, self.width))])

    def _in_time(self, key: bytes, call: Callable[..., Any], given: Array, *extra: Any) -> Any:
        """None for what takes too long, or has done so before."""
        if key in self._overdue:
            return None
        try:
            return call(given, *extra)
        except Overdue:
            if not self._overdue:
                warnings.warn(
                    f"{self._overrun(given, extra)}. Such solutions are discarded",
                    TimeoutWarning,
                    stacklevel=1,
                )
            self._overdue.add(key)
            return None

    def _numbers(self, solutions: Array) -> Array:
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
        if self.timeout is None:
            returned = self._invoke(values, (k,))
        else:
            key = b"%d %b" % (k, values.tobytes())
            answer = self._in_time(key, lambda *_: [self._invoke(values, (k,))], values, k)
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

    def failure(self, where: str, error: BaseException) -> RunError:
        verb = "failed" if isinstance(error, ChildDied) else "raised"
        return RunError(f"{self.role} {verb} on {where}\n{users_traceback(error)}")

    def _invoke(self, given: Array, extra: tuple[Any, ...]) -> Any:
        if self.timeout is not None:
            return self._in_child(given, extra)
        with Watched(self._doing, given, extra):
            return self._in_child(given, extra) if is_isolating() else self._here(given, extra)

    def _in_child(self, given: Array, extra: tuple[Any, ...]) -> Any:
        returned, used = self._child.call(
            lambda given, extra: (self._here(given, extra), extra), (given, extra), self.timeout
        )
        for ours, theirs in zip(extra, used):
            if isinstance(ours, np.random.Generator):
                ours.bit_generator.state = theirs.bit_generator.state
        return returned

    def _here(self, given: Array, extra: tuple[Any, ...]) -> Any:
        """With 64 bits, unless it turns out to be declared for the 32 of version 0.1."""
        argument = self._argument(given)
        if self._narrow:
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
        self._narrow = True
        if not hasattr(self.function, "py_func"):
            warnings.warn(
                f"{self.role} gets int32 arrays, because something in it refuses int64. "
                "Arithmetic on them overflows at 2,147,483,647",
                DoubtfulInput,
                stacklevel=1,
            )
        return returned

    def _argument(self, given: Array) -> Any:
        if self.piece:
            return given.copy()
        return self.encoding.argument(given) if given.ndim == 1 else self.encoding.arguments(given)

    def _where(self, given: Array, extra: tuple[Any, ...]) -> str:
        if self.piece:
            return f"piece {extra[0]} with the values {given.tolist()}"
        rows = np.atleast_2d(given)
        first = self.encoding.plain(rows[0])
        if len(rows) > 1:
            return f"a batch of {len(rows)} solutions, the first being {first}"
        return f"the solution {first}"

    def _doing(self, given: Array, extra: tuple[Any, ...]) -> str:
        return f"{self.role} on {self._where(given, extra)}"

    def _overrun(self, given: Array, extra: tuple[Any, ...]) -> str:
        limit = f"runtime.evaluation_timeout={self.timeout:g}"
        return f"{self.role} took longer than {limit} on {self._where(given, extra)}"

    def _call(self, given: Array, extra: tuple[Any, ...]) -> Any:
        try:
            return self._invoke(given, extra)
        except Overdue:
            if extra:  # A solution that was not repaired must not be scored as if it were.
                raise RunError(self._overrun(given, extra)) from None
            raise
        except BaseException as error:
            if not is_failure(error):
                raise
            culprit = self._culprit(given, extra, type(error)) if self.batch else given
            where = self._where(given if culprit is None else culprit, extra)
            if self.batch and culprit is not None and not self.raises(culprit, *extra):
                where += ", given in a batch. If it takes one solution at a time, pass batch=False"
            raise self.failure(where, error) from error

    def raises(self, given: Array, *extra: Any) -> type | None:
        """On a row as one solution, or on rows as a batch."""
        try:
            self._invoke(given, extra)
        except BaseException as error:
            if not is_failure(error):
                raise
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
