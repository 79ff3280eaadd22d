"""Rounding, powers and division, and the modules `math` and `statistics`.

These follow Python in the corner cases, or fail a check there. The functions that the C library
provides are in `primitives/floats.py`.
"""

import math
import statistics
from typing import Any

import numpy as np

from skerry.compiler.primitives.floats import fmod, natural_log, rint
from skerry.compiler.registry import REPLACEMENTS, helper, replaces

_SPLITTER = 2.0**27 + 1  # splits a float into two halves whose products are exact


@replaces(math.prod)
def product(items: Any, start: Any = 1) -> Any:
    for item in items:
        start = start * item
    return start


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
    """The rounding error of `product`, which is a * b, by Dekker's method."""
    a_high, b_high = a * _SPLITTER, b * _SPLITTER
    a_high, b_high = a_high - (a_high - a), b_high - (b_high - b)
    a_low, b_low = a - a_high, b - b_high
    return a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low


def _is_whole(x: Any) -> Any:
    return np.asarray(x).dtype.kind != "f"


@helper
def float_mod(a: Any, b: Any) -> Any:
    """`a % b` for floats. Unlike C's, Python's result has the sign of the divisor."""
    rest = fmod(a, b)
    return rest + b if rest != 0 and (rest < 0) != (b < 0) else rest


@helper
def float_floordiv(a: Any, b: Any) -> Any:
    return rint((a - float_mod(a, b)) / b)


@helper
def whole_power(base: Any, exponent: Any) -> Any:
    """`base ** exponent` for whole numbers, by repeated squaring."""
    result = 1
    while exponent:
        if exponent & 1:
            result *= base
        exponent >>= 1
        if exponent:
            base *= base
    return result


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
    """Neumaier's summation, which carries the rounding errors along in a second float."""
    total = lost = 0.0
    for item in items:
        new = total + float(item)
        lost += total - new + item if abs(total) >= abs(item) else item - new + total
        total = new
    return float(total + lost)


@replaces(math.isclose)
def close(a: Any, b: Any, rel_tol: Any = 1e-9, abs_tol: Any = 0.0) -> Any:
    return a == b or abs(a - b) <= max(rel_tol * max(abs(a), abs(b)), abs_tol) < math.inf


@replaces(statistics.mean, statistics.fmean)
def mean(items: Any) -> Any:
    items = list(items)
    return _like_statistics(sum(items) / len(items), items[0])


def _like_statistics(result: Any, item: Any) -> Any:
    """The result, unless `statistics` would convert it to the items' NumPy integer type."""
    assert not isinstance(item, np.integer), "statistics rounds for NumPy's integers"
    return result


def _variance(items: Any, ddof: Any) -> Any:
    items = list(items)
    middle = sum(items) / len(items)
    return sum((item - middle) ** 2 for item in items) / (len(items) - ddof)


@replaces(statistics.median)
def median(items: Any) -> Any:
    items = sorted(items)
    return (items[len(items) // 2] + items[(len(items) - 1) // 2]) / 2


_SHORT_REPLACEMENTS: dict[Any, Any] = {
    math.hypot: lambda *sides: math.sqrt(sum(float(side) * side for side in sides)),
    math.dist: lambda p, q: math.sqrt(sum(float(a - b) ** 2 for a, b in zip(p, q, strict=True))),
    math.radians: lambda x: float(x) * (math.pi / 180),
    math.degrees: lambda x: float(x) * (180 / math.pi),
    math.isnan: lambda x: bool(x != x),
    math.isinf: lambda x: bool(abs(x) == math.inf),
    math.isfinite: lambda x: bool(abs(x) < math.inf),
    # `binomial` is there only for its check that n is not negative.
    math.factorial: lambda n: math.prod(range(2, n + 1)) + 0 * binomial(n, 0),
    statistics.pvariance: lambda items: _variance(items, 0),
    statistics.variance: lambda items: _variance(items, 1),
    statistics.pstdev: lambda items: math.sqrt(_variance(items, 0)),
    statistics.stdev: lambda items: math.sqrt(_variance(items, 1)),
}
REPLACEMENTS.update(_SHORT_REPLACEMENTS)
