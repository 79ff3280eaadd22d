"""Two-sample tests that always give an answer or a plain reason. Lower values are better."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from scipy import stats

from skerry.operators.kernels.arrays import Array


@dataclass(frozen=True)
class Finding:
    test: str
    p: float | None  # None: no test was possible, and `remark` says why
    lead: int  # 1 if the first sample looks better, -1 if the second, 0 if neither
    effect: float | None
    remark: str = ""
    least_p: float = 0.0  # the lowest that samples of these sizes can give


def superiority(first: Array, second: Array) -> float:
    """Vargha and Delaney's A: the chance that a value of `first` is the better, ties halved."""
    ranks = stats.rankdata(np.concatenate([second, first]))[: len(second)]
    return float((ranks.mean() - (len(second) + 1) / 2) / len(first))


def rank_sum(first: Array, second: Array) -> Finding:
    if obstacle := _obstacle("rank-sum", first, second):
        return obstacle
    effect = superiority(first, second)
    least = 2 / math.comb(len(first) + len(second), len(first))
    # With ties SciPy approximates, which in tiny samples claims more than any ordering could.
    p = max(float(stats.mannwhitneyu(first, second).pvalue), least)
    return Finding("rank-sum", p, _sign(effect - 0.5), effect, least_p=least)


def signed_rank(first: Array, second: Array) -> Finding:
    """The samples are paired."""
    if obstacle := _obstacle("signed-rank", first, second):
        return obstacle
    gains = (second - first)[second != first]
    if not len(gains):
        return Finding("signed-rank", 1.0, 0, 0.5, "every pair is equal")
    ranks = stats.rankdata(np.abs(gains))
    effect, least = float(ranks[gains > 0].sum() / ranks.sum()), min(2.0 ** (1 - len(gains)), 1.0)
    p = float(stats.wilcoxon(gains).pvalue) if len(gains) > 1 else 1.0
    return Finding("signed-rank", max(p, least), _sign(effect - 0.5), effect, least_p=least)


def welch(first: Array, second: Array) -> Finding:
    if obstacle := _obstacle("Welch", first, second):
        return obstacle
    if not (np.ptp(first) or np.ptp(second)):
        return _constant(first, second)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a constant sample
        p = float(stats.ttest_ind(first, second, equal_var=False).pvalue)
    return Finding("Welch", p, _sign(second.mean() - first.mean()), superiority(first, second))


def by_distribution(first: Array, second: Array, alpha: float) -> Finding:
    """Segura et al.'s choice of test. To lead, both the mean and the median must be better."""
    if obstacle := _obstacle("Shapiro-Wilk", first, second, least=3):
        return obstacle
    if not (np.ptp(first) or np.ptp(second)):
        return _constant(first, second)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if not all(
            np.ptp(each) and stats.shapiro(each).pvalue >= alpha for each in (first, second)
        ):
            name, result = "Kruskal-Wallis", stats.kruskal(first, second)
        elif stats.levene(first, second).pvalue >= alpha:
            name, result = "ANOVA", stats.f_oneway(first, second)
        else:
            name, result = "Welch", stats.ttest_ind(first, second, equal_var=False)
    by_mean, by_median = (_sign(centre(second) - centre(first)) for centre in (np.mean, np.median))
    return Finding(
        name, float(result.pvalue), by_mean * (by_mean == by_median), superiority(first, second)
    )


def holm(p_values: Array) -> Array:
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)


def benjamini_hochberg(p_values: Array) -> Array:
    return stats.false_discovery_control(p_values)


def _obstacle(test: str, first: Array, second: Array, least: int = 2) -> Finding | None:
    if min(len(first), len(second)) < least:
        return Finding(test, None, 0, None, f"too few runs ({len(first)} and {len(second)})")
    if not np.ptp(np.concatenate([first, second])):
        return Finding(test, 1.0, 0, 0.5, "all values are equal")
    return None


def _constant(first: Array, second: Array) -> Finding:
    """No variance to test with: the chance that the values fall apart so by shuffling."""
    p = 2 / math.comb(len(first) + len(second), len(first))
    remark = "both samples are constant"
    return Finding(
        "permutation", p, _sign(second[0] - first[0]), superiority(first, second), remark, p
    )


def _sign(value: float | np.floating) -> int:
    return int(np.sign(value))
