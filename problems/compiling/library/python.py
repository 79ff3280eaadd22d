"""Python's built-ins, and math, itertools, functools, operator and statistics."""

import functools
import itertools
import math
import operator
import statistics
from typing import Any

import numpy as np

from skerry.problems.compiling.primitives import (
    absolute,
    append,
    as_sequence,
    as_sequences,
    blank,
    fmod,
    greater,
    is_fixed,
    is_sized,
    item_at,
    lesser,
    natural_log,
    rint,
    set_at,
    unwrapped,
    view,
)
from skerry.problems.compiling.registry import helper, replaces


@replaces(sum)
def total(items: Any, start: Any = 0) -> Any:
    for item in items:
        start = start + item
    return start


@replaces(math.prod)
def product(items: Any, start: Any = 1) -> Any:
    for item in items:
        start = start * item
    return start


def _best(given: Any, key: Any, default: Any, pick: Any, beats: Any) -> Any:
    items = given[0] if len(given) == 1 else given
    if key is None and is_sized(items):
        items = as_sequence(items)
        if default and len(items) == 0:
            return default[0]
        assert len(items) > 0, "min or max is asked of nothing"
        best = item_at(items, 0)
        for item in items if is_fixed(items) else view(len(items), lambda i: item_at(items, i)):
            best = pick(best, item)
        return best
    found = None
    for item in items:
        if key is None:
            found = (item if found is None else pick(found[0], item),)
        else:
            score = key(item)
            if found is None or beats(score, found[1]):
                found = item, score  # type: ignore[assignment]
    if default and found is None:
        return default[0]
    assert found is not None, "min or max is asked of nothing"
    return found[0]


def _given(default: Any) -> Any:
    return () if isinstance(default, _Absent) else (default,)


class _Absent:
    pass


ABSENT: Any = _Absent()


@replaces(min)
def smallest(*given: Any, key: Any = None, default: Any = ABSENT) -> Any:
    if len(given) == 2 and key is None:
        return lesser(given[0], given[1])
    return _best(given, key, _given(default), lesser, lambda a, b: a < b)


@replaces(max)
def largest(*given: Any, key: Any = None, default: Any = ABSENT) -> Any:
    if len(given) == 2 and key is None:
        return greater(given[0], given[1])
    return _best(given, key, _given(default), greater, lambda a, b: a > b)


@helper
def min_of_two(a: Any, b: Any) -> Any:
    return b if b < a else a


@helper
def max_of_two(a: Any, b: Any) -> Any:
    return b if b > a else a


@replaces(any)
def some(items: Any) -> Any:
    for item in items:
        if item:
            return True
    return False


@replaces(all)
def every(items: Any) -> Any:
    for item in items:
        if not item:
            return False
    return True


@replaces(next)
def first(items: Any, default: Any = ABSENT) -> Any:
    for item in items:
        return item
    assert _given(default), "an iterator has no next item"
    return default


@replaces(iter)
def iterator(items: Any) -> Any:
    yield from items


@replaces(abs)
def magnitude(x: Any) -> Any:
    return np.abs(x) if isinstance(x, np.ndarray) else absolute(x)


@replaces(round)
def rounded(x: Any, ndigits: Any = None) -> Any:
    if ndigits is None:
        return int(x) if _is_whole(x) else int(rint(x))
    if _is_whole(x) and ndigits >= 0:
        return x
    scale = 10.0**ndigits
    scaled = x * scale
    if not isinstance(x, np.floating):  # Python rounds the exact decimal, NumPy the product
        error = product_error(float(x), scale, scaled)
        if abs(scaled - math.floor(scaled)) == 0.5 and error != 0:
            return (math.floor(scaled) + (error > 0)) / scale
    return rint(scaled) / scale


def product_error(a: Any, b: Any, product: Any) -> Any:
    """What rounding took from a * b (Dekker)."""
    a_high, b_high = a * 134217729.0, b * 134217729.0
    a_high, b_high = a_high - (a_high - a), b_high - (b_high - b)
    a_low, b_low = a - a_high, b - b_high
    return a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low


def _is_whole(x: Any) -> Any:
    return np.asarray(x).dtype.kind != "f"


@helper
def float_mod(a: Any, b: Any) -> Any:
    rest = fmod(a, b)
    return rest + b if rest != 0 and (rest < 0) != (b < 0) else rest


@helper
def float_floordiv(a: Any, b: Any) -> Any:
    return rint((a - float_mod(a, b)) / b)


@helper
def whole_power(base: Any, exponent: Any) -> Any:
    result = 1
    while exponent:
        if exponent & 1:
            result *= base
        exponent >>= 1
        if exponent:
            base *= base
    return result


@replaces(list)
@helper
def list_of(items: Any = ()) -> Any:
    if is_sized(items) and not is_fixed(items):
        items = as_sequence(items)
        made = blank(len(items))
        for index in range(len(made)):
            set_at(made, index, item_at(items, index))
        return made
    made = []
    for item in items:
        append(made, item)
    return made


@replaces(tuple)
def tuple_of(items: Any = ()) -> Any:
    return items if is_fixed(items) else list_of(items)


@helper
def repeated(items: Any, times: Any) -> Any:
    size = len(items)
    made = blank(size * times)
    for turn in range(times):
        for index in range(size):
            set_at(made, turn * size + index, item_at(items, index))
    return made


@helper
def concatenated(*parts: Any) -> Any:
    ready = as_sequences(parts)
    made, filled = blank(sum(len(part) for part in ready)), 0
    for part in ready:
        for index in range(len(part)):
            set_at(made, filled + index, item_at(part, index))
        filled += len(part)
    return made


@helper
def contains(items: Any, wanted: Any) -> Any:
    return any(item == wanted for item in items)


@helper
def equal_sequences(a: Any, b: Any) -> Any:
    return len(a) == len(b) and all(x == y for x, y in zip(a, b))


@helper
def order_of_unequal(a: Any, b: Any) -> Any:
    assert a < b or b < a, "two values have no order"
    return -1 if a < b else 1


@helper
def order_of_sequences(a: Any, b: Any) -> Any:
    for x, y in zip(a, b):
        if x != y:
            return order_of_unequal(x, y)
    return len(a) - len(b)


@replaces(enumerate)
def numbered(items: Any, start: Any = 0) -> Any:
    if is_sized(items) and not is_fixed(items):
        items = as_sequence(items)
        return zip(range(start, start + 2**30), items)
    return _numbered(items, start)


def _numbered(items: Any, number: Any) -> Any:
    for item in items:
        yield number, item
        number += 1


@replaces(reversed)
def backwards(items: Any) -> Any:
    items = as_sequence(items)
    last = len(items) - 1
    return view(last + 1, lambda index: item_at(items, last - index))


@replaces(map)
def mapped(function: Any, *given: Any) -> Any:
    if len(given) == 1:
        return (function(item) for item in given[0])
    return (function(*items) for items in zip(*given))


@replaces(math.log)
def logarithm(x: Any, base: Any = None) -> Any:
    return natural_log(x) if base is None else natural_log(x) / natural_log(base)


@replaces(math.gcd)
def gcd(a: Any, b: Any) -> Any:
    while b:
        a, b = b, a % b
    return int(abs(a))


@replaces(math.comb)
def binomial(n: Any, k: Any) -> Any:
    assert n >= 0 and k >= 0, "math.comb is given a negative number"
    ways = 1
    for step in range(k):
        ways = ways * (int(n) - step) // (step + 1)
    return ways


@replaces(math.fsum)
def compensated_sum(items: Any) -> Any:
    total = lost = 0.0
    for item in items:
        new = total + float(item)
        lost += total - new + item if abs(total) >= abs(item) else item - new + total
        total = new
    return float(total + lost)


@replaces(math.isclose)
def close(a: Any, b: Any, rel_tol: Any = 1e-9, abs_tol: Any = 0.0) -> Any:
    return a == b or abs(a - b) <= max(rel_tol * max(abs(a), abs(b)), abs_tol) < math.inf


@replaces(functools.reduce)
def reduced(function: Any, items: Any, initial: Any = ABSENT) -> Any:
    result = initial if _given(initial) else None
    for item in items:
        result = item if result is None else function(result, item)
    return unwrapped(result)


@replaces(statistics.mean, statistics.fmean)
def mean(items: Any) -> Any:
    items = list(items)
    return _like_statistics(sum(items) / len(items), items[0])


def _like_statistics(result: Any, item: Any) -> Any:
    assert not isinstance(item, np.integer), "statistics rounds for NumPy's integers"
    return result


def _squares(items: Any, lost: Any) -> Any:
    items = list(items)
    middle = sum(items) / len(items)
    return sum((item - middle) ** 2 for item in items) / (len(items) - lost)


@replaces(statistics.median)
def median(items: Any) -> Any:
    items = sorted(items)
    return (items[len(items) // 2] + items[(len(items) - 1) // 2]) / 2


@helper
def end_of_run(cells: Any, start: Any, separator: Any) -> Any:
    for index in range(start, len(cells)):
        if item_at(cells, index) == separator:
            return index
    return len(cells)


@helper
def get_item(holder: Any, key: Any) -> Any:
    return holder[key]


_ONE_LINERS = {
    filter: lambda test, items: (x for x in items if (x if test is None else test(x))),
    divmod: lambda a, b: (a // b, a % b),
    pow: lambda a, b: a**b,
    math.hypot: lambda *sides: math.sqrt(sum(float(side) * side for side in sides)),
    math.dist: lambda p, q: math.sqrt(sum(float(a - b) ** 2 for a, b in zip(p, q, strict=True))),
    math.radians: lambda x: float(x) * (math.pi / 180),
    math.degrees: lambda x: float(x) * (180 / math.pi),
    math.isnan: lambda x: bool(x != x),
    math.isinf: lambda x: bool(abs(x) == math.inf),
    math.isfinite: lambda x: bool(abs(x) < math.inf),
    math.factorial: lambda n: math.prod(range(2, n + 1)) + 0 * binomial(n, 0),
    statistics.pvariance: lambda items: _squares(items, 0),
    statistics.variance: lambda items: _squares(items, 1),
    statistics.pstdev: lambda items: math.sqrt(_squares(items, 0)),
    statistics.stdev: lambda items: math.sqrt(_squares(items, 1)),
    operator.add: lambda a, b: a + b,
    operator.sub: lambda a, b: a - b,
    operator.mul: lambda a, b: a * b,
    operator.truediv: lambda a, b: a / b,
    operator.neg: lambda a: -a,
    operator.eq: lambda a, b: a == b,
    operator.ne: lambda a, b: a != b,
    operator.lt: lambda a, b: a < b,
    operator.le: lambda a, b: a <= b,
    operator.gt: lambda a, b: a > b,
    operator.ge: lambda a, b: a >= b,
    operator.or_: lambda a, b: a | b,
    operator.and_: lambda a, b: a & b,
    operator.xor: lambda a, b: a ^ b,
    operator.getitem: get_item,
    operator.itemgetter: lambda key: lambda holder: holder[key],
    operator.attrgetter: lambda name: lambda owner: getattr(owner, name),
    itertools.chain: lambda *parts: (item for part in parts for item in part),
    itertools.starmap: lambda function, rows: (function(*row) for row in rows),
    itertools.compress: lambda items, kept: (item for item, keep in zip(items, kept) if keep),
    itertools.repeat: lambda item, times: view(max(times, 0), lambda _: item),
}
for _original, _replacement in _ONE_LINERS.items():
    replaces(_original)(_replacement)
replaces(itertools.chain.from_iterable)(lambda parts: (item for part in parts for item in part))
