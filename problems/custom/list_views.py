"""Machine code that applies a function of the whole solution to one list alone.

It gives the function a row in which all other lists are empty. That is no valid solution, but
compiled code has no side effects and checks its indices. So if it has no `while` loop, the worst
that it can do is fail.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from skerry.compiler.compiled import C_FUNCTION, Compiled
from skerry.operators.kernels.arrays import Array
from skerry.operators.kernels.jit import callback
from skerry.operators.kernels.native import address_of, call, store_float, word_at
from skerry.operators.kernels.structs import Struct

# Beside the number of one of the function's results, a view may take these.
RESULT_OF_LIST = -1  # result k, for list k
VIOLATION = -2  # the sum of the results that are above 0


class _ViewState(Struct):
    function: int
    data: int
    row: Array
    start: int
    separator: int
    count: int
    results: Array
    takes: int
    offset: float


@callback
def _on_one_list(view: _ViewState, items: int, length: int, k: int, out: int) -> int:
    cells = view.row[view.start :]
    for at in range(view.count + length):
        cells[at] = view.separator
    for at in range(length):
        cells[k + at] = word_at(items, at)
    row, results = address_of(view.row), view.results
    if call(view.function, view.data, row, len(view.row), 0, address_of(results)):
        return 1
    value = 0.0
    if view.takes == VIOLATION:
        for result in results:
            value += max(result, 0.0)
    else:
        value = results[k if view.takes == RESULT_OF_LIST else view.takes]
    store_float(out, value - view.offset)
    return 0


@dataclass(eq=False)
class ListView:
    """A function of one list, `view(items, k)`, which is its own machine code.

    row: a solution, which gives any other variables their values.
    start, separator, count: where the lists lie in it, the number of items, and that of lists.
    takes: which of the function's results to give.
    offset: is taken off that.
    """

    compiled: Compiled
    row: Array
    start: int
    separator: int
    count: int
    takes: int
    offset: float = 0.0

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_state"}

    def __call__(self, items: Array, k: int) -> float:
        """The value, or NaN if the function fails."""
        items, out = np.ascontiguousarray(items, np.int64), np.empty(1)
        address, data = self.link()
        failed = C_FUNCTION(address)(data, items.ctypes.data, len(items), k, out.ctypes.data)
        return np.nan if failed else float(out[0])

    def link(self) -> tuple[int, int]:
        """The addresses of the machine code and of its data."""
        return _on_one_list.address_for(self._state, 0, 0, 0, 0), self._state.address

    @cached_property
    def _state(self) -> _ViewState:
        function, data = self.compiled.link()
        return _ViewState(
            function=function,
            data=data,
            row=self.row.astype(np.float64 if self.compiled.floats else np.int64),
            start=self.start,
            separator=self.separator,
            count=self.count,
            results=np.empty(self.compiled.width),
            takes=self.takes,
            offset=self.offset,
        )
